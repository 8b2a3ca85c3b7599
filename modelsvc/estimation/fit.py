"""Fit the plant to one measurement set, with any choice of readings and any loss."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import chain

import casadi as ca
import numpy as np
from scipy import sparse

from modelsvc.algebra.expressions import total_of
from modelsvc.estimation.objectives import Fair, Loss
from modelsvc.estimation.observations import Layout
from modelsvc.plant.model import Plant, Vector
from modelsvc.solvers import ipopt
from modelsvc.solvers.deadline import Deadline
from modelsvc.solvers.derivatives import equations_of
from modelsvc.solvers.linearised import Linearised, Targets
from modelsvc.solvers.newton import NEAR, chord_steps, gauss_newton
from modelsvc.solvers.problem import Problem, Program
from modelsvc.solvers.projection import project
from modelsvc.solvers.starts import typical_sizes
from modelsvc.solvers.steady_state import REGULARISATION, least_residual_point

LEAST_SQUARES = Loss()
_CONVERGED = 1e-5  # sigmas
_NEARLY = 1e-3  # sigmas of the sharpest reading, which leaves a millionth in chi-square
_LEAST_SLOPE = 100.0  # a reading is taken to be no worse than 1% for that, so that all variables settle
_FACTORISATIONS = 3  # that the chord method may use before a whole fit takes over
_RESTRAINT = 0.1  # the chi-square that it costs to move an unmeasured variable by its own size
_NO_GAIN = 0.01  # in chi-square: a tenth of a sigma
_MOST_ROUNDS = 20


class NoFit(Exception):
    def __init__(self, point: Vector) -> None:
        self.point = point


@dataclass(frozen=True)
class Fit:
    targets: Targets
    loss: Loss
    point: Vector
    solver: str
    linear: Linearised | None = None  # the least-squares linearisation at `point`, if the search left one


def without(targets: Targets, excluded: np.ndarray) -> Targets:
    return replace(targets, active=targets.active & ~excluded)


class Fitter:
    """Fits the model to one set of targets. `starts` yields start values, the most promising first."""

    def __init__(self, plant: Plant, targets: Targets, starts: Callable[[], Iterable[Vector]], deadline: Deadline):
        self.plant, self.targets, self.starts, self.deadline = plant, targets, starts, deadline
        self.layout = plant.derived(Layout)
        self.start = targets.at_states(next(iter(starts())))
        self.typical = self._sizes_at(self.start)

    def on(self, targets: Targets) -> "Fitter":
        """A fitter for other targets, with the same start values."""
        return Fitter(self.plant, targets, self.starts, self.deadline)

    def fit(self, targets: Targets, start: Vector | None = None) -> Fit:
        """Least squares. Raises NoFit."""
        fit = self._fit(targets, self.start if start is None else start)
        sizes, used = self._sizes_at(fit.point), np.maximum(self.typical, np.abs(fit.point))
        if np.abs(np.log10(sizes / used)).max() < 2:
            return fit
        self.typical = sizes  # the start was a poor guide to some variable's size
        return replace(self._fit(targets, fit.point), solver=fit.solver)

    def _sizes_at(self, point: Vector) -> Vector:
        sizes, read = typical_sizes(self.plant, point), self.targets.active
        np.maximum.at(sizes, self.layout.columns[read], self.targets.sigma[read])
        return sizes

    def _fit(self, targets: Targets, first: Vector) -> Fit:
        if linear := self._gauss_newton(targets, first, _CONVERGED):
            return Fit(targets, LEAST_SQUARES, linear.point, "newton", linear)
        point = self._multistart(targets, LEAST_SQUARES, first)
        linear = self._gauss_newton(targets, point, _CONVERGED)  # lands exactly on bounds, which IPOPT only nears
        return Fit(targets, LEAST_SQUARES, linear.point if linear else point, ipopt.NAME, linear)

    def least_chi_square(self, linear: Linearised) -> float:
        """Of the targets of `linear`, with its factors if they reach that far. Raises NoFit.

        The point itself is not wanted, so it need not be exact: the Lagrangian errs only by the square of its distance.
        """
        targets = linear.targets
        for _ in range(_FACTORISATIONS):
            sharpest = (linear.target_slopes * ~targets.exact).max(initial=0)
            iterate, converged = chord_steps(linear, _NEARLY / max(sharpest, _LEAST_SLOPE))
            step = iterate[linear.structure.variables]
            point = linear.point + step * linear.scale
            is_inside = ((self.layout.lower <= point) & (point <= self.layout.upper)).all()
            if converged and is_inside:
                return self.cost(Fit(targets, LEAST_SQUARES, point, "newton")) + linear.cost_of_misses(iterate)
            if np.abs(step).max() >= NEAR:
                break
            if not is_inside:
                return self.cost(self.fit(targets, point))
            linear = self.linearise(targets, point)
        return self.cost(self.fit(targets, linear.point))

    def fit_robustly(self, loss: Loss, start: Vector) -> Fit:
        """The local minimum of `loss` below `start`."""
        near = self.reweigh(loss, start, 1e-2)
        solution = ipopt.solve(self.problem(self.targets, loss, near), self.deadline, warm=True)
        point = solution.point if solution.solved else self._multistart(self.targets, loss, start)
        return Fit(self.targets, loss, point, ipopt.NAME)

    def reweigh(self, loss: Loss, start: Vector, tolerance: float) -> Vector:
        """A point near a minimum of `loss`, or `start` if the quick search gives up."""

        def weigh(misfit: Vector) -> Vector:
            return np.where(self.layout.is_tag, np.maximum(loss.weight(misfit), 1e-12), 1.0)

        linear = self._gauss_newton(self.targets, start, tolerance, weigh)
        return linear.point if linear else start

    def robust_start(self, tolerance: float = 1.0) -> Vector:
        """A fit that gross errors move little, to linearise at. Fair's loss is convex, so it adds no local minima."""
        if self.layout.structure.is_linear:
            return self.start
        point = self.reweigh(Fair(), self.start, tolerance)
        return self._multistart(self.targets, Fair(), point) if point is self.start else point

    def linearise(self, targets: Targets, at: Fit | Vector, also_held: np.ndarray | None = None) -> Linearised:
        """Bounds are left out unless `also_held`: one that happens to bind does not make an estimate certain."""
        held = targets.at_states(self.layout.lower) == targets.at_states(self.layout.upper)
        if also_held is not None:
            held |= also_held
        if isinstance(at, Fit):
            same = at.linear and at.targets.value is targets.value and np.array_equal(at.targets.active, targets.active)
            if at.linear and same and np.array_equal(at.linear.held, held):
                return at.linear
            at = at.point
        return Linearised(self.layout.structure, targets, at, np.maximum(np.abs(at), self.typical), held)

    def cost(self, fit: Fit) -> float:
        """The objective at a fit: chi-square, for least squares."""
        targets = fit.targets
        misses = targets.value - fit.point[self.layout.columns]
        if self.layout.groups:
            whitened = self._whitening(targets) @ misses
        else:
            whitened = (targets.active & ~targets.exact) / targets.sigma * misses
        if fit.loss == LEAST_SQUARES:
            return float(whitened @ whitened)
        robust, plain = whitened[self.layout.is_tag], whitened[~self.layout.is_tag]
        return float(ca.sum1(fit.loss.cost(ca.DM(robust))) + plain @ plain)

    def problem(self, targets: Targets, loss: Loss, start: Vector, weight: Vector | float = REGULARISATION) -> Problem:
        layout, (lower, upper) = self.layout, self._bounds(targets)
        scale, zeros = np.maximum(np.abs(start), self.typical), np.zeros(len(self.plant.equations))
        whitening = self._whitening(targets)
        sharpest = (scale[layout.columns] * np.abs(whitening.diagonal())).max(initial=0)
        divisor = max(1.0, 1e-6 * sharpest**2)  # keeps rounding in the gradient below the solvers' tolerance
        return Problem(
            program=(self.plant.original or self.plant).derived(_program, loss),
            parameters=np.concatenate([targets.value, whitening.data]),
            start=start,
            lower=lower,
            upper=upper,
            row_lower=zeros,
            row_upper=zeros,
            scale=scale,
            reference=start,
            regularisation=np.full(len(start), weight / divisor),
            objective_scale=divisor,
        )

    def verified(self, targets: Targets, point: Vector) -> Vector:
        """`point`, moved by its last digits so that every equation holds by its own terms. Raises NoFit."""
        moved = project(equations_of(self.plant), point, self._bounds(targets), np.maximum(np.abs(point), self.typical))
        if moved is None:
            raise NoFit(point)
        return moved

    def _bounds(self, targets: Targets) -> tuple[Vector, Vector]:
        """The physical bounds, closed up around the targets that must be met."""
        layout, exact = self.layout, targets.exact & targets.active
        lower, upper = targets.at_states(layout.lower.copy()), targets.at_states(layout.upper.copy())
        lower[layout.columns[exact]] = upper[layout.columns[exact]] = targets.value[exact]
        return lower, upper

    def _whitening(self, targets: Targets) -> sparse.csc_array:
        """Turns differences in the variables' units into independent misfits in sigmas."""
        counted = targets.active & ~targets.exact
        matrix = self.layout.power_of_correlation(counted, -0.5)
        matrix.data *= np.repeat(counted / targets.sigma, np.diff(matrix.indptr))
        return matrix

    def _gauss_newton(
        self, targets: Targets, start: Vector, tolerance: float, weigh: Callable[[Vector], Vector] | None = None
    ) -> Linearised | None:
        layout = self.layout
        bounds = layout.lower, layout.upper
        return gauss_newton(
            layout.structure, targets, start, bounds, self.typical, self.deadline, tolerance=tolerance, weigh=weigh
        )

    def _multistart(self, targets: Targets, loss: Loss, first: Vector) -> Vector:
        """IPOPT, from one start after another."""
        for start in chain([first], (other for other in self.starts() if not np.array_equal(other, first))):
            solution = ipopt.solve(self.problem(targets, loss, start), self.deadline)
            if solution.solved:  # once more from there, which removes the bias of the regularisation
                again = ipopt.solve(self.problem(targets, loss, solution.point), self.deadline, warm=True)
                return again.point if again.solved else solution.point
            if solution.status == "failed" and (point := self._restrained(targets, loss, start)) is not None:
                return point
        closest = least_residual_point(self.plant, {}, self.start, self.deadline)
        if (
            closest is not None
            and (solution := ipopt.solve(self.problem(targets, loss, closest), self.deadline)).solved
        ):
            return solution.point
        raise NoFit(self.start if closest is None else closest)

    def _restrained(self, targets: Targets, loss: Loss, start: Vector) -> Vector | None:
        """The proximal point method, for a fit that keeps improving as an unmeasured variable runs to infinity.

        An exchanger's UA does so when the readings show a temperature cross. Each round lets such variables move by
        a few times their size, and it ends once that gains next to nothing.
        """
        unmeasured = np.bincount(self.layout.columns[targets.active], minlength=len(start)) == 0
        cost = np.inf
        for _ in range(_MOST_ROUNDS):
            problem = self.problem(targets, loss, start, np.where(unmeasured, _RESTRAINT, REGULARISATION))
            solution = ipopt.solve(problem, self.deadline)
            if not solution.solved:
                break
            start, before, cost = solution.point, cost, self.cost(Fit(targets, loss, solution.point, ipopt.NAME))
            if before - cost < _NO_GAIN:
                break
        return start if np.isfinite(cost) else None


def _program(plant: Plant, loss: Loss) -> Program:
    layout = plant.derived(Layout)
    count = len(layout.columns)
    pattern = layout.power_of_correlation(np.ones(count, dtype=bool), 1)
    values, entries = ca.SX.sym("values", count), ca.SX.sym("whitening", pattern.nnz)
    whitening = ca.SX(ca.Sparsity(count, count, pattern.indptr.tolist(), pattern.indices.tolist()), entries)
    misfits = whitening @ (values - plant.unknowns[layout.columns.tolist(), 0])
    costs = ca.vertcat(loss.cost(misfits[: len(layout.tags), 0]), misfits[len(layout.tags) :, 0] ** 2)
    objective = ca.SX(total_of(ca.vertsplit(costs)))
    return Program(plant.unknowns, ca.vertcat(values, entries), objective, plant.residuals, equations_of(plant))

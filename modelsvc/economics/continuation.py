"""From one optimum to that of a case much like it, by Newton's method on the KKT conditions with an active set.

It has no line search and gives up early; whoever calls it falls back on IPOPT. What it returns is feasible and meets
the conditions of first and second order, so it is a local optimum and no saddle.
"""

from dataclasses import dataclass

import casadi as ca
import numpy as np
from scipy import sparse

from modelsvc.economics.marginals import binding
from modelsvc.plant.model import Vector
from modelsvc.solvers.evaluator import Evaluator
from modelsvc.solvers.problem import Problem, Program
from modelsvc.solvers.rank import Projector, factorise

_CONVERGED = 1e-8  # a step, in typical sizes
_SETTLING = 1e-3  # a step so short that the factors stay good, and the multipliers' signs can be trusted
_TOUCHES = 1e-9  # the scaled distance within which a bound is active
_WRONG_SIGN = 1e-7  # a scaled multiplier that is more than rounding
_SLACK = 1e-14  # tolerates dependent equations
_MOST_STEPS = 40
_LONGEST_STEP = 0.2  # in typical sizes: it stands in for a line search


@dataclass(frozen=True)
class KKTPoint:
    """A local optimum with its active set and multipliers.

    `sides` has the rows and then the variables: -1 on the lower bound, 1 on the upper, else 0.
    """

    point: Vector
    sides: np.ndarray
    multipliers: Vector  # of the rows, unscaled


def kkt_point_at(problem: Problem, point: Vector) -> KKTPoint:
    """The active set and multipliers at an optimum that another solver found."""
    derivatives, binds = problem.program.derivatives, binding(problem, point)
    _, slopes, sizes = derivatives.scaled(point, problem.scale)
    rows = binds.rows != 0
    free = (problem.lower < problem.upper) & (binds.variables == 0)
    gradient = problem.program.evaluate(point, problem.parameters)[1] * problem.scale
    multipliers = np.zeros(len(sizes))
    multipliers[rows] = -Projector(derivatives.matrix(slopes).tocsr()[rows][:, free]).multipliers(gradient[free])
    return KKTPoint(point, np.r_[binds.rows, binds.variables], multipliers / sizes)


def continue_optimum(problem: Problem, start: KKTPoint) -> KKTPoint | None:
    """The optimum of `problem`, which has the program that `start` was found with."""
    try:
        with np.errstate(all="ignore"):
            return _Newton(problem, start).solve()
    except RuntimeError:  # singular
        return None


class _Hessian:
    def __init__(self, program: Program) -> None:
        multipliers = ca.SX.sym("multipliers", program.rows.numel())
        matrix = ca.hessian(program.objective + ca.dot(multipliers, program.rows), program.unknowns)[0]
        self.rows, self.columns = (np.array(each, dtype=int) for each in matrix.sparsity().get_triplet())
        inputs = [program.unknowns, program.parameters, multipliers]
        self._evaluate = Evaluator(ca.Function("hessian", inputs, [matrix]))

    def __call__(self, *inputs: Vector) -> Vector:
        return self._evaluate(*inputs)[0].copy()


class _Newton:
    """Everything is scaled. A variable's bounds count as those of a further row."""

    def __init__(self, problem: Problem, start: KKTPoint) -> None:
        self.problem, self.derivatives = problem, problem.program.derivatives
        self.count = len(problem.row_sizes)
        self.sizes = np.r_[problem.row_sizes, problem.scale]
        self.lower = np.r_[problem.row_lower, problem.lower] / self.sizes
        self.upper = np.r_[problem.row_upper, problem.upper] / self.sizes
        self.fixed = self.lower == self.upper
        exists = np.isfinite(np.where(start.sides > 0, self.upper, self.lower))
        self.sides = np.where(self.fixed, 1, start.sides * exists)
        self.point = start.point
        self.multipliers = start.multipliers * problem.row_sizes / problem.objective_scale

    def solve(self) -> KKTPoint | None:
        problem, count, stale = self.problem, self.count, True
        for _ in range(_MOST_STEPS):
            values, jacobian, gradient = self._evaluate()
            if stale:
                self._factorise(jacobian.data)
            misses = np.where(self.sides, np.where(self.sides > 0, self.upper, self.lower) - values, 0.0)
            forced = misses[count:]
            slope = gradient + jacobian.T @ self.multipliers
            right = np.r_[-slope - self.hessian @ forced, misses[:count] - jacobian @ forced]
            answer = np.zeros(len(right))
            answer[self.unknown] = self.factors.solve(right[self.unknown])
            step, change = answer[: -count or None] + forced, answer[len(forced) :]
            if not np.isfinite(length := np.abs(step).max()):
                return None
            share, blocked = self._room(values, np.r_[jacobian @ step, step])
            self.point = self.point + share * step * problem.scale
            self.multipliers = self.multipliers + share * change
            stale = blocked or length > _SETTLING
            if not stale:
                stale = self._release(gradient + jacobian.T @ self.multipliers + self.hessian @ step)
            if not stale and length < _CONVERGED:
                point = problem.verified(np.clip(self.point, problem.lower, problem.upper))
                if point is None or not self._is_minimum():
                    return None
                multipliers = self.multipliers * problem.objective_scale / problem.row_sizes
                # A bound that only repeats an active one binds too, whichever of them was met first.
                touched = (self.upper - values < _TOUCHES) * 1 - (values - self.lower < _TOUCHES)
                return KKTPoint(point, np.where(self.sides, self.sides, touched) * ~self.fixed, multipliers)
        return None

    def _evaluate(self) -> tuple[Vector, sparse.csc_array, Vector]:
        problem, derivatives, point = self.problem, self.derivatives, self.point
        values, slopes = derivatives(point)
        jacobian = derivatives.matrix(slopes * problem.scale[derivatives.columns] / self.sizes[derivatives.rows])
        gradient = problem.program.evaluate(point, problem.parameters)[1] * problem.scale / problem.objective_scale
        penalty = 2 * problem.regularisation * (point - problem.reference) / problem.scale
        return np.r_[values, point] / self.sizes, jacobian, gradient + penalty

    def _hessian(self) -> sparse.coo_array:
        """The Hessian of the Lagrangian, without the regularisation."""
        problem, hessian = self.problem, self.problem.program.compiled(_Hessian)
        multipliers = self.multipliers * problem.objective_scale / problem.row_sizes
        entries = hessian(self.point, problem.parameters, multipliers)
        entries *= problem.scale[hessian.rows] * problem.scale[hessian.columns] / problem.objective_scale
        return sparse.coo_array((entries, (hessian.rows, hessian.columns)), shape=(len(self.point),) * 2)

    def _factorise(self, slopes: Vector) -> None:
        """The unknowns are the steps of the variables that are off their bounds, then the active rows' multipliers."""
        problem, width = self.problem, len(self.point)
        self.hessian = hessian = self._hessian()
        self.unknown = np.r_[self.sides[self.count :] == 0, self.sides[: self.count] != 0]
        across = self.derivatives.rows + width
        beside = self.derivatives.columns
        diagonal = np.arange(len(self.unknown))
        rows = np.r_[hessian.row, across, beside, diagonal]
        columns = np.r_[hessian.col, beside, across, diagonal]
        values = np.r_[hessian.data, slopes, slopes, 2 * problem.regularisation, np.full(self.count, -_SLACK)]
        kept = self.unknown[rows] & self.unknown[columns]
        place = np.cumsum(self.unknown) - 1
        places = place[rows[kept]], place[columns[kept]]
        self.factors = factorise(sparse.csc_array((values[kept], places), shape=(place[-1] + 1,) * 2))

    def _room(self, values: Vector, moves: Vector) -> tuple[float, bool]:
        """The share of the step that is taken, and whether a bound stopped it. That bound becomes active."""
        ends = values + moves
        beyond = (self.sides == 0) * ((ends > self.upper + 1e-11) * 1 - (ends < self.lower - 1e-11))
        shares = np.where(beyond, np.nan_to_num((np.where(beyond > 0, self.upper, self.lower) - values) / moves), 2.0)
        shares[(beyond != 0) & (beyond * moves <= 0)] = 0
        first = int(shares.argmin())
        longest = min(1.0, _LONGEST_STEP / np.abs(moves[self.count :]).max())
        if shares[first] > longest:
            return longest, False
        self.sides[first] = beyond[first]
        return max(shares[first], 0.0), True

    def _release(self, slope: Vector) -> bool:
        """Drop from the active set the bound whose multiplier most has the wrong sign, if any has."""
        held = np.r_[self.multipliers, -slope] * self.sides * ~self.fixed
        worst = int(held.argmin())
        if held[worst] > -_WRONG_SIGN:
            return False
        self.sides[worst] = 0
        self.multipliers = self.multipliers * (self.sides[: self.count] != 0)
        return True

    def _is_minimum(self) -> bool:
        """Whether the cost curves up along the active bounds. Even old factors give directions along them."""
        free = self.sides[self.count :] == 0
        count, size = int(free.sum()), self.factors.shape[0]
        probes = np.zeros((size, max(2 * count - size, 0) + 3))
        probes[:count] = np.random.default_rng(0).standard_normal((count, probes.shape[1]))
        directions = np.zeros((len(free), probes.shape[1]))
        directions[free] = self.factors.solve(probes)[:count]
        bends = self._hessian() @ directions + 2 * self.problem.regularisation[:, None] * directions
        curvatures = np.linalg.eigvalsh(directions.T @ bends)
        return bool(curvatures[0] > -1e-7 - 1e-12 * curvatures[-1])

"""From the fit that the search has found to the one that is reported: GEKKO's own, or the search's once polished."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from modelsvc.estimation.fit import LEAST_SQUARES, Fit, Fitter, without
from modelsvc.estimation.simulate import GEKKO_STARTS
from modelsvc.estimation.uncertainty import Uncertainty
from modelsvc.plant.model import Vector
from modelsvc.solvers import gekko
from modelsvc.solvers.choice import Agreement, best_of_gekko, polish
from modelsvc.solvers.deadline import Deadline
from modelsvc.solvers.linearised import Targets
from modelsvc.solvers.problem import Problem, Solution

_PROXIMAL_WEIGHTS = (1e-4, 1.0)  # regularisation toward the optimum that the search found, so it biases nothing
_SAME_COST = 0.01  # in chi-square: a tenth of a sigma
_TIE = 5e-5  # in chi-square: under a hundredth of a sigma
_SAME_VALUE = 0.01  # of a variable's sigma
_ROUNDING = 1e-6  # as a share of a value or of a cost
_COSTLY = 5_000  # operations in the equations, from which GEKKO's steps matter more than its last digits
_MUCH_FREEDOM = 100  # degrees; APOPT takes steps to learn the curvature along each, while BPOPT computes it
_CURVATURE = 5  # along the sharpest reading, for GEKKO
_MOST_DIVISOR = 1e4  # beyond it, GEKKO's tolerance shows in the answer
_AT_BOUND = 1e-7  # of a variable's size
_NEAR_BOUND = 1e-3


def gekko_alone(fitter: Fitter, fit: Fit, flagged: np.ndarray, solver: str | None) -> Solution | None:
    """GEKKO's answer to the problem of `fit`, from the start values that the search had.

    A robust objective stops in poor minima from there, so least squares without the `flagged` readings goes first.
    """
    enough = fitter.cost(fit) * (1 + _ROUNDING) + _TIE
    freedom = np.count_nonzero(fitter.layout.lower < fitter.layout.upper) - len(fitter.plant.equations)
    algorithm = "BPOPT" if freedom > _MUCH_FREEDOM else "APOPT"

    def attempts(clock: Deadline) -> Iterator[Solution]:
        for start in islice(fitter.starts(), GEKKO_STARTS if solver else 1):
            targets = fit.targets if fit.loss == LEAST_SQUARES else without(fit.targets, flagged)
            solution = gekko.solve(_from_afar(fitter, targets, start), clock, first=algorithm)
            if fit.loss == LEAST_SQUARES:
                yield solution
            if solution.solved:  # from its own answer, which gives better scales than the start did
                yield gekko.solve(fitter.problem(fit.targets, fit.loss, solution.point), clock, first=algorithm)

    return best_of_gekko(attempts, lambda point: _cost(fitter, fit, point), enough, fitter.deadline)


def compare(fitter: Fitter, fit: Fit, own: Solution | None) -> Agreement:
    ours = fitter.cost(fit)
    if own is None:
        return Agreement(agreed=None, ipopt=ours)
    theirs = _cost(fitter, fit, own.point)
    return Agreement(agreed=abs(theirs - ours) <= _SAME_COST + _ROUNDING * abs(ours), gekko=theirs, ipopt=ours)


def gekko_fits_better(agreement: Agreement) -> bool:
    theirs, ours = agreement.gekko, agreement.ipopt
    return theirs is not None and ours is not None and theirs < ours and not agreement.agreed


def is_same_fit(own: Solution, fit: Fit, final: Uncertainty) -> bool:
    """Whether GEKKO's values are those at which the sigmas were computed."""
    allowed = _SAME_VALUE * final.sigma + _ROUNDING * final.linear.scale
    return bool((final.unobservable | (np.abs(own.point - fit.point) <= allowed)).all())


def polished(fitter: Fitter, fit: Fit, solver: str | None) -> Solution:
    for weight in _PROXIMAL_WEIGHTS:
        problem = _with_multipliers(fitter.problem(fit.targets, fit.loss, fit.point, weight), fit)
        if (solution := polish(problem, solver, fitter.deadline)).solved:
            break
    else:
        return solution
    # An interior-point method only nears a bound that the search landed on.
    point, scale = solution.point, problem.scale
    for bound in (problem.lower, problem.upper):
        landed = (np.abs(fit.point - bound) < _AT_BOUND * scale) & (np.abs(point - bound) < _NEAR_BOUND * scale)
        point = np.where(landed, bound, point)
    return Solution("solved", fitter.verified(fit.targets, point), solution.solver)


def _with_multipliers(problem: Problem, fit: Fit) -> Problem:
    """The search's last step gives the optimum with its multipliers, for IPOPT to test."""
    linear = fit.linear
    if linear is None:
        return problem
    start = np.clip(linear.point + linear.step * linear.scale, problem.lower, problem.upper)
    of_rows = -2 * linear.answer[linear.structure.multipliers] / linear.row_sizes
    of_bounds = 2 * linear.descent() * linear.held / linear.scale
    return replace(problem, start=start, reference=start, multipliers=(of_rows, of_bounds))


def _from_afar(fitter: Fitter, targets: Targets, start: Vector) -> Problem:
    """Least squares. In a large plant, two things more than halve the steps that APOPT takes.

    What is measured starts at its reading, and the objective is divided to the curvature that APOPT first assumes.
    """
    problem, columns = fitter.problem(targets, LEAST_SQUARES, start), fitter.layout.columns
    if problem.program.derivatives.operations < _COSTLY:
        return problem
    counted, start = targets.active & ~targets.exact, start.copy()
    inside = counted & (problem.lower[columns] < targets.value) & (targets.value < problem.upper[columns])
    start[columns[inside]] = targets.value[inside]
    sharpest = (problem.scale[columns] / targets.sigma)[counted].max(initial=0)
    divisor = float(np.clip(sharpest**2 / problem.objective_scale / _CURVATURE, 1, _MOST_DIVISOR))
    objective_scale, regularisation = problem.objective_scale * divisor, problem.regularisation / divisor
    return replace(problem, start=start, objective_scale=objective_scale, regularisation=regularisation)


def _cost(fitter: Fitter, fit: Fit, point: Vector) -> float:
    return fitter.cost(Fit(fit.targets, fit.loss, point, "gekko"))

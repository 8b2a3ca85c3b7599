"""Which limits bind, and what each is worth: from the KKT conditions, so that it is the same for every solver."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from modelsvc.economics.case import Case
from modelsvc.plant.model import Vector
from modelsvc.solvers.problem import Problem
from modelsvc.solvers.rank import Projector

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_BINDS = 1e-6  # scaled distance
_UNBOUNDED = 3  # among the statuses of SciPy's linprog


@dataclass(frozen=True)
class Binding:
    """The active set.

    For each row: -1 where it lies on its lower bound, 1 on its upper, else 0. The same for each variable.
    """

    rows: np.ndarray
    variables: np.ndarray

    def of_limits(self, case: Case) -> np.ndarray:
        """The rows of the case's limits. The equations come before them, and a smooth piece's corners after."""
        return self.rows[case.first_limit : case.first_limit + len(case.limits)]


def binding(problem: Problem, point: Vector) -> Binding:
    values, _, sizes = problem.program.derivatives.scaled(point, problem.scale)
    below = values - problem.row_lower / sizes
    above = problem.row_upper / sizes - values
    low = np.where(problem.implied_lower, np.inf, (point - problem.lower) / problem.scale)
    high = (problem.upper - point) / problem.scale
    return Binding(_side(below, above), _side(low, high) * (problem.lower < problem.upper))


def _side(from_lower: Vector, to_upper: Vector) -> np.ndarray:
    return np.where(np.minimum(from_lower, to_upper) > _BINDS, 0, np.where(from_lower < to_upper, -1, 1))


class Marginals:
    """The multipliers of the active rows and bounds at an optimum, in scaled terms."""

    def __init__(self, problem: Problem, point: Vector) -> None:
        derivatives, free = problem.program.derivatives, problem.lower < problem.upper
        sides, (_, slopes, self.sizes) = binding(problem, point), derivatives.scaled(point, problem.scale)
        equalities = problem.row_lower == problem.row_upper
        self.problem, self.active = problem, np.flatnonzero((sides.rows != 0) | equalities)
        bounded = np.flatnonzero(sides.variables)
        identity = sparse.eye_array(len(point), format="csr")
        self.slopes = sparse.vstack([derivatives.matrix(slopes).tocsr()[self.active], identity[bounded]], format="csc")
        self.gradient = problem.program.evaluate(point, problem.parameters)[1] * problem.scale / problem.objective_scale
        self.jacobian = self.slopes[:, free]
        projector = Projector(self.jacobian)
        self.multipliers, self.dependent = projector.multipliers(self.gradient[free]), projector.dependent_rows()
        # The sign that each multiplier must have.
        self.signs = np.r_[-sides.rows[self.active] * ~equalities[self.active], -sides.variables[bounded]]

    def of_rows(self, first: int) -> tuple[Vector, np.ndarray]:
        """d(cost)/d(bound) for easing each row from `first` on, and whether tightening it has a steeper slope."""
        active, multipliers = self.active, self.multipliers.copy()
        one_sided = np.zeros(len(multipliers), dtype=bool)
        for k in np.flatnonzero(self.dependent[: len(active)] & (active >= first)).tolist():
            multipliers[k], one_sided[k] = self._easing(k)
        multipliers[multipliers * self.signs < 0] = 0.0
        costs, kinked = np.zeros(len(self.sizes)), np.zeros(len(self.sizes), dtype=bool)
        costs[active] = multipliers[: len(active)] * self.problem.objective_scale / self.sizes[active]
        kinked[active] = one_sided[: len(active)]
        return costs[first:], kinked[first:]

    def of_held(self, column: int) -> tuple[float | None, bool]:
        """d(cost)/d(value) for raising a variable that may not move, and whether lowering it has another slope.

        The slope is None where the limits leave no room to raise it.
        """
        slopes = self.slopes[:, [column]].toarray().ravel()
        taken, one_sided = slopes @ self.multipliers, False
        if slopes[self.dependent].any():
            least, most = self._extremes(slopes)
            if least.status == _UNBOUNDED:
                return None, True
            if least.success:
                taken, one_sided = least.fun, not most.success or _differ(least.fun, -most.fun)
        cost = (self.gradient[column] - taken) * self.problem.objective_scale / self.problem.scale[column]
        return float(cost), one_sided

    def _easing(self, k: int) -> tuple[float, bool]:
        """The multiplier for easing one limit, which earns only the smallest, and whether it is one-sided."""
        direction = np.zeros(len(self.signs))
        direction[k] = self.signs[k] or np.sign(self.multipliers[k]) or 1
        least, most = self._extremes(direction)
        if not least.success:  # an equality that can only move one way
            return most.x[k] if most.success else self.multipliers[k], True
        return least.x[k], not most.success or _differ(least.x[k], most.x[k])

    def _extremes(self, weights: Vector) -> list["OptimizeResult"]:
        """Where more limits bind than there is freedom, multipliers form a range: their least and most weighted sum."""
        from scipy.optimize import linprog

        bounds = [(0 if sign > 0 else None, 0 if sign < 0 else None) for sign in self.signs]
        gradient = self.jacobian.T @ self.multipliers  # without the part that rounding has left unexplained
        return [linprog(way * weights, A_eq=self.jacobian.T, b_eq=gradient, bounds=bounds) for way in (1, -1)]


def _differ(one: float, other: float) -> bool:
    return bool(abs(one - other) > 1e-6 * (1 + abs(one)))

"""The one kind of problem that every solver is given."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, TypeVar

import casadi as ca
import numpy as np

from modelsvc.algebra.expressions import Value
from modelsvc.plant.model import Vector
from modelsvc.solvers.deadline import Deadline
from modelsvc.solvers.derivatives import Derivatives
from modelsvc.solvers.evaluator import Evaluator
from modelsvc.solvers.projection import project
from modelsvc.solvers.rank import Projector

T = TypeVar("T")
Status = Literal["solved", "infeasible", "unbounded", "failed"]
TOLERANCE = 1e-6  # on a scaled row
_SAME_VALUE = 1e-4  # of the scaled objective


@dataclass(frozen=True, eq=False)
class Program:
    """The symbolic part of a problem, built once and solved with many sets of numbers."""

    unknowns: Value
    parameters: Value
    objective: Value
    rows: Value
    derivatives: Derivatives
    _compiled: dict[Any, Any] = field(default_factory=dict)

    def compiled(self, build: Callable[["Program"], T]) -> T:
        if build not in self._compiled:
            self._compiled[build] = build(self)
        return self._compiled[build]

    @cached_property
    def _objective(self) -> Evaluator:
        outputs = [ca.densify(self.objective), ca.densify(ca.gradient(self.objective, self.unknowns))]
        return Evaluator(ca.Function("objective", [self.unknowns, self.parameters], outputs))

    def is_linear_in(self, columns: np.ndarray) -> bool:
        chosen = self.unknowns[columns.tolist(), 0]
        curved = len(columns) and ca.depends_on(ca.gradient(self.objective, self.unknowns)[columns.tolist()], chosen)
        return not curved and self.derivatives.is_linear_in(columns)

    def evaluate(self, point: Vector, parameters: Vector) -> tuple[float, Vector]:
        value, gradient = self._objective(point, parameters)
        return float(value[0]), gradient.copy()


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """A nonlinear program with its numbers. Within the bounds on the variables z and on the rows, minimize

    objective/objective_scale + sum(regularisation * ((z - reference)/scale)^2)

    The second term keeps a variable that nothing else determines near its `reference` value.
    """

    program: Program
    parameters: Vector
    start: Vector
    lower: Vector
    upper: Vector
    row_lower: Vector
    row_upper: Vector
    scale: Vector
    reference: Vector
    regularisation: Vector
    objective_scale: float = 1.0
    implied_lower: np.ndarray | bool = False  # the variables whose lower bound follows from the rows, and never binds
    # Of the rows and of the bounds, in their own units, where `start` is thought to be the optimum.
    multipliers: tuple[Vector, Vector] | None = None

    @cached_property
    def _at_start(self) -> tuple[Vector, Vector, Vector]:
        return self.program.derivatives.scaled(np.clip(self.start, self.lower, self.upper), self.scale)

    @property
    def row_sizes(self) -> Vector:
        return self._at_start[2]

    @cached_property
    def imposed(self) -> np.ndarray:
        """The rows that a solver is given: not those that repeat others, or that hold only fixed variables."""
        derivatives, free = self.program.derivatives, self.lower < self.upper
        imposed = (derivatives.pattern @ free > 0) & (np.isfinite(self.row_lower) | np.isfinite(self.row_upper))
        equalities = np.flatnonzero(imposed & (self.row_lower == self.row_upper))
        jacobian = derivatives.matrix(self._at_start[1])[:, free].tocsr()[equalities]
        imposed[equalities[Projector(jacobian).surplus_rows()]] = False
        return imposed

    def value(self, point: Vector) -> float:
        penalty = self.regularisation @ ((point - self.reference) / self.scale) ** 2
        return self.program.evaluate(point, self.parameters)[0] / self.objective_scale + float(penalty)

    def violations(self, point: Vector) -> Vector:
        """How far each row lies outside its bounds, relative to its largest term. Infinite where undefined."""
        values, _, sizes = self.program.derivatives.scaled(point, np.maximum(self.scale, np.abs(point)))
        with np.errstate(invalid="ignore"):
            outside = np.maximum(np.maximum(self.row_lower / sizes - values, values - self.row_upper / sizes), 0)
        return np.where(np.isfinite(values), outside, np.inf)

    def verified(self, point: Vector) -> Vector | None:
        """A solver's answer, moved by its last digits so that every row holds by its own terms.

        None if that takes a move which changes the objective: the solver then stopped short of the optimum.
        """
        if not self.is_near_feasible(point):
            return None
        bounds, row_bounds = (self.lower, self.upper), (self.row_lower, self.row_upper)
        moved = project(self.program.derivatives, point, bounds, self.scale, row_bounds)
        if moved is None:
            return None
        before, after = self.value(np.clip(point, *bounds)), self.value(moved)
        return moved if abs(after - before) <= _SAME_VALUE * max(1.0, abs(before)) else None

    def is_near_feasible(self, point: Vector) -> bool:
        """Whether the point is feasible by the scaled rows, as a solver sees it.

        That is necessary for a solution, and `verified` decides.
        """
        beyond = np.maximum(self.lower - point, point - self.upper) / self.scale
        return bool((beyond <= TOLERANCE).all() and (self.violations(point) <= TOLERANCE).all())


@dataclass(frozen=True)
class Solution:
    """A solver's answer. `point` is the last iterate, whatever the status."""

    status: Status
    point: Vector
    solver: str

    @property
    def solved(self) -> bool:
        return self.status == "solved"


Solve = Callable[[Problem, Deadline], Solution]

"""The weighted least-squares problem of a plant, linearised at a point and factorised once.

With r the misfit of the targets in sigmas, R their correlations, A their slopes and f, J the equations:

    R w + A dz           = r
    A'w - e dz + J' m    = 0
          J dz + d m     = -f

dz is the Gauss-Newton step and w the weighted misfit that remains. The tiny e leaves variables that nothing
determines where they are, and the tiny d tolerates dependent equations. No matrix is squared, and none is dense.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU

from modelsvc.plant.model import Plant, Vector
from modelsvc.solvers.derivatives import equations_of
from modelsvc.solvers.rank import factorise
from modelsvc.solvers.reduced import Basis, Reduced

DAMPING = 1e-8  # e: as if each variable were known beforehand to 10,000 times its size
_SLACK = 1e-16  # d, unless a target is so accurate that this would show
_FIRM = 1e-8  # the move, d over a singular value squared, that a push of 1 gives where that value is 1e-4
_EXACT = 1e-14  # the variance, in sigmas, of a target that must be met
# Eliminating the equations first pays from this many of them, while the targets and the degrees of freedom are so few.
_MANY_EQUATIONS, _MOST_DENSE = 100, 200


@dataclass(frozen=True)
class Targets:
    """Values that variables should be near, in the variables' units. Those not `active` count for nothing."""

    value: Vector
    sigma: Vector
    active: np.ndarray
    exact: np.ndarray
    states: Mapping[int, float] = field(default_factory=dict)  # by column: variables that were read, and do not move

    def at_states(self, values: Vector) -> Vector:
        """A point or its bounds, with the variables that were read at their readings."""
        if self.states:
            values = values.copy()
            values[list(self.states)] = list(self.states.values())
        return values

    @staticmethod
    def none() -> "Targets":
        return Targets(np.zeros(0), np.zeros(0), np.zeros(0, dtype=bool), np.zeros(0, dtype=bool))


class Structure:
    """Where each number goes in the matrix. It depends only on which variables can have a target."""

    def __init__(self, plant: Plant, columns: np.ndarray | None = None, correlation: sparse.sparray | None = None):
        self.equations = equations = equations_of(plant)
        self.columns = np.zeros(0, dtype=int) if columns is None else columns
        count, (rows, variables) = len(self.columns), equations.shape
        self.correlation = sparse.coo_array(sparse.eye_array(count) if correlation is None else correlation)
        self.size = count + variables + rows
        self.targets, self.variables = slice(count), slice(count, count + variables)
        self.multipliers = slice(count + variables, self.size)
        lower, upper = plant.bounds()
        self.is_linear = equations.is_linear_in(np.flatnonzero(lower < upper))
        corners = [(j, place) for j, each in enumerate(plant.variables.values()) for place in each.corners]
        self.corner_columns = np.array([j for j, _ in corners], dtype=int)
        self.corner_places = np.array([place for _, place in corners], dtype=float)
        below = np.r_[self.columns + count, equations.rows + count + variables]
        beside = np.r_[np.arange(count), equations.columns + count]
        diagonal = np.arange(count, self.size)
        row = np.r_[self.correlation.row, below, beside, diagonal]
        column = np.r_[self.correlation.col, beside, below, diagonal]
        self.basis: Basis | None = None
        self._order = np.lexsort((row, column))
        self._indices = row[self._order].astype(np.int32)
        self._starts = np.r_[0, np.cumsum(np.bincount(column, minlength=self.size))].astype(np.int32)

    def choose_basis(self, movable: np.ndarray, *choices: np.ndarray) -> None:
        """Takes the first choice of variables to be given that leaves one for each equation. All are masks."""
        rows = self.equations.shape[0]
        given = next((each & movable for each in choices if (movable & ~each).sum() == rows), None)
        if given is not None and rows >= _MANY_EQUATIONS and len(self.columns) + given.sum() <= _MOST_DENSE:
            with suppress(RuntimeError):
                self.basis = Basis(self.equations, np.flatnonzero(given), np.flatnonzero(movable & ~given))

    def correlations_of(self, targets: np.ndarray) -> np.ndarray:
        """The columns of R for these targets, which must be in rising order."""
        pairs, columns = self.correlation, np.zeros((len(self.columns), len(targets)))
        wanted = np.isin(pairs.col, targets, kind="table")
        columns[pairs.row[wanted], np.searchsorted(targets, pairs.col[wanted])] = pairs.data[wanted]
        return columns

    def assemble(self, correlation: Vector, slopes: Vector, diagonal: Vector) -> sparse.csc_array:
        values = np.concatenate([correlation, slopes, slopes, diagonal])[self._order]
        return sparse.csc_array((values, self._indices, self._starts), shape=(self.size, self.size))


class Linearised:
    """A fit, linearised at one point. `held` variables do not move. Steps and gains are in units of `scale`."""

    def __init__(self, structure: Structure, targets: Targets, point: Vector, scale: Vector, held: np.ndarray) -> None:
        if targets.states:
            point, held = targets.at_states(point), held | np.isin(np.arange(len(held)), list(targets.states))
        self.structure, self.targets, self.point, self.scale, self.held = structure, targets, point, scale, held
        equations, pairs, columns = structure.equations, structure.correlation, structure.columns
        self.residuals, self.slopes, self.row_sizes = equations.scaled(point, scale)
        self.target_slopes = np.where(targets.active, scale[columns] / targets.sigma, 0.0)
        linked = (targets.active[pairs.row] & targets.active[pairs.col]) | (pairs.row == pairs.col)
        self._correlation = pairs.data * linked * np.where((targets.exact & targets.active)[pairs.row], _EXACT, 1.0)
        sharpest = (self.target_slopes * ~targets.exact).max(initial=1.0)
        self.factors = self._reduced() or self._factorise(DAMPING, min(_SLACK, 1e-7 / sharpest**2))
        self.answer = self.factors.solve(np.concatenate([self.misfit(point), np.zeros(len(point)), -self.residuals]))
        self.step, self.weighted_misfit = self.answer[structure.variables], self.answer[structure.targets]

    def undamped(self, slack_rows: np.ndarray) -> SuperLU:
        """The factors without e and d, for a problem that needs neither once these equations may miss."""
        return self._factorise(0.0, np.isin(np.arange(len(self.residuals)), slack_rows).astype(float))

    def _factorise(self, damping: float, slack: float | Vector) -> SuperLU:
        diagonal = np.concatenate([np.where(self.held, -1.0, -damping), np.full(len(self.residuals), slack)])
        structure, movable = self.structure, ~self.held
        slopes = self.target_slopes * movable[structure.columns], self.slopes * movable[structure.equations.columns]
        return factorise(structure.assemble(self._correlation, np.concatenate(slopes), diagonal))

    def _reduced(self) -> Reduced | None:
        basis, pairs, columns = self.structure.basis, self.structure.correlation, self.structure.columns
        if not basis or not basis.suits(self.held) or not (equations := basis.at(self.slopes)):
            return None
        correlation = np.zeros(pairs.shape)
        correlation[pairs.row, pairs.col] = self._correlation
        slopes = self.target_slopes * ~self.held[columns]
        return Reduced(basis, equations, columns, slopes, correlation, DAMPING, self.held)

    def is_determined(self) -> bool:
        """Whether every variable surely resists a push. If not, only a test of the rank tells which ones are open."""
        push = np.zeros(self.structure.size)
        push[self.structure.variables] = np.sin(1.0 + np.arange(len(self.point)) ** 2) * ~self.held
        return bool(np.abs(self.factors.solve(push)[self.structure.variables]).max(initial=0) < _FIRM)

    def misfit(self, point: Vector) -> Vector:
        """Target less value, in sigmas."""
        targets = self.targets
        return np.where(targets.active, (targets.value - point[self.structure.columns]) / targets.sigma, 0.0)

    def respond(self, misfits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each column of target misfits: the weighted misfit that remains, and how the variables move."""
        if isinstance(self.factors, Reduced):
            return self.factors.respond(misfits)
        right = np.zeros((self.structure.size, misfits.shape[1]), order="F")
        right[self.structure.targets] = misfits
        answer = self.factors.solve(right)
        return answer[self.structure.targets], answer[self.structure.variables]

    def moves_by_target(self, slopes: np.ndarray) -> np.ndarray:
        """How far one sigma of each target moves some quantities: a column for each row of their scaled `slopes`."""
        if isinstance(self.factors, Reduced):
            return self.factors.moves_by_target(slopes.T)
        right = np.zeros((self.structure.size, len(slopes)))
        right[self.structure.variables] = slopes.T
        return self.factors.solve(right)[self.structure.targets]

    def correlate(self, vectors: np.ndarray) -> np.ndarray:
        """R times `vectors`."""
        pairs = self.structure.correlation
        if pairs.nnz == pairs.shape[0]:
            return (self._correlation * vectors.T).T
        return sparse.coo_array((self._correlation, (pairs.row, pairs.col)), shape=pairs.shape) @ vectors

    @property
    def chi_square(self) -> float:
        """The chi-square that remains after the step."""
        return float(self.weighted_misfit @ self.correlate(self.weighted_misfit))

    def descent(self) -> Vector:
        """Minus the gradient of the Lagrangian in each variable. It is zero unless the variable is held."""
        return self._descent(self.answer, self.slopes)

    def correction(self, iterate: Vector) -> Vector:
        """The next change to (w, dz, m), from the true slopes at `point` + dz but with these factors."""
        structure, equations = self.structure, self.structure.equations
        point = self.point + iterate[structure.variables] * self.scale
        values, slopes = equations(point)
        slopes *= self.scale[equations.columns] / self.row_sizes[equations.rows]
        unmet = self.misfit(point) - self.correlate(iterate[structure.targets])
        unbalanced = self._descent(iterate, slopes) * ~self.held
        return self.factors.solve(np.concatenate([unmet, -unbalanced, -values / self.row_sizes]))

    def cost_of_misses(self, iterate: Vector) -> float:
        """What it would add to chi-square, to first order, to make the equations hold at this (w, dz, m)."""
        values = self.structure.equations(self.point + iterate[self.structure.variables] * self.scale)[0]
        return float(-2 * iterate[self.structure.multipliers] @ (values / self.row_sizes))

    def _descent(self, iterate: Vector, slopes: Vector) -> np.ndarray:
        structure, equations, count = self.structure, self.structure.equations, len(self.point)
        by_targets = np.bincount(structure.columns, self.target_slopes * iterate[structure.targets], count)
        return by_targets + np.bincount(
            equations.columns, slopes * iterate[structure.multipliers][equations.rows], count
        )

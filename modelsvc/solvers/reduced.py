"""Solve the linearised fit of `linearised.py` in the space of the plant's degrees of freedom.

A plant of many equations and few readings spends its time on the equations. They determine the other variables once
the design case's are given, so a step is dz = s + Z y: s meets the equations, and y moves the given variables. That
leaves a small dense system for y and the misfits, and the equations' factors serve any readings at the same point.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs
from scipy.sparse.linalg import SuperLU, splu

from modelsvc.plant.model import Vector
from modelsvc.solvers.derivatives import Derivatives

_LARGEST_RESPONSE = 1e5  # of a scaled variable to a scaled equation. More, as near a shut flow, would cost digits


@dataclass(frozen=True)
class Elimination:
    """The equations at one point: the factors of their square part, and Z."""

    slopes: Vector
    factors: SuperLU
    moves: np.ndarray


class Basis:
    """Splits the variables that can move into the `given` ones and as many `solved` ones as there are equations."""

    def __init__(self, equations: Derivatives, given: np.ndarray, solved: np.ndarray) -> None:
        """Raises RuntimeError if the pattern of the equations rules that out."""
        self.given, self._shape = given, equations.shape
        places = equations.matrix(np.arange(1.0, len(equations.rows) + 1))  # of the entries among the slopes, from 1
        generic = equations.matrix(np.random.default_rng(0).uniform(1, 2, len(equations.rows)))
        self.solved = solved[np.argsort(splu(generic[:, solved]).perm_c)]  # in an order that keeps the factors sparse
        self._square, self._beside = places[:, self.solved], places[:, given].tocoo()
        self._in_square, self._in_beside = (each.data.astype(int) - 1 for each in (self._square, self._beside))
        self._probe = np.sin(1.0 + np.arange(len(solved)) ** 2)
        self._last: Elimination | None = None

    def suits(self, held: np.ndarray) -> bool:
        """Whether no solved variable is held, and no other moves but the given ones."""
        moving = len(self.solved) + np.count_nonzero(~held[self.given])
        return not held[self.solved].any() and np.count_nonzero(~held) == moving

    def at(self, slopes: Vector) -> Elimination | None:
        """None where the given variables do not determine the others well."""
        if self._last and np.array_equal(slopes, self._last.slopes):
            return self._last
        self._square.data = slopes[self._in_square]
        try:
            factors = splu(self._square, permc_spec="NATURAL", relax=1, panel_size=1)
        except RuntimeError:  # singular
            return None
        right = np.zeros((len(self.solved), len(self.given) + 1), order="F")
        right[self._beside.row, self._beside.col], right[:, -1] = -slopes[self._in_beside], self._probe
        responses = factors.solve(right)
        if not np.abs(responses).max() < _LARGEST_RESPONSE:
            return None
        moves = np.zeros((self._shape[1], len(self.given)))
        moves[self.solved], moves[self.given, np.arange(len(self.given))] = responses[:, :-1], 1.0
        self._last = Elimination(slopes, factors, moves)
        return self._last


class Reduced:
    """Stands in for the factors of the whole matrix, with d taken as zero.

    Each target reads the variable in `columns`, with its entry of A in `slopes`.
    """

    def __init__(
        self,
        basis: Basis,
        equations: Elimination,
        columns: np.ndarray,
        slopes: Vector,
        correlation: np.ndarray,
        damping: float,
        held: np.ndarray,
    ) -> None:
        self._solved, self._factors, self._damping, self._held = basis.solved, equations.factors, damping, held
        self._moves = moves = equations.moves[:, ~held[basis.given]]
        self._columns, self._slopes, count = columns, slopes[:, None], len(columns)
        small = np.empty((count + moves.shape[1],) * 2, order="F")
        small[:count, :count], small[:count, count:] = correlation, self._slopes * moves[columns]
        small[count:, :count], small[count:, count:] = small[:count, count:].T, -damping * (moves.T @ moves)
        self._small = dgetrf(small, overwrite_a=True)[:2]

    def respond(self, misfits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """w and dz, where only the targets have a right-hand side."""
        return self._in_freedom(misfits, np.zeros((self._moves.shape[1], misfits.shape[1])))

    def moves_by_target(self, pushes: np.ndarray) -> np.ndarray:
        """w, where only the variables have a right-hand side."""
        return self._in_freedom(np.zeros((len(self._columns), pushes.shape[1])), self._moves.T @ pushes)[0]

    def solve(self, right: np.ndarray) -> np.ndarray:
        sides, count, first_row = right.reshape(len(right), -1), len(self._columns), -len(self._solved)
        misfits, pushes = sides[:count], sides[count:first_row]
        steps = np.zeros(pushes.shape)
        if sides[first_row:].any():
            steps[self._solved] = self._factors.solve(sides[first_row:])
        unmet = misfits - self._slopes * steps[self._columns]
        weighted, moved = self._in_freedom(unmet, self._moves.T @ (pushes + self._damping * steps))
        steps += moved
        unbalanced = pushes + self._damping * steps
        np.subtract.at(unbalanced, self._columns, self._slopes * weighted)
        steps[self._held] = -pushes[self._held]
        multipliers = self._factors.solve(unbalanced[self._solved], "T")
        return np.concatenate([weighted, steps, multipliers]).reshape(right.shape)

    def _in_freedom(self, misfits: np.ndarray, pushes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        answer = dgetrs(*self._small, np.concatenate([misfits, pushes]))[0]
        return answer[: len(misfits)], self._moves @ answer[len(misfits) :]

"""Rows and their exact sparse Jacobian, evaluated straight into NumPy arrays."""

from functools import cached_property

import casadi as ca
import numpy as np
from scipy import sparse

from modelsvc.algebra.expressions import Value
from modelsvc.plant.model import Plant, Vector
from modelsvc.solvers.evaluator import Evaluator
from modelsvc.solvers.residuals import Residuals

STEEPEST = 1e12  # stands in for the infinite slope of, say, sqrt at zero
_MANY_ROWS = 1_000  # fewer are quick to differentiate, however they are made
_WIDE = 16  # variables in one row, as in the balance of a header


def jacobian(rows: Value, unknowns: Value) -> Value:
    """CasADi sweeps the whole graph once for each variable of the widest row, so wide rows are taken by themselves."""
    if rows.numel() < _MANY_ROWS:
        return ca.jacobian(rows, unknowns)
    is_wide = np.diff(ca.jacobian_sparsity(rows, unknowns).T.colind()) > _WIDE
    groups = [np.flatnonzero(chosen).tolist() for chosen in (~is_wide, is_wide) if chosen.any()]
    stacked = ca.vertcat(*(ca.jacobian(rows[group], unknowns) for group in groups))
    return stacked[np.argsort(np.concatenate(groups)).tolist(), :]


class Derivatives:
    def __init__(self, unknowns: Value, rows: Value) -> None:
        self._unknowns, self._expressions = unknowns, rows
        self._jacobian = jacobian(rows, unknowns)
        self.shape = self._jacobian.shape
        starts, indices = self._jacobian.sparsity().get_ccs()
        self.starts, self.rows = np.array(starts), np.array(indices, dtype=int)
        self.columns = np.repeat(np.arange(self.shape[1]), np.diff(self.starts))
        self._function = ca.Function("rows", [unknowns], [ca.densify(rows), self._jacobian])
        self._evaluate = Evaluator(self._function)

    def __call__(self, point: Vector) -> tuple[Vector, Vector]:
        """The rows' values, and the Jacobian's entries at (`rows`, `columns`)."""
        values, slopes = self._evaluate(point)
        if np.isfinite(slopes).all():
            return values.copy(), slopes.copy()
        return values.copy(), np.nan_to_num(slopes, posinf=STEEPEST, neginf=-STEEPEST)

    def scaled(self, point: Vector, scale: Vector) -> tuple[Vector, Vector, Vector]:
        """Values, entries and row sizes, with variables divided by `scale` and each row by its largest entry."""
        values, slopes = self(point)
        slopes *= scale[self.columns]
        sizes = np.zeros(self.shape[0])
        np.maximum.at(sizes, self.rows, np.abs(slopes))
        sizes[sizes < 1e-150] = 1.0
        return values / sizes, slopes / sizes[self.rows], sizes

    @property
    def operations(self) -> int:
        """The arithmetic that one evaluation takes."""
        return int(self._function.n_instructions())

    def matrix(self, slopes: Vector) -> sparse.csc_array:
        return sparse.csc_array((slopes, self.rows, self.starts), shape=self.shape)

    def is_linear_in(self, columns: np.ndarray) -> bool:
        chosen = columns.tolist()
        return not chosen or not ca.depends_on(self._jacobian[:, chosen], self._unknowns[chosen])

    def rows_linear_in(self, free: np.ndarray) -> np.ndarray:
        """Which rows are linear in the `free` variables, a mask, while the others stand still."""
        entry, variable = self._second_order
        return ~np.isin(np.arange(self.shape[0]), self.rows[entry[free[self.columns[entry]] & free[variable]]])

    @cached_property
    def curved(self) -> np.ndarray:
        """The Jacobian's entries that change with their own variable, as that of x^2 does and that of x*y does not."""
        entry, variable = self._second_order
        return np.isin(np.arange(len(self.rows)), entry[variable == self.columns[entry]])

    @cached_property
    def _second_order(self) -> np.ndarray:
        """Pairs of an entry of the Jacobian and a variable that it changes with, as two rows."""
        entries = ca.SX(ca.vertcat(*self._jacobian.nonzeros()))
        return np.array(ca.jacobian_sparsity(entries, self._unknowns).get_triplet(), dtype=int)

    @cached_property
    def residuals(self) -> Residuals:
        return Residuals(self._unknowns, self._expressions, self._jacobian)

    @cached_property
    def pattern(self) -> sparse.csr_array:
        return self.matrix(np.ones(len(self.rows))).tocsr()


def equations_of(plant: Plant) -> Derivatives:
    return (plant.original or plant).derived(_differentiate)


def _differentiate(plant: Plant) -> Derivatives:
    return Derivatives(plant.unknowns, plant.residuals)

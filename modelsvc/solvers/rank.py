"""Null spaces of a sparse, scaled Jacobian, found without a dense factorisation of it."""

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import maximum_bipartite_matching
from scipy.sparse.linalg import SuperLU, splu

from modelsvc.plant.model import Vector

SINGULAR = 1e-7  # singular values below this count as zero
_TRACE = 1e-6  # the least share of a null vector that counts as taking part in it


def factorise(matrix: sparse.csc_array) -> SuperLU:
    """Flowsheets are too sparse for supernodes to pay: without them this takes half the time."""
    return splu(matrix, relax=1, panel_size=1)


def surplus_columns(jacobian: sparse.csc_array) -> np.ndarray:
    """As many columns as can be left out without losing rank, as indices.

    The dense test is slow for thousands, so those that a largest matching with the rows leaves over are tried first.
    """
    is_kept = maximum_bipartite_matching(sparse.csr_array(abs(jacobian) > _TRACE)) >= 0
    is_kept[np.flatnonzero(is_kept)[Projector(jacobian[:, is_kept].T).surplus_rows()]] = False
    kept, mixture = jacobian[:, is_kept], jacobian @ (np.random.default_rng(0).uniform(1, 2, len(is_kept)) * ~is_kept)
    if np.abs(kept @ Projector(kept).shortest_step(mixture) - mixture).max(initial=0) < _TRACE:  # they span the rest
        return np.flatnonzero(~is_kept)
    return Projector(jacobian.T).surplus_rows()


class Projector:
    """Factorises [[a I, J'], [J, -a I]], whose inverse, times a, shrinks all but the null spaces of J to nothing."""

    def __init__(self, jacobian: sparse.sparray) -> None:
        self.rows, self.columns = jacobian.shape
        entries = jacobian.tocoo()
        size = self.rows + self.columns
        across, diagonal = entries.row + self.columns, np.arange(size)
        values = np.r_[entries.data, entries.data, np.where(diagonal < self.columns, SINGULAR, -SINGULAR)]
        places = np.r_[across, entries.col, diagonal], np.r_[entries.col, across, diagonal]
        self._solve = factorise(sparse.csc_array((values, places), shape=(size, size))).solve if size else np.copy

    def multipliers(self, gradient: Vector) -> Vector:
        """The least-squares solution of J' m = gradient, of least norm."""
        return self._solve(np.r_[gradient, np.zeros(self.rows)])[self.columns :]

    def shortest_step(self, change: Vector) -> Vector:
        """The least-squares solution of J s = change, of least norm."""
        return self._solve(np.r_[np.zeros(self.columns), change])[: self.columns]

    def free_columns(self) -> np.ndarray:
        """Which variables can move without changing any row."""
        return self._taking_part(slice(self.columns))

    def dependent_rows(self) -> np.ndarray:
        """Which rows take part in a dependency."""
        return self._taking_part(slice(self.columns, None))

    def surplus_rows(self) -> np.ndarray:
        """As many rows as can be left out without losing rank, as indices."""
        count = 2
        while True:
            probes = self._probe(slice(self.columns, None), count)
            if np.abs(probes).max(initial=0) < 1e-3:
                return np.array([], dtype=int)
            triangle, order = linalg.qr(probes.T, mode="r", pivoting=True)
            rank = int((np.abs(np.diag(triangle)) > 1e-4).sum())
            if rank < count:
                return order[:rank]
            count *= 4

    def _taking_part(self, part: slice) -> np.ndarray:
        size = np.abs(self._probe(part, 3)).max(axis=1, initial=0)
        return (size > _TRACE) & (size.max(initial=0) > 1e-3)

    def _probe(self, part: slice, count: int) -> np.ndarray:
        right = np.zeros((self.columns + self.rows, count))
        right[part] = np.random.default_rng(0).standard_normal(right[part].shape)
        for _ in range(3):
            right[part] = SINGULAR * self._solve(right)[part]
        return right[part]

"""The diagonal of a sparse matrix's inverse, at about the cost of factorising it.

The recurrences are Takahashi's, in the unsymmetric form of Erisman and Tinney (1975): the inverse is computed
only where the factors have entries, from the last pivot to the first. Pivots are taken in panels, so that the work is
done in dense products. A panel's front is its own pivots, and then the later ones that they touch.
"""

from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.linalg.blas import dtrsm
from scipy.sparse.linalg import SuperLU

from modelsvc.plant.model import Vector

_PANEL = 48  # pivots; more would add to the arithmetic what they save in calls
_FAR = 200  # pivots


def inverse_diagonal(factors: SuperLU, count: int) -> Vector:
    """The first `count` diagonal entries of the inverse of the matrix behind `factors`."""
    lower, upper = sparse.csc_array(factors.L), sparse.csr_array(factors.U).T
    # Entry (i, i) of the inverse is entry (perm_c[i], perm_r[i]) of the inverse of L U.
    rows, columns = factors.perm_c[:count], factors.perm_r[:count]
    wanted = sparse.csc_array((np.ones(count), (rows, columns)), shape=lower.shape)
    pattern = sparse.tril(abs(lower) + abs(upper) + wanted + wanted.T, -1, format="csc")
    panels = _panels(pattern)
    holder = np.repeat(np.arange(len(panels)), [len(pivots) for pivots in panels])  # of each pivot
    fronts, children, roots = _fronts(pattern, panels, holder)
    panel_of = holder[np.minimum(rows, columns)]
    asked = np.split(np.argsort(panel_of), np.cumsum(np.bincount(panel_of, minlength=len(fronts))))

    diagonal = np.empty(count)
    pending = [(root, np.zeros(0, dtype=int), np.zeros((0, 0))) for root in roots]
    while pending:
        panel, parent_front, parent_inverse = pending.pop()
        front, pivots = fronts[panel], panels[panel]
        places = parent_front.searchsorted(front[len(pivots) :])
        rest = parent_inverse[np.ix_(places, places)]
        inverse = _bordered(_dense(lower, pivots, front), _dense(upper, pivots, front).T, rest)
        entries = asked[panel]
        diagonal[entries] = inverse[front.searchsorted(rows[entries]), front.searchsorted(columns[entries])]
        pending += [(child, front, inverse) for child in children[panel]]
    return diagonal


def _bordered(lower: np.ndarray, upper: np.ndarray, rest: np.ndarray) -> np.ndarray:
    """The inverse on a front, from the panel's columns of L, its rows of U, and the inverse on the `rest`."""
    width = len(upper)
    inverse = np.empty((len(lower), len(lower)))
    inverse[width:, width:] = rest
    inverse[width:, :width] = dtrsm(-1.0, lower[:width], rest @ lower[width:], side=1, lower=1)
    right = -upper[:, width:] @ inverse[width:]
    right[:, :width] += dtrsm(1.0, lower[:width], np.eye(width), lower=1)
    inverse[:width] = dtrsm(1.0, upper[:, :width], right)
    return inverse


def _panels(pattern: sparse.csc_array) -> list[range]:
    """Runs of pivots. One ends where a pivot touches only far later ones, which every front between would carry."""
    size, touches = pattern.shape[0], np.diff(pattern.indptr) > 0
    nearest = np.arange(size)
    nearest[touches] = np.minimum.reduceat(pattern.indices, pattern.indptr[:-1][touches])
    ends = [0, *(np.flatnonzero(nearest > np.arange(size) + _FAR) + 1).tolist(), size]
    return [range(k, min(k + _PANEL, stop)) for start, stop in pairwise(ends) for k in range(start, stop, _PANEL)]


def _fronts(
    pattern: sparse.csc_array, panels: list[range], holder: np.ndarray
) -> tuple[list[np.ndarray], list[list[int]], list[int]]:
    """Each panel's front, its children in the elimination tree, heaviest first, and the tree's roots.

    The heaviest child is visited last, so few parents' fronts are alive at a time.
    """
    fronts: list[np.ndarray] = []
    children: list[list[int]] = [[] for _ in panels]
    weight, roots = [1] * len(panels), []
    for panel, pivots in enumerate(panels):
        own = pattern.indices[pattern.indptr[pivots.start] : pattern.indptr[pivots.stop]]
        inherited = (fronts[child][len(panels[child]) :] for child in children[panel])
        fronts.append(np.unique(np.concatenate([np.arange(pivots.start, pivots.stop), own, *inherited])))
        children[panel].sort(key=weight.__getitem__, reverse=True)
        if len(fronts[panel]) == len(pivots):
            roots.append(panel)
        else:
            parent = holder[fronts[panel][len(pivots)]]
            children[parent].append(panel)
            weight[parent] += weight[panel]
    return fronts, children, roots


def _dense(factor: sparse.csc_array, pivots: range, front: np.ndarray) -> np.ndarray:
    """These columns of a factor, in the rows of the front."""
    starts = factor.indptr[pivots.start : pivots.stop + 1]
    rows, values = (each[starts[0] : starts[-1]] for each in (factor.indices, factor.data))
    columns, stored = np.repeat(np.arange(len(pivots)), np.diff(starts)), values != 0
    dense = np.zeros((len(front), len(pivots)))
    dense[front.searchsorted(rows[stored]), columns[stored]] = values[stored]
    return dense

"""The diagonal of a sparse matrix's inverse, at about the cost of factorising it.

The recurrences are Takahashi's, in the unsymmetric form of Erisman and Tinney (1975): the inverse is computed
only where the factors have entries, from the last pivot to the first. Pivots are taken in panels, so that the work is
done in dense products. A panel's front is its own pivots, and then the later ones that they touch.
"""

import numpy as np
from scipy import sparse
from scipy.linalg.blas import dtrsm
from scipy.sparse.linalg import SuperLU

from modelsvc.plant.model import Vector

_PANEL = 48  # pivots; more would add to the arithmetic what they save in calls


def inverse_diagonal(factors: SuperLU, count: int) -> Vector:
    """The first `count` diagonal entries of the inverse of the matrix behind `factors`."""
    lower, upper = sparse.csc_array(factors.L), sparse.csr_array(factors.U).T
    # Entry (i, i) of the inverse is entry (perm_c[i], perm_r[i]) of the inverse of L U.
    rows, columns = factors.perm_c[:count], factors.perm_r[:count]
    wanted = sparse.csc_array((np.ones(count), (rows, columns)), shape=lower.shape)
    fronts, children, roots = _fronts(sparse.tril(abs(lower) + abs(upper) + wanted + wanted.T, format="csc"))
    panel_of = np.minimum(rows, columns) // _PANEL
    asked = np.split(np.argsort(panel_of), np.cumsum(np.bincount(panel_of, minlength=len(fronts))))

    diagonal = np.empty(count)
    pending = [(root, np.zeros(0, dtype=int), np.zeros((0, 0))) for root in roots]
    while pending:
        panel, parent_front, parent_inverse = pending.pop()
        front, pivots = fronts[panel], _pivots(panel, lower.shape[0])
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


def _fronts(pattern: sparse.csc_array) -> tuple[list[np.ndarray], list[list[int]], list[int]]:
    """Each panel's front, its children in the elimination tree, heaviest first, and the tree's roots.

    The heaviest child is visited last, so few parents' fronts are alive at a time.
    """
    size = pattern.shape[0]
    panels = -(-size // _PANEL)
    fronts: list[np.ndarray] = []
    children: list[list[int]] = [[] for _ in range(panels)]
    weight, roots = [1] * panels, []
    for panel in range(panels):
        pivots = _pivots(panel, size)
        own = pattern.indices[pattern.indptr[pivots.start] : pattern.indptr[pivots.stop]]
        fronts.append(np.unique(np.concatenate([own, *(fronts[child][_PANEL:] for child in children[panel])])))
        children[panel].sort(key=weight.__getitem__, reverse=True)
        if len(fronts[panel]) == len(pivots):
            roots.append(panel)
        else:
            parent = fronts[panel][_PANEL] // _PANEL
            children[parent].append(panel)
            weight[parent] += weight[panel]
    return fronts, children, roots


def _pivots(panel: int, size: int) -> range:
    return range(panel * _PANEL, min((panel + 1) * _PANEL, size))


def _dense(factor: sparse.csc_array, pivots: range, front: np.ndarray) -> np.ndarray:
    """These columns of a factor, in the rows of the front."""
    starts = factor.indptr[pivots.start : pivots.stop + 1]
    rows, values = (each[starts[0] : starts[-1]] for each in (factor.indices, factor.data))
    columns, stored = np.repeat(np.arange(len(pivots)), np.diff(starts)), values != 0
    dense = np.zeros((len(front), len(pivots)))
    dense[front.searchsorted(rows[stored]), columns[stored]] = values[stored]
    return dense

"""The diagonal of a sparse matrix's inverse, at about the cost of factorising it.

The recurrences are Takahashi's, in the unsymmetric form of Erisman and Tinney (1975): the inverse is computed
only where the factors have entries, from the last pivot to the first.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU

from modelsvc.plant.model import Vector


def inverse_diagonal(factors: SuperLU, count: int) -> Vector:
    """The first `count` diagonal entries of the inverse of the matrix behind `factors`."""
    lower, upper = sparse.csc_array(factors.L), sparse.csr_array(factors.U)
    size, pivots = lower.shape[0], upper.diagonal()
    # Entry (i, i) of the inverse is entry (perm_c[i], perm_r[i]) of the inverse of L U.
    rows, columns = factors.perm_c[:count], factors.perm_r[:count]
    wanted = sparse.csc_array((np.ones(count), (rows, columns)), shape=(size, size))
    fronts, children = _fronts(abs(lower) + abs(upper).T + wanted + wanted.T)
    asked: list[list[int]] = [[] for _ in range(size)]
    for entry, pivot in enumerate(np.minimum(rows, columns).tolist()):
        asked[pivot].append(entry)

    diagonal = np.empty(count)
    pending = [(root, np.zeros(0, dtype=int), np.zeros((0, 0))) for root in range(size) if len(fronts[root]) == 1]
    while pending:
        pivot, parent_front, parent_inverse = pending.pop()
        front = fronts[pivot]
        places = np.searchsorted(parent_front, front[1:])
        rest = parent_inverse if len(places) == len(parent_front) else parent_inverse[places[:, None], places]
        column, row = (_spread(factor, pivot, front)[1:] for factor in (lower, upper))
        row /= pivots[pivot]
        inverse = np.empty((len(front), len(front)))
        inverse[1:, 1:], inverse[1:, 0], inverse[0, 1:] = rest, -rest @ column, -row @ rest
        inverse[0, 0] = 1 / pivots[pivot] - row @ inverse[1:, 0]
        for entry in asked[pivot]:
            diagonal[entry] = inverse[front.searchsorted(rows[entry]), front.searchsorted(columns[entry])]
        pending += [(child, front, inverse) for child in children[pivot]]
    return diagonal


def _fronts(pattern: sparse.sparray) -> tuple[list[np.ndarray], list[list[int]]]:
    """Each pivot with the later ones that it touches, and the elimination tree's children, heaviest first.

    The heaviest child is visited last, so few parents' fronts are alive at a time.
    """
    pattern = sparse.tril(pattern, format="csc")
    size = pattern.shape[0]
    fronts: list[np.ndarray] = []
    children: list[list[int]] = [[] for _ in range(size)]
    weight = [1] * size
    for pivot in range(size):
        own = pattern.indices[pattern.indptr[pivot] : pattern.indptr[pivot + 1]]
        fronts.append(np.unique(np.concatenate([own, *(fronts[child][1:] for child in children[pivot])])))
        children[pivot].sort(key=weight.__getitem__, reverse=True)
        if len(fronts[-1]) > 1:
            children[fronts[-1][1]].append(pivot)
            weight[fronts[-1][1]] += weight[pivot]
    return fronts, children


def _spread(factor: sparse.sparray, pivot: int, front: np.ndarray) -> Vector:
    span = slice(factor.indptr[pivot], factor.indptr[pivot + 1])
    values = np.zeros(len(front))
    stored = factor.data[span] != 0
    values[front.searchsorted(factor.indices[span][stored])] = factor.data[span][stored]
    return values

"""Bayesian model averaging: what each other explanation would do to the estimates, to first order.

An alternative borders the matrix K of the reported fit (see solvers/linearised.py) with a column U for each entry that
it changes. A cleared entry comes back as a target; a blamed one gets an unknown bias. With D the new corner,
S = D - U'K^-1 U and H the variables' rows of K^-1 U, the estimates move by -H S^-1 (r - U'answer) and their covariance
changes by -H S^-1 H'. So no alternative needs a factorisation of its own.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from modelsvc.estimation.explanations import Doubt
from modelsvc.plant.model import Vector
from modelsvc.plant.schema import TYPICAL_FAULT
from modelsvc.solvers.linearised import Linearised

_WIDENINGS = 12  # of that prior, toward a larger bias; each at least doubles it
_EXACT = 1e-12  # the variance, in sigmas, of an exact target that comes back


@dataclass(frozen=True)
class Outcomes:
    """Some quantities under each alternative of one doubt: a row for each alternative, a column for each quantity."""

    probabilities: Vector
    shifts: np.ndarray  # from the reported values
    variance_changes: np.ndarray


@dataclass(frozen=True)
class Effects:
    """What the alternatives of one doubt do to the variables, in terms of the few entries that they change."""

    probabilities: Vector
    moves: np.ndarray  # H, in the variables' units
    amounts: np.ndarray  # of each column of H, for each alternative
    covariances: np.ndarray  # -S^-1, for each alternative

    def on(self, slopes: np.ndarray) -> Outcomes:
        """The effects on the quantities whose slopes in the variables are these rows."""
        moves = slopes @ self.moves
        changes = np.einsum("qi,aij,qj->aq", moves, self.covariances, moves)
        return Outcomes(self.probabilities, self.amounts @ moves.T, changes)


def averaged_sigmas(sigmas: Vector, effects: Iterable[Effects]) -> Vector:
    """Each variable's root mean square error over all explanations. `sigmas` are of the reported one."""
    variance, mean = sigmas**2, np.zeros(len(sigmas))
    for each in effects:
        weighted = each.amounts.T * each.probabilities
        second_moment = weighted @ each.amounts + np.tensordot(each.probabilities, each.covariances, 1)
        own_mean = each.moves @ weighted.sum(axis=1)
        variance += ((each.moves @ second_moment) * each.moves).sum(axis=1) - own_mean**2
        mean += own_mean
    return np.sqrt(np.maximum(variance + mean**2, 0.0))


def effects_of(linear: Linearised, doubt: Doubt) -> Effects:
    """How each alternative explanation moves the variables.

    `linear` is the reported fit, in which the entries that an alternative clears are not active.
    """
    entries = np.array(sorted({k for each in doubt for k in (*each.cleared, *each.blamed)}))
    border, corner, misfits = _border(linear, entries)
    solved = linear.factors.solve(border)
    schur, innovations = corner - border.T @ solved, misfits - border.T @ linear.answer
    amounts = np.zeros((len(doubt), len(entries)))
    covariances = np.zeros((len(doubt), len(entries), len(entries)))
    for row, each in enumerate(doubt):
        changed = np.searchsorted(entries, [*each.cleared, *each.blamed])
        square, is_exact = np.ix_(changed, changed), linear.targets.exact[list(each.blamed)]
        inverse = _inverse_with_priors(schur[square], innovations[changed], is_exact)
        amounts[row, changed], covariances[row][square] = -inverse @ innovations[changed], -inverse
    moves = solved[linear.structure.variables] * linear.scale[:, None]
    return Effects(np.array([each.probability for each in doubt]), moves, amounts, covariances)


def _border(linear: Linearised, entries: np.ndarray) -> tuple[np.ndarray, np.ndarray, Vector]:
    """U, D without the biases' priors, and r."""
    structure, targets = linear.structure, linear.targets
    border, corner = np.zeros((structure.size, len(entries)), order="F"), np.zeros((len(entries), len(entries)))
    blamed, cleared = np.flatnonzero(targets.active[entries]), np.flatnonzero(~targets.active[entries])
    border[entries[blamed], blamed] = 1.0

    back = entries[cleared]
    columns = structure.columns[back]
    correlation = structure.correlations_of(back)
    correlation *= np.where(targets.exact[back], _EXACT, 1.0)
    border[structure.targets, cleared] = correlation * targets.active[:, None]
    slopes = linear.scale[columns] / targets.sigma[back] * ~linear.held[columns]
    border[structure.variables.start + columns, cleared] = slopes
    corner[np.ix_(cleared, cleared)] = correlation[back]
    misfits = np.zeros(len(entries))
    misfits[cleared] = (targets.value[back] - linear.point[columns]) / targets.sigma[back]
    return border, corner, misfits


def _inverse_with_priors(schur: np.ndarray, innovations: Vector, is_exact: np.ndarray) -> np.ndarray:
    """S^-1 of one alternative. Its blamed entries come last, and `is_exact` is of those.

    Each bias has a normal prior of the typical size, or of its own estimate's if that is larger. That matters only for
    a bias that the readings hardly determine.
    """
    first = len(schur) - len(is_exact)
    blamed, sizes = np.arange(first, len(schur)), np.full(len(is_exact), float(TYPICAL_FAULT))
    if is_exact.any():  # such an entry has no sigma, so its size counts in those of the imbalance that reveals it
        coupling = schur[:first, first:]
        through_cleared = (coupling * np.linalg.solve(schur[:first, :first], coupling)).sum(axis=0)
        redundancy = np.maximum(through_cleared - schur[blamed, blamed], 1e-300)
        sizes /= np.where(is_exact, np.sqrt(redundancy), 1.0)
    for _ in range(_WIDENINGS):
        with_priors = schur.copy()
        with_priors[blamed, blamed] -= sizes**-2
        inverse = np.linalg.inv(with_priors)
        biases = np.abs(inverse[first:] @ innovations)
        if (biases <= sizes).all():
            break
        sizes = np.where(biases > sizes, 2 * biases, sizes)
    return inverse

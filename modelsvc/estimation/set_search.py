"""Weigh sets of biased readings against each other by their marginal likelihood.

Let d be the weighted misfits and W their covariance, for readings that are all healthy. Allowing reading i a bias
of N(0, t^2) multiplies the likelihood by exp(d_i^2/(2a))/sqrt(t^2 a), with a = W_ii + 1/t^2, and changes d and W
by rank one. A beam search adds one reading at a time, and sums over every set that it meets.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from modelsvc.plant.model import Vector

LARGEST_BLOCK = 60  # a set is the bits of one integer
_BEAM = 150  # sets of each size that are extended
_LEAST_BEAM = 10  # past the likeliest size, where most sets count for nothing
_NEGLIGIBLE = 9.0  # in log weight: a ten-thousandth of the likeliest set
_FADED = 2  # sizes in a row that bring no likelier set; one is too few, as two faults can mask each other
_TIE = 1e-5  # in log weight: a smaller difference is rounding
# One bias in a hundred is ten times the usual size, and so on. A single normal would rather blame three
# readings for 100 sigma each than one for 300.
_SIZES = np.array([1.0, 1e1, 1e2, 1e4])
_LOG_SHARES = np.log([0.989, 1e-2, 1e-3, 1e-4])
_USUAL_SIZE_WINS = 3.0  # below this many usual sizes, a bias is likelier under the narrowest normal than any other
_SIGNIFICANT = 2.0  # sigmas of misfit; an estimate from less is noise, however large
_FLAG = 0.5  # a fault is flagged when it is likelier than not
# Another reading is named as confounded with a flagged one if it is at least a tenth as likely to be the fault,
_ALTERNATIVE = 0.1
# and if either their misfits share half their variance,
_ALIKE = 0.7
# or it is in most of the sets that clear the flagged one, and four times rarer in those that blame it.
_USUALLY_INSTEAD, _RARELY_BESIDE = 0.6, 0.25


@dataclass(frozen=True)
class Evidence:
    """Misfits and covariance, scaled so that a typical bias has size 1."""

    misfit: Vector
    covariance: np.ndarray
    prior_odds: float | Vector  # as a logarithm: of all, or of each
    positive: np.ndarray  # faults that can only go one way, such as leaks


@dataclass(frozen=True)
class Posterior:
    """Each reading's probability of a bias, and those to flag."""

    probability: Vector
    sets: np.ndarray  # every set that counts, as bits
    weights: Vector  # their probabilities
    confounded: dict[int, list[int]]  # for each one to flag, those that would explain the misfit about as well


def log_odds(
    misfit: np.ndarray, variance: np.ndarray, prior_odds: float | Vector, positive: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The log odds of a bias on each reading, given the others as they stand, and the pivot `a` that goes with it."""
    variance = np.maximum(variance, 0.0)
    best, pivot = np.full(misfit.shape, -np.inf), variance
    # A larger size can only win where the estimated bias, misfit/variance, is several times the usual.
    estimate = (np.abs(misfit) / (variance + 1e-200))[misfit**2 > _SIGNIFICANT**2 * variance].max(initial=0)
    for size, share in zip(_SIZES, _LOG_SHARES, strict=True):
        if size > 1 and estimate < _USUAL_SIZE_WINS:
            break
        trial = variance + size**-2
        odds = share + misfit**2 / (2 * trial) - 0.5 * np.log(size**2 * trial)
        best, pivot = np.maximum(odds, best), np.where(odds > best, trial, pivot)
    if positive.any():  # a leak is a reading of zero that is too low
        best = best + np.where(positive, math.log(2) + log_ndtr(-misfit / np.sqrt(pivot)), 0.0)
    return best + prior_odds, pivot


def explain(evidence: Evidence) -> Posterior:
    """Flag the members of the likeliest set, and one of any other group that probably holds a fault."""
    sets, scores = _enumerate(evidence)
    scores[~np.isfinite(scores)] = -np.inf  # a wild linearisation can overflow; having no fault always has a score
    sets, scores = (each[scores >= scores.max() - 2 * _NEGLIGIBLE] for each in (sets, scores))
    weights = np.exp(scores - scores.max())
    weights /= weights.sum()
    members = members_of(sets, len(evidence.misfit))
    probability = np.minimum(weights @ members, 1.0)

    def likely(group: list[int]) -> bool:
        return bool(weights[members[:, group].any(axis=1)].sum() > _FLAG)

    # The first name wins a tie, whatever order the arithmetic took.
    best = np.flatnonzero(
        members[np.where(scores >= scores.max() - _TIE, sets, np.iinfo(np.int64).max).argmin()]
    ).tolist()
    confounded = {i: _alternatives(evidence, i, [j for j in best if j != i]) for i in best}
    for i in best:  # a competing explanation may need several other faults at once
        if (acquitted := weights[~members[:, i]].sum()) > _ALTERNATIVE:
            instead = weights[~members[:, i]] @ members[~members[:, i]] / acquitted
            beside = weights[members[:, i]] @ members[members[:, i]] / probability[i]
            needed = np.flatnonzero((instead > _USUALLY_INSTEAD) & (beside < _RARELY_BESIDE * instead)).tolist()
            confounded[i] = sorted({*confounded[i], *needed} - set(best))
    confounded = {i: others for i, others in confounded.items() if likely([i, *others])}
    # A group can be likely although no member of it is in the best set.
    for i in np.argsort(-probability.round(5), kind="stable").tolist():
        if (
            probability[i] > _ALTERNATIVE
            and i not in confounded
            and not any(i in others for others in confounded.values())
        ):
            others, left = _alternatives(evidence, i, list(confounded)), given(evidence, list(confounded))
            odds = log_odds(left.misfit, left.covariance.diagonal(), left.prior_odds, left.positive)[0][i]
            unclaimed = [j for j in others if not any(j in taken for taken in confounded.values())]
            if odds > math.log(_ALTERNATIVE) and likely([i, *unclaimed]):
                confounded[i] = others
    return Posterior(probability, sets, weights, confounded)


def given(evidence: Evidence, biased: list[int]) -> Evidence:
    """The evidence that is left once these readings are allowed their biases, the likeliest first."""
    misfit, covariance, waiting = evidence.misfit, evidence.covariance, list(biased)
    while waiting:
        odds, pivots = log_odds(misfit, covariance.diagonal(), evidence.prior_odds, evidence.positive)
        i = waiting.pop(int(odds[waiting].argmax()))
        gain = covariance[:, i] / pivots[i]
        misfit, covariance = misfit - gain * misfit[i], covariance - np.outer(gain, covariance[i])
    return Evidence(misfit, covariance, evidence.prior_odds, evidence.positive)


def _alternatives(evidence: Evidence, i: int, others: list[int]) -> list[int]:
    """The readings that could be biased instead of `i`, given that the `others` are biased."""
    left = given(evidence, others)
    variance = np.maximum(left.covariance.diagonal(), 1e-300)
    odds = log_odds(left.misfit, variance, left.prior_odds, left.positive)[0]
    alike = np.abs(left.covariance[i]) / np.sqrt(variance) / np.sqrt(variance[i]) > _ALIKE
    return [
        j
        for j in np.flatnonzero(alike & (odds > odds[i] + math.log(_ALTERNATIVE))).tolist()
        if j != i and j not in others
    ]


def _enumerate(evidence: Evidence) -> tuple[np.ndarray, Vector]:
    """Every set that the beam meets, as bits, with its log weight."""
    count = len(evidence.misfit)
    bits = 1 << np.arange(count, dtype=np.int64)
    sets, scores = np.zeros(1, dtype=np.int64), np.zeros(1)
    misfit, variance = evidence.misfit[None], evidence.covariance.diagonal()[None]
    updates = np.zeros((1, 0, count))
    met_sets, met_scores, best, fading = [sets], [scores], 0.0, 0
    for _ in range(count):
        odds, pivots = log_odds(misfit, variance, evidence.prior_odds, evidence.positive)
        parents, added = np.nonzero(sets[:, None] & bits == 0)
        larger, weights = sets[parents] | bits[added], scores[parents] + odds[parents, added]
        distinct = likeliest_of_each(larger, weights)
        larger, weights = larger[distinct], weights[distinct]
        met_sets.append(larger)
        met_scores.append(weights)
        kept = _likeliest(weights, _BEAM)
        best = max(best, weights[kept[0]])
        fading = fading + 1 if weights[kept[0]] < best else 0
        if fading >= _FADED and weights[kept[0]] < best - _NEGLIGIBLE:
            break
        if fading:  # past the best size, a set that counts for nothing has no extensions that do
            kept = kept[: max(_LEAST_BEAM, np.count_nonzero(weights[kept] > best - _NEGLIGIBLE))]
        parents, added, sets, scores = parents[distinct[kept]], added[distinct[kept]], larger[kept], weights[kept]
        earlier, root = updates[parents], np.sqrt(pivots[parents, added])[:, None]
        overlap = np.einsum("bk,bkn->bn", earlier[np.arange(len(kept)), :, added], earlier)
        update = (evidence.covariance[added] - overlap) / root
        misfit = misfit[parents] - update * misfit[parents, added][:, None] / root
        variance = variance[parents] - update**2
        updates = np.concatenate([earlier, update[:, None]], axis=1)
    return np.concatenate(met_sets), np.concatenate(met_scores)


def likeliest_of_each(keys: np.ndarray, weights: Vector) -> np.ndarray:
    """For each distinct key, in rising order, the index of its largest weight. The first wins a tie."""
    order = np.argsort(keys)
    keys, weights = keys[order], np.fmax(weights[order], -np.inf)  # which ranks NaN last
    is_first = np.ones(len(keys), dtype=bool)
    is_first[1:] = keys[1:] != keys[:-1]
    starts, group = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    is_largest = weights == np.maximum.reduceat(weights, starts)[group]
    return np.minimum.reduceat(np.where(is_largest, order, len(keys)), starts)


def members_of(sets: np.ndarray, count: int) -> np.ndarray:
    """A row for each set, which says of each of its first `count` bits whether it is in."""
    octets = sets.astype("<u8")[:, None].view(np.uint8)
    return np.unpackbits(octets, axis=1, count=count, bitorder="little").view(bool)


def _likeliest(weights: Vector, most: int) -> np.ndarray:
    """The indices of the largest weights, in falling order."""
    chosen = np.argpartition(-weights, most)[:most] if len(weights) > most else np.arange(len(weights))
    return chosen[np.lexsort((chosen, -weights[chosen]))]

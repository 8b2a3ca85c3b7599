"""Learn the mean errors and the added variances together: each is fitted best with the other known."""

from dataclasses import dataclass

import numpy as np

from modelsvc.calibration.balances import Balances
from modelsvc.calibration.disagreement import Disagreement, disagreements
from modelsvc.calibration.means import MeanErrors
from modelsvc.calibration.regressors import Regressors
from modelsvc.calibration.variances import AddedVariances, added_variances, set_weights
from modelsvc.plant.baseline import REGRESSORS, SCATTER_REGRESSORS
from modelsvc.plant.model import Vector
from modelsvc.progress import Progress

_ROUNDS = 2
_REWEIGHTINGS = 4
_HEALTHY = 2.0  # sigmas that a healthy offset may reach
_BATCHES = 10
_FEWEST_INDEPENDENT = 25  # sets that any period is worth; with fewer, part of a plain offset would stay unlearnt


@dataclass(frozen=True)
class Learnt:
    means: MeanErrors
    variances: AddedVariances
    scatter_regressors: Regressors
    disagreements: list[Disagreement]
    before: Balances
    after: Balances  # corrected by what the other blocks taught, and weighed by the widened sigmas

    def wander(self) -> Vector:
        """How far each entry's apparent bias strayed from block to block, beyond what its scatter explains."""
        after = self.after.weighted(set_weights(self.after))
        sums = (after.misfits, after.information)
        misfits, information = (np.array([each[block].sum(axis=0) for block in after.blocks]) for each in sums)
        information = np.where(information > 1e-3, information, np.inf)
        return np.sqrt(np.maximum(((misfits / information) ** 2 - 1 / information).mean(axis=0), 0.0))


def fit_offsets(balances: Balances, regressors: Regressors) -> tuple[MeanErrors, Vector, list[Disagreement]]:
    """The offsets alone, the standard deviations of their priors, and the entries that are beyond their accuracy."""
    spreads, weights = np.ones(balances.slopes.shape[2]), set_weights(balances)
    for _ in range(_REWEIGHTINGS):
        means = MeanErrors(balances.weighted(weights), regressors, spreads, 1.0)
        weights = set_weights(balances.corrected(means.errors()))
    weighted = balances.weighted(weights)
    inflation = _inflation(weighted.corrected(means.errors()))

    # An instrument that is clearly off keeps its whole error, which would otherwise be spread over its neighbours.
    found = disagreements(weighted.pooled() / weights.mean(), means.coefficients())
    for each in found:
        spreads[[each.entry, *each.alternatives]] = max(1.0, abs(each.size) / _HEALTHY)
    return MeanErrors(weighted, regressors, spreads, inflation), spreads, found


def learn(balances: Balances, regressors: Regressors, tags: int, progress: Progress) -> Learnt:
    """The first `tags` entries are tags."""
    of_means, of_scatter = regressors.of_kinds(REGRESSORS), regressors.of_kinds(SCATTER_REGRESSORS)
    means, spreads, found = fit_offsets(balances, of_means)
    variances = added_variances(balances.corrected(means.held_out_errors()), of_scatter, tags)
    for done in range(_ROUNDS):
        progress((done + 1) / (_ROUNDS + 1))
        white = balances.widened(variances.by_set)
        weights = set_weights(white.corrected(means.errors()))
        means = MeanErrors(white.weighted(weights), of_means, spreads, means.inflation)
        means.choose_terms(tags)
        variances = added_variances(balances.corrected(means.held_out_errors()), of_scatter, tags)
    after = balances.corrected(means.held_out_errors()).widened(variances.by_set)
    return Learnt(means, variances, of_scatter, found, balances, after)


def _inflation(left: Balances) -> float:
    """How many sets are worth one independent one, by the method of batch means."""
    misfits = left.misfits - left.misfits.mean(axis=0)
    of_batches = sum((batch.sum(axis=0) ** 2).sum() for batch in np.array_split(misfits, _BATCHES))
    inflation = of_batches / max((misfits**2).sum(), 1e-300) * _BATCHES / (_BATCHES - 1)
    return float(np.clip(inflation, 1.0, len(misfits) / _FEWEST_INDEPENDENT))

"""Run the set search over a linearised plant: whole if it is small, else a neighbourhood at a time."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.special import expit

from modelsvc.estimation.set_search import LARGEST_BLOCK, Evidence, explain, log_odds
from modelsvc.estimation.uncertainty import Uncertainty
from modelsvc.plant.model import Vector
from modelsvc.plant.schema import Settings
from modelsvc.solvers.deadline import Deadline

_NEIGHBOURHOOD = 28
_NEIGHBOUR = 0.03  # the least correlation with the suspect
_CLOSE = 0.15
_FAILED_LOW = 5.0  # a meter is far likelier to lose its signal than to read this many times too high
_SUGGESTIVE, _WORTH_A_LOOK = math.log(0.02), math.log(0.1)  # odds


@dataclass(frozen=True)
class Suspects:
    probability: Vector  # NaN where a reading is unchecked
    aside: np.ndarray
    rivals: dict[int, list[int]]


def find_suspects(analysis: Uncertainty, settings: Settings, deadline: Deadline) -> Suspects:
    layout = analysis.layout
    checked = np.flatnonzero((analysis.redundancy > 0) & ~layout.is_prior)
    probability, aside = np.full(len(layout.names), np.nan), np.zeros(len(layout.names), dtype=bool)
    if not len(checked):
        return Suspects(probability, aside, {})
    understated = _understatement(analysis, checked)
    order = np.argsort(understated < _FAILED_LOW, kind="stable")  # a tie goes against the first
    checked = checked[order]
    search = _Search(analysis, checked, settings.fault_size * understated[order], settings.fault_probability)
    if len(checked) <= LARGEST_BLOCK:
        found = explain(search.evidence(np.arange(len(checked)), search.misfit))
        probability[checked], rivals = found.probability, found.rivals
    else:
        probability[checked], rivals = search.by_neighbourhoods(deadline)
    aside[checked[list(rivals)]] = True
    return Suspects(probability, aside, {int(checked[i]): checked[others].tolist() for i, others in rivals.items()})


def _understatement(analysis: Uncertainty, checked: np.ndarray) -> Vector:
    """How much larger each sigma would be at the value that the other readings imply.

    A meter that has failed low, with a sigma that is a share of its reading, would otherwise seem unable to be far off.
    """
    layout, targets = analysis.layout, analysis.linear.targets
    implied, tags = targets.value.copy(), layout.is_tag
    implied[checked] -= analysis.linear.weighted_misfit[checked] / analysis.redundancy[checked] * targets.sigma[checked]
    implied = implied.clip(layout.lower[layout.columns], layout.upper[layout.columns])
    there, here = (layout.sigmas((values[tags] - layout.offset) / layout.factor) for values in (implied, targets.value))
    ratios = np.ones(len(implied))
    ratios[tags] = np.maximum(there / here, 1.0)
    return ratios[checked]


class _Search:
    """Works in the positions of the checked readings, scaled so that a typical bias has size 1."""

    def __init__(self, analysis: Uncertainty, checked: np.ndarray, sizes: Vector, probability: float) -> None:
        self.analysis, self.checked = analysis, checked
        self.positive = analysis.layout.is_leak[checked]
        redundancy = analysis.redundancy[checked]
        # A leak has no meter, so its typical size counts in sigmas of the imbalance that would reveal it.
        self.size = sizes / np.where(self.positive, np.sqrt(redundancy), 1.0)
        self.misfit = analysis.linear.weighted_misfit[checked] * self.size
        self.variance = redundancy * self.size**2
        self.prior_odds = math.log(probability / (1 - probability))
        self._kept: dict[int, Vector] = {}

    def columns(self, indices: np.ndarray) -> np.ndarray:
        return self.analysis.columns(self.checked[indices])[self.checked] * self.size[:, None] * self.size[indices]

    def column(self, i: int) -> Vector:
        if i not in self._kept:
            self._kept[i] = self.columns(np.array([i]))[:, 0]
        return self._kept[i]

    def evidence(self, block: np.ndarray, misfit: Vector) -> Evidence:
        return Evidence(misfit[block], self.columns(block)[block], self.prior_odds, self.positive[block])

    def by_neighbourhoods(self, deadline: Deadline) -> tuple[Vector, dict[int, list[int]]]:
        """Take the plain faults greedily, then reopen the question around each suspect, given the faults elsewhere."""
        pivots, odds = self._greedy(deadline)
        probability, closeness = expit(odds), np.zeros(len(odds))
        doubtful = np.flatnonzero(odds > _WORTH_A_LOOK)
        rivals: dict[int, list[int]] = {}
        biases, remaining = self._biases(pivots)
        waiting = [*pivots, *doubtful[np.argsort(-odds[doubtful])].tolist()]
        for seed in waiting:
            if closeness[seed] > (1.5 if seed in pivots else 0.7):
                continue
            deadline.check()
            correlation = np.abs(self.column(seed)) / np.sqrt(self.variance * self.variance[seed])
            correlation[seed] = 2
            # A weak neighbour matters only if there is some evidence against it too.
            correlation *= (correlation > _CLOSE) | (odds > _SUGGESTIVE)
            near = np.argpartition(-correlation, _NEIGHBOURHOOD)[:_NEIGHBOURHOOD]
            near = near[correlation[near] > _NEIGHBOUR].tolist()
            # A fault that is settled is weighed again with its rivals, but is not decided again.
            settled = {j for i in near if i in rivals for j in (i, *rivals[i][:5])}
            block = np.array(sorted({*near, *sorted(settled)[:_NEIGHBOURHOOD]}))
            misfit = remaining + sum(self.column(i) * biases[i] for i in block.tolist() if i in biases)
            found = explain(self.evidence(block, misfit))
            closer = correlation[block] > closeness[block]
            probability[block[closer]], closeness[block[closer]] = found.probability[closer], correlation[block[closer]]
            chosen = {int(block[i]): block[j].tolist() for i, j in found.rivals.items() if block[i] not in settled}
            rivals |= {i: others for i, others in chosen.items() if i == seed or seed in others}
            reopened = set(block.tolist()) - settled - (rivals.keys() - chosen.keys())
            if chosen.keys() != pivots.keys() & reopened:
                pivots = {i: pivots.get(i, 1.0) for i in [*(i for i in pivots if i not in reopened), *chosen]}
                biases, remaining = self._biases(pivots)
            waiting += [i for i in chosen if i not in rivals]
        return probability, {i: rivals.get(i, []) for i in pivots}

    def _greedy(self, deadline: Deadline) -> tuple[dict[int, float], Vector]:
        """The faults taken, each with the precision of its bias prior, and everyone's odds given them."""
        misfit, variance = self.misfit.copy(), self.variance.copy()
        taken: dict[int, float] = {}
        taken_odds: list[float] = []
        updates = np.zeros((16, len(misfit)))
        odds, pivots = log_odds(misfit, variance, self.prior_odds, self.positive)
        while odds.max() > 0:
            deadline.check()
            i, depth = int(odds.argmax()), len(taken)
            if depth == len(updates):
                updates = np.concatenate([updates, np.zeros_like(updates)])
            earlier = np.flatnonzero(np.abs(updates[:depth, i]) > 1e-9)
            updates[depth] = (self.column(i) - updates[earlier, i] @ updates[earlier]) / np.sqrt(pivots[i])
            taken[i] = pivots[i] - max(variance[i], 0)
            taken_odds.append(odds[i])
            misfit -= updates[depth] * misfit[i] / np.sqrt(pivots[i])
            variance -= updates[depth] ** 2
            moved = np.flatnonzero(np.abs(updates[depth]) > 1e-9)
            odds[moved], pivots[moved] = log_odds(misfit[moved], variance[moved], self.prior_odds, self.positive[moved])
            odds[list(taken)] = -np.inf
        odds[list(taken)] = taken_odds
        return taken, odds

    def _biases(self, precisions: dict[int, float]) -> tuple[dict[int, float], Vector]:
        """The faults' joint estimates, and the misfit that they leave."""
        members = list(precisions)
        if not members:
            return {}, self.misfit
        columns = np.array([self.column(i) for i in members])
        biases = linalg.solve(columns[:, members] + np.diag(list(precisions.values())), self.misfit[members])
        return dict(zip(members, biases, strict=True)), self.misfit - biases @ columns

"""The other explanations of a measurement set, each told by how it differs from the reported one.

An explanation is a set of entries of the layout that are at fault. Nothing here depends on what kind they are.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from modelsvc.estimation.set_search import likeliest_of_each, members_of
from modelsvc.plant.model import Vector

# A further fault is hidden if its odds, given the others, are below this. Counting those would double some sigmas of
# every clean set, and the detectable bias already tells of them.
EVIDENT_ODDS = 0.25
# Several faults at once make one more likelier, and each reading that is set aside weakens the check on the others.
# A further fault then counts unless the readings speak against it: these odds are just below the usual prior's.
_SEVERAL, _POSSIBLE_ODDS = 2, 0.04
_LEAST_PROBABILITY = 1e-3  # rarer explanations could not move a 95% interval, yet a distant one would swell its sigma
_MOST_ALTERNATIVES = 60  # of one block


@dataclass(frozen=True)
class Alternative:
    """An explanation other than the reported one. Indices follow the layout."""

    probability: float
    cleared: tuple[int, ...]  # flagged entries that are sound in it
    blamed: tuple[int, ...]  # entries that are at fault instead, or as well


# Alternatives that exclude each other; the reported explanation has the probability that they leave. The doubts of one
# measurement set concern different parts of the plant, and are taken as independent.
Doubt = tuple[Alternative, ...]


@dataclass(frozen=True)
class Block:
    """The posterior over sets of faults among some entries. Bit i of a set stands for `entries[i]`."""

    entries: np.ndarray
    sets: np.ndarray
    weights: Vector
    owned: np.ndarray  # the entries that this block speaks for, where blocks overlap

    def bits(self, chosen: np.ndarray) -> int:
        """The set of those entries that a mask over the layout chooses."""
        return sum(1 << i for i in np.flatnonzero(chosen[self.entries]).tolist())

    def members(self, bits: int) -> tuple[int, ...]:
        return tuple(sorted(entry for i, entry in enumerate(self.entries.tolist()) if bits >> i & 1))

    def given_sound(self, sound: np.ndarray) -> "Block":
        """These explanations, without the sets that blame one of these entries."""
        possible = self.sets & self.bits(sound) == 0
        return replace(self, sets=self.sets[possible], weights=self.weights[possible])

    def given_faulty(self, faulty: np.ndarray) -> "Block":
        """These explanations, with these entries in every set, as when other evidence has shown their faults."""
        return replace(self, sets=self.sets | self.bits(faulty))


def doubts_of(blocks: Iterable[Block], flagged: np.ndarray, *, evident_only: bool) -> tuple[Doubt, ...]:
    """How the likely explanations of each block differ from the one that blames the `flagged` entries.

    With `evident_only`, hidden faults are left out however many entries are flagged.
    """
    doubts = (_alternatives(block, flagged, evident_only) for block in blocks if len(block.sets))
    return tuple(doubt for doubt in doubts if doubt)


def least_odds_beside(flags: int) -> float:
    """The odds from which a further fault counts, beside this many flags."""
    return EVIDENT_ODDS if flags < _SEVERAL else _POSSIBLE_ODDS


def _alternatives(block: Block, flagged: np.ndarray, evident_only: bool) -> Doubt:
    reported = block.bits(flagged)
    least_odds = EVIDENT_ODDS if evident_only else least_odds_beside(reported.bit_count())
    sets, weights = _without_hidden_faults(block, reported, least_odds)
    likely = np.flatnonzero((weights >= _LEAST_PROBABILITY) & (sets != reported))
    likely = likely[np.argsort(-weights[likely].round(9), kind="stable")]
    found = []
    for faults, weight in zip(sets[likely].tolist(), weights[likely].tolist(), strict=True):
        cleared, blamed = block.members(reported & ~faults), block.members(faults & ~reported)
        if (cleared or blamed)[0] in block.owned:  # so that only one of two overlapping blocks counts it
            found.append(Alternative(weight, cleared, blamed))
    return tuple(found[:_MOST_ALTERNATIVES])


def _without_hidden_faults(block: Block, reported: int, least_odds: float) -> tuple[np.ndarray, Vector]:
    """Give the weight of each set to what is left of it without its hidden faults. Returns sets and probabilities.

    A set never shrinks below the reported one's size: one of ten meters that share a fault is unlikely, but not hidden.
    """
    sets, inverse = np.unique(block.sets, return_inverse=True)
    weights = np.bincount(inverse, block.weights)
    bits = 1 << np.arange(len(block.entries), dtype=np.int64)
    further = members_of(sets & ~reported, len(bits))
    further[np.bitwise_count(sets) <= reported.bit_count()] = False
    dropped, rows = np.nonzero(further.T)  # bit by bit, so that the look-ups come in order, which is quicker
    smaller = sets[rows] ^ bits[dropped]
    subsets = np.searchsorted(sets, smaller)
    hidden = (sets[subsets] == smaller) & (weights[rows] < least_odds * weights[subsets])
    rows, subsets = rows[hidden], subsets[hidden]
    # Each set points at its likeliest such subset, and then at the end of that chain.
    likeliest = likeliest_of_each(rows, weights[subsets])
    core = np.arange(len(sets))
    core[rows[likeliest]] = subsets[likeliest]
    while not np.array_equal(core[core], core):
        core = core[core]
    return sets, np.bincount(core, weights, len(sets)) / weights.sum()

"""Divide the evidence of a large plant into regions that can be judged one at a time.

Regions follow the correlations of the misfits, and not the flowsheet, so a shared header does not make all one region.
Each has a core that it speaks for. Around that it has the columns whose faults would spill into the core, so that
those are fitted where they belong. What the healthy offsets of all other tags spill into it is integrated out.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from modelsvc.estimation.error_model import ErrorModel
from modelsvc.monitoring.evidence import TYPICAL, PooledEvidence, gather
from modelsvc.monitoring.sparse_evidence import SparseEvidence
from modelsvc.plant.model import Vector
from modelsvc.progress import Progress, no_progress

WHOLE = 600  # tags; a plant of no more is one region
_CORE, _AROUND = 350, 250  # columns
# Through a header, every fault of the plant is faintly tied to every core. Only the worst are fitted with it.
_NEAR, _DISTANT = 0.1, 40  # a correlation, and the most columns with less
_LINKED = 0.05  # the correlation with a core, below which a typical fault spills a sixth of a sigma into it
_PROBES = 16  # random mixtures of a core's columns; they give a correlation with it to about a fifth
_FEW_PROBES = 4  # while a core grows, where a wrong choice only makes it less compact
_FIRST_GROWTH = 8  # columns
_UNCHECKED = 1e-3  # a smaller standard deviation of a misfit is rounding
_FITTING = 0.6  # of the progress


def regions(
    errors: ErrorModel, rows: list[int], progress: Progress | None = None
) -> Iterator[tuple[PooledEvidence, np.ndarray]]:
    """The evidence of each region, and which of its columns are its core. Every column is in one core."""
    if len(errors.layout.tags) <= WHOLE:
        evidence = gather(errors, rows, progress)
        yield evidence, np.ones(len(evidence.sigma), dtype=bool)
        return
    report = progress or no_progress
    whole = SparseEvidence(errors, rows, lambda share: report(_FITTING * share))
    if not len(whole.rows):
        yield PooledEvidence.empty(whole.columns), np.ones(len(whole.columns.usual), dtype=bool)
        return
    links = _Links(whole)
    waiting = np.ones(len(whole.columns), dtype=bool)
    while waiting.any():
        report(1 - (1 - _FITTING) * float(waiting.mean()))
        core = links.next_core(waiting)
        waiting &= ~core
        chosen = np.flatnonzero(core | links.around(core))
        yield whole.of_region(chosen), core[chosen]


class _Links:
    """How closely each column's misfit is tied to those of some others, found without forming W."""

    def __init__(self, whole: SparseEvidence) -> None:
        self.random = np.random.default_rng(0)
        self.covariances = list(dict.fromkeys(whole.at(-1)))
        noise = self.random.standard_normal((len(whole.layout.names), 2 * _PROBES))
        spreads = [_root_mean_square(each.matched(noise)) for each in self.covariances]
        is_entry = np.arange(len(whole.columns)) < len(whole.columns.entries)
        least = _UNCHECKED * np.where(is_entry, 1.0, np.maximum(spreads[0], 1e-300))  # the rest have units of their own
        self.spreads = [np.maximum(each, least) for each in spreads]
        misfits = (each.misfits(whole.adjustments) for each in self.covariances)
        sizes = [np.abs(misfit).max(axis=0) / spread for misfit, spread in zip(misfits, self.spreads, strict=True)]
        self.strength = np.maximum(np.max(sizes, axis=0) / TYPICAL, 1.0)  # of what a column would spill

    def next_core(self, waiting: np.ndarray) -> np.ndarray:
        """It doubles by the columns that are closest to it. Where none is linked, it starts again somewhere else."""
        core, size = np.zeros(len(waiting), dtype=bool), min(_CORE, int(waiting.sum()))
        while (count := int(core.sum())) < size:
            room, left = min(max(count, _FIRST_GROWTH), size - count), waiting & ~core
            added = _closest(self._closeness(core, _FEW_PROBES) * left, room) if count else []
            if len(added) < room / _FIRST_GROWTH:
                core[np.flatnonzero(left)[: max(1, room // _FIRST_GROWTH)]] = True
            core[added] = True
        return core

    def around(self, core: np.ndarray) -> np.ndarray:
        closeness = self._closeness(core, _PROBES) * ~core
        spill, is_near = closeness * self.strength, closeness > _NEAR
        chosen = _closest(spill * is_near, _AROUND) + _closest(spill * ~is_near, _DISTANT)
        return np.isin(np.arange(len(core)), chosen)

    def _closeness(self, core: np.ndarray, probes: int) -> Vector:
        """For each column, the root of the sum of its squared correlations with the core's."""
        signs = self.random.choice([-1.0, 1.0], (len(core), probes)) * core[:, None]
        closeness = np.zeros(len(core))
        for covariance, spread in zip(self.covariances, self.spreads, strict=True):
            patterns = covariance.patterns(sparse.csc_array(signs / spread[:, None]))
            closeness = np.maximum(closeness, _root_mean_square(covariance.matched(patterns)) / spread)
        return closeness


def _closest(closeness: Vector, most: int) -> list[int]:
    ranked = np.argsort(-closeness.round(6), kind="stable")[:most]
    return ranked[closeness[ranked] > _LINKED].tolist()


def _root_mean_square(probed: np.ndarray) -> Vector:
    return np.sqrt((probed**2).mean(axis=1))

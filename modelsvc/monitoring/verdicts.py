"""Collect what the judges of a plant's regions find. Regions overlap, and each tag gets one verdict."""

from collections.abc import Callable

import numpy as np

from modelsvc.monitoring.changes import process_changes
from modelsvc.monitoring.diagnosis import ProcessChange, TagVerdict
from modelsvc.monitoring.judge import Judge

# The verdict on a column of a judge's evidence, given whether a change of the process excuses it.
VerdictOn = Callable[[Judge, int, bool], TagVerdict]


class Verdicts:
    def __init__(self, verdict_on: VerdictOn) -> None:
        self.by_entry: dict[int, TagVerdict] = {}  # of the layout
        self.changes: dict[str, ProcessChange] = {}
        self.upsets = 0  # the most sets that a region has left out
        self.is_crowded = False  # whether a region has as many faults as are looked for
        self._verdict_on = verdict_on
        self._settled: set[str] = set()  # the columns of the faults that are decided, and their alternatives

    def add(self, judge: Judge, core: np.ndarray) -> None:
        """A region decides its core. A fault is decided with its alternatives, by the first region to hold one."""
        self.upsets = max(self.upsets, judge.upsets)
        self.is_crowded |= bool(judge.trends and judge.trends.is_crowded)
        contested = {k for group in _contests(judge) if core[group].any() for k in group}
        own = {k for k in contested.union(np.flatnonzero(core).tolist()) if judge.names[k] not in self._settled}
        self._settled.update(judge.names[k] for k in contested)
        changes, excused = process_changes(judge)
        for k in own.intersection(range(judge.evidence.first_seat)):
            self.by_entry[int(judge.evidence.entries[k])] = self._verdict_on(judge, k, k in excused)

        names = {judge.names[k] for k in own}
        told = {tag for change in self.changes.values() if change.kind == "model" for tag in change.tags}
        for name, change in changes.items():
            if name in names or (change.kind == "model" and names.intersection(change.tags) - told):
                self.changes.setdefault(name, change)


def _contests(judge: Judge) -> list[list[int]]:
    """Each fault's column, with those that could hold it instead."""
    steady = judge.trends.alternatives.items() if judge.trends else ()
    contests = [[fault.column, *others] for fault, others in steady if judge.is_faulty(fault.column)]
    return contests + [[k, *noise.alternatives] for k, noise in judge.noisy.items()]

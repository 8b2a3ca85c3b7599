"""A trace as few enough points to draw, with its peaks and its gaps."""

from dataclasses import dataclass

import numpy as np

from rtoweb.core.common.words import Term
from rtoweb.monitoring.trends.traces import Trace, has_status

LONGEST_STEP = 1.5  # windows, or usual steps where sets have none. A set that comes later follows a gap


@dataclass(frozen=True)
class Points:
    """Figures are in the term's display unit. Each point is a real set.

    Where `is_thinned`, `low` and `high` span the 95% intervals of all the sets in a point's slot of time.
    """

    times: np.ndarray
    sets: np.ndarray
    values: np.ndarray
    sigmas: np.ndarray
    low: np.ndarray
    high: np.ndarray
    after_gap: np.ndarray
    is_thinned: bool

    def __len__(self) -> int:
        return len(self.times)

    @property
    def stretches(self) -> list[slice]:
        """The runs of points with no gap between them."""
        starts = np.flatnonzero(self.after_gap).tolist()
        return [slice(*ends) for ends in zip(starts, [*starts[1:], len(self)], strict=False)]


def points_of(trace: Trace, term: Term, most: int) -> Points:
    """At most `most` of them: the first, the last, and the lowest and highest of each slot of time."""
    known = np.isfinite(trace.figures["value"])
    rows, values, sigmas = trace.rows[known], trace.figures["value"][known], trace.figures["sigma"][known]
    stretch = np.cumsum(~(_follows_on(trace.rows) & np.roll(known, 1)))[known]
    low, high = term.interval(values, sigmas)
    kept = np.arange(len(rows))
    if is_thinned := len(rows) > most:
        slots = _slots(rows["time"], (most - 2) // 2)
        starts = np.flatnonzero(np.diff(slots, prepend=-1))
        sizes = np.diff(starts, append=len(rows))
        by_value = np.lexsort((values, slots))
        kept = np.unique(np.r_[0, by_value[starts], by_value[starts + sizes - 1], len(rows) - 1])
        low, high = np.repeat(np.fmin.reduceat(low, starts), sizes), np.repeat(np.fmax.reduceat(high, starts), sizes)
    return Points(
        times=rows["time"][kept],
        sets=rows["set"][kept],
        values=term.value.show(values[kept]),
        sigmas=term.value.spread(sigmas[kept]),
        low=low[kept],
        high=high[kept],
        after_gap=np.diff(stretch[kept], prepend=-1) > 0,
        is_thinned=is_thinned,
    )


def spans_with(trace: Trace, status: str, most: int) -> list[tuple[int, int]]:
    """When sets had this status. If that is more than `most` times, those that begin in one slot of time are joined."""
    rows, has_it = trace.rows, has_status(trace.rows, status)
    goes_on = has_it & np.roll(has_it, 1) & _follows_on(rows)
    starts = rows["time"][has_it & ~goes_on]
    ends = (rows["time"] + _lengths(rows))[has_it & ~np.roll(goes_on, -1)]
    if len(starts) > most:
        firsts = np.flatnonzero(np.diff(_slots(starts, most), prepend=-1))
        starts, ends = starts[firsts], np.maximum.reduceat(ends, firsts)
    return list(zip(starts.tolist(), ends.tolist(), strict=True))


def _lengths(rows: np.ndarray) -> np.ndarray:
    """The time that each set stands for."""
    steps = np.sort(np.diff(rows["time"]))
    usual = steps[(len(steps) - 1) // 2] if len(steps) else 0
    return np.where(rows["window"] > 0, rows["window"], usual)


def _follows_on(rows: np.ndarray) -> np.ndarray:
    """Whether each set comes next after the one before it, and is of the same kind: real or simulated."""
    follows = np.zeros(len(rows), dtype=bool)
    follows[1:] = np.diff(rows["time"]) <= LONGEST_STEP * _lengths(rows)[:-1]
    follows[1:] &= rows["simulated"][1:] == rows["simulated"][:-1]
    return follows


def _slots(times: np.ndarray, count: int) -> np.ndarray:
    return (times - times[0]) // ((times[-1] - times[0]) // count + 1)

"""Which time each set stands for, and which is left between them. Times are hours from the period's start."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np

from modelsvc.accounting.rates import TimedSet
from modelsvc.accounting.results import Treatment
from modelsvc.plant.model import Vector

HOUR, DAY = timedelta(hours=1), timedelta(days=1)
LONGEST_FILL = 12 * HOUR  # a shift; a plant may stop and start unseen in a longer gap. Half of it from one side only
_LONGEST = LONGEST_FILL / HOUR
_LATE = 1.5  # usual steps, within which the next row is late rather than missing
INSTANT = 1e-6  # hours


@dataclass(frozen=True)
class Gap:
    """A time without values. It takes those of the sets `before` and `after`, where there are such."""

    start: float
    end: float
    hours: float  # that count in the period
    before: int | None
    after: int | None

    @property
    def sides(self) -> list[int]:
        return [row for row in (self.before, self.after) if row is not None]

    @property
    def treatment(self) -> Treatment:
        if self.end - self.start > _LONGEST * len(self.sides) / 2 + INSTANT:
            return "left-out"
        return "interpolated" if len(self.sides) == 2 else "held"


class Timeline:
    """`sets` are in order of time. No moment belongs to two of them: of sets that overlap, the earlier keeps it."""

    def __init__(self, sets: Sequence[TimedSet], start: datetime, end: datetime, zone: str) -> None:
        ordered = sorted(sets, key=lambda each: each.time)
        starts = np.array([(each.time - start) / HOUR for each in ordered])
        ends = np.array([_window_end(each, zone, start) for each in ordered])
        ends = np.where(np.isnan(ends), _row_ends(starts, np.isnan(ends)), ends)
        starts = np.maximum(starts, np.r_[-np.inf, np.maximum.accumulate(ends)][:-1])
        kept = np.flatnonzero(ends > starts + INSTANT)
        self.sets, self.starts, self.ends = [ordered[row] for row in kept], starts[kept], ends[kept]
        self.start, self.hours = start, (end - start) / HOUR

    def end_at_last_set(self) -> None:
        self.hours = float(np.clip(self.ends.max(initial=0), 0, self.hours))

    def time(self, hours: float) -> datetime:
        return self.start + timedelta(seconds=round(hours * 3600, 3))

    def inside(self, start: Vector | float, end: Vector | float) -> Vector:
        return np.clip(end, 0, self.hours) - np.clip(start, 0, self.hours)

    def gaps(self, usable: np.ndarray) -> Iterator[Gap]:
        """The parts of the period that no `usable` set stands for."""
        rows: list[int | None] = [None, *np.flatnonzero(usable).tolist(), None]
        for before, after in pairwise(rows):
            start = -np.inf if before is None else self.ends[before]
            end = np.inf if after is None else self.starts[after]
            if end - start > _LONGEST + INSTANT:  # then only what lies in the period matters
                before, start = (None, 0.0) if start < 0 else (before, start)
                after, end = (None, self.hours) if end > self.hours else (after, end)
            if (hours := float(self.inside(start, end))) > INSTANT:
                yield Gap(start, end, hours, before, after)

    def gaps_of_line(self, known: np.ndarray, weights: Vector) -> Iterator[Gap]:
        """The runs of sets that count, with these `weights`, but in which a line has no value."""
        lacking, having = np.flatnonzero(~known & (weights > 0)), np.flatnonzero(known)
        next_known = np.searchsorted(having, lacking)
        for place in np.unique(next_known).tolist():
            run = lacking[next_known == place]
            start, end = self.starts[run[0]], self.ends[run[-1]]
            before = int(having[place - 1]) if place and start - self.ends[having[place - 1]] <= _LONGEST else None
            after = int(having[place]) if place < len(having) and self.starts[having[place]] - end <= _LONGEST else None
            yield Gap(start, end, float(weights[run].sum()), before, after)

    def shares(self, gap: Gap) -> Vector:
        """The hours of a gap that each of its sides stands for, by a straight line between their middles."""
        if len(gap.sides) == 1:
            return np.array([gap.hours])
        first, last = (self.starts[gap.sides] + self.ends[gap.sides]) / 2
        position = (np.clip([gap.start, gap.end], 0, self.hours).mean() - first) / (last - first)
        return gap.hours * np.clip([1 - position, position], 0, 1)


def _window_end(timed: TimedSet, zone: str, origin: datetime) -> float:
    """A window of whole days ends by the plant's clock. NaN for a row."""
    if not timed.length:
        return np.nan
    start = timed.time.astimezone(UTC if timed.length % DAY else ZoneInfo(zone))
    return ((start + timed.length).astimezone(UTC) - origin) / HOUR


def _row_ends(starts: Vector, is_row: np.ndarray) -> Vector:
    """A row stands until the next set, or for the usual step between rows if that is late. A lone one for an hour."""
    steps = np.diff(np.unique(starts[is_row]))
    usual = float(np.quantile(steps, 0.5, method="lower")) if len(steps) else 1.0
    following = np.r_[starts, np.inf][np.searchsorted(starts, starts, "right")]
    return np.where(following - starts <= _LATE * usual, following, starts + usual)

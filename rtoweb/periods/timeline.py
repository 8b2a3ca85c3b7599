"""A period's windows as strips along time: how far the work is, and when each instrument was flagged."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime

from rtoweb.periods.models import Period, Window

MOST_CELLS = 84
MOST_SUSPECTS = 12
TELLING = ("failed", "waiting", "solved", "skipped")


@dataclass(frozen=True)
class Suspect:
    """No `tags`: the readings fail the global test, and no instrument is singled out."""

    tags: tuple[str, ...]
    count: int
    first: datetime
    last: datetime
    cells: list[int]  # of the solved windows in each, the percentage that flag it


@dataclass(frozen=True)
class Timeline:
    """Each cell stands for equally many windows, and shows the first status in TELLING that one of them has."""

    cells: list[str]
    suspects: list[Suspect]
    hidden: int
    first: datetime
    last: datetime


def timeline_of(period: Period) -> Timeline | None:
    rows = list(period.windows.values_list("time", "status", "suspects", "passed"))
    if not rows:
        return None
    size = min(len(rows), MOST_CELLS)
    statuses: list[list[str]] = [[] for _ in range(size)]
    flags = defaultdict(list)
    for number, (time, status, suspects, passed) in enumerate(rows):
        statuses[cell := number * size // len(rows)].append(status)
        for tags in suspects or [[]] * (passed is False):
            flags[tuple(tags)].append((cell, time))

    def suspect(tags: tuple[str, ...]) -> Suspect:
        cells, times = zip(*flags[tags], strict=True)
        shares = [100 * cells.count(at) // max(each.count(Window.Status.SOLVED), 1) for at, each in enumerate(statuses)]
        return Suspect(tags, len(times), times[0], times[-1], shares)

    ranked = sorted(flags, key=lambda tags: (not tags, -len(flags[tags])))
    shown = [next(status for status in TELLING if status in each) for each in statuses]
    return Timeline(
        shown, list(map(suspect, ranked[:MOST_SUSPECTS])), len(ranked[MOST_SUSPECTS:]), rows[0][0], rows[-1][0]
    )

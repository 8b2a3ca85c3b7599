"""A period's windows as strips along time: how far the work is, and when each instrument was flagged."""

import json
from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import datetime
from functools import cache

import pandas as pd
from django.db.models import TextField
from django.db.models.functions import Cast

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
    # Read as text, since a year has thousands of rows, and few of their times or lists need parsing.
    as_text = (Cast(name, TextField()) for name in ("suspects", "passed", "time"))
    rows = list(period.windows.values_list("status", *as_text))
    if not rows:
        return None
    size = min(len(rows), MOST_CELLS)
    statuses: list[list[str]] = [[] for _ in range(size)]
    flags, parse = defaultdict(list), cache(json.loads)
    for number, (status, suspects, passed, _) in enumerate(rows):
        statuses[number * size // len(rows)].append(status)
        for tags in parse(suspects) or [[]] * (passed is not None and not parse(passed)):
            flags[tuple(tags)].append(number)

    def time(number: int) -> datetime:
        return pd.to_datetime(rows[number][-1], utc=True, format="ISO8601").to_pydatetime()

    def suspect(tags: tuple[str, ...]) -> Suspect:
        numbers = flags[tags]
        cells = Counter(number * size // len(rows) for number in numbers)
        shares = [100 * cells[at] // max(each.count(Window.Status.SOLVED), 1) for at, each in enumerate(statuses)]
        return Suspect(tags, len(numbers), time(numbers[0]), time(numbers[-1]), shares)

    ranked = sorted(flags, key=lambda tags: (not tags, -len(flags[tags])))
    shown = [next(status for status in TELLING if status in each) for each in statuses]
    return Timeline(shown, list(map(suspect, ranked[:MOST_SUSPECTS])), len(ranked[MOST_SUSPECTS:]), time(0), time(-1))

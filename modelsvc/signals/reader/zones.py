"""Wall-clock times as UTC, through the changes of daylight saving."""

import numpy as np
import pandas as pd

from modelsvc.findings import refusal
from modelsvc.signals.averaging import Ticks, ticks
from modelsvc.signals.options import ask
from modelsvc.signals.reader.plan import Clock
from modelsvc.signals.reader.stamps import DAY, HOUR
from modelsvc.signals.reader.table import Rows, grouping, shown
from modelsvc.signals.reader.times import NO_TIME, Times
from modelsvc.signals.reader.zone_names import STANDARD_TIME, hours_of, resolve, seasons

_SAMPLE = 100_000  # rows: a day of seconds
_MOST_OUT_OF_ORDER = 0.1  # share of steps: room for a repeated hour and for exports that overlap


def newest_first(times: Ticks) -> bool:
    return bool(np.count_nonzero(times[1:] < times[:-1]) > np.count_nonzero(times[1:] > times[:-1]))


def zone_of(clock: Clock, wall: Ticks, plant_zone: str, chosen: str | None) -> str:
    """The zone of wall-clock times: what the heading states exactly, else the user's choice, else the file's word."""
    if clock.zone_is_firm:
        return clock.zone
    if chosen or not clock.zone:
        return chosen or plant_zone
    zone = resolve(clock.zone, plant_zone, False)
    winter, *summer = seasons(plant_zone).values()
    if summer and winter and winter.is_integer() and hours_of(zone) == winter and clock.zone != STANDARD_TIME:
        # People write CET for the clock on the wall, summer time and all.
        noons = pd.DatetimeIndex((np.unique(wall // DAY) * DAY + 12 * HOUR).view("datetime64[us]"))
        if (ticks(noons.tz_localize(plant_zone, False, "shift_forward")) != noons.asi8 - int(winter) * HOUR).any():
            sentence = f"The file says {clock.zone}, but {plant_zone} had summer time then. Did its clock follow that?"
            labels = {plant_zone: "Yes: it is the plant's local time", f"Etc/GMT{-winter:+.0f}": f"No: {zone} all year"}
            raise ask("timezone", sentence, labels)
    return zone


def _is_in_order(times: Ticks) -> bool:
    """Whether the rows follow time, in either direction. Only then do a row's neighbours tell of its own time."""
    steps = np.diff(times)
    return bool(min(np.count_nonzero(steps < 0), np.count_nonzero(steps > 0)) <= _MOST_OUT_OF_ORDER * len(steps))


def late_midnights(wall: Ticks, series: Rows) -> Rows:
    """The positions at which 00:00 ends the day that it is dated, as in 23:00, 00:00, and then the next day's 01:00."""
    midnights = np.flatnonzero(wall % DAY == 0)
    around = np.clip([midnights - 1, midnights + 1], 0, len(wall) - 1)
    steps = wall[around] - wall[midnights]
    # An ordinary midnight has its own day on one side, and an earlier day on the other.
    if not ((steps >= DAY // 2) & (steps < DAY)).any():
        return midnights[:0]
    order = grouping(series)
    found = []
    for rows in np.split(order, np.flatnonzero(np.diff(series[order])) + 1):
        others = wall[rows][wall[rows] % DAY != 0]
        if len(others) < 2 or not _is_in_order(others):
            continue
        rows = rows[::-1] if newest_first(others) else rows
        own, usual = wall[rows], np.median(np.abs(np.diff(others)))
        at = np.flatnonzero(own % DAY == 0)
        before = np.append(own[0] + DAY - 1, own)[at] - (own[at] + DAY)
        after = np.append(own, own[-1] + DAY + 1)[at + 1] - (own[at] + DAY)
        is_late = (before < 0) & (before >= -min(2 * usual, DAY // 2)) & (after > 0)
        if (is_late & (at > 0)).any():
            found.append(rows[at[is_late]])
    return np.concatenate([midnights[:0], *found])


def lacks_half_of_day(wall: Ticks, series: Rows) -> int | None:
    """Where a 12-hour clock without AM and PM goes from 12:00 back to 01:00, if it is one."""
    wall, series = wall[:_SAMPLE], series[:_SAMPLE]
    hours = wall % DAY // HOUR
    if not len(hours) or hours.min() < 1 or hours.max() > 12 or newest_first(wall[series == series[0]]):
        return None
    same = (np.diff(wall // DAY) == 0) & (np.diff(series) == 0)
    turns = np.flatnonzero(same & (hours[:-1] == 12) & (hours[1:] == 1))
    return int(turns[0]) + 1 if len(turns) else None


def to_utc(times: Times, rows: Rows, series: Rows, zone: str, answer: str | None, first_line: int) -> Ticks:
    """The times of `rows`, which are in file order. `series` numbers the tag that each of them belongs to."""
    wall, absolute = times.ticks[rows], times.absolute[rows]
    if zone == "UTC" or absolute.all():
        return wall
    if (hours := hours_of(zone)) is not None:
        return np.where(absolute, wall, wall - round(hours * HOUR))
    codes, different = pd.factorize(wall)
    local = pd.DatetimeIndex(different.view("datetime64[us]"))
    passes = [ticks(local.tz_localize(zone, np.full(len(local), summer), "NaT")) for summer in (True, False)]
    early, late = (np.where(absolute, wall, moments[codes]) for moments in np.sort(passes, axis=0))
    if (skipped := rows[early == NO_TIME]).size:
        message = f"{shown(times.text(skipped[0]))} never happened in {zone}: the clocks went forward past it."
        next_step = "If the export is in UTC, or in standard time all year, set the option timezone (UTC, Etc/GMT-1)."
        raise refusal("no-such-time", message, next_step, line=first_line + int(skipped[0]))
    doubtful = np.flatnonzero(early != late)
    if not doubtful.size:
        return early
    steps = np.diff(wall[early == late])
    by_time = steps.any() and ((steps >= 0).all() or (steps <= 0).all())
    if newest_first(wall if by_time else wall[series == np.bincount(series).argmax()]):
        doubtful = doubtful[::-1]
    frame = pd.DataFrame({"at": doubtful, "wall": wall[doubtful], "series": series[doubtful]})
    for _, night in frame.groupby(frame["wall"] // DAY):
        # In a file sorted by time, one step back shows the change for all tags, even those seldom stored.
        whole = by_time and not night["wall"].is_monotonic_increasing
        for run in [night] if whole else [run for _, run in night.groupby("series")]:
            at = run["at"].to_numpy()
            second = _second_pass(wall[at])
            if not second.any():
                if not answer:
                    raise _which_pass(times.text(rows[at[0]]), zone, first_line + int(rows[at[0]]))
                second[:] = answer == "second"
            early[at[second]] = late[at[second]]
    return early


def _second_pass(wall: Ticks) -> np.ndarray:
    """Which readings are of a repeated hour's second pass.

    All that follows a step back. Without one, as in hourly or sorted data, each time's second appearance.
    """
    after_step_back = np.cumsum(np.diff(wall, prepend=wall[0]) < 0) > 0
    return after_step_back if after_step_back.any() else np.append(False, np.diff(wall) == 0)


def _which_pass(text: str, zone: str, line: int) -> Exception:
    sentence = f"{shown(text)} on line {line} happened twice in {zone}, as the clocks went back. Which is meant?"
    return ask(
        "repeated_hour", sentence, {"first": "The first, in summer time", "second": "The second, in winter time"}
    )

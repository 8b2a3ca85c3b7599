"""Readings averaged over windows of time."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from modelsvc.findings import refusal
from modelsvc.plant.model import Vector
from modelsvc.plant.schema import parse_duration

Ticks = NDArray[np.int64]  # microseconds since 1970, UTC
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
DAY = timedelta(days=1)
MICROSECOND = timedelta(microseconds=1)
GAP = 1.5  # times the usual step: readings further apart have a gap between them
_LONGEST_HELD = 10  # times the usual long gap, in a historian that stores only changes


def ticks(index: pd.Index) -> Ticks:
    return index.to_numpy("datetime64[us]").view(np.int64)


def tick(time: datetime) -> int:
    return (time - EPOCH) // MICROSECOND


def time_of(count: int) -> datetime:
    return EPOCH + int(count) * MICROSECOND


def utc_index(times: Ticks) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(times.view("datetime64[us]"), name="time").tz_localize("UTC")


def window_length(window: str | timedelta) -> timedelta:
    try:
        length = parse_duration(window)
    except ValueError as error:
        raise refusal("bad-window", f"The window's length: {error}.") from None
    if not timedelta(seconds=1) <= length <= timedelta(days=366):
        raise refusal("bad-window", f"The window's length, {length}, is not between a second and a year.")
    return length


def windows(
    times: pd.DatetimeIndex, length: timedelta, zone: str, origin: datetime | None = None
) -> tuple[Ticks, Ticks]:
    """Start and end of each window that holds one of `times`. They run from `origin`, or the plant's midnight."""
    if length % DAY:
        local = times[0].floor("s").to_pydatetime().astimezone(ZoneInfo(zone))
        standard_offset = (local.utcoffset() or timedelta()) - (local.dst() or timedelta())
        shift = EPOCH - origin if origin else standard_offset
        starts = (times + shift).floor(length).unique() - shift
        return ticks(starts), ticks(starts + length)
    shift = EPOCH - origin.astimezone(ZoneInfo(zone)).replace(tzinfo=UTC) if origin else timedelta()
    midnights = (times.tz_convert(zone).tz_localize(None) + shift).floor(length).unique() - shift
    first_pass = np.ones(len(midnights), bool)
    starts, ends = (
        ticks(edge.tz_localize(zone, ambiguous=first_pass, nonexistent="shift_forward"))
        for edge in (midnights, midnights + length)
    )
    return starts, ends


def expiries(times: Ticks) -> Ticks:
    """Until when each of two or more readings stands for the signal.

    On a regular clock that is one step, so that a gap counts as missing. A historian that stores only changes leaves
    gaps where nothing happened: there a reading holds until the next, up to ten times the usual long gap.
    """
    gaps = np.diff(times)
    ranks = [(len(gaps) - 1) // 2, len(gaps) * 9 // 10]
    step, long_gap = np.partition(gaps, ranks)[ranks]
    longest = GAP * step if long_gap <= GAP * step else _LONGEST_HELD * long_gap
    return times + np.append(np.where(gaps <= longest, gaps, step), step)


def window_means(times: Ticks, values: Vector, starts: Ticks, ends: Ticks) -> tuple[Vector, Vector]:
    """The time-weighted mean in each window, and the share of the window that good readings cover."""
    good = ~np.isnan(values)
    filled = np.where(good, values, 0.0)
    first = np.searchsorted(times, starts)
    counts = np.diff(first, append=len(times))
    lengths = ends - starts
    # The time left in each reading's window. It is not positive for a reading that lies in none.
    left = np.repeat(np.append(times[0], ends), np.append(first[0], counts)) - times
    if len(times) < 2 or np.diff(times).min() >= lengths.min():
        # Readings as far apart as the windows are long each stand for their window.
        weights, carried = ((left > 0) & good).astype(float), np.zeros(len(starts))
    else:
        until = expiries(times)
        weights = np.clip(left, 0, until - times) * good / lengths.max()
        carried = np.clip(until[first - 1] - starts, 0, lengths) * ((first > 0) & good[first - 1]) / lengths.max()

    def total(terms: Vector) -> Vector:
        return np.where(counts > 0, np.add.reduceat(np.append(terms, 0.0), first), 0.0)

    covered = total(weights) + carried
    sums = total(weights * filled) + carried * filled[first - 1]
    means = np.divide(sums, covered, out=np.full(len(starts), np.nan), where=covered > 0)
    return means, np.round(covered * (lengths.max() / lengths), 9)


def latest_results(times: Ticks, values: Vector, starts: Ticks, ends: Ticks, valid_for: timedelta) -> Vector:
    """The last lab result sampled before each window ends, unless it was too old when the window began."""
    last = np.searchsorted(times, ends) - 1
    valid = (last >= 0) & (starts - times[last] <= valid_for // MICROSECOND)
    return np.where(valid, values[last], np.nan)

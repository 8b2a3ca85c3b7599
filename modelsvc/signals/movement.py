"""How the readings moved within each set's window: what a mean hides of stops, transients and hold-up."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from modelsvc.plant.model import Vector
from modelsvc.signals.averaging import GAP, Ticks, ticks

HOUR = 3_600_000_000  # ticks
_EDGE = 10  # a window's last tenth stands for its end: long enough to average noise, short enough to show a lag


@dataclass(frozen=True, eq=False)
class Movement:
    """A row per set and a column per tag, in the tag's unit, with NaN where unknown."""

    rates: pd.DataFrame  # per hour, from the end of the previous window to the end of this one
    lows: pd.DataFrame  # of the raw readings, those that are frozen or out of range included
    highs: pd.DataFrame
    hours: pd.Series  # each window's length, or zero for a set that is one row of readings

    def of(self, index: pd.Index, tags: list[str]) -> "Movement":
        """The movement of only these sets and tags."""

        def rows(table: pd.DataFrame | pd.Series) -> pd.DataFrame | pd.Series:
            return table if table.index.equals(index) else table[~table.index.duplicated()].reindex(index)

        rates, lows, highs = (rows(frame).reindex(columns=tags) for frame in (self.rates, self.lows, self.highs))
        return Movement(rates, lows, highs, rows(self.hours).fillna(0.0))

    def without(self, readings: np.ndarray) -> "Movement":
        """A copy with nothing known where `readings` is true, nor of the change from there to the next set."""
        if not readings.any():
            return self
        changes = readings.copy()
        changes[1:] |= readings[:-1]
        return Movement(self.rates.mask(changes), self.lows.mask(readings), self.highs.mask(readings), self.hours)


def between_rows(values: pd.DataFrame) -> Movement:
    """The movement of sets that are not averages.

    A rate is taken from the row before, so it never depends on the future.
    """
    hours = np.full(len(values), np.nan)
    if isinstance(values.index, pd.DatetimeIndex) and len(values) > 1:
        steps = np.diff(ticks(values.index)) / HOUR
        hours[1:] = np.where((steps > 0) & (steps <= GAP * np.median(steps)), steps, np.nan)
    return Movement(values.diff().div(hours, axis=0), values, values, pd.Series(0.0, values.index))


@np.errstate(over="ignore", invalid="ignore")  # wild readings may overflow, and are found later
def window_rates(times: Ticks, values: Vector, starts: Ticks, ends: Ticks) -> Vector:
    """The change per hour across each window. Only readings from before its end count."""
    good = np.isfinite(values)
    times, values, lengths = times[good], values[good], ends - starts
    if len(times) < 2:
        return np.full(len(starts), np.nan)
    hours = (times - times[0]) / HOUR

    def mean_point(first: np.ndarray, stop: np.ndarray) -> tuple[Vector, Vector]:
        counts = stop - first
        return _reduced(np.add, hours, first, stop) / counts, _reduced(np.add, values, first, stop) / counts

    def just_before(edges: Ticks) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        stop = np.maximum(np.searchsorted(times, edges), 1)
        first = np.minimum(np.searchsorted(times, edges - lengths // _EDGE), stop - 1)
        return first, stop, (edges - lengths <= times[stop - 1]) & (times[stop - 1] < edges)

    last, stop, has_end = just_before(ends)
    first, first_stop, has_start = just_before(starts)
    # With nothing just before the window, its own first tenth stands for its start.
    opening = np.minimum(np.searchsorted(times, starts), len(times) - 1)
    opening_stop = np.maximum(np.searchsorted(times, starts + lengths // _EDGE), opening + 1)
    first = np.where(has_start, first, opening)
    first_stop = np.where(has_start, first_stop, opening_stop)

    (began, initial), (ended, final) = mean_point(first, first_stop), mean_point(last, stop)
    is_known = has_end & (ended - began >= lengths / HOUR / 3)
    return np.divide(final - initial, ended - began, out=np.full(len(starts), np.nan), where=is_known)


def window_extremes(times: Ticks, values: Vector, starts: Ticks, ends: Ticks) -> tuple[Vector, Vector]:
    """The lowest and the highest reading in each window."""
    first, stop = np.searchsorted(times, starts), np.searchsorted(times, ends)
    return _reduced(np.fmin, values, first, stop), _reduced(np.fmax, values, first, stop)


def _reduced(operation: np.ufunc, values: Vector, first: np.ndarray, stop: np.ndarray) -> Vector:
    """`operation` over each slice `first:stop` of `values`, and NaN for an empty one."""
    bounds = np.column_stack([first, stop]).ravel()
    return np.where(stop > first, operation.reduceat(np.append(values, np.nan), bounds)[::2], np.nan)

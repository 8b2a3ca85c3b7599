"""One signal's span and R statistic in a sliding window."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from modelsvc.plant.model import Vector
from modelsvc.signals.averaging import Ticks, window_means
from modelsvc.signals.noise import resolution

FILTER = 0.2  # Cao and Rhinehart's lambda 1
FEWEST_FOR_R = 10
LEAST_COVERAGE = 0.75
NEGLIGIBLE = 0.05  # movement, as a share of the allowed span, that never counts as a trend


@dataclass(frozen=True, eq=False)
class Sliding:
    """A figure for each run of slices. `span` is NaN where readings are missing, and `r` where slices are few."""

    span: Vector
    r: Vector


def r_statistic(samples: Vector, floor: float = 0.0) -> Vector:
    """Cao and Rhinehart's ratio of two variance estimates, for each row: about 1 in white noise, more in a trend.

    R = (2 - lambda) * mean((x[i] - filtered[i-1])^2) / mean((x[i] - x[i-1])^2). The means run over the row, where the
    original filters them, so that a verdict is about its window alone. `floor` acts as added white noise of that sigma.
    """
    filtered, squares = samples[:, 0], np.zeros(len(samples))
    for sample in samples.T[1:]:
        squares += (sample - filtered) ** 2
        filtered = filtered + FILTER * (sample - filtered)
    about_filter = (2 - FILTER) * squares / (samples.shape[1] - 1)
    successive = (np.diff(samples) ** 2).mean(axis=1)
    noise = 2 * min(floor, 1e150) ** 2
    return (about_filter + noise) / (successive + noise)


def slide(times: Ticks, values: Vector, edges: Ticks, count: int, allowed_span: float) -> Sliding:
    """The figures of every window of `count` neighbouring slices between `edges`."""
    means, coverage = window_means(times, values, edges[:-1], edges[1:])
    first, last = np.searchsorted(times, edges[[0, -1]])
    slices = np.searchsorted(edges, times[first:last], "right") - 1
    high, low = means.copy(), means.copy()
    np.fmax.at(high, slices, values[first:last])
    np.fmin.at(low, slices, values[first:last])
    span = np.fmax.reduce(sliding_window_view(high, count), 1) - np.fmin.reduce(sliding_window_view(low, count), 1)
    covered = sliding_window_view(coverage, count).mean(axis=1) >= LEAST_COVERAGE
    r = np.full(len(span), np.nan)
    if count >= FEWEST_FOR_R:
        samples = sliding_window_view(pd.Series(means).ffill().bfill().to_numpy(), count)
        floor = max(
            NEGLIGIBLE * allowed_span, resolution(values) / 2, _usual_wander(samples[::count][covered[::count]])
        )
        r = r_statistic(samples, floor)
    return Sliding(np.where(covered, span, np.nan), np.where(covered, r, np.nan))


def _usual_wander(windows: Vector) -> float:
    """The scatter about a straight line in a typical window, beyond what white noise explains.

    Autocorrelated noise looks like a trend to R. Counting the signal's habitual wander as noise stops that.
    """
    if len(windows) < 3:
        return 0.0
    position = np.arange(windows.shape[1]) - (windows.shape[1] - 1) / 2
    centred = windows - windows.mean(axis=1, keepdims=True)
    residuals = centred - np.outer(centred @ position / (position @ position), position)
    excess = residuals.var(axis=1, ddof=2) - (np.diff(residuals) ** 2).mean(axis=1) / 2
    return float(np.sqrt(2 * max(np.median(excess), 0.0)))

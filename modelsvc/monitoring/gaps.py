"""Find where a series that should scatter around zero leaves it, and stays away."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from modelsvc.plant.model import Vector
from modelsvc.signals.noise import robust_sigma

_SIGNIFICANT = 5.0  # standard errors; high because every start and end is tried, on every tag
_WILD = 4.0  # times the scatter


@dataclass(frozen=True)
class Departure:
    """It covers the positions from `start` up to but not including `stop`."""

    start: int
    stop: int
    size: float  # its mean, or where it is growing, the size that it has reached
    growing: bool

    def shape(self, count: int) -> Vector:
        shape, length = np.zeros(count), self.stop - self.start
        shape[self.start : self.stop] = np.arange(1, length + 1) / length if self.growing else 1.0
        return self.size * shape


def find_departure(series: Vector, least: float, lasting: int, baseline: float = np.inf) -> Departure | None:
    """The step or the ramp that best explains `series`, if it spans `lasting` values and exceeds `least` and the noise.

    A ramp runs to the end. A step may stop before it. Where zero itself is the median of some values, `baseline` is
    their number.
    """
    if len(series) < lasting:
        return None
    scatter = _scatter(series)
    # A running median passes steps and ramps, but nothing briefer than half its width.
    median = pd.Series(series).rolling(2 * lasting - 1, center=True, min_periods=1).median().to_numpy()
    calm = np.where(np.abs(series - median) > _WILD * scatter, median, series)
    found = _best(calm, lasting)
    rest = calm - found.shape(len(calm))
    # Left in, a second departure that makes up most of the rest would pass for slow noise, and hide the first.
    while np.sum((other := _best(rest, lasting).shape(len(rest))) ** 2) > 0.5 * (rest @ rest) > 1e-300:
        rest -= other
    # Taking out the best shapes makes the rest look less autocorrelated than it is, so allow a standard error more.
    memory = np.clip(rest[1:] @ rest[:-1] / (rest @ rest + 1e-300) + len(rest) ** -0.5, 0, 0.9)
    error = scatter * np.sqrt(1 + memory) / (1 - memory)  # of a long sum, per root of its length
    weight = np.sum(replace(found, size=1.0).shape(len(calm)) ** 2)
    standard_error = error * np.sqrt(1 / weight + np.pi / 2 / baseline)
    return found if abs(found.size) > max(least, scatter, _SIGNIFICANT * standard_error) else None


def _scatter(series: Vector) -> float:
    """The sigma of white noise, from successive differences, which a step or a ramp hardly touches."""
    return robust_sigma(np.diff(series)) / math.sqrt(2)


def _best(series: Vector, lasting: int) -> Departure:
    candidates = _step(series, lasting), _ramp(series, lasting)
    return min(candidates, key=lambda each: np.sum((series - each.shape(len(series))) ** 2))


def _step(series: Vector, lasting: int) -> Departure:
    sums = np.concatenate([[0.0], np.cumsum(series)])
    best, start, stop = -1.0, 0, len(series)
    for length in range(lasting, len(series) + 1):
        scores = (sums[length:] - sums[:-length]) ** 2 / length
        if scores[first := int(scores.argmax())] > best:
            best, start, stop = scores[first], first, first + length
    return Departure(start, stop, float(series[start:stop].mean()), growing=False)


def _ramp(series: Vector, lasting: int) -> Departure:
    lengths = np.arange(1.0, len(series) + 1)
    products = np.cumsum(np.cumsum(series[::-1]))  # of the last n values with 1, 2, ... n
    squares = np.cumsum(lengths**2)
    length = lasting + int((products**2 / squares)[lasting - 1 :].argmax())
    size = float(length * products[length - 1] / squares[length - 1])
    return Departure(len(series) - length, len(series), size, growing=True)

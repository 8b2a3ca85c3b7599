"""What a plant's baseline expects of a series of sets: each healthy tag's error, and how far to trust that."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from modelsvc.plant.baseline import PERCENT, REGRESSORS, SCATTER_REGRESSORS, Baseline, SeenRange, TagBaseline
from modelsvc.plant.model import Vector
from modelsvc.signals.movement import Movement

_REACH = 0.5  # of a range's width: a load is extrapolated no further beyond it, so a wild reading does no harm
_FASTER = 2.0  # times the fastest change seen; likewise
_OFFSET_MOVES = 1 / 3  # of an offset, far outside the range seen: it may be an error of the model that grows with load
_NARROWEST = 10.0  # sigmas; a tag that hardly moved in the trusted period has not left its range by a wiggle


@dataclass(frozen=True)
class Expected:
    """A row per set and a column per tag, in the tags' units."""

    error: np.ndarray
    standing: np.ndarray  # the part of `error` that a steady plant would have too
    calm_variance: np.ndarray  # to add to the tag's own in a steady set
    variance: np.ndarray  # and in this one
    doubt: np.ndarray  # the part of both that comes from extrapolating, and so does not average away
    beyond: np.ndarray  # how far each tag is outside the range seen, in widths of that range
    outside: Vector  # and how far the plant is


def regressors(ranges: Sequence[SeenRange], readings: np.ndarray, movement: Movement) -> dict[str, np.ndarray]:
    """By kind, a row per set and a column per tag. NaN where a reading is missing."""
    typical, low, high, fastest, widest = (
        np.array([getattr(each, key) for each in ranges]) for key in ("typical", "min", "max", "rate", "span")
    )
    load = readings.clip(low - _REACH * (high - low), high + _REACH * (high - low)) - typical
    rates = movement.rates.to_numpy(dtype=float).clip(-_FASTER * fastest, _FASTER * fastest)
    spans = np.minimum((movement.highs - movement.lows).to_numpy(dtype=float), _FASTER * widest)
    return {"load": load, "curve": load**2, "lag": rates, "scatter_by_rate": rates, "scatter_by_span": spans}


def second_largest(figures: np.ndarray) -> Vector:
    """Of each row. A plant that moves takes several tags with it, so one alone, which may be faulty, says nothing."""
    padded = np.pad(np.nan_to_num(figures), [(0, 0), (2, 0)])
    return np.partition(padded, -2, axis=1)[:, -2]


def expected(
    baseline: Baseline, tags: list[str], readings: np.ndarray, sigmas: np.ndarray, movement: Movement
) -> Expected:
    ranges = baseline.ranges_of(tags)
    figures = regressors(ranges, readings, movement)
    beyond = _beyond(ranges, readings, sigmas) * np.array([name in baseline.ranges for name in tags])
    outside = np.minimum(second_largest(beyond), 1.0)
    position = {name: k for k, name in enumerate(tags)}
    error, standing, calm_variance, variance, doubt = np.zeros((5, *readings.shape))
    for name, learnt in baseline.tags.items():
        k = position[name]
        unit = np.abs(readings[:, k]) / 100 if learnt.unit == PERCENT else 1.0
        standing[:, k], lag, scatter, reach = _of_tag(learnt, figures, baseline.ranges, position)
        doubt[:, k] = (outside * reach * unit) ** 2
        variance[:, k] = scatter * unit**2 + doubt[:, k]
        calm_variance[:, k] = (learnt.scatter * unit) ** 2 + doubt[:, k]
        standing[:, k] *= unit
        error[:, k] = standing[:, k] + lag * unit
    return Expected(error, standing, calm_variance, variance, doubt, beyond, outside)


def _beyond(ranges: Sequence[SeenRange], readings: np.ndarray, sigmas: np.ndarray) -> np.ndarray:
    low, high = np.array([(each.min, each.max) for each in ranges]).reshape(-1, 2).T
    distance = np.maximum(np.maximum(low - readings, readings - high), 0.0)
    return np.nan_to_num(distance / np.maximum(high - low, _NARROWEST * sigmas))


def _of_tag(
    learnt: TagBaseline, figures: dict[str, np.ndarray], ranges: dict[str, SeenRange], position: dict[str, int]
) -> tuple[Vector, Vector, Vector, float]:
    """The standing error, the error from lag, the added variance, and the first one's doubt outside the range."""
    standing, lag, variance = np.zeros((3, len(figures["load"])))
    standing += learnt.offset
    variance += learnt.scatter**2
    reach = _OFFSET_MOVES * abs(learnt.offset) + learnt.wander
    for kind in (*REGRESSORS, *SCATTER_REGRESSORS):
        for other, slope in getattr(learnt, kind).items():
            figure, usual = figures[kind][:, position[other]], abs(slope) * usual_size(kind, ranges[other])
            variance += np.where(np.isnan(figure), usual**2, 0.0)  # without its reading, a term is only doubt
            term = slope * np.nan_to_num(figure)
            if kind in SCATTER_REGRESSORS:
                variance += term**2
            elif kind == "lag":
                lag += term
            else:
                standing += term
                reach += usual
    return standing, lag, variance, reach


def usual_size(kind: str, seen: SeenRange) -> float:
    """A regressor's rough standard deviation: a third of its range, or a fifth of its extreme."""
    third = (seen.max - seen.min) / 3
    return {"load": third, "curve": third**2, "scatter_by_span": seen.span / 5}.get(kind, seen.rate / 5)

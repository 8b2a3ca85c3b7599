"""Faults that show in a tag's own readings: it has stopped moving, or stopped arriving."""

import numpy as np

from modelsvc.plant.model import Vector

SHORTEST = 6  # sets
_BY_CHANCE = 1e-4  # of so long a repeat anywhere in the series


def frozen_spells(readings: np.ndarray, can_freeze: np.ndarray) -> np.ndarray:
    """True where a reading repeats the last for longer than that tag's own rounding explains.

    Zero is left alone, as a shut valve gives it. So is a tag that never moves among tags that mostly do not either.
    """
    frozen = np.zeros(readings.shape, dtype=bool)
    present = [np.flatnonzero(np.isfinite(column)) for column in readings.T]
    moving = [np.ptp(readings[rows, k]) > 0 for k, rows in enumerate(present) if len(rows)]
    for k in np.flatnonzero(can_freeze):
        rows, values = present[k], readings[present[k], k]
        starts = np.flatnonzero(np.r_[True, np.diff(values) != 0])
        lengths = np.diff(np.r_[starts, len(values)])
        for start, length in zip(starts[lengths >= SHORTEST], lengths[lengths >= SHORTEST], strict=True):
            if len(starts) == 1:
                stuck = length >= 2 * SHORTEST and np.mean(moving) >= 0.5
            else:
                elsewhere = len(values) - length
                repeat_rate = (elsewhere - (len(starts) - 1) + 1) / (elsewhere + 2)
                stuck = repeat_rate ** (length - 1) * len(values) < _BY_CHANCE
            if stuck and values[start] != 0:
                frozen[rows[start + 1 : start + length], k] = True
    return frozen


def frozen_since(frozen: np.ndarray, readings: Vector) -> int | None:
    """The row of the last live reading, if the tag is frozen still."""
    rows = np.flatnonzero(np.isfinite(readings))
    return int(rows[~frozen[rows]][-1]) if len(rows) and frozen[rows[-1]] else None


def missing_since(readings: Vector) -> int | None:
    """The first row of a silence that lasts to the end, and is long for this tag."""
    rows = np.flatnonzero(np.isfinite(readings))
    if not len(rows):
        return 0
    usual_gap = np.quantile(np.diff(rows), 0.9) if len(rows) > 1 else 1
    return int(rows[-1]) + 1 if len(readings) - 1 - rows[-1] >= max(SHORTEST, 3 * usual_gap) else None

"""Scatter in the pooled residuals: tags that have turned noisy, passing upsets, and autocorrelation."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from modelsvc.monitoring.evidence import Evidence
from modelsvc.plant.model import Vector

_RATIOS = np.array([1.5, 2, 2.5, 3, 4, 5, 7, 10, 20, 50])  # of the actual noise to the sigma
_CONVINCING = 12.0  # log likelihood ratio
_MOST_A_SET = 3.0  # so that a few spikes cannot convince
_SHORTEST = 10  # sets
_UPSET = 5.5  # sigmas from the running median
_LONGEST_UPSET = 12  # sets
_MODEL_ERROR = 0.05  # sigmas that no amount of data averages away


@dataclass(frozen=True)
class Noise:
    ratio: float
    first: int  # row of the evidence
    rivals: list[int]


def find_noisy(evidence: Evidence, candidates: np.ndarray) -> dict[int, Noise]:
    """Tags whose scatter is larger from some set on. Each is discounted in `evidence` before the next is sought.

    Differences of successive sets are used, which steps and drifts do not inflate.
    """
    found: dict[int, Noise] = {}
    candidates = candidates.copy()
    while len(evidence.rows) > _SHORTEST and candidates.any():
        variance = evidence.variance
        both = (variance[1:] > 0) & (variance[:-1] > 0) & candidates
        squares, variance = np.diff(evidence.misfit, axis=0) ** 2 / 2 * both, (variance[1:] + variance[:-1]) / 2 * both
        extra = (_RATIOS**2 - 1)[:, None, None]
        gains = (squares * extra / (1 + extra * variance) - np.log1p(extra * variance)) / 2
        # Successive differences overlap, and so count two thirds.
        capped = _from_each_row(np.minimum(gains, _MOST_A_SET))[:, : 1 - _SHORTEST].max(axis=(0, 1)) * 2 / 3
        if capped.max() < _CONVINCING:
            break
        totals = _from_each_row(gains)[:, : 1 - _SHORTEST] * 2 / 3
        best = np.where(capped >= _CONVINCING, totals.max(axis=(0, 1)), -np.inf)
        tag = int(best.round(6).argmax())
        size, first = np.unravel_index(totals[:, :, tag].argmax(), totals.shape[:2])
        found[tag] = Noise(
            _RATIOS[size],
            int(first) + (first > 0),
            [k for k in np.flatnonzero(best > best[tag] - 2.3).tolist() if k != tag],
        )
        evidence.discount(tag, extra[size, 0, 0] * (np.arange(len(evidence.rows)) >= first))
        candidates[tag] = False
    return found


def _from_each_row(gains: np.ndarray) -> np.ndarray:
    return np.cumsum(gains[:, ::-1], axis=1)[:, ::-1]


def upsets(evidence: Evidence) -> np.ndarray:
    """Sets that stand far out from those around them: spikes, and hours when the plant was not steady.

    Three or more at the very end are kept, since that is how a new fault looks.
    """
    variance = evidence.variance
    standard = pd.DataFrame(evidence.misfit / np.sqrt(np.where(variance > 0, variance, np.nan)))
    level = standard.rolling(2 * _LONGEST_UPSET + 1, center=True, min_periods=1).median()
    far = ((standard - level).abs() > _UPSET).any(axis=1).to_numpy(copy=True)
    trailing = int(np.argmin(np.r_[far[::-1], False]))
    if trailing >= 3:
        far[-trailing:] = False
    return far if far.mean() < 0.5 else np.zeros(len(far), dtype=bool)


def inflation(residuals: np.ndarray, variance: np.ndarray, fitted: int) -> Vector:
    """For each tag, how many sets are worth one independent one: its long-run variance as an AR(1) series."""
    present = variance > 0
    standard = residuals / np.sqrt(np.where(present, variance, np.inf))
    count = np.maximum(present.sum(axis=0), 1)
    standard = (standard - standard.sum(axis=0) / count) * present
    spread = (standard**2).sum(axis=0) / count
    memory = (standard[1:] * standard[:-1]).sum(axis=0) / np.maximum(spread * count, 1e-12)
    # Fitting a mean and faults takes up some slow wander, which makes the estimate too low.
    memory += (1 + 3 * np.maximum(memory, 0)) * (1 + fitted / max(1, (count > 1).sum())) / count

    def cautious(each: Vector, error: Vector) -> Vector:
        """The tags' common value, or a tag's own where that is clearly more."""
        return np.maximum(np.median(each[count > 1]) if (count > 1).any() else 0.0, each - error)

    memory, spread = cautious(memory, 1.5 / np.sqrt(count)).clip(0, 0.97), cautious(spread, 2 * np.sqrt(2 / count))
    return np.maximum(spread * (1 + memory) / (1 - memory), 1.0) + count * _MODEL_ERROR**2

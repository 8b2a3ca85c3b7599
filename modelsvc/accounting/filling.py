"""Rates for the time that was not reconciled, and the error that they add."""

import numpy as np
import pandas as pd

from modelsvc.accounting.rates import Rates
from modelsvc.accounting.timeline import Gap, Timeline
from modelsvc.plant.model import Vector

_NEIGHBOURS = 12  # reconciled sets, which show the usual rates and the meters' usual corrections
_CLEAR = 3.0  # sigmas, beyond which a reading is not zero, and a change is not the usual movement
_OUT_OF_STEP = 0.05  # of its rate: how far an unmetered flow may stray from the load
_LEAST_MOVEMENT = 0.01  # of a rate: the sigma of a fill, however still the plant stood on both sides
_UNKNOWN_MOVEMENT = 0.1  # likewise, where there are too few sets to tell
_FEWEST_TRIALS = 8
_FLOWS = ("in", "out", "inside")


class AsRead:
    """The rates of all sets, in which those that were not reconciled count by their meters.

    `errors` are the sigmas that this adds, and `ignored` is what meters showed where a stopped plant counts as zero.
    Such a set also has the standing errors of the reconciled set `nearest`, in proportion to its `loads`. A set
    without a flow reading stays NaN, unless the plant was stopped.
    """

    def __init__(self, rates: Rates) -> None:
        self._rates, self._solved = rates, np.flatnonzero(rates.is_solved)
        self._is_flow = np.array([line.role in _FLOWS for line in rates.lines], dtype=bool)
        self.values = rates.reconciled.copy()
        self.errors, self.ignored = np.zeros((2, *self.values.shape))
        self.nearest, self.loads = np.arange(len(self.values)), np.zeros(len(self.values))
        for row in np.flatnonzero(~rates.is_solved).tolist():
            self._fill(row)

    def _fill(self, row: int) -> None:
        rates, is_stopped = self._rates, self._rates.statuses[row] == "stopped"
        near = self._solved[np.argsort(np.abs(self._solved - row), kind="stable")[:_NEIGHBOURS]]
        usual = _mean(rates.reconciled[near])
        correction = np.nan_to_num(_mean(rates.measured[near] - rates.reconciled[near]))
        read, doubt = rates.measured[row], np.hypot(rates.measured_sigma[row], correction)
        is_still = is_stopped & (np.abs(read) <= _CLEAR * doubt)
        counted = np.where(is_still, 0.0, read)
        if not (is_stopped or np.isfinite(read).any()):
            return
        telling = self._is_flow & np.isfinite(read) & (usual > _CLEAR * doubt)
        load = float(np.median(counted[telling] / (usual + correction)[telling]).clip(0)) if telling.any() else np.nan
        load = 0.0 if is_stopped and np.isnan(load) else load

        by_load = np.zeros(len(read)) if is_stopped and not len(near) else load * usual
        by_meter = np.where(is_still, 0.0, counted - correction * np.fmin(load, 1.0))
        self.values[row] = np.where(np.isfinite(read), by_meter, by_load)

        # Nothing has checked these readings, so whatever is out of step with the others may be an error.
        unchecked = np.hypot(doubt, 0.0 if is_stopped else np.nan_to_num(by_meter - by_load))
        unmetered = np.abs(usual) * (_LEAST_MOVEMENT + _OUT_OF_STEP * load + min(load, abs(1 - load)) / 2)
        self.errors[row] = np.nan_to_num(np.where(np.isfinite(read), unchecked * ~is_still, unmetered))
        self.ignored[row] = np.where(is_still, read - correction, 0.0)
        if len(near):
            self.nearest[row], self.loads[row] = near[0], np.nan_to_num(load)


def _mean(rows: np.ndarray) -> Vector:
    return pd.DataFrame(rows).mean().to_numpy()


class Movement:
    """How far a plant strays from a fill. The same fill is tried on every reconciled stretch of the same length."""

    def __init__(self, timeline: Timeline, values: np.ndarray, is_solved: np.ndarray) -> None:
        """`values` has a column for each line, and NaN in all of them or in none."""
        self._values, self._known = values, values[is_solved & np.isfinite(values).all(axis=1)]
        self._step = float(np.median(timeline.ends - timeline.starts))
        self._trials: dict[tuple[int, int], np.ndarray | None] = {}

    def covariance(self, gap: Gap) -> np.ndarray:
        """Of the lines' amounts in the gap."""
        sides = self._values[gap.sides]
        level, jump = sides.mean(axis=0), sides[-1] - sides[0]
        key = max(1, round((gap.end - gap.start) / self._step)), len(sides)
        if key not in self._trials:
            self._trials[key] = self._tried(*key)
        if (tried := self._trials[key]) is None:
            tried = np.diag((_UNKNOWN_MOVEMENT * level) ** 2)
        elif not level.any():  # stopped on both sides
            tried = 0 * tried
        # An unusual change came at a moment that may lie anywhere in the gap.
        is_unusual = (jump**2 / 12 > _CLEAR**2 * np.diag(tried)).any()
        least = _LEAST_MOVEMENT * level
        return gap.hours**2 * (tried + np.outer(least, least) + is_unusual * np.outer(jump, jump) / 12)

    def _tried(self, count: int, sides: int) -> np.ndarray | None:
        """The mean square error in the mean of `count` sets, when they are filled from one side or from two.

        With too few sets for that, a shorter fill is tried, and its error grown as that of a random walk.
        """
        known, tried = self._known, min(count, len(self._known) - 1 - _FEWEST_TRIALS)
        if tried < 1:
            return None
        sums, trials = np.cumsum(known, axis=0), len(known) - tried - 1
        true = (sums[tried : tried + trials] - sums[:trials]) / tried
        filled = known[:trials] if sides == 1 else (known[:trials] + known[tried + 1 :]) / 2
        return (true - filled).T @ (true - filled) / trials * count / tried

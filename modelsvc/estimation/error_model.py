"""The errors that healthy readings have. Reconciliation, diagnosis and calibration all take their readings from here.

A reading is the truth, plus what the plant's baseline expects, plus an error within its sigma. A transient widens that
sigma, and so does scatter that a calibration found. A set in which the plant is stopped is not judged at all.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd

from modelsvc.estimation.baseline import expected, second_largest
from modelsvc.estimation.observations import Layout
from modelsvc.estimation.wild import wild_readings
from modelsvc.findings import Finding, amount, listing
from modelsvc.plant.baseline import Baseline
from modelsvc.plant.model import Plant, Vector
from modelsvc.signals.measurements import Measurements
from modelsvc.solvers.linearised import Targets

AGED_AFTER = timedelta(days=365)  # instruments are usually recalibrated yearly, and every season has then passed
LEFT_RANGE = 0.25  # widths of the range seen, beyond which a set is called outside it
_CALM = 4.0  # sigmas of change across a window, which noise alone can give
_USUAL_LAG = 1 / 6  # hours; where nothing has been learnt, one part of a plant may trail another by ten minutes
_MOST_LAG = 0.5  # of a window's change
_SWITCHED = 0.5  # the span of a state's readings within a set, which only a switch gives
_HELD = 0.01  # of a fitted constant's sigma
_TRANSIENT = 2.0  # times the usual sigma; a set that widens one so much is called a transient


class ErrorModel:
    """Arrays have a row per set and a column per tag in the layout's order, and are in the tags' units.

    `measured` is `raw` without the `wild` readings, which nothing is fitted to or learnt from.
    """

    def __init__(self, plant: Plant, data: Measurements, *, least_squares: bool = False) -> None:
        self.plant, self.index = plant, data.values.index
        self.layout = layout = plant.derived(Layout)
        self.baseline = plant.spec.baseline or Baseline()
        self.raw = data.values.reindex(columns=layout.tags).to_numpy(dtype=float)
        self.wild = wild_readings(plant, self.raw, sparing=least_squares)
        self.measured = np.where(self.wild, np.nan, self.raw)
        self.movement = data.movement_of(layout.tags).without(self.wild)
        self.stated = layout.sigmas(self.raw)
        if data.sigmas is not None:
            given = data.sigmas.reindex(columns=layout.tags).to_numpy(dtype=float)
            self.stated = np.where(given > 0, given, self.stated)
        self.raw_sigmas = self.stated
        self.stated = np.where(self.wild, layout.sigmas(self.measured), self.stated)

        with np.errstate(over="ignore", invalid="ignore"):  # the square of a large reading may be infinite
            self.expected = expected(self.baseline, layout.tags, self.measured, self.stated, self.movement)
            self.corrected = self.measured - self.expected.error
            self.sigmas = np.hypot(self.stated, np.sqrt(self.expected.variance + self._unlearnt_lag() ** 2))
            # A baseline cannot tell a standing fault from model error, so what it takes off stays in the error bars.
            absorbed = np.sqrt(np.fmax(self.expected.standing**2 - self.stated**2, 0.0))
            self.accuracy = np.hypot(self.sigmas, absorbed)
        self.stopped = self._stopped()
        self.running = [row for row in range(len(self.index)) if row not in self.stopped]
        fitted = [name for name, each in self.baseline.constants.items() if each.sigma and _is_fitted(plant, name)]
        self.fitted = np.flatnonzero(layout.is_prior)[np.isin(layout.parameters, fitted)]  # entries of the layout

    def __len__(self) -> int:
        return len(self.index)

    def targets(self, row: int) -> Targets:
        """What the set is fitted to and tested against."""
        return self.layout.targets(self.corrected[row], self.sigmas[row])

    def usual_sigmas(self, rows: Sequence[int] | np.ndarray) -> Vector:
        """Each tag's median stated sigma over those of these sets in which it was read, and 1 if it never was."""
        stated = np.where(np.isfinite(self.measured), self.stated, np.nan)
        return pd.DataFrame(stated[rows]).median().fillna(1.0).to_numpy()

    def with_constants_held(self, targets: Targets) -> Targets:
        """The baseline was learnt with the fitted constants where they are, so the tests may take them as known."""
        sigma = targets.sigma.copy()
        sigma[self.fitted] *= _HELD
        return replace(targets, sigma=sigma)

    def error_bar_sigmas(self, row: int) -> Vector:
        """The targets' sigmas that no calibration and no averaging over sets can narrow."""
        return self.layout.targets(self.corrected[row], self.accuracy[row]).sigma

    def cautions(self, row: int) -> Iterator[Finding]:
        """What is unusual about this set's conditions."""
        tags, moving = self.layout.tags, self.sigmas[row] > _TRANSIENT * self._calm_sigmas(row)
        if (widened := np.flatnonzero(moving & self.layout.in_service)).size:
            yield Finding(
                code="transient",
                severity="warning",
                message=f"The plant was moving, so less weight is given to {listing(tags[k] for k in widened)}.",
                next_step="Their checks are weaker, and their error bars wider, than in a steady set.",
            )
        if self.expected.outside[row] > LEFT_RANGE:
            yield left_range([tags[k] for k in np.flatnonzero(self.expected.beyond[row] > LEFT_RANGE)])
        yield from self.baseline_cautions(row)

    def baseline_cautions(self, row: int) -> Iterator[Finding]:
        """Reasons why the baseline may not suit this set."""
        baseline, hours = self.baseline, float(self.movement.hours.iloc[row])
        if baseline.end and isinstance(self.index, pd.DatetimeIndex) and self.index[row] - baseline.end > AGED_AFTER:
            yield Finding(
                code="baseline-aged",
                severity="warning",
                message=f"The baseline is over a year older than these readings: it ends on {baseline.end:%Y-%m-%d}.",
                next_step="Calibrate again on a recent period that you trust.",
            )
        if baseline.window_hours and not 0.5 <= hours / baseline.window_hours <= 2:
            yield Finding(
                code="baseline-window",
                severity="note",
                message=f"The baseline was learnt from averages over {amount(60 * baseline.window_hours, 'min')}.",
                next_step="Average these readings likewise, or it may not allow enough for their transients.",
            )

    def _calm_sigmas(self, row: int) -> Vector:
        return np.hypot(self.stated[row], np.sqrt(self.expected.calm_variance[row]))

    def _unlearnt_lag(self) -> np.ndarray:
        """A standard deviation for hold-up and lag, from any change that is faster than the baseline has seen."""
        hours = self.movement.hours.to_numpy()[:, None]
        seen = np.array([self.baseline.ranges[n].rate if n in self.baseline.ranges else 0 for n in self.layout.tags])
        change = np.abs(self.movement.rates.to_numpy(dtype=float)) * hours
        excess = np.nan_to_num(change - np.maximum(_CALM * self.stated, seen * hours)).clip(0) / self.stated
        excess[:, self.layout.is_level] = 0.0
        excess = np.minimum(excess, second_largest(excess * self.layout.in_service)[:, None])
        return np.nan_to_num(excess * self.stated * np.minimum(_USUAL_LAG / np.maximum(hours, 1e-9), _MOST_LAG))

    def _stopped(self) -> dict[int, str]:
        """Why each set in which the plant did not run throughout is skipped."""
        reasons: dict[int, str] = {}
        for name, allowed in self.plant.spec.running.items():
            k, unit = self.layout.position[name], self.plant.tags[name].unit
            if not self.layout.in_service[k]:
                continue
            lows = np.fmin(self.movement.lows[name].to_numpy(dtype=float), self.measured[:, k])
            highs = np.fmax(self.movement.highs[name].to_numpy(dtype=float), self.measured[:, k])
            for limit, way, worst, best in ((allowed.min, -1, lows, highs), (allowed.max, 1, highs, lows)):
                for row in np.flatnonzero(way * (worst - limit) > 0).tolist() if limit is not None else ():
                    state = "stopped" if way * (best[row] - limit) > 0 else "starting or stopping"
                    needed = f"{'at least' if way < 0 else 'at most'} {amount(limit or 0, unit, 6)}"
                    read = f"{name} read {amount(worst[row], unit)}"
                    reasons.setdefault(row, f"The plant was {state}: {read}, and running takes {needed}.")
        for k in np.flatnonzero(self.layout.is_switch & self.layout.in_service).tolist():
            name = self.layout.tags[k]
            span = self.movement.highs[name].to_numpy(dtype=float) - self.movement.lows[name].to_numpy(dtype=float)
            for row in np.flatnonzero(span * self.layout.factor[k] > _SWITCHED).tolist():
                reasons.setdefault(row, f"The plant was not steady: {name} was switched during this set.")
        return reasons


def _is_fitted(plant: Plant, name: str) -> bool:
    prior = plant.variables[name].prior if name in plant.variables else None
    baseline = plant.spec.baseline
    return bool(prior and prior.fit and baseline and prior.value == baseline.constants[name].value)


def left_range(tags: list[str]) -> Finding:
    return Finding(
        code="outside-baseline",
        severity="warning",
        message=f"The plant has left the range that it was calibrated in, on {listing(tags)}.",
        next_step="The checks allow for more error there. Calibrate on a period that covers this operation.",
    )


def about_skipped(count: int) -> Iterator[Finding]:
    if count:
        message = f"{count:,} sets in which the plant was not running were skipped."
        yield Finding(code="left-out", severity="note", message=message)

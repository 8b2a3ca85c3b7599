"""What each set says of the ledger's lines: their reconciled rates, and what their meters read."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from modelsvc.accounting.ledger import Ledger
from modelsvc.accounting.results import Status
from modelsvc.accounting.revisions import all_lines, places_in
from modelsvc.algebra.units import conversion, converts
from modelsvc.estimation.beyond_bounds import CANNOT_FOLLOW
from modelsvc.estimation.error_model import ErrorModel
from modelsvc.estimation.report import report_failure
from modelsvc.estimation.results import Reconciliation
from modelsvc.estimation.revisit import completed, point_of
from modelsvc.estimation.wild import WILD
from modelsvc.plant.model import Plant, Vector
from modelsvc.progress import Progress
from modelsvc.signals.measurements import Measurements

# How the error model's reasons for a skipped set begin.
_SKIPPED_AS: dict[str, Status] = {"The plant was stopped": "stopped", "The plant was starting": "starting"}
_ROUNDING = 1e-6  # as a share of a meter's sigma, or of a line's usual rate


@dataclass(frozen=True)
class TimedSet:
    """The means over `length` from `time` on, or without a length one row of readings.

    `result` is called up to twice, so that a month of a large plant need not be held at once. `plant` is the one that
    it was reconciled with.
    """

    time: datetime
    length: timedelta | None
    plant: Plant
    result: Callable[[], Reconciliation]


def unreconciled(plant: Plant, data: Measurements) -> Iterator[Reconciliation]:
    """Stand-ins for sets that have no result: skipped, with their readings, and with a reason only if stopped."""
    errors = ErrorModel(plant, data)
    for row, time in enumerate(data.values.index):
        bare = report_failure(plant, (), errors.measured[row], errors.stated[row], plant.spec.reconciliation, time, "")
        yield bare.model_copy(update={"status": "skipped", "reason": errors.stopped.get(row)})


class Rates:
    """Arrays have a row for each set, and a column for each line. NaN is unknown.

    `readings`, `sigmas`, `statistics` and `flags` have a column for each tag instead.
    """

    def __init__(self, plant: Plant, sets: Sequence[TimedSet], progress: Progress) -> None:
        revisions = dict.fromkeys(timed.plant for timed in sets)
        self.plant, self.lines = plant, all_lines(plant, revisions)
        self.tags = {name: tag for each in (*revisions, plant) for name, tag in each.tags.items()}
        self.places = {each: places_in(self.lines, each) for each in revisions}
        self.reconciled = np.full((len(sets), len(self.lines)), np.nan)
        self.statuses: list[Status] = []
        self.reasons: list[str] = []
        self.is_doubtful = np.zeros(len(sets), dtype=bool)  # the model did not describe the plant
        figures = np.full((5, len(sets), len(self.tags)), np.nan)
        for row, timed in enumerate(sets):
            progress(row / len(sets))
            result = timed.result()
            self._take(row, timed.plant, result)
            figures[:, row] = self._of_tags(result)
        frames = (pd.DataFrame(each, columns=list(self.tags)) for each in figures)
        self.readings, self.sigmas, estimates, self.statistics, self.flags = frames
        self.is_solved = np.array([status == "reconciled" for status in self.statuses], dtype=bool)
        self.measured, self.measured_sigma = np.full((2, *self.reconciled.shape), np.nan)
        for column, line in enumerate(self.lines):
            if line.meters:
                self._take_meters(column, estimates)
        for row, timed in enumerate(sets):
            absent = [column for column in self.places[timed.plant].absent if self.lines[column].meters]
            self.measured[row, absent] = self.measured_sigma[row, absent] = 0.0

    def _take(self, row: int, plant: Plant, result: Reconciliation) -> None:
        self.statuses.append(_status(result))
        failure = " ".join(each.message for each in result.findings[:1]) if result.status == "failed" else ""
        self.reasons.append(result.reason or failure)
        if result.status != "solved":
            return
        self.is_doubtful[row] = any(each.code in CANNOT_FOLLOW for each in result.findings)
        point = point_of(plant, result)
        filled = completed(plant, point)
        rates, slopes = plant.derived(Ledger).evaluate(filled)
        resting_on_unknowns = abs(slopes) @ (np.isnan(point) * np.maximum(np.abs(filled), 1.0))
        rates[resting_on_unknowns > _ROUNDING * np.maximum(np.abs(rates), 1.0)] = np.nan
        places = self.places[plant]
        self.reconciled[row, places.ours], self.reconciled[row, places.absent] = rates[places.theirs], 0.0

    def _of_tags(self, result: Reconciliation) -> np.ndarray:
        """On the present scales of the tags. Only flows and differences are used, so no offset matters."""
        wild = {each.subject for each in result.findings if each.code == WILD}
        figures = np.full((len(self.tags), 5), np.nan)
        for k, (name, tag) in enumerate(self.tags.items()):
            if (found := result.tags.get(name)) and name not in wild:
                figures[k] = found.measured, found.sigma, found.reconciled, found.test_statistic, found.flagged
                if found.unit != tag.unit:
                    figures[k, :3] *= tag.from_unit(found.unit).factor if converts(found.unit, tag.unit) else np.nan
        return figures.T

    def _take_meters(self, column: int, estimates: pd.DataFrame) -> None:
        """The mean of a line's meters, weighted as least squares would."""
        weighted, weights = np.zeros((2, len(self.reconciled)))
        for name in self.lines[column].meters:
            factor = self._factor(column, name, estimates[name])
            rate, sigma = (frame[name].to_numpy() * factor for frame in (self.readings, self.sigmas))
            weight = np.where(np.isfinite(rate) & (sigma > 0), sigma, np.inf) ** -2.0
            weighted += weight * np.nan_to_num(rate)
            weights += weight
        weights[weights == 0] = np.nan
        self.measured[:, column], self.measured_sigma[:, column] = weighted / weights, weights**-0.5

    def _factor(self, column: int, name: str, estimates: pd.Series) -> Vector | float:
        """From a meter's unit to its line's. Where that takes a density or a molar mass, it is the reconciled one."""
        tag, wanted = self.tags[name], self.lines[column].amount.rate
        if not any(name in each.meters for each in (self.plant, *self.places)) and converts(tag.unit, wanted):
            return conversion(tag.unit, wanted).factor
        flowing = estimates.where(estimates.abs() > _ROUNDING * self.sigmas[name])
        return (self.reconciled[:, column] / flowing).ffill().bfill().to_numpy()


def _status(result: Reconciliation) -> Status:
    if result.status != "skipped":
        return "reconciled" if result.status == "solved" else "failed"
    if not result.reason:
        return "unreconciled"
    return next((status for words, status in _SKIPPED_AS.items() if result.reason.startswith(words)), "skipped")

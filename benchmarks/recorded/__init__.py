"""Real plants' series: calibrate on a trusted period, judge a later one, and then add faults to it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from benchmarks.histories import DATED, findings_on
from benchmarks.recorded.series import SERIES, MissingDataError, Series
from benchmarks.studies import print_table, share
from modelsvc import Calibration, Diagnosis, calibrate, diagnose, load_plant, reconcile

WINDOW = "1h"
SHAPES, SIZES = ("step", "drift"), (3, 6)  # in the tag's sigmas, which a drift reaches at the end
HEADER = ("plant", "tags", "running windows solved", "sets with a flag", "instruments blamed", "added faults found")


@dataclass(frozen=True)
class Fault:
    """Added to a tag's raw readings, from the middle one of the windows in which the plant ran."""

    tag: str
    shape: str
    sigmas: int
    running: pd.DatetimeIndex

    def __str__(self) -> str:
        return f"{self.shape} of {self.sigmas:+} sigmas on {self.tag} from {self.onset:%d %b %H:%M}"

    @property
    def onset(self) -> pd.Timestamp:
        return self.running[len(self.running) // 2]

    def added_to(self, readings: pd.DataFrame, sigma: float) -> pd.DataFrame:
        progress = np.asarray((readings.index - self.onset) / (self.running[-1] - self.onset))
        grown = progress >= 0 if self.shape == "step" else progress.clip(0, 1)
        return readings.assign(**{self.tag: readings[self.tag] + self.sigmas * sigma * grown})

    def is_found(self, diagnosis: Diagnosis) -> bool:
        """A bias that is dated too early was there before the fault, and does not count."""
        earliest = self.onset - DATED * (self.running[-1] - self.running[0])
        verdicts = (diagnosis.tags[name] for name in findings_on(self.tag, diagnosis))
        return any(tag.verdict in ("biased", "drifting") and tag.since >= earliest for tag in verdicts)


def faults_on(tags: tuple[str, ...], running: pd.DatetimeIndex) -> Iterator[Fault]:
    """Each shape and size on each tag, with signs that alternate both by tag and by kind."""
    for row, tag in enumerate(tags):
        for column, (shape, size) in enumerate(product(SHAPES, SIZES)):
            yield Fault(tag, shape, (-1) ** (row + column) * size, running)


def described(name: str, diagnosis: Diagnosis) -> str:
    tag = diagnosis.tags[name]
    since = f" since {tag.since:%d %b %H:%M}" if tag.since else ""
    return f"{' or '.join((name, *tag.confounded_with))} is {tag.verdict}{since}"


def remarks(calibration: Calibration, diagnosis: Diagnosis) -> Iterator[str]:
    """What was fitted, and what the diagnosis says of the readings as recorded."""
    for name, constant in calibration.constants.items():
        yield f"fitted {name}: {constant.value:.3g}"
    for name in diagnosis.faulty:
        yield f"{described(name, diagnosis)}: {diagnosis.tags[name].reason}"
    for name, change in diagnosis.changes.items():
        yield f"{name} changed: {change.reason}"


def trial(series: Series, scale: float) -> tuple[tuple[object, ...], list[str]]:
    """The series' row of the table, and the notes on it."""
    plant = load_plant(series.plant_file)
    readings = series.read()[list(plant.tags)]
    calibration = calibrate(plant, readings.loc[series.trusted], average=WINDOW)
    plant, later = calibration.plant, readings.loc[series.later]

    running = [each for each in reconcile(plant, later, average=WINDOW) if each.status != "skipped"]
    solved = [each for each in running if each.status == "solved"]
    flagged = np.mean([bool(each.flagged) for each in solved])
    diagnosis = diagnose(plant, later, average=WINDOW)
    blamed = [name for name in diagnosis.faulty if diagnosis.tags[name].verdict != "missing"]
    notes = list(remarks(calibration, diagnosis))

    tags = series.faulted[: max(1, round(scale * len(series.faulted)))]
    faults = list(faults_on(tags, pd.DatetimeIndex([each.time for each in running])))
    found = 0
    for fault in faults:
        with_fault = diagnose(plant, fault.added_to(later, calibration.tags[fault.tag].sigma), average=WINDOW)
        if fault.is_found(with_fault):
            found += 1
        else:
            name = next(iter(findings_on(fault.tag, with_fault)), fault.tag)
            notes.append(f"missed a {fault}: {described(name, with_fault)}")

    figures = f"{len(solved)} of {len(running)}", share(flagged), len(blamed), f"{found} of {len(faults)}"
    return (series.title, len(plant.tags), *figures), notes


def main(scale: float = 1.0) -> None:
    rows, notes = [], []
    for series in SERIES:
        try:
            row, its_notes = trial(series, scale)
        except MissingDataError as error:
            row, its_notes = (series.title, "", "not measured", error, "", ""), []
        rows.append(row)
        notes += [(series.title, note) for note in its_notes]
    print_table("Series that others recorded", HEADER, rows)
    if notes:
        print_table("Notes on those series", ("plant", "note"), notes)

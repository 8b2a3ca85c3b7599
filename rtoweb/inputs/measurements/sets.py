"""Making measurement sets and storing each of them once."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from math import isfinite
from typing import Any

import pandas as pd
from django.conf import settings
from django.db import transaction
from django.utils import timezone

from modelsvc import Measurements
from modelsvc.findings import Finding, refusal
from modelsvc.signals import DAY, FEWEST_REPEATS, Export, Movement, NoCoverage, between_rows, to_measurements
from rtoweb.core.accounts.models import User
from rtoweb.core.common.records import fingerprint
from rtoweb.core.plants.models import Plant, Revision
from rtoweb.inputs.measurements.conversion import NEIGHBOURS, joined, sets_before
from rtoweb.inputs.measurements.models import Import, MeasurementSet, as_json
from rtoweb.inputs.measurements.store import days_between, readings_under

BATCH = 500
_DAYS_BACK = (1, 2, 4, 8, 16, 32, 64, 128, 256)  # the days that are looked at for a tag's last movement


@dataclass(frozen=True)
class Imported:
    """The outcome of an import.

    `sets` holds every set that was delivered, oldest first, whether it was stored now or before.
    """

    sets: list[MeasurementSet]
    new: int
    findings: tuple[Finding, ...]


def average_stored(
    revision: Revision, start: datetime, end: datetime, window: timedelta, min_coverage: float
) -> Measurements | None:
    """Averages the stored readings over windows.

    Readings on both sides of the period show what is frozen, and earlier lab results may still be valid.
    """
    model = revision.model
    margin = max([DAY, *(tag.spec.valid_for for tag in model.tags.values() if tag.spec.valid_for)])
    if not (export := readings_under(revision, start - margin, end + DAY)):
        return None
    export = _with_last_movement(revision, export, start - margin)
    try:
        return to_measurements(model, export, average=window, between=(start, end), min_coverage=min_coverage)
    except NoCoverage:
        return None


def _with_last_movement(revision: Revision, export: Export, start: datetime) -> Export:
    """Gives each tag that stands still throughout an earlier day on which it moved, if there is one.

    Otherwise a tag that has been frozen for longer than the export would pass for one that never moves.
    """
    readings = dict(export.readings)
    still = {name: series.max() for name, series in readings.items() if _repeats_one_value(series)}
    for days in _DAYS_BACK:
        if not still:
            break
        earlier = readings_under(revision, start - days * DAY, start - (days - 1) * DAY, still)
        for name, series in earlier.readings.items() if earlier else ():
            if series.dropna().ne(still[name]).any():
                readings[name] = pd.concat([series, readings[name]])
                del still[name]
    return replace(export, readings=readings)


def _repeats_one_value(series: pd.Series) -> bool:
    """Other than zero, at which a shut line rests rightly."""
    return series.count() > FEWEST_REPEATS and series.min() == series.max() != 0


def check_count(count: int, what: str) -> None:
    if count > settings.MAX_SETS_PER_IMPORT:
        message = f"{what} would give {count:,} measurement sets; the limit is {settings.MAX_SETS_PER_IMPORT:,}."
        raise refusal("too-many-sets", message, "Average over a longer window, such as 1h, or take a shorter period.")


@transaction.atomic
def store_sets(
    user: User,
    revision: Revision,
    measurements: Measurements,
    origin: str,
    window: timedelta | None = None,
    simulated: bool = False,
) -> Imported:
    """Stores measurement sets. A set that the plant has already is returned, not stored again."""
    check_count(len(measurements), origin)
    plant, now = revision.plant, timezone.now()
    plant.lock()
    sets = list(_sets(revision, measurements, window, simulated))
    known: dict[str, MeasurementSet] = {}
    for at in range(0, len(sets), BATCH):
        stored = plant.measurement_sets.filter(digest__in=[each.digest for each in sets[at : at + BATCH]])
        stored.update(delivered_at=now)
        known |= {each.digest: each for each in stored.order_by()}
    if new := {each.digest: each for each in sets if each.digest not in known}:
        findings = as_json(dict.fromkeys(measurements.findings))
        source = Import.objects.create(revision=revision, filename=origin[-255:], findings=findings, author=user)
        for each in new.values():
            each.source, each.delivered_at = source, now
        MeasurementSet.objects.bulk_create(new.values(), batch_size=BATCH)
    known |= new
    return Imported([known[each.digest] for each in sets], len(new), measurements.findings)


def _sets(
    revision: Revision, measurements: Measurements, window: timedelta | None, simulated: bool
) -> Iterator[MeasurementSet]:
    values, index = measurements.values, measurements.values.index
    stated = values[[]] if measurements.sigmas is None else measurements.sigmas
    units = {name: tag.unit for name, tag in revision.model.tags.items()}
    times = list(index.to_pydatetime()) if isinstance(index, pd.DatetimeIndex) else [None] * len(index)
    labels = _touches_simulated(revision.plant, index, window) if window else [simulated] * len(index)
    movements = _movements(revision, measurements, simulated) if times and times[0] else [None] * len(index)
    rows = zip(times, _rows(values), _rows(stated), movements, labels, strict=True)
    for row, (time, readings, sigmas, movement, label) in enumerate(rows):
        if readings:
            place = (time.isoformat() if time else row, window and window.total_seconds())
            yield MeasurementSet(
                plant_id=revision.plant_id,
                time=time,
                window=window,
                readings=readings,
                sigmas=sigmas,
                movement=movement,
                simulated=bool(label),
                digest=fingerprint(place, readings, sigmas, {name: units[name] for name in readings}, bool(label)),
                rank=2 * (not label) + (2 * len(readings) >= len(units)),
            )


def _movements(revision: Revision, measurements: Measurements, simulated: bool) -> Iterator[dict[str, Any]]:
    """Each set's movement, as it is stored. A set that is one row of readings has no lows and highs of its own."""
    movement = measurements.movement or _between_rows(revision, measurements.values, simulated)
    frames = (movement.rates, movement.lows, movement.highs)
    for hours, rates, lows, highs in zip(movement.hours.tolist(), *map(_rows, frames), strict=True):
        lows, highs = (lows, highs) if hours else ({}, {})
        figures = {name: [rates.get(name), lows.get(name), highs.get(name)] for name in rates | lows}
        yield {"hours": hours, "tags": figures}


def _between_rows(revision: Revision, values: pd.DataFrame, simulated: bool) -> Movement:
    """The first row's rates come from the sets that are stored, so that a file with one row has them too."""
    movement = between_rows(values)
    first = MeasurementSet(plant_id=revision.plant_id, time=values.index[0].to_pydatetime(), simulated=simulated)
    if earlier := sets_before(first, revision):
        together = pd.concat([joined(earlier, revision).values, values.head(NEIGHBOURS)])[values.columns]
        movement.rates.iloc[0] = between_rows(together).rates.iloc[len(earlier)]
    return movement


def _touches_simulated(plant: Plant, starts: pd.DatetimeIndex, window: timedelta) -> pd.Series:
    touched = pd.Series(False, starts)
    days = days_between(plant, starts[0], starts[-1] + window).filter(simulated=True)
    for first, last in days.values_list("first", "last").distinct():
        touched |= (starts <= last) & (starts + window > first)
    return touched


def _rows(frame: pd.DataFrame) -> Iterator[dict[str, float]]:
    names = list(frame.columns)
    for row in frame.to_numpy(float):
        yield {name: value for name, value in zip(names, row.tolist(), strict=True) if isfinite(value)}

"""Getting readings in and out. Other apps find all that they need here."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, timedelta

from django.db import transaction

from modelsvc import Measurements
from modelsvc.findings import Finding, refusal
from modelsvc.signals import (
    MICROSECOND,
    MIN_COVERAGE,
    Export,
    export_from_records,
    read_export,
    time_of,
    to_measurements,
    window_length,
    windows,
    with_accumulations,
)
from rtoweb.core.accounts.models import User
from rtoweb.core.accounts.permissions import require
from rtoweb.core.accounts.roles import Action
from rtoweb.core.plants.models import Plant, Revision
from rtoweb.inputs.measurements.choices import Choices, says_simulated
from rtoweb.inputs.measurements.conversion import NEIGHBOURHOOD
from rtoweb.inputs.measurements.history import series
from rtoweb.inputs.measurements.models import MeasurementSet
from rtoweb.inputs.measurements.sets import Imported, average_stored, check_count, store_sets
from rtoweb.inputs.measurements.spans import checked_span
from rtoweb.inputs.measurements.status import Pushed, status_tracks
from rtoweb.inputs.measurements.store import STORED, readings_between, readings_under, store_readings, store_tracks

__all__ = ["find_set", "import_readings", "make_sets", "push_readings", "readings_between", "series"]


def import_readings(
    user: User, plant: Plant, content: bytes, filename: str, choices: Choices | None = None
) -> Imported:
    """Imports a file, wholly or not at all. A file whose name says "simulated" is labelled so."""
    require(user, Action.RECONCILE, plant)
    revision, choices = plant.revision, choices or Choices()
    export = read_export(revision.model, content, filename, choices)
    return store_export(user, revision, export, sets_of(revision, export, choices), choices)


def sets_of(revision: Revision, export: Export, choices: Choices) -> Measurements:
    """The measurement sets that the file gives by itself."""
    name = export.preview.filename
    if not choices.average:
        check_count(len(export.index), name)
    sets = to_measurements(revision.model, export, average=choices.average, min_coverage=choices.min_coverage)
    check_count(len(sets), name)
    return sets


@transaction.atomic
def store_export(user: User, revision: Revision, export: Export, own: Measurements, choices: Choices) -> Imported:
    """Stores a file's readings and sets.

    Windows are averaged from all that is stored, so one that two files share gets the readings of both.
    """
    name, window, sets = export.preview.filename, choices.window, own
    simulated = says_simulated(name)
    if export.has_times:
        store_readings(revision, export, simulated)
    if window:
        starts, ends = windows(export.index, window, revision.model.spec.timezone)
        if whole := average_stored(revision, time_of(starts[0]), time_of(ends[-1]), window, choices.min_coverage):
            sets = replace(whole, findings=(*export.preview.findings, *whole.findings))
    elif export.has_times and any(tag.rate_of for tag in revision.model.tags.values()):
        # A tank's accumulation in the first row needs the level before it, which an earlier file brought.
        first, last = export.index[[0, -1]].to_pydatetime()
        if stored := readings_under(revision, first - NEIGHBOURHOOD, last + MICROSECOND):
            sets = with_accumulations(revision.model, sets, stored.readings)
    return store_sets(user, revision, sets, name, window, simulated)


def push_readings(
    user: User, plant: Plant, records: Iterable[Pushed], simulated: bool = False
) -> tuple[int, tuple[Finding, ...]]:
    """Stores (tag, time, value) in the tags' units. Returns how many were new, and what was left out."""
    require(user, Action.RECONCILE, plant)
    revision = plant.revision
    spec, pushed = revision.model.spec, list(records)
    states = status_tracks((each for each in pushed if each[0] in spec.status_tags), spec.timezone, simulated)
    others = [each for each in pushed if each[0] not in spec.status_tags]
    new = store_tracks(revision, states, simulated)  # even if the rest is refused: a switch that is off must be heard
    if states and not others:
        return new, ()
    export = export_from_records(revision.model, others)
    if not export.has_times:
        raise refusal("no-times", "The readings have no times.", "Give each a time such as 2026-03-01T12:00:00Z.")
    findings = tuple(each for each in export.preview.findings if each.code != "absent-tags")
    return new + store_readings(revision, export, simulated), findings


def make_sets(
    user: User, plant: Plant, start: datetime, end: datetime, average: timedelta, min_coverage: float = MIN_COVERAGE
) -> list[MeasurementSet]:
    """A set for each whole window from `start` to `end` that the stored readings cover, oldest first; perhaps none."""
    require(user, Action.RECONCILE, plant)
    checked_span(start, end)
    revision = plant.revision
    sets = average_stored(revision, start, end, window_length(average), min_coverage)
    return store_sets(user, revision, sets, STORED, average).sets if sets else []


def find_set(plant: Plant, set_id: int) -> MeasurementSet:
    if found := plant.measurement_sets.select_related("source").filter(pk=set_id).first():
        return found
    raise refusal("unknown-set", f"{plant} has no measurement set {set_id}.", "Use an id that an import returned.")

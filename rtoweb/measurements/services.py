from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd
from django.conf import settings
from django.db import transaction

from modelsvc.findings import Finding, refusal
from modelsvc.signals.load import read_export, to_measurements
from modelsvc.signals.measurements import Measurements
from rtoweb.accounts.models import User
from rtoweb.accounts.permissions import require
from rtoweb.accounts.roles import Action
from rtoweb.common.records import fingerprint
from rtoweb.measurements.models import Import, MeasurementSet
from rtoweb.plants.models import Plant, Revision


@dataclass(frozen=True)
class Imported:
    """`sets` holds every set of the file, oldest first, whether it was stored now or before."""

    sets: list[MeasurementSet]
    new: int
    findings: tuple[Finding, ...]


def import_readings(user: User, plant: Plant, content: bytes, filename: str) -> Imported:
    """All or nothing. A set that the plant already has is returned, not stored again."""
    require(user, Action.RECONCILE, plant)
    revision = plant.revision
    measurements = to_measurements(revision.model, read_export(revision.model, content, filename))
    if len(measurements) > settings.MAX_SETS_PER_IMPORT:
        message = f"{filename} has {len(measurements):,} rows; one import takes {settings.MAX_SETS_PER_IMPORT:,}."
        raise refusal("too-many-sets", message, "Export a shorter period, or hourly averages.")
    sets = list(_sets(revision, measurements, simulated="simulated" in filename.casefold()))
    if not sets:
        raise refusal("no-readings", f"{filename} holds no readings.", "Check the period of the export.")
    with transaction.atomic():
        plant.lock()
        stored = plant.measurement_sets.filter(digest__in=[each.digest for each in sets])
        known = {each.digest: each for each in stored}
        if new := {each.digest: each for each in sets if each.digest not in known}:
            findings = [finding.model_dump(mode="json") for finding in measurements.findings]
            source = Import.objects.create(revision=revision, filename=filename, findings=findings, author=user)
            for each in new.values():
                each.source = source
            MeasurementSet.objects.bulk_create(new.values(), batch_size=500)
    known |= new
    return Imported([known[each.digest] for each in sets], len(new), measurements.findings)


def find_set(plant: Plant, set_id: int) -> MeasurementSet:
    if found := plant.measurement_sets.select_related("source").filter(pk=set_id).first():
        return found
    raise refusal("unknown-set", f"{plant} has no measurement set {set_id}.", "Use an id that an import returned.")


def _sets(revision: Revision, measurements: Measurements, simulated: bool) -> Iterator[MeasurementSet]:
    values, overrides = measurements.values, measurements.sigmas
    units = {name: tag.unit for name, tag in revision.model.tags.items()}
    timed = isinstance(values.index, pd.DatetimeIndex)
    for row, label in enumerate(values.index):
        if readings := _present(values.iloc[row]):
            sigmas = {} if overrides is None else _present(overrides.iloc[row])
            place = label.isoformat() if timed else row
            yield MeasurementSet(
                plant_id=revision.plant_id,
                time=label.to_pydatetime(warn=False) if timed else None,
                readings=readings,
                sigmas=sigmas,
                simulated=simulated,
                digest=fingerprint(place, readings, sigmas, {name: units[name] for name in readings}, simulated),
            )


def _present(row: pd.Series) -> dict[str, float]:
    return {str(name): float(value) for name, value in row.dropna().items()}

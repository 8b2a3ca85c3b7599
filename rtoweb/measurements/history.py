"""A plant's measurement sets over time, with no stretch of time counted twice."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

import pandas as pd
from django.db.models import Max, Min

from modelsvc.findings import Finding, InputError
from modelsvc.signals.averaging import DAY, MICROSECOND
from modelsvc.signals.measurements import Measurements
from rtoweb.measurements.conversion import as_measurements
from rtoweb.measurements.models import MeasurementSet
from rtoweb.measurements.sets import BATCH
from rtoweb.plants.models import Plant, Revision

HOUR = timedelta(hours=1)


def counted_ids(
    plant: Plant, start: datetime | None = None, end: datetime | None = None, limit: int | None = None
) -> list[int]:
    """The sets that count, from `start` up to but not including `end`, oldest first; with `limit`, the latest.

    Of sets that overlap, real ones go before simulated ones, then those with at least half the plant's tags, and
    then the one that was delivered last.
    """
    sets = plant.measurement_sets.filter(time__isnull=False)
    sets = sets.filter(time__gte=start) if start else sets
    sets = sets.filter(time__lt=end) if end else sets
    starts: list[datetime] = []
    kept: list[tuple[datetime, int]] = []
    for pk, time, window in sets.order_by("-rank", "-delivered_at", "time").values_list("id", "time", "window"):
        # A plant's day is an hour shorter in spring, and must not seem to run into the next.
        until = time + (window - HOUR * (not window % DAY) if window else MICROSECOND)
        at = bisect_right(starts, time)
        if not (at and kept[at - 1][0] > time) and not (at < len(starts) and starts[at] < until):
            starts.insert(at, time)
            kept.insert(at, (until, pk))
    return [pk for _, pk in kept[-limit if limit else 0 :]]


def sets_span(plant: Plant) -> tuple[datetime, datetime] | None:
    """The times of the first and the last set."""
    times = plant.measurement_sets.aggregate(first=Min("time"), last=Max("time"))
    return (times["first"], times["last"]) if times["first"] else None


def series(
    plant: Plant, start: datetime | None = None, end: datetime | None = None, limit: int | None = None
) -> Measurements:
    """The sets that count (see `counted_ids`), in the newest revision's units. There may be none."""
    return series_of(counted_ids(plant, start, end, limit), plant.revision)


def series_of(ids: Sequence[int], revision: Revision) -> Measurements:
    """Sets that the revision cannot use are left out, with a warning."""
    parts, faults = [], []
    for stored in _fetched(ids):
        try:
            parts.append(as_measurements(stored, revision))
        except InputError as error:
            faults.append(error)
    if not parts:
        values = pd.DataFrame(index=pd.DatetimeIndex([], tz="UTC"), columns=list(revision.model.tags), dtype=float)
    else:
        values = pd.concat([part.values for part in parts]).rename_axis("time").sort_index()
    stated = [part.sigmas for part in parts if part.sigmas is not None]
    message = f"{len(faults)} of {len(ids)} sets were left out. {faults[0]}" if faults else ""
    findings = (Finding(code="sets-left-out", severity="warning", message=message),) if faults else ()
    return Measurements(values, pd.concat(stated).reindex_like(values) if stated else None, findings)


def _fetched(ids: Sequence[int]) -> Iterator[MeasurementSet]:
    for at in range(0, len(ids), BATCH):
        yield from MeasurementSet.objects.filter(pk__in=ids[at : at + BATCH]).prefetch_related("source__revision")

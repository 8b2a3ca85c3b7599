"""Raw readings in the database: a row for each tag and day, or several for a day of many readings."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from django.db import transaction
from django.db.models import OuterRef, Q, QuerySet, Subquery, Sum

from modelsvc.algebra import UnitError
from modelsvc.findings import finite_or_none
from modelsvc.signals import DAY, MICROSECOND, Export, Preview, Ticks, limits, tick, ticks, time_of, utc_index
from rtoweb.core.plants.models import Plant, Revision
from rtoweb.inputs.measurements.models import ReadingDay
from rtoweb.inputs.measurements.packing import Track
from rtoweb.inputs.measurements.signals import readings_stored

STORED = "the stored readings"
TICKS_A_DAY = DAY // MICROSECOND
FULL = 1_500  # readings in a part, so that a day of one a minute needs no second


class Latest(NamedTuple):
    time: datetime
    value: float | None  # None for a bad reading
    unit: str
    simulated: bool


def store_readings(revision: Revision, export: Export, simulated: bool) -> int:
    """Stores raw readings, and returns how many were new. One that a tag has already at that time is replaced."""
    tracks = {}
    for name, series in export.readings.items():
        if len(series):
            stated = export.sigmas[name].to_numpy() if name in export.sigmas else np.full(len(series), np.nan)
            tracks[name] = Track(ticks(series.index), series.to_numpy(float), stated)
    return store_tracks(revision, tracks, simulated)


@transaction.atomic
def store_tracks(revision: Revision, tracks: Mapping[str, Track], simulated: bool) -> int:
    """As `store_readings`, for tracks by tag. None may be empty."""
    if not tracks:
        return 0
    plant, tags = revision.plant, revision.model.recorded.tags
    plant.lock()
    ids = dict(plant.tags.values_list("name", "id"))
    known = _rows_in_reach(plant, {ids[name]: track for name, track in tracks.items()}, simulated)
    rows, added, changes = [], 0, defaultdict(list)
    for name, whole in tracks.items():
        for track in _days_of(whole):
            key = {"tag_id": ids[name], "day": time_of(track.times[0]).date(), "unit": tags[name].unit}
            parts = known.get(tuple(key.values()), [])
            if not parts or parts[-1].part:
                parts.append(ReadingDay(plant=plant, simulated=simulated, count=0, **key))
            for row in parts:
                count = row.count
                track, changed = _take(row, track)
                if len(changed):
                    rows.append(row)
                    changes[name].append(changed)
                    added += row.count - count
    fields = ["part", "first", "last", "count", "data"]
    ReadingDay.objects.bulk_create(rows, 100, update_conflicts=True, unique_fields=["id"], update_fields=fields)
    instruments = revision.model.tags
    if times := {name: np.sort(np.concatenate(parts)) for name, parts in changes.items() if name in instruments}:
        readings_stored.send(ReadingDay, revision=revision, simulated=simulated, changes=times)
    return added


def _rows_in_reach(plant: Plant, tracks: Mapping[int, Track], simulated: bool) -> dict[tuple, list[ReadingDay]]:
    """By tag, day and unit: the full parts that may hold the tracks' times, and then the part that takes new ones."""
    spans = {tag: (time_of(track.times[0]), time_of(track.times[-1])) for tag, track in tracks.items()}
    start, end = min(span[0] for span in spans.values()), max(span[1] for span in spans.values())
    near = plant.reading_days.filter(tag__in=spans, day__range=(start.date(), end.date()), simulated=simulated)
    near = near.filter(Q(part=0) | Q(last__gte=start, first__lte=end))
    wanted = [
        pk
        for pk, tag, part, first, last in near.values_list("pk", "tag", "part", "first", "last")
        if not part or (first <= spans[tag][1] and last >= spans[tag][0])
    ]
    found = defaultdict(list)
    for row in sorted(ReadingDay.objects.in_bulk(wanted).values(), key=lambda each: not each.part):
        found[row.tag_id, row.day, row.unit].append(row)
    return found


def _take(row: ReadingDay, track: Track) -> tuple[Track, Ticks]:
    """Puts into the row the readings that belong there. Returns the others, and the times that are new or differ."""
    if not len(track):
        return track, track.times
    before = Track.unpack(row.data, row.count) if row.count else None
    belongs = np.isin(track.times, before.times) if before and row.part else np.ones(len(track), bool)
    own = track.part(belongs)
    changed = own.changes(before) if before else own.times
    if len(changed):
        whole = Track.merged([before, own]) if before else own
        row.data, row.count = whole.pack(), len(whole)
        row.first, row.last = time_of(whole.times[0]), time_of(whole.times[-1])
        if row.count >= FULL and not row.part:
            row.part = int(whole.times[0] % TICKS_A_DAY) + 1  # no other part has that time
    return track.part(~belongs), changed


def latest_readings(plant: Plant) -> dict[str, Latest]:
    """The newest stored reading of each tag and status tag that has one, in the newest revision's units."""
    now = plant.revision.model.recorded.tags
    own = ReadingDay.objects.filter(plant=plant, tag=OuterRef("pk")).order_by("-day", "-last", "simulated", "-id")
    newest = plant.tags.filter(name__in=now).annotate(row=Subquery(own.values("pk")[:1])).values("row")
    found = {}
    for name, unit, simulated, time, count, data in ReadingDay.objects.filter(pk__in=newest).values_list(
        "tag__name", "unit", "simulated", "last", "count", "data"
    ):
        with suppress(UnitError):
            value = now[name].from_unit(unit)(Track.last_value(data, count))
            found[name] = Latest(time, finite_or_none(value), now[name].unit, simulated)
    return {name: found[name] for name in now if name in found}


def days_between(plant: Plant, start: datetime, end: datetime) -> QuerySet:
    days = start.astimezone(UTC).date(), end.astimezone(UTC).date()
    return plant.reading_days.filter(day__range=days, last__gte=start, first__lt=end)


def readings_between(
    plant: Plant, start: datetime, end: datetime, tags: Collection[str] | None = None
) -> Export | None:
    """The raw readings from `start` up to but not including `end`, in the newest revision's units, or None.

    Readings from when a tag measured another quantity are left out. A real reading displaces a simulated one.
    """
    return readings_under(plant.revision, start, end, tags)


def readings_under(
    revision: Revision, start: datetime, end: datetime, tags: Collection[str] | None = None
) -> Export | None:
    plant, now = revision.plant, revision.model.tags
    wanted = set(now) if tags is None else set(now) & set(tags)
    rows = days_between(plant, start, end).filter(tag__in=plant.tags.filter(name__in=wanted))
    limits.check(rows.aggregate(n=Sum("count"))["n"] or 0, limits.CELLS, "readings", "The period", "Shorten it.")
    parts, ends = defaultdict(list), np.array([tick(start), tick(end)])
    # By tag first, or the database would walk through the days of all the other tags to save itself a sort.
    in_order = rows.order_by("tag", "day", "-simulated", "id")
    for name, unit, count, data in in_order.values_list("tag__name", "unit", "count", "data"):
        with suppress(UnitError):
            convert, track = now[name].from_unit(unit), Track.unpack(data, count)
            track = track.part(slice(*track.times.searchsorted(ends)))
            if len(track):
                parts[name].append(Track(track.times, convert(track.values), track.sigmas * abs(convert.factor)))
    if not parts:
        return None
    return _as_export({name: Track.merged(parts.pop(name)) for name in now if name in parts})


def _days_of(track: Track) -> Iterator[Track]:
    cuts = [0, *np.flatnonzero(np.diff(track.times // TICKS_A_DAY)) + 1, len(track)]
    return (track.part(slice(*edges)) for edges in pairwise(cuts))


def _as_export(tracks: dict[str, Track]) -> Export:
    clock = max(tracks.values(), key=len).times
    others = [track.times for track in tracks.values() if not np.array_equal(track.times, clock)]
    index = utc_index(np.sort(pd.unique(np.concatenate([clock, *others]))))
    readings, sigmas = {}, {}
    for name, track in tracks.items():
        own = index if len(track) == len(index) else utc_index(track.times)
        readings[name] = pd.Series(track.values, own, name=name, copy=False)
        if not np.isnan(track.sigmas).all():
            sigmas[name] = pd.Series(track.sigmas, own, name=name)
    return Export(index, readings, sigmas, Preview(filename=STORED.capitalize(), layout="long"))

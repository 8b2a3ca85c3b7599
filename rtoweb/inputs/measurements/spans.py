"""Stretches of time, each from its start up to but not including its end."""

from datetime import datetime, timedelta

from django.db.models import Max, Min

from modelsvc.findings import refusal
from rtoweb.core.plants.models import Plant

MINUTE = timedelta(minutes=1)
YEARS = range(1900, 2200)

Span = tuple[datetime, datetime]


def checked_span(start: datetime, end: datetime) -> None:
    if start.year not in YEARS or end.year not in YEARS:
        raise refusal("bad-period", f"The period must lie between the years {YEARS.start} and {YEARS.stop}.")
    if end <= start:
        raise refusal("bad-period", "The period must end after it starts.")


def readings_span(plant: Plant) -> Span | None:
    """That of the instruments' readings. A status tag that goes on arriving says nothing about them."""
    rows = plant.reading_days.exclude(tag__name__in=plant.revision.model.spec.status_tags)
    days = rows.order_by("day").values_list("day", flat=True)
    ends = rows.filter(day__in=[days.first(), days.last()])
    return _span(**ends.aggregate(a=Min("first"), b=Max("last")))


def sets_span(plant: Plant) -> Span | None:
    return _span(**plant.measurement_sets.aggregate(a=Min("time"), b=Max("time")))


def recent(span: Span | None, length: timedelta) -> Span | None:
    """The last `length` of a span."""
    return span and (max(span[0], span[1] - length), span[1])


def _span(a: datetime | None, b: datetime | None) -> Span | None:
    return (a, b + timedelta.resolution) if a and b else None

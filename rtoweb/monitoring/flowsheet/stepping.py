"""Stepping from one reconciled set to the next. `?at=TIME` chooses the one in force at a time on the plant's clock."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any
from zoneinfo import ZoneInfo

from django.http import HttpRequest

from rtoweb.core.plants.models import Plant
from rtoweb.core.plants.services import find_plant
from rtoweb.inputs.measurements.models import MeasurementSet
from rtoweb.inputs.measurements.spans import MINUTE, YEARS
from rtoweb.solving.runs.pages import situation_context
from rtoweb.solving.runs.situation import reconciled_sets, situation_of


@dataclass(frozen=True)
class Steps:
    """The neighbours of the set that is shown. `clock` is its time, as a form's field holds it."""

    earlier: MeasurementSet | None
    later: MeasurementSet | None
    clock: str


def stepping_context(request: HttpRequest, slug: str) -> dict[str, Any]:
    asked, plant = request.GET.get("at", ""), find_plant(request.user, slug)
    time = _parsed(asked, plant.timezone)
    context: dict[str, Any]
    if time and (found := _set_at(plant, time)):
        context = {"plant": plant, "situation": situation_of(plant, found), "same_set": f"?set={found.pk}"}
    else:
        context = situation_context(request, slug)
    steps = steps_from(plant, context["situation"].measurement_set)
    return context | {"steps": steps, "unread_time": "" if time else asked}


def steps_from(plant: Plant, shown: MeasurementSet | None) -> Steps | None:
    """None for a plant with no other reconciled set in time. A set without a time comes after all others."""
    sets = reconciled_sets(plant).only("time", "plant")
    if shown and shown.time:
        earlier = sets.filter(time__lt=shown.time).first()
        later = sets.filter(time__gt=shown.time).order_by("time", "-rank", "-delivered_at").first()
        steps = Steps(earlier, later, f"{shown.time.astimezone(ZoneInfo(plant.timezone)):%Y-%m-%dT%H:%M}")
    else:
        steps = Steps(sets.first(), None, "")
    return steps if steps.earlier or steps.later else None


def _parsed(text: str, zone: str) -> datetime | None:
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        return None
    return time.replace(tzinfo=time.tzinfo or ZoneInfo(zone)).astimezone(UTC) if time.year in YEARS else None


def _set_at(plant: Plant, time: datetime) -> MeasurementSet | None:
    """The last that began by the end of that minute, or else the very first."""
    sets = reconciled_sets(plant)
    return sets.filter(time__lt=time + MINUTE).first() or sets.order_by("time", "-rank", "-delivered_at").first()

"""What the status tags say that the operator allows. What cannot be read allows nothing."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime

from django.utils import timezone

from modelsvc import Plant as PlantModel
from modelsvc.algebra import Conversion, UnitError, conversion
from modelsvc.findings import Finding, did_you_mean
from rtoweb.control.cycle.models import Policy
from rtoweb.control.setpoints.feedback import CLOCK_SKEW
from rtoweb.core.common.templatetags.display import moment
from rtoweb.core.plants.models import Plant
from rtoweb.inputs.measurements.store import Latest, latest_readings

ROLES = {"available": "Switch", "low": "Low limit", "high": "High limit"}


@dataclass(frozen=True)
class Allowance:
    """The range that the operator gives a setpoint, in its variable's unit, or why there is none."""

    low: float = -math.inf
    high: float = math.inf
    why_not: str = ""  # follows the setpoint's name in a sentence
    is_off: bool = False  # by the operator's choice, and not by a fault


class _Unreadable(Exception):
    pass


def allowances(policy: Policy, plant: Plant, simulated: bool) -> dict[str, Allowance]:
    """For each setpoint that has status tags. Simulated readings age on their own clock, and govern no real plant."""
    if not policy.operator_tags:
        return {}
    latest = {name: each for name, each in latest_readings(plant).items() if simulated or not each.simulated}
    now = max((each.time for each in latest.values()), default=timezone.now()) if simulated else timezone.now()
    found = {}
    for name, tags in policy.operator_tags.items():
        try:
            found[name] = _allowance(plant, name, tags, latest, now)
        except _Unreadable as error:
            found[name] = Allowance(why_not=f"is not available, as {error}")
    return found


def _allowance(
    plant: Plant, name: str, tags: Mapping[str, str], latest: Mapping[str, Latest], now: datetime
) -> Allowance:
    if switch := tags.get("available"):
        state = _value(plant, switch, latest.get(switch), now)
        if state == 0:
            return Allowance(why_not="is switched off", is_off=True)
        if state != 1:
            raise _Unreadable(f"{switch} reads {state:g}, which is neither 0 nor 1")
    ends = {
        role: _to_setpoint(plant.revision.model, tag, name)(_value(plant, tag, latest.get(tag), now))
        for role, tag in tags.items()
        if role != "available"
    }
    low, high = ends.get("low", -math.inf), ends.get("high", math.inf)
    if low > high:
        raise _Unreadable(f"{tags['low']} is above {tags['high']}")
    return Allowance(low, high)


def _value(plant: Plant, tag: str, reading: Latest | None, now: datetime) -> float:
    if reading is None:
        raise _Unreadable(f"{tag} has no reading")
    if reading.value is None:
        raise _Unreadable(f"the last reading of {tag} is bad")
    if reading.time > now + CLOCK_SKEW:
        raise _Unreadable(f"the last reading of {tag} is from the future")
    if now - reading.time > plant.revision.model.spec.status_tags[tag].stale_after:
        raise _Unreadable(f"{tag} has not been read since {moment(reading.time, plant.timezone)}")
    return reading.value


def _to_setpoint(model: PlantModel, tag: str, name: str) -> Conversion:
    unit, variable = model.spec.status_tags[tag].unit, model.variables[name]
    if variable.unit and not unit:
        raise UnitError("It has no unit.")
    return conversion(unit, variable.unit, variable.difference)


def tag_faults(policy: Policy, model: PlantModel) -> Iterator[Finding]:
    """The findings on status tags in the settings that do not fit the plant."""
    known = model.spec.status_tags
    for name, tags in policy.operator_tags.items():
        if name not in model.spec.setpoints:
            message, hint = f"{name} has status tags, but is not a setpoint.", did_you_mean(name, model.spec.setpoints)
            yield Finding(code="unknown-setpoint", subject=name, message=message, next_step=hint)
            continue
        for role, tag in tags.items():
            what = f"The {ROLES[role].lower()} of {name} is {tag}"
            if tag not in known:
                hint = did_you_mean(tag, known) or "List it under status_tags in the plant file."
                message = f"{what}, which is not a status tag."
                yield Finding(code="unknown-tag", subject=name, message=message, next_step=hint)
            elif role != "available":
                try:
                    _to_setpoint(model, tag, name)
                except UnitError as error:
                    message = f"{what}, which cannot be read in the setpoint's unit. {error}"
                    yield Finding(code="unit", subject=name, message=message, next_step="Correct it in the plant file.")

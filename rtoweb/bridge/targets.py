"""From a publication to the values that may be written: all of them, or none.

The setpoints were optimized together, and keep the plant's limits only together. So a clamp may cut a target by its
tolerance, which mends rounding. A deeper cut would be a set that nobody has solved, and refuses the whole.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from asyncua import ua

from modelsvc.algebra import UnitError, conversion
from modelsvc.findings import listing
from rtoweb.bridge.panel import LoopState, Panel
from rtoweb.bridge.server import Publication
from rtoweb.bridge.settings import Loop, Settings

LEAST_VALIDITY = timedelta(seconds=20)  # the last look may take 5 s, and the write that commits 10 s


class Refused(Exception):
    """This publication will not be written, now or later. The message says why."""


@dataclass(frozen=True)
class Target:
    value: float  # in the nodes' unit
    published: float  # the true value, in the publication's unit
    slope: float  # of the first with the second

    def true_value(self, working: float) -> float:
        return self.published + (working - self.value) / self.slope


def check_fresh(settings: Settings, offer: Publication, now: datetime, accepts_simulated: bool) -> None:
    if offer.simulated and not accepts_simulated:
        raise Refused("They rest on simulated readings, and the bridge was not started with --simulated.")
    if offer.valid_until - now < LEAST_VALIDITY:
        raise Refused("They would expire while being written.")
    if now - offer.published_at > settings.published_within + timedelta(seconds=1):  # the clock's own grain
        raise Refused(f"They were published {_minutes(now - offer.published_at)} ago, which is too long.")
    if offer.measured_at is None:
        raise Refused("Their readings have no time, so they may be old.")
    if not offer.simulated and now - offer.measured_at > settings.measured_within:  # a simulator has its own clock
        raise Refused(f"Their readings are {_minutes(now - offer.measured_at)} old, which is too old.")


def targets_of(settings: Settings, offer: Publication) -> dict[str, Target]:
    """The published setpoints on the scales of their nodes."""
    if unknown := [name for name in offer.setpoints if name not in settings.setpoints]:
        raise Refused(f"The bridge file lacks {listing(unknown)}, and part of a set is never written.")
    if absent := [name for name in settings.setpoints if name not in offer.setpoints | offer.fixed]:
        raise Refused(f"The bridge file has {listing(absent)}, which the plant file does not list as a setpoint.")
    return {name: _target(name, settings.setpoints[name], offer) for name in offer.setpoints}


def _target(name: str, loop: Loop, offer: Publication) -> Target:
    true = offer.setpoints[name]
    given = offer.as_read.get(name, {}).get(loop.as_read_by) if loop.as_read_by else true
    if given is None:
        raise Refused(f"It is not known how {loop.as_read_by} would read {name}.")
    try:
        convert = conversion(given.unit, loop.unit, loop.difference)
    except UnitError as error:
        raise Refused(f"{name}: {error}") from None
    return Target(convert(given.value), true.value, convert.factor * given.slope)


def values_to_stage(settings: Settings, targets: Mapping[str, Target], panel: Panel) -> dict[str, float]:
    """A value for every loop that the control system will take one for.

    A loop that is available but is not to move gets its working setpoint, or an earlier target would be committed.
    """
    if panel.why_not:
        raise Refused(panel.why_not)
    values = {}
    for name, state in panel.loops.items():
        if name not in targets and state.is_available is False:
            continue
        if not state.is_available:
            raise Refused(f"{name} {state.why_not}.")
        if state.working is None:
            raise Refused(f"The working setpoint of {name} cannot be read.")
        values[name] = state.working
        if name in targets:
            values[name] = _clamped(name, settings.setpoints[name], targets[name].value, state)
    return values


def _clamped(name: str, loop: Loop, wanted: float, state: LoopState) -> float:
    assert state.working is not None
    if state.low is None or state.high is None:
        raise Refused(f"The operator's limits of {name} cannot be read.")
    ranges = {
        "the bridge's range": (loop.min, loop.max),
        "the operator's limits": (state.low, state.high),
        "one step": (state.working - loop.max_step, state.working + loop.max_step),
    }
    for what, (low, high) in ranges.items():
        if not low - loop.close_enough <= wanted <= high + loop.close_enough:
            edge = low if wanted < low else high
            raise Refused(f"{name} would go to {loop.text(wanted)}, beyond {what} at {loop.text(edge)}.")
    low, high = max(each[0] for each in ranges.values()), min(each[1] for each in ranges.values())
    value = _storable(min(max(wanted, low), high), low, high, state.target_type)
    if not low <= value <= high or abs(value - wanted) > loop.close_enough:
        raise Refused(f"The node of {name} can hold no value near {loop.text(wanted)} that is within its limits.")
    return value


def _storable(value: float, low: float, high: float, kind: ua.VariantType) -> float:
    """What a node of this type makes of the value. A Float is rounded inward at a limit."""
    if kind == ua.VariantType.Double:
        return value
    if kind == ua.VariantType.Boolean:
        return float(round(value) > 0)
    if kind != ua.VariantType.Float:
        return float(round(value))
    single = np.float32(value)
    if not low <= float(single) <= high:
        single = np.nextafter(single, np.float32(np.inf if float(single) < low else -np.inf))
    return float(single)


def _minutes(length: timedelta) -> str:
    return f"{length / timedelta(minutes=1):,.0f} min"

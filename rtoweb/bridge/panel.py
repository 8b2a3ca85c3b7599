"""What the control system shows at one moment. What is not read as good is None, and allows nothing."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from asyncua import ua

from rtoweb.bridge.nodes import ENABLE, SEQUENCE, Place
from rtoweb.bridge.settings import Loop, Settings

Values = Mapping[Place, float | str | None]


@dataclass(frozen=True)
class LoopState:
    is_available: bool | None  # switched on, and in remote cascade
    why_not: str  # follows the setpoint's name in a sentence
    working: float | None
    staged: float | None
    low: float | None  # infinite where the operator has no such limit
    high: float | None
    target_type: ua.VariantType


@dataclass(frozen=True)
class Panel:
    why_not: str  # the master switch forbids a move, or nothing
    sequence: float | None
    loops: dict[str, LoopState]


def panel_of(settings: Settings, values: Values, types: Mapping[Place, ua.VariantType]) -> Panel:
    states = {True: "", False: "The operator's master switch is off.", None: "The master switch cannot be read."}
    loops = {name: _loop(name, loop, values, types) for name, loop in settings.setpoints.items()}
    return Panel(states[_switch(values[ENABLE])], _number(values[SEQUENCE]), loops)


def _loop(name: str, loop: Loop, values: Values, types: Mapping[Place, ua.VariantType]) -> LoopState:
    own = {place.key: value for place, value in values.items() if place.setpoint == name}
    is_available, why_not = _availability(_switch(own["enable"]), own["mode"], loop.remote)
    return LoopState(
        is_available,
        why_not,
        working=_number(own["working"]),
        staged=_number(own["target"]),
        low=_number(own.get("low", -math.inf)),
        high=_number(own.get("high", math.inf)),
        target_type=types[Place(name, "target")],
    )


def _availability(is_on: bool | None, mode: float | str | None, remote: str) -> tuple[bool | None, str]:
    if is_on is False:
        return False, "is switched off"
    if mode is not None and not _is_mode(mode, remote):
        return False, f"is in the mode {mode!r:.40}, and not {remote}"
    if is_on is None or mode is None:
        return None, f"has a {'switch' if is_on is None else 'mode'} that cannot be read"
    return True, ""


def _is_mode(mode: float | str, wanted: str) -> bool:
    with suppress(ValueError):
        return float(mode) == float(wanted)
    return str(mode).strip().casefold() == wanted.casefold()


def _switch(value: float | str | None) -> bool | None:
    return bool(value) if value in (0, 1) else None


def _number(value: float | str | None) -> float | None:
    return float(value) if isinstance(value, int | float) else None

"""The nodes that a bridge file names, checked against the server: that they exist, and their types and units."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from asyncua import ua

from modelsvc.algebra import UnitError, conversion
from modelsvc.findings import Finding, InputError, listing
from rtoweb.bridge.settings import Loop, Settings
from rtoweb.core.opcua import BARE_PRESSURES
from rtoweb.core.opcua.nodes import namespaces_of, node_ids, stated_units
from rtoweb.core.opcua.session import Session

_NUMBERS = range(ua.VariantType.Boolean.value, ua.VariantType.Double.value + 1)  # also the ids of their data types
_TOO_SMALL = (ua.VariantType.Boolean, ua.VariantType.SByte, ua.VariantType.Byte)  # for a sequence number
_WRITTEN = ("watchdog", "sequence", "target")
_IN_UNIT = ("target", "working", "low", "high")
_MAY_WRITE = ua.AccessLevel.CurrentWrite.mask


class Place(NamedTuple):
    """A key of the bridge file that names a node."""

    setpoint: str
    key: str

    def __str__(self) -> str:
        return f"{self.setpoint} > {self.key}" if self.setpoint else self.key


WATCHDOG, ENABLE, SEQUENCE = (Place("", key) for key in ("watchdog", "enable", "sequence"))


class Nodes:
    """Raises InputError, with every fault that it finds. `types` has only the nodes that may be written."""

    def __init__(self, session: Session, settings: Settings) -> None:
        self._session, self._settings = session, settings
        addresses = {place: getattr(settings, place.key) for place in (WATCHDOG, ENABLE, SEQUENCE)}
        for name, loop in settings.setpoints.items():
            keys = (key for key in (*_IN_UNIT, "enable", "mode") if getattr(loop, key))
            addresses |= {Place(name, key): getattr(loop, key) for key in keys}
        known = node_ids(list(addresses.values()), namespaces_of(session))
        self.ids = {place: known[address] for place, address in addresses.items() if address in known}
        classes = self._attribute(list(self.ids), ua.AttributeIds.NodeClass)
        absent = [place for place in addresses if classes.get(place) != ua.NodeClass.Variable]
        _refuse([f"{place}: the control system has no variable {addresses[place]}." for place in absent])
        self.types = self._types()
        _refuse([*self._shared(), *self._wrong_types(), *self._wrong_units()])

    def unwritable(self) -> str:
        """A sentence on the nodes that this user may not write, or nothing."""
        levels = self._attribute(list(self.types), ua.AttributeIds.UserAccessLevel)
        closed = [str(place) for place, level in levels.items() if isinstance(level, int) and not level & _MAY_WRITE]
        return f"The control system does not let the bridge write {listing(closed)}." if closed else ""

    def _attribute(self, places: list[Place], attribute: int) -> dict[Place, object]:
        found = self._session.read([self.ids[place] for place in places], attribute)
        return {place: each.Value.Value for place, each in zip(places, found, strict=True)}

    def _types(self) -> dict[Place, ua.VariantType]:
        """By the node's data type if that is a plain one, and else by the value that it holds."""
        places = [place for place in self.ids if place.key in _WRITTEN]
        declared = self._attribute(places, ua.AttributeIds.DataType)
        held = self._session.read([self.ids[place] for place in places])
        plain = {ua.NodeId(ua.Int32(number)): ua.VariantType(number) for number in _NUMBERS}
        return {
            place: plain.get(declared[place], each.Value.VariantType) for place, each in zip(places, held, strict=True)
        }

    def _shared(self) -> Iterator[str]:
        """So that a slip in the file cannot make the bridge set a switch, or move a controller without a commit.

        Nor may it measure a step from the wrong value, such as another controller's setpoint.
        """
        for place, own in self.ids.items():
            others = [other for other, node in self.ids.items() if other != place and node == own]
            names = listing([str(other) for other in others])
            if others and place in self.types:
                yield f"{place}: the bridge writes this node, so it cannot also be {names}."
            elif others and place.key == "working" and self.types.keys().isdisjoint(others):
                yield f"{place}: steps are measured from this node, so it cannot also be {names}."

    def _wrong_types(self) -> Iterator[str]:
        for place, kind in self.types.items():
            if kind.value not in _NUMBERS:
                yield f"{place}: the node must hold a number, and its type is {kind.name}."
            elif place == SEQUENCE and kind in _TOO_SMALL:
                yield f"{place}: the node must hold 16 bits or more, and its type is {kind.name}."

    def _wrong_units(self) -> Iterator[str]:
        places = [place for place in self.ids if place.key in _IN_UNIT]
        units = stated_units(self._session, [self.ids[place] for place in places])
        for place, stated in zip(places, units, strict=True):
            loop = self._settings.setpoints[place.setpoint]
            if stated and not _agrees(stated, loop):
                next_step = "Correct unit, or give the node's words as node_unit if they mean the same."
                yield f'{place}: the node is in "{stated}", and the file says {loop.unit}. {next_step}'


def _agrees(stated: str, loop: Loop) -> bool:
    with suppress(UnitError):
        convert = conversion(stated, loop.unit, loop.difference)
        return math.isclose(convert.factor, 1) and (abs(convert.offset) < 1e-9 or stated.lower() in BARE_PRESSURES)
    return stated == loop.node_unit


def _refuse(faults: list[str]) -> None:
    if faults:
        raise InputError(*(Finding(code="bridge-node", message=each) for each in faults))

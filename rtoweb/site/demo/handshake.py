"""A simulated control system's side of the handshake with the bridge, as docs/bridge.md asks it of a real one."""

import math
from collections.abc import Mapping
from time import monotonic
from typing import Any

from asyncua import Node, Server, ua

from rtoweb.site.demo.controllers import REMOTE, Controller

ROUNDING = 1e-6  # of a value, in a Float node


class Handshake:
    """Call `scan` often. The master switch is off until someone sets RTO.ENABLE."""

    def __init__(self, server: Server, controllers: Mapping[str, Controller], shed_seconds: float) -> None:
        self.server, self.controllers, self.shed_seconds = server, controllers, shed_seconds
        self.nodes: dict[str, Node] = {}
        self._watchdog, self._sequence, self._heard = 0, 0, -math.inf

    async def add_nodes(self, folder: Node) -> None:
        kinds, space = ua.VariantType, folder.nodeid.NamespaceIndex
        values: dict[str, tuple[Any, ua.VariantType]] = {
            "RTO.WATCHDOG": (0, kinds.Int16),
            "RTO.SEQUENCE": (0, kinds.Int32),
            "RTO.ENABLE": (False, kinds.Boolean),
        }
        for name, each in self.controllers.items():
            numbers = {"TARGET": each.setpoint, "SP": each.setpoint, "LO": each.low, "HI": each.high}
            values |= {f"{name}.{key}": (value, kinds.Float) for key, value in numbers.items()}
            values |= {f"{name}.ENABLE": (True, kinds.Boolean), f"{name}.MODE": (REMOTE, kinds.String)}
        for key, (value, kind) in values.items():
            node = self.nodes[key] = await folder.add_variable(ua.NodeId(ua.String(key), space), key, value, kind)
            if key.endswith((".WATCHDOG", ".SEQUENCE", ".TARGET")):
                await node.set_writable()

    def get(self, key: str) -> Any:
        return self.server.read_attribute_value(self.nodes[key].nodeid).Value.Value

    async def set(self, key: str, value: Any) -> None:
        if value != self.get(key):
            kind = await self.nodes[key].read_data_type_as_variant_type()
            await self.server.write_attribute_value(self.nodes[key].nodeid, ua.DataValue(ua.Variant(value, kind)))

    @property
    def hears_the_bridge(self) -> bool:
        return monotonic() - self._heard < self.shed_seconds

    async def scan(self) -> dict[str, float]:
        """The targets that were committed since the last scan, if the whole set may be taken."""
        if not self.hears_the_bridge:  # first, so that nothing which was under way during a stall is taken
            await self.set("RTO.ENABLE", False)
        if self.get("RTO.WATCHDOG") != self._watchdog:
            self._watchdog, self._heard = self.get("RTO.WATCHDOG"), monotonic()
        available = [name for name in self.controllers if self._is_available(name)]
        for name in self.controllers.keys() - available:
            await self.set(f"{name}.TARGET", self.get(f"{name}.SP"))
        before, self._sequence = self._sequence, self.get("RTO.SEQUENCE")
        if self._sequence == before:
            return {}
        staged = {name: self.get(f"{name}.TARGET") for name in available}
        moves = {name: value for name, value in staged.items() if not _same(value, self.get(f"{name}.SP"))}
        return moves if all(self._is_allowed(name, value) for name, value in moves.items()) else {}

    def _is_available(self, name: str) -> bool:
        return self.get("RTO.ENABLE") and self.get(f"{name}.ENABLE") and self.get(f"{name}.MODE") == REMOTE

    def _is_allowed(self, name: str, value: float) -> bool:
        step, most = abs(value - self.get(f"{name}.SP")), self.controllers[name].max_step
        return self.get(f"{name}.LO") <= value <= self.get(f"{name}.HI") and step <= most + ROUNDING * abs(value)


def _same(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=ROUNDING)

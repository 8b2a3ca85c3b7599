"""Units and the streams between them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from modelsvc.equipment.base import Equipment, Site
from modelsvc.thermo.streams import Stream


@dataclass(frozen=True)
class Flowsheet:
    streams: Mapping[str, Stream]
    units: Mapping[str, Equipment]
    sites: Mapping[str, Site]

    def inlets(self, unit: str) -> list[str]:
        return [name for inlets, _ in self.units[unit].passages() for name in inlets]

    def outlets(self, unit: str) -> list[str]:
        return [name for _, outlets in self.units[unit].passages() for name in outlets]

    @cached_property
    def source(self) -> dict[str, str]:
        """The unit that each stream leaves. Feeds have none."""
        return {stream: unit for unit in self.units for stream in self.outlets(unit)}

    @cached_property
    def destination(self) -> dict[str, str]:
        """The unit that each stream enters. Products have none."""
        return {stream: unit for unit in self.units for stream in self.inlets(unit)}

    @cached_property
    def flow_order(self) -> list[str]:
        """Units from feed to product: every stream runs forward in this order, except those that close a loop."""
        fed = [self.destination[name] for name in self.streams if name in self.destination and name not in self.source]
        seen: set[str] = set()
        finished: list[str] = []
        stack = [(unit, False) for unit in reversed([*fed, *self.units])]
        while stack:
            unit, leaving = stack.pop()
            if leaving:
                finished.append(unit)
            elif unit not in seen:
                seen.add(unit)
                stack.append((unit, True))
                stack += [(self.destination[name], False) for name in self.outlets(unit) if name in self.destination]
        return finished[::-1]

"""What tanks and drums share: contents that grow or shrink, and a table that turns a level into an inventory."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any, Self

import casadi as ca
from pydantic import Field, model_validator

from modelsvc.algebra.curves import Curve
from modelsvc.algebra.expressions import Value
from modelsvc.algebra.system import Number, Positive
from modelsvc.algebra.units import UnitError, conversion
from modelsvc.equipment.base import OnePassage, Site
from modelsvc.findings import refusal
from modelsvc.thermo.method import Validity
from modelsvc.thermo.streams import Stream


class Vessel(OnePassage):
    strapping: list[tuple[Number, Number]] = Field([], max_length=200)  # rows of level and inventory
    level_unit: str = "m"
    inventory_unit: str = ""  # m3 if there is a strapping table
    density: Positive | None = None  # kg/m3, where the inventory is a volume and the flows a mass, or the reverse
    inventory_error: float = Field(0.005, ge=0, lt=1)  # sigma of the table and density, as a share of a change

    @model_validator(mode="after")
    def _table_rises(self) -> Self:
        if len(self.strapping) == 1:
            raise ValueError("a strapping table needs at least two rows, each [level, inventory]")
        for before, after in pairwise(self.strapping):
            if not (after[0] > before[0] and after[1] > before[1]):
                raise ValueError(
                    f"level and inventory must both rise in strapping, but {_row(after)} follows {_row(before)}"
                )
        return self

    def stores(self) -> bool:
        return True

    def inventory_at(self, level: Value) -> Value:
        """By straight lines between the rows of the table, and beyond its ends. It takes arrays too."""
        return Curve(self.strapping).by_straight_lines(level)

    def valid_range(self, site: Site) -> Iterator[Validity]:
        if self.strapping:
            level, low, high = site.system.symbols[site.name_of("level")], self.strapping[0][0], self.strapping[-1][0]
            message = f"The level of {site.name} is outside its strapping table, which runs from {low:g} to {high:g}."
            next_step = "There it is only continued in a straight line. Add rows, or check the gauge and its unit."
            yield Validity(ca.fmin(level - low, high - level) / (high - low), "outside-curve", message, next_step)

    def flow_per_hourly_change(self, flow_unit: str) -> float:
        """The flow, in `flow_unit`, that adds one unit to the inventory in an hour. Raises InputError."""
        rate = f"{self._inventory_unit}/h"
        with suppress(UnitError):
            return conversion(rate, flow_unit).factor
        for given, wanted, power in (("m3/h", "kg/h", 1), ("kg/h", "m3/h", -1)):
            with suppress(UnitError):
                factor = conversion(rate, given).factor * conversion(wanted, flow_unit).factor
                if self.density is None:
                    message = f"has its inventory in {self._inventory_unit} and its flows in {flow_unit}."
                    raise refusal("density", message, "Give its density, in kg/m3.")
                return factor * self.density**power
        message = f"has its inventory in {self._inventory_unit}, which flows in {flow_unit} cannot fill."
        raise refusal("unit", message, "Give an inventory_unit of mass or of volume, such as t, m3 or bbl.")

    def declare_contents(self, site: Site, streams: list[Stream], **of_accumulation: Any) -> Value:
        """Declare level and inventory, and return the accumulation: a mass flow, unless the streams have a unit.

        No equation ties the level to the flows, so outside a fit to readings it rests at half its range.
        """
        unit = accumulation_unit(streams)
        if self.strapping:
            middle = (self.strapping[0][0] + self.strapping[-1][0]) / 2
            span, capacity = (last - first for first, last in zip(self.strapping[0], self.strapping[-1], strict=True))
            level = site.variable("level", self.level_unit, "level", middle, typical=span, free_in_fit=True)
            inventory = site.variable("inventory", self._inventory_unit, "inventory", typical=capacity)
            site.require("definition of inventory", inventory - self.inventory_at(level), unit=self._inventory_unit)
        elif self.inventory_unit:
            site.variable("inventory", self.inventory_unit, "inventory", 0.0, free_in_fit=True)
        if self.strapping or self.inventory_unit:
            self.flow_per_hourly_change(unit)  # so that a fault is reported at this unit
        return site.variable("accumulation", unit, "rate of inventory change", **of_accumulation)

    @property
    def _inventory_unit(self) -> str:
        return self.inventory_unit or "m3"


def accumulation_unit(streams: list[Stream]) -> str:
    return next((stream.unit for stream in streams if not stream.has_phase), "t/h")


def _row(row: tuple[float, float]) -> str:
    return f"[{row[0]:g}, {row[1]:g}]"

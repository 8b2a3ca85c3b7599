"""An efficiency that is one figure, or follows the load as on a data sheet."""

from typing import ClassVar, Self

from pydantic import model_validator

from modelsvc.algebra.curves import Curve
from modelsvc.algebra.expressions import Value
from modelsvc.algebra.smooth import positive_part
from modelsvc.algebra.system import Prior, Section
from modelsvc.equipment.base import Parameter, Site, Values

_USUAL, _LEAST = 0.75, 0.1  # for start values
_FLOOR = 0.5  # of the lowest row: a steep curve, continued beyond its table, must not reach zero
_CORNER = 1e-4  # of efficiency, over which the curve meets that floor


class Rated(Section):
    """With a curve, the efficiency is the curve's times `performance`, which is then the parameter to estimate."""

    efficiency: Parameter = None
    efficiency_curve: Curve | None = None  # rows of [load, efficiency]
    performance: Parameter = 1.0  # multiplies the curve
    highest_efficiency: ClassVar[float] = 1.0

    @model_validator(mode="after")
    def _one_rating(self) -> Self:
        if self.efficiency_curve and self.efficiency is not None:
            raise ValueError("give either efficiency or efficiency_curve; performance scales a curve")
        if "performance" in self.model_fields_set and not self.efficiency_curve:
            raise ValueError("performance scales an efficiency_curve; without one, give the efficiency")
        stated = [y for _, y in self.efficiency_curve.root] if self.efficiency_curve else []
        if self.efficiency is not None:
            stated.append(self.efficiency.value if isinstance(self.efficiency, Prior) else self.efficiency)
        for value in stated:
            if not 0 < value <= self.highest_efficiency:
                raise ValueError(f"an efficiency is a share above 0, such as 0.85, and cannot be {value:g}")
        return self

    @property
    def is_rated(self) -> bool:
        return self.efficiency is not None or self.efficiency_curve is not None

    def efficiency_at(self, site: Site, description: str, load: Value) -> Value:
        """`load` is what the first column of the curve holds."""
        efficiency = site.variable("efficiency", "", description, self.efficiency, min=0, max=self.highest_efficiency)
        if self.efficiency_curve:
            performance = site.variable("performance", "", "efficiency over its curve's", self.performance, min=0)
            tabled = site.on_curve("efficiency_curve", self.efficiency_curve, load)
            site.require("efficiency curve", efficiency - performance * _floored(self.efficiency_curve, tabled))
        return efficiency

    def guess_efficiency_at(self, site: Site, values: Values, load: float) -> float:
        usual = _USUAL
        if self.efficiency_curve:
            low, high = self.efficiency_curve.ends
            on_curve = self.efficiency_curve(min(max(load, low), high))
            usual = values.setdefault(site.name_of("performance"), 1.0) * on_curve
        return max(values.setdefault(site.name_of("efficiency"), min(usual, self.highest_efficiency)), _LEAST)


def _floored(curve: Curve, efficiency: Value) -> Value:
    floor = _FLOOR * min(y for _, y in curve.root)
    return floor + positive_part(efficiency - floor, _CORNER)

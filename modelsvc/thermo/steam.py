"""The property method of `steam` streams, which may be water, wet or superheated."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import casadi as ca

from modelsvc.algebra.expressions import Value
from modelsvc.algebra.system import Equation, System, Variable
from modelsvc.thermo import if97
from modelsvc.thermo.method import PropertyMethod, Validity

if TYPE_CHECKING:
    from modelsvc.thermo.streams import Stream

WATER_MOLAR_MASS = 18.015268  # kg/kmol
QUALITY = "quality, below 0 if subcooled and above 1 if superheated"
QUALITY_RANGE: dict[str, Any] = {"min": if97.LEAST_QUALITY, "max": if97.MOST_QUALITY, "typical": 1.0, "corners": (0, 1)}

_PROPERTIES = {  # unit, name and typical size
    "h": ("kJ/kg", "enthalpy", 1000.0),
    "s": ("kJ/(kg K)", "entropy", 1.0),
    "density": ("kg/m3", "density", None),
}
_SATURATED = 1e-4  # of quality: so near to 0 or 1, a stream is meant to be on the saturation line


class Steam(PropertyMethod):
    """Pressure and quality fix the state. Temperature, enthalpy, entropy and density are variables that follow."""

    def declare(self, system: System, stream: "Stream") -> dict[str, Value]:
        def variable(quantity: str, unit: str, description: str, **more: float | None) -> Variable:
            described = f"{stream.spec.description or stream.name}: {description}"
            return Variable(stream.variable(quantity), unit, described, **more)  # type: ignore[arg-type]

        own = {"quality": system.declare(variable("quality", "", QUALITY, **QUALITY_RANGE))}
        state = if97.state_at(stream.P, own["quality"])
        system.require(Equation("temperature", stream.name, unit="K"), stream.T - state.T)
        for quantity, (unit, name, typical) in _PROPERTIES.items():
            own[quantity] = system.declare(variable(quantity, unit, name, typical=typical))
            system.require(Equation(name, stream.name, unit=unit), own[quantity] - getattr(state, quantity))
        boiling = variable("saturation_T", "K", "saturation temperature")
        system.offer(boiling, lambda: if97.saturation_temperature(stream.P, if97.CRITICAL_BAR))
        return own

    def start_values(self, stream: "Stream") -> dict[str, float]:
        quality = if97.quality_at(stream.P, "T", stream.T)
        state = if97.state_at(stream.P, quality)
        return {"quality": quality, **{quantity: getattr(state, quantity) for quantity in _PROPERTIES}}

    def enthalpy(self, stream: "Stream") -> Value:
        return WATER_MOLAR_MASS * stream.own["h"]

    def entropy(self, stream: "Stream") -> Value:
        return WATER_MOLAR_MASS * stream.own["s"]

    def molar_volume(self, stream: "Stream") -> Value:
        return WATER_MOLAR_MASS / stream.own["density"]

    def valid_range(self, stream: "Stream", in_equilibrium: bool) -> Iterator[Validity]:
        quality = stream.own["quality"]
        in_one_phase = ca.fmax(-quality, quality - 1) - _SATURATED
        yield Validity(
            ca.fmax(if97.REGION_3_BAR - stream.P, in_one_phase),
            "near-critical",
            f"{stream.name} is in region 3 of IAPWS-IF97, near the critical point, where its properties are only "
            "interpolated.",
            "Do not rely on its temperature, enthalpy, density or quality.",
        )
        yield Validity(
            ca.fmin(ca.fmin(stream.T - if97.COLDEST, if97.HOTTEST - stream.T), if97.HIGHEST_BAR - stream.P),
            "outside-constants",
            f"{stream.name} is outside the range of the steam tables: {if97.COLDEST} to {if97.HOTTEST} K, and up to "
            f"{if97.HIGHEST_BAR:g} bar.",
            "Check its temperature and pressure, which are in K and bar absolute.",
        )

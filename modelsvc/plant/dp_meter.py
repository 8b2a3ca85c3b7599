"""A differential-pressure meter's data sheet, and the fluid that it was sized for beside the one that flows."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from modelsvc.algebra.expressions import Value
from modelsvc.algebra.system import Positive, Section, System
from modelsvc.algebra.units import conversion, converts
from modelsvc.findings import refusal
from modelsvc.thermo import if97
from modelsvc.thermo.components import GAS_CONSTANT
from modelsvc.thermo.streams import Stream

_NEAR_SATURATION = 3.0  # K. A data sheet rounds the temperature of saturated steam, which may then fall below boiling


def _in_unit(unit: str, example: str, text: Any) -> float:
    """A bare number is refused: 400 taken as K for degC, or 4 as bar for barg, would give a wrong flow that fits."""
    match = re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(\D.*?)\s*", str(text)[:80])
    if not (match and converts(match[2], unit)):
        raise ValueError(f"write a number and its unit, such as {example}")
    return conversion(match[2], unit)(float(match[1]))


Bar = Annotated[Positive, BeforeValidator(partial(_in_unit, "bar", "40 barg"), json_schema_input_type=str)]
Kelvin = Annotated[Positive, BeforeValidator(partial(_in_unit, "K", "400 degC"), json_schema_input_type=str)]


@dataclass(frozen=True)
class Fluid:
    """In kg/m3 and kg/kmol. Where `is_relative`, only their ratios to those of the other state are known."""

    density: Value
    molar_mass: Value = None
    is_relative: bool = False
    state: Stream | None = None  # that gives the density, if it has variables of its own


class DpMeter(Section):
    """An orifice, nozzle or venturi, whose reading is a flow that takes the fluid to be as it was at design."""

    design_pressure: Bar | None = None  # with its unit, such as 40 barg
    design_temperature: Kelvin | None = None  # with its unit, such as 400 degC; blank for saturated steam
    design_molar_mass: Positive | None = None  # kg/kmol, for a gas whose composition varies
    design_density: Positive | None = None  # kg/m3, in place of pressure and temperature
    pressure: str | None = None  # the variable that holds it, where the flow is not of a vapor or steam stream
    temperature: str | None = None  # likewise
    molar_mass: str | None = None  # likewise, if it varies

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.design_density and any([self.design_pressure, self.design_temperature, *self._variables]):
            raise ValueError("design_density stands in place of pressures and temperatures, so remove one or the other")
        if not (self.design_density or self.design_pressure):
            raise ValueError("give design_pressure and design_temperature from its data sheet, or design_density")
        if any(self._variables) and not (self.pressure and self.temperature and self.design_temperature):
            raise ValueError("to compensate it as an ideal gas, give pressure, temperature and design_temperature")
        if self.molar_mass and not self.design_molar_mass:
            raise ValueError("it has a molar_mass, so give its design_molar_mass too")
        return self

    @property
    def _variables(self) -> tuple[str | None, ...]:
        return self.pressure, self.temperature, self.molar_mass

    def of_ideal_gas(self, read: Callable[[str, str], Value]) -> tuple[Fluid, Fluid]:
        """The fluid now and at design. `read` gives the variable of a name in a unit."""

        def gas(bar: Value, kelvin: Value, molar_mass: Value) -> Fluid:
            return Fluid(100 * bar * molar_mass / (GAS_CONSTANT * kelvin), molar_mass, not self.design_molar_mass)

        designed = self.design_molar_mass or 1.0
        molar_mass = read(self.molar_mass, "kg/kmol") if self.molar_mass else designed
        now = gas(read(self.pressure or "", "bar"), read(self.temperature or "", "K"), molar_mass)
        return now, gas(self.design_pressure, self.design_temperature, designed)

    def at_design(self, system: System, tag: str, stream: Stream) -> Fluid:
        """The stream's fluid at the design pressure and temperature, by its own property method."""
        if stream.kind == "steam":
            return Fluid(self._steam_density(), stream.molar_mass)
        if not self.design_temperature:
            raise refusal("dp-meter", "has no design_temperature.", "Add it. Only saturated steam does without.")
        if stream.kind == "liquid" and not stream.own:
            message = f"is on {stream.name}, an ideal liquid, whose density follows neither pressure nor temperature."
            raise refusal("dp-meter", message, "Give design_density, and on the tag the density that flows.")
        state = replace(stream, name=f"{tag}.design", T=self.design_temperature, P=self.design_pressure)
        state = replace(state, own=state.method.declare(system, state))
        molar_mass = self.design_molar_mass or stream.molar_mass
        return Fluid(molar_mass / state.method.molar_volume(state), molar_mass, state=state)

    def _steam_density(self) -> float:
        bar, kelvin = self.design_pressure or 0.0, self.design_temperature
        is_tabled = if97.TRIPLE_POINT_BAR <= bar <= (if97.HIGHEST_BAR if kelvin else if97.REGION_3_BAR)
        if not is_tabled or (kelvin and not if97.COLDEST <= kelvin <= if97.HOTTEST):
            message = "has a design pressure or temperature outside the steam tables."
            raise refusal("dp-meter", message, "Check their units, or give design_density.")
        if not kelvin:
            return float(if97.state_at(bar, 1.0).density)
        if 0 <= if97.saturation_temperature(min(bar, if97.REGION_3_BAR)) - kelvin < _NEAR_SATURATION:
            message = "has a design_temperature just below boiling, which may mean either steam or water."
            raise refusal("dp-meter", message, "For saturated steam leave it out. For water give design_density.")
        quality = if97.quality_at(bar, "T", kelvin)
        if 0 < quality < 1 and bar > if97.REGION_3_BAR:
            message = "was designed for steam near the critical point, whose density is only interpolated here."
            raise refusal("dp-meter", message, "Give design_density in place of the pressure and temperature.")
        return float(if97.state_at(bar, quality).density)

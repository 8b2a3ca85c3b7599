"""A let-down or control valve. It keeps the enthalpy, and with a Cv it ties the flow to its opening."""

from collections.abc import Iterator
from typing import Literal, Self

import casadi as ca
from pydantic import Field, model_validator

from modelsvc.algebra.expressions import Value
from modelsvc.algebra.smooth import positive_part
from modelsvc.equipment.balances import conserve, is_one_fluid, pass_through, phase_position_of, same_detail
from modelsvc.equipment.base import OnePassage, Parameter, PressureDrop, Site, Values
from modelsvc.equipment.guesses import guess_outlets
from modelsvc.findings import refusal
from modelsvc.thermo.if97 import vapor_share
from modelsvc.thermo.method import Validity
from modelsvc.thermo.streams import Stream

_PER_CV = 0.0273  # t/h for each US gallon a minute, with the drop in bar and the density in kg/m3
_CORNER = 1e-3  # bar, over which the square root of the drop is straightened at zero, and choking sets in
_SOME_VAPOR = 1e-3  # the quality above which a stream is no longer water
_USUAL_RATIO, _USUAL_OPENING = 0.5, 0.5  # start values; the ratio is of the outlet's pressure to the inlet's


class Valve(OnePassage):
    """The outlet's pressure is a degree of freedom, unless `pressure_drop` or both `Cv` and `opening` are given."""

    type: Literal["valve"]
    pressure_drop: PressureDrop | None = None
    Cv: Parameter = None  # fully open, in US gallons of water a minute at 1 psi
    opening: Parameter = None  # the share of that Cv which is in use
    choked_at: float = Field(0.7, gt=0, lt=1)  # the drop, over the inlet's pressure, beyond which no more gas flows

    @model_validator(mode="after")
    def _opening_of_a_size(self) -> Self:
        if self.opening is not None and self.Cv is None:
            raise ValueError("an opening needs a Cv")
        return self

    def build(self, site: Site) -> None:
        inlet, *others = inlets = site.connected(self.inlets, "vapor", "liquid", "steam")
        if not is_one_fluid(inlets):
            raise refusal("inlets", "must have one inlet, or a vapor and its liquid.", "Put a mixer before it.")
        if others and self.Cv is not None:
            raise refusal("inlets", "has a Cv, whose equation holds for one phase only.", "Leave out the Cv.")
        outlet, *other_phase = outlets = site.connected(self.outlets)
        if others or other_phase:
            pass_through(site, inlets, outlets, pressure_drop=None)
        else:
            same_detail([inlet, outlet])
            conserve(site, [inlet], [outlet])
            # For each kg, and not as a balance, so that a shut valve's outlet still has a state.
            site.require("equal enthalpies", outlet.specific_enthalpy() - inlet.specific_enthalpy(), unit="kJ/kg")
        if self.pressure_drop is not None:
            site.require("pressure drop", inlet.P - outlet.P - self.pressure_drop, unit="bar")
        if self.Cv is not None:
            size = site.variable("Cv", "", "flow coefficient when fully open", self.Cv, min=0)
            opening = site.variable("opening", "", "opening", self.opening, min=0, max=1, typical=1)
            passed = size * opening * self._flow_per_cv(inlet, outlet)
            site.require("flow through the valve", inlet.flow_in("t/h") - passed, unit="t/h")

    def _flow_per_cv(self, inlet: Stream, outlet: Stream) -> Value:
        """t/h, by the sizing equation for turbulent flow. Wet steam is as compressible as its quality says."""
        gas = vapor_share(inlet.own["quality"]) if inlet.kind == "steam" else float(inlet.kind == "vapor")
        choking = self.choked_at * inlet.P
        drop = inlet.P - outlet.P
        drop -= gas * positive_part(drop - choking, _CORNER)
        expansion = 1 - gas * drop / (3 * choking)
        root_of_drop = drop / (drop**2 + _CORNER**2) ** 0.25
        return _PER_CV * expansion * root_of_drop * (inlet.density() ** 2) ** 0.25

    def valid_range(self, site: Site) -> Iterator[Validity]:
        inlet, outlet = site.connected([self.inlets[0], self.outlets[0]])
        if self.Cv is not None and inlet.kind == "steam":
            of_both = site.name_of(phase_position_of(outlet))
            mixed = site.system.symbols[of_both] if len(self.outlets) > 1 else outlet.own["quality"]
            margin = ca.fmax(inlet.own["quality"] - _SOME_VAPOR, _SOME_VAPOR - mixed)
            message = f"Water flashes in {site.name}, which chokes it. It may pass far less than its Cv gives here."
            yield Validity(margin, "flashes", message, "Leave out the Cv, and write an equation for the choked flow.")

    def entropy_generation(self, site: Site) -> Value:
        return site.streams[self.inlets[0]].P - site.streams[self.outlets[0]].P

    def guess(self, site: Site, values: Values) -> None:
        inlets, outlets = site.connected(self.inlets), site.connected(self.outlets)
        if not any(outlet.variable("P") in values for outlet in outlets):
            values[outlets[0].variable("P")] = _USUAL_RATIO * inlets[0].at(values).P
        guess_outlets(site, values, inlets, outlets)
        if self.Cv is not None:
            values.setdefault(site.name_of("opening"), _USUAL_OPENING)

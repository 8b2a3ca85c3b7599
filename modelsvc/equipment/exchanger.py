"""A countercurrent or multi-shell heat exchanger; either side may boil or condense (Lid 2007, A.5)."""

from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from modelsvc.algebra.expressions import Value
from modelsvc.equipment.balances import pass_through
from modelsvc.equipment.base import Equipment, Idle, Parameter, Ports, PressureDrop, Site, Values
from modelsvc.equipment.guesses import guess_outlets, guess_transfer, heat_taken_up
from modelsvc.equipment.pinch import pinch_margins
from modelsvc.equipment.species import refuse_leak
from modelsvc.equipment.steam_guesses import guess_steam_outlets, has_state
from modelsvc.equipment.surface import Surface
from modelsvc.equipment.transfer import HEAT_TRANSFER, side_between, transfer_heat
from modelsvc.thermo.method import Validity
from modelsvc.thermo.streams import Stream

_USUAL_EFFECTIVENESS, _FEED_EFFLUENT_EFFECTIVENESS = 0.4, 0.9  # for start values


class Exchanger(Equipment, Surface):
    heats = True

    type: Literal["exchanger"]
    hot_in: Ports
    hot_out: Ports
    cold_in: Ports
    cold_out: Ports
    shells: int | None = Field(None, ge=1, le=100)  # in series, with even tube passes; blank for countercurrent
    heat_loss: Parameter = None  # kW that the hot side gives to the surroundings; blank for none
    hot_resistance: float = Field(0, ge=0, allow_inf_nan=False)  # bar per (m3/s)^2
    cold_resistance: float = Field(0, ge=0, allow_inf_nan=False)
    hot_pressure_drop: PressureDrop = 0.0
    cold_pressure_drop: PressureDrop = 0.0

    def passages(self) -> list[tuple[list[str], list[str]]]:
        return [(self.cold_in, self.cold_out), (self.hot_in, self.hot_out)]

    def _ports(self, site: Site) -> list[list[Stream]]:
        ports = (self.hot_in, self.hot_out, self.cold_in, self.cold_out)
        return [site.connected(names, "heat", "vapor", "liquid", "steam") for names in ports]

    def losing_heat(self) -> list[str]:
        return self.hot_out

    def when_idle(self, site: Site) -> Idle | None:
        """With both sides shut, each leaves as it enters. Only steam needs telling: its temperature hides its state."""
        ports = self._ports(site)
        if any(len(streams) > 1 for streams in ports) or all(stream.kind != "steam" for (stream,) in ports):
            return None
        (hot_in,), (hot_out,), (cold_in,), (cold_out,) = ports
        equations = {
            "hot side energy balance": _change(hot_in, hot_out),
            "cold side energy balance": _change(cold_in, cold_out),
            HEAT_TRANSFER: site.system.symbols[site.name_of("duty")],
        }
        return Idle([hot_out.name, cold_out.name], equations)

    def build(self, site: Site) -> None:
        refuse_leak(site)
        hot_in, hot_out, cold_in, cold_out = self._ports(site)
        duty = received = site.variable("duty", "kW", "duty")
        loss = None
        if self.heat_loss is not None:
            loss = site.variable("heat_loss", "kW", "heat lost to the surroundings", self.heat_loss)
            received = duty - loss
        conductance = self.conductance(site)
        pass_through(
            site,
            hot_in,
            hot_out,
            -duty,
            side="hot side ",
            resistance=self.hot_resistance,
            pressure_drop=self.hot_pressure_drop,
        )
        pass_through(
            site,
            cold_in,
            cold_out,
            received,
            side="cold side ",
            resistance=self.cold_resistance,
            pressure_drop=self.cold_pressure_drop,
        )
        hot, cold = side_between(hot_in, hot_out), side_between(cold_in, cold_out)
        transfer_heat(site, received, conductance, hot, cold, self.shells, loss)

    def valid_range(self, site: Site) -> Iterator[Validity]:
        hot_in, hot_out, cold_in, cold_out = self._ports(site)
        for change, margin in pinch_margins((hot_in, hot_out), (cold_in, cold_out)):
            message = f"{site.name} breaks the second law: its temperatures cross inside, where {change}."
            next_step = "It is rated by its ends, so give the change of phase an exchanger of its own."
            yield Validity(margin, "second-law", message, next_step)

    def guess(self, site: Site, values: Values) -> None:
        hot_in, hot_out, cold_in, cold_out = self._ports(site)
        hot, cold = hot_in[0].at(values), cold_in[0].at(values)
        feed_effluent = len(cold_in) > 1 or len(hot_out) > 1  # a side enters or leaves in two phases
        recovered = (_FEED_EFFLUENT_EFFECTIVENESS if feed_effluent else _USUAL_EFFECTIVENESS) * (
            hot.kelvin - cold.kelvin
        )
        sides = [(cold_in, cold_out, cold.kelvin + recovered), (hot_in, hot_out, hot.kelvin - recovered)]
        first, second = sorted(sides, key=lambda side: _follows_duty(values, side[1][0]))
        guess_outlets(site, values, *first)
        if _follows_duty(values, second[1][0]):
            heat = -heat_taken_up(values, first[0], first[1])
            if second[1][0].kind == "steam":
                guess_steam_outlets(site, values, second[0], second[1], heat)
            else:
                guess_outlets(site, values, second[0], second[1], heat=heat)
        guess_outlets(site, values, *second)
        ends = hot.kelvin - cold_out[0].at(values).kelvin, hot_out[0].at(values).kelvin - cold.kelvin
        guess_transfer(site, values, heat_taken_up(values, cold_in, cold_out), *ends)


def _change(inlet: Stream, outlet: Stream) -> Value:
    return outlet.own["h"] - inlet.own["h"] if inlet.kind == "steam" else outlet.kelvin - inlet.kelvin


def _follows_duty(values: Values, outlet: Stream) -> bool:
    """Steam or a real fluid is better started from the heat that it takes up than from a temperature."""
    return (outlet.kind == "steam" or outlet.method.is_real) and not has_state(values, outlet)

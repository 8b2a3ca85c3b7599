"""The hot gas side that gas coolers and boilers share: it loses pressure, and heat to the surroundings."""

from pydantic import Field

from modelsvc.algebra.expressions import Value
from modelsvc.equipment.balances import pass_through, transfer_heat
from modelsvc.equipment.base import Equipment, Parameter, Site, Values
from modelsvc.equipment.guesses import guess_outlets, guess_transfer, heat_taken_up
from modelsvc.equipment.species import refuse_leak
from modelsvc.equipment.surface import Surface
from modelsvc.thermo.streams import Stream


class GasSide(Equipment, Surface):
    hot_in: str
    hot_out: str
    heat_loss: Parameter = 0.0  # kW
    resistance: float = Field(0, ge=0, allow_inf_nan=False)  # bar per (m3/s)^2

    def cool_gas(self, site: Site, cold_in: Stream, cold_out: Stream) -> Value:
        """Write the gas's balances and the countercurrent transfer. Returns the kW that the cold side receives."""
        refuse_leak(site)
        hot_in, hot_out = site.connected([self.hot_in, self.hot_out], "vapor")
        duty = site.variable("duty", "kW", "heat given up by the gas")
        loss = site.variable("heat_loss", "kW", "heat lost to the surroundings", self.heat_loss)
        pass_through(site, [hot_in], [hot_out], -duty, side="hot side ", resistance=self.resistance)
        ends = hot_in.T - cold_out.kelvin, hot_out.T - cold_in.kelvin
        transfer_heat(site, duty - loss, self.conductance(site), *ends)
        return duty - loss

    def guess_gas(self, site: Site, values: Values, coldest: float) -> float:
        """Start values for the gas, cooled part of the way to `coldest`. Returns the duty."""
        hot_in, hot_out = site.connected([self.hot_in]), site.connected([self.hot_out])
        guess_outlets(values, hot_in, hot_out, 0.6 * hot_in[0].at(values).T + 0.4 * coldest)
        values.setdefault(site.name_of("heat_loss"), 0.0)
        return -heat_taken_up(values, hot_in, hot_out)

    def guess_ends(self, site: Site, values: Values, duty: float, cold_in: float, cold_out: float) -> None:
        hot_in, hot_out = (site.streams[name].at(values).T for name in (self.hot_in, self.hot_out))
        guess_transfer(site, values, duty, hot_in - cold_out, hot_out - cold_in)

"""A countercurrent exchanger in a hot gas duct: an economizer, a superheater, a recuperator (Chen 1998, table 4-2)."""

from typing import Literal

from pydantic import Field

from modelsvc.equipment.balances import pass_through
from modelsvc.equipment.base import Site, Values
from modelsvc.equipment.gas_side import GasSide
from modelsvc.equipment.guesses import guess_outlets


class GasCooler(GasSide):
    type: Literal["gas-cooler"]
    cold_in: str
    cold_out: str
    cold_resistance: float = Field(0, ge=0, allow_inf_nan=False)  # bar per (m3/s)^2

    def passages(self) -> list[tuple[list[str], list[str]]]:
        return [([self.hot_in], [self.hot_out]), ([self.cold_in], [self.cold_out])]

    def build(self, site: Site) -> None:
        cold_in, cold_out = site.connected([self.cold_in, self.cold_out], "heat", "vapor", "liquid")
        received = self.cool_gas(site, cold_in, cold_out)
        pass_through(site, [cold_in], [cold_out], received, side="cold side ", resistance=self.cold_resistance)

    def guess(self, site: Site, values: Values) -> None:
        cold_in, cold_out = site.connected([self.cold_in, self.cold_out])
        cold, hot = cold_in.at(values).kelvin, site.streams[self.hot_in].at(values).T
        duty = self.guess_gas(site, values, cold)
        guess_outlets(values, [cold_in], [cold_out], 0.6 * cold + 0.4 * hot)
        self.guess_ends(site, values, duty, cold, cold_out.at(values).kelvin)

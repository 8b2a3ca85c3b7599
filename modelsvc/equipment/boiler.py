"""A waste-heat boiler: hot gas raises saturated steam, and some water is blown down (Chen 1998, table 5-22)."""

from typing import Literal

import numpy as np

from modelsvc.equipment.balances import conserve
from modelsvc.equipment.base import Parameter, Site, Values
from modelsvc.equipment.gas_side import GasSide
from modelsvc.equipment.guesses import known
from modelsvc.findings import refusal
from modelsvc.thermo.components import Component
from modelsvc.thermo.streams import Stream


class Boiler(GasSide):
    """The feed water mixes into the drum, so the whole surface sees the boiling point."""

    type: Literal["boiler"]
    water_in: str
    steam_out: str
    blowdown_out: str
    blowdown: Parameter = None  # share of the feed water

    def passages(self) -> list[tuple[list[str], list[str]]]:
        return [([self.hot_in], [self.hot_out]), ([self.water_in], [self.steam_out, self.blowdown_out])]

    def build(self, site: Site) -> None:
        water, blowdown = site.connected([self.water_in, self.blowdown_out], "liquid")
        (steam,) = site.connected([self.steam_out], "vapor")
        received = self.cool_gas(site, steam, steam)
        share = site.variable("blowdown", "", "share of the feed water blown down", self.blowdown, min=0, max=1)
        conserve(site, [water], [steam, blowdown], side="water side ", heat=received)
        site.require("blowdown", blowdown.F - share * water.F, unit="kmol/s")
        site.require("boiling point", steam.P - _fluid(steam).vapor_pressure(steam.T), unit="bar")
        site.require("blowdown temperature", blowdown.T - steam.T, unit="K")
        for stream in (water, blowdown):
            site.require(f"pressure of {stream.name}", stream.P - steam.P, unit="bar")

    def guess(self, site: Site, values: Values) -> None:
        water = site.streams[self.water_in].at(values)
        steam, blowdown = site.connected([self.steam_out, self.blowdown_out])
        pressure = known(values, [steam, water], "P", 1.0)
        kelvins = np.arange(200.0, 800.0, 5.0)
        boiling = float(np.interp(pressure, [_fluid(steam).vapor_pressure(each) for each in kelvins], kelvins))
        share = values.setdefault(site.name_of("blowdown"), 0.05)
        for stream, flow in ((steam, (1 - share) * water.F), (blowdown, share * water.F)):
            state = {"F": flow, "T": boiling, "P": pressure}
            for quantity in stream.quantities:
                values.setdefault(stream.variable(quantity), state.get(quantity, 1.0))
        self.guess_ends(site, values, self.guess_gas(site, values, boiling), boiling, boiling)


def _fluid(steam: Stream) -> Component:
    fluid, *others = steam.components.values()
    if others or fluid.lacks("antoine"):
        raise refusal("missing-property", f"needs {steam.name} to carry one component, which has antoine constants.")
    return fluid

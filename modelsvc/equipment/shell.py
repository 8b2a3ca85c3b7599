"""The shell of a condenser or feedwater heater, in which steam condenses at the first inlet's pressure."""

from collections.abc import Iterator

from modelsvc.algebra.expressions import Value
from modelsvc.equipment.balances import pass_through
from modelsvc.equipment.base import Parameter, Site, Values
from modelsvc.equipment.guesses import heat_taken_up
from modelsvc.equipment.steam_guesses import guess_steam_outlets
from modelsvc.thermo import if97
from modelsvc.thermo.method import Validity
from modelsvc.thermo.streams import Stream

_ROUNDING = 0.01  # K. An idle condenser is as cold as its water, and the steam tables round their corner


def condense(site: Site, inlets: list[Stream], drain: Stream, subcooling: Parameter) -> Value:
    """All leaves as water, `subcooling` K below saturation. Returns the kW given up."""
    duty = site.variable("duty", "kW", "heat given up by the steam")
    pass_through(site, inlets, [drain], -duty, side="steam side ")
    below = site.variable("subcooling", "K", "subcooling", subcooling, min=0, typical=10, difference=True)
    site.require("subcooling", if97.SPAN * drain.own["quality"] + below, unit="K")
    return duty


def guess_condensing(site: Site, values: Values, inlets: list[Stream], drain: Stream) -> float:
    """Start values for the drain. Returns the kW given up."""
    values.setdefault(drain.variable("quality"), -values.setdefault(site.name_of("subcooling"), 0.0) / if97.SPAN)
    guess_steam_outlets(site, values, inlets, [drain])
    return -heat_taken_up(values, inlets, [drain])


def drain_above_water(site: Site, drain: Stream, water: Stream) -> Iterator[Validity]:
    message = f"{site.name} breaks the second law: {drain.name} leaves it colder than {water.name} enters."
    margin = drain.T - water.kelvin + _ROUNDING
    yield Validity(margin, "second-law", message, "Check its subcooling, and the steam's pressure.")

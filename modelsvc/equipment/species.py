"""Balances for units whose streams do not all carry the same components."""

from collections.abc import Mapping
from dataclasses import replace

import casadi as ca

from modelsvc.algebra.expressions import Value, total_of
from modelsvc.equipment.base import Equipment, Site, Values
from modelsvc.findings import listing, refusal
from modelsvc.thermo.streams import Stream


def check_components(unit: Equipment, site: Site) -> None:
    """Refuse a unit in which a component would appear or vanish unaccounted for."""
    if isinstance(unit, ChangesComponents):
        return
    for inlets, outlets in unit.passages():
        streams = [stream for stream in site.connected([*inlets, *outlets]) if stream.x]
        for stream in streams[1:]:
            if odd := sorted(set(stream.x) ^ set(streams[0].x)):
                message = f"joins {streams[0].name} and {stream.name}, only one of which carries {listing(odd)}."
                raise refusal("stream-components", message, "Give them the same components.")


class ChangesComponents:
    """Marks a unit that itself accounts for components that only some of its streams carry."""


def component_flows(streams: list[Stream]) -> dict[str, Value]:
    """kmol/s of each component that any of the streams carries."""
    flows: dict[str, Value] = {}
    for stream in streams:
        for name, fraction in stream.x.items():
            flows[name] = flows.get(name, 0.0) + stream.F * fraction
    return flows


def deliver(site: Site, flows: Mapping[str, Value], outlet: Stream, side: str = "") -> None:
    """The outlet carries these kmol/s. It may leave out only a component of which none can be left."""
    if lost := [name for name, flow in flows.items() if name not in outlet.x and not ca.SX(flow).is_zero()]:
        message = f"sends {listing(lost)} to {outlet.name}, which does not carry it."
        raise refusal("stream-components", message, "Add it to that stream's components.")
    for name, fraction in outlet.x.items():
        site.require(f"{side}{name} balance", flows.get(name, 0.0) - outlet.F * fraction, "component", "kmol/s")


def balance_energy(site: Site, inlets: list[Stream], outlets: list[Stream], heat: Value = 0.0) -> None:
    entering, leaving = (total_of([stream.enthalpy_flow for stream in group]) for group in (inlets, outlets))
    site.require("energy balance", entering + heat - leaving, "energy", "kW")


def refuse_leak(site: Site) -> None:
    if site.can_leak:
        raise refusal("leak", "cannot be marked as able to leak.", "Mark a node beside it.")


def guess_delivery(values: Values, flows: Mapping[str, float], outlet: Stream, pressure: float) -> None:
    """Start values for all of the outlet but its temperature."""
    amounts = {name: max(flows.get(name, 0.0), 1e-9) for name in outlet.x}
    total = sum(amounts.values())
    for quantity, value in {"F": total, "P": pressure, **{f"x.{n}": a / total for n, a in amounts.items()}}.items():
        values.setdefault(outlet.variable(quantity), value)


def guess_temperature(values: Values, outlet: Stream, enthalpy_flow: float, kelvin: float) -> None:
    """The temperature at which the outlet carries this many kW: secant steps of at most 300 K, from `kelvin`."""
    name = outlet.variable("T")
    if name in values:
        return
    state = outlet.at({**values, name: kelvin})
    for _ in range(8):
        here, warmer = (replace(state, T=kelvin + rise).enthalpy_flow for rise in (0, 1))
        if not warmer > here:
            break
        kelvin = max(kelvin + min(max((enthalpy_flow - here) / (warmer - here), -300), 300), 150)
    values[name] = kelvin

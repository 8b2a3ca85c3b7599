"""The equations that unit models share."""

from collections.abc import Mapping
from dataclasses import replace

import casadi as ca

from modelsvc.algebra.expressions import Value, total_of
from modelsvc.equipment.base import Site
from modelsvc.findings import listing, refusal
from modelsvc.thermo.equilibrium import equilibrium_ratios
from modelsvc.thermo.streams import Stream

_TRICKLE = 1e-9  # added to each inlet, so that their mean is defined while nothing flows in


def conserve(
    site: Site,
    inlets: list[Stream],
    outlets: list[Stream],
    *,
    side: str = "",
    heat: Value | None = None,
    formed: Mapping[str, Value] | None = None,
    stored: Value = 0.0,
    by_component: bool = True,
) -> None:
    """Material balances, and the energy balance unless `heat` (kW, into the streams) is None.

    What is `stored` or leaks takes the mean composition and enthalpy of the inlets with it.
    """
    streams = [*inlets, *outlets]
    unit = balance_unit(streams)
    by_component = by_component and bool(inlets and outlets) and all(stream.x for stream in streams)
    inflow = total_of([stream.flow_in(unit) for stream in inlets])
    lost = stored
    if site.can_leak:
        lost = lost + site.variable("leak", unit, "leak", 0.0, min=0, internal=True)
    leaving = outlets
    if isinstance(lost, ca.SX):
        mixed = [replace(stream, F=stream.F + _TRICKLE) for stream in inlets]
        share = lost / total_of([stream.flow_in(unit) for stream in mixed])
        leaving = [*outlets, *(replace(stream, F=share * stream.F) for stream in mixed)]

    def imbalance(of_inlets: list[Value], of_outlets: list[Value]) -> Value:
        return total_of(of_inlets) - total_of(of_outlets)

    if by_component:
        for name in streams[0].x:
            flows = [[stream.flow_in(unit) * stream.x[name] for stream in group] for group in (inlets, leaving)]
            site.require(f"{side}{name} balance", imbalance(*flows) + (formed or {}).get(name, 0), "component", unit)
    else:
        outflow = total_of([stream.flow_in(unit) for stream in outlets])
        site.require(f"{side}mass balance", inflow - outflow - lost, "mass", unit)
    if heat is not None:
        flows = [[stream.enthalpy_flow for stream in group] for group in (inlets, leaving)]
        site.require(f"{side}energy balance", imbalance(*flows) + heat, "energy", "kW")


def balance_unit(streams: list[Stream]) -> str:
    """kmol/s among vapors and liquids, else the unit of the first stream that is neither."""
    return next((stream.unit for stream in streams if not stream.has_phase), "kmol/s")


def same_detail(streams: list[Stream]) -> None:
    if len({"phase" if stream.has_phase else stream.kind for stream in streams}) > 1:
        kinds = listing(f"{stream.name} is {stream.kind}" for stream in streams)
        raise refusal("stream-kind", f"joins streams of different kinds: {kinds}.", "Only a node can do that.")


def pass_through(
    site: Site,
    inlets: list[Stream],
    outlets: list[Stream],
    heat: Value = 0.0,
    *,
    side: str = "",
    resistance: float = 0.0,
    formed: Mapping[str, Value] | None = None,
) -> None:
    """Inlets that mix, take up `heat`, and leave as one stream or as vapor and liquid in equilibrium.

    The outlet pressure is the first inlet's, less `resistance` times the square of the vapor's m3/s.
    """
    same_detail([*inlets, *outlets])
    if not _is_one_fluid(outlets):
        raise refusal("outlets", "must have one outlet, or one vapor and one liquid outlet.", "Add a splitter.")
    outlet, *liquid = sorted(outlets, key=lambda stream: stream.kind != "vapor")
    conserve(site, inlets, outlets, side=side, heat=None if outlet.T is None else heat, formed=formed)
    if resistance and outlet.kind != "vapor":
        raise refusal("resistance", "has a resistance, which needs a vapor outlet.")
    if outlet.has_phase:
        drop = resistance * outlet.volume_flow() ** 2
        site.require(f"{side}pressure drop", inlets[0].P - outlet.P - drop, unit="bar")
    if liquid:
        _equilibrate(site, outlet, liquid[0], side)


def _is_one_fluid(streams: list[Stream]) -> bool:
    """One stream, or a vapor and its liquid."""
    return len(streams) <= 1 or sorted(stream.kind for stream in streams) == ["liquid", "vapor"]


def _equilibrate(site: Site, vapor: Stream, liquid: Stream, side: str) -> None:
    if missing := [name for name, component in vapor.components.items() if component.lacks("antoine")]:
        raise refusal("missing-property", f"separates phases, so it needs antoine constants for {listing(missing)}.")
    site.require(f"{side}equal phase temperatures", vapor.T - liquid.T, unit="K")
    site.require(f"{side}equal phase pressures", vapor.P - liquid.P, unit="bar")
    for name, ratio in equilibrium_ratios(vapor.components, vapor.T, vapor.P).items():
        site.require(f"{side}{name} equilibrium", vapor.x[name] - ratio * liquid.x[name])


def entering(inlets: list[Stream]) -> Stream:
    """The inlet whose temperature meets a surface. Of a vapor and its liquid it is the first (Lid 2007, A.44)."""
    if not _is_one_fluid(inlets):
        names = listing(stream.name for stream in inlets)
        raise refusal("inlets", f"takes {names} on one side, so it has no one inlet temperature.", "Add a mixer.")
    return inlets[0]


def transfer_heat(
    site: Site,
    duty: Value,
    conductance: Value,
    hot_end: Value,
    cold_end: Value,
    shells: int | None = None,
    changes: tuple[Value, Value] = (0.0, 0.0),
) -> None:
    """Countercurrent transfer: duty = UA * log-mean of the two end differences, with UA in kW/K.

    With mean heat capacities this equals the effectiveness-NTU relation (Lid 2007, A.21), but that form is 0/0 at
    equal capacities, and multiplied out it is satisfied there by any duty. The ends are variables so that their
    bounds keep the temperatures from crossing.

    With `shells`, the log-mean is corrected for that many shells in series, each with an even number of tube passes.
    That takes the two sides' temperature `changes`.
    """
    ends = []
    for name, difference in (("hot", hot_end), ("cold", cold_end)):
        description = f"temperature difference at the {name} end"
        ends.append(site.variable(f"{name}_end", "K", description, min=1e-6, typical=10, difference=True))
        site.require(f"{name} end temperature difference", ends[-1] - difference, unit="K")
    correction = _shell_correction(shells, duty, conductance, ends[0] / ends[1], changes) if shells else 1.0
    site.require("heat transfer", duty - conductance * correction * log_mean(*ends), unit="kW")


def _shell_correction(
    shells: int, duty: Value, conductance: Value, end_ratio: Value, changes: tuple[Value, Value]
) -> Value:
    """The factor F = g(w)/g(u), where g(x) = tanh(x)/x: eq. 19 and 20 of Lid, Strand and Skogestad 2002, rearranged.

    For n shells, u = log(end ratio)/2n and w = UA sqrt(1/Ch^2 + 1/Cc^2)/2n, and 1/C is a side's change over the duty.
    Both sides enter alike, so there is no min(), and unlike the usual formula for F it is defined at any iterate.
    """
    inverse_capacities = (changes[0] ** 2 + changes[1] ** 2 + 1e-12) / (duty**2 + 1e-12)
    w_squared = (conductance / (2 * shells)) ** 2 * inverse_capacities
    u_squared = (ca.log(end_ratio) / (2 * shells)) ** 2
    return _tanh_ratio(w_squared) / _tanh_ratio(u_squared)


def _tanh_ratio(x_squared: Value) -> Value:
    """tanh(x)/x, with x held just off zero: exact to 4e-7."""
    x = ca.sqrt(x_squared + 1e-6)
    decay = ca.exp(-2 * x)
    return (1 - decay) / ((1 + decay) * x)


def log_mean(a: Value, b: Value) -> Value:
    """(a - b)/log(a/b), as sqrt(ab) sinh(u)/u with u = log(a/b)/2 held just off zero: exact to 2e-7."""
    u = ca.sqrt(ca.log(a / b) ** 2 / 4 + 1e-6)
    return ca.sqrt(a * b) * (ca.exp(u) - ca.exp(-u)) / (2 * u)

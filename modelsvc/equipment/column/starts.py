"""Start values of a column, from whatever is known of its flows, duties, temperatures and products."""

from dataclasses import replace
from functools import partial

import numpy as np
import scipy

from modelsvc.equipment.base import Site, Values
from modelsvc.equipment.column.inside_out import Array, Cascade, Profile
from modelsvc.equipment.column.readers import Reader, readers
from modelsvc.equipment.column.stages import PHASES, REFLUX, Stage, pressure_at
from modelsvc.equipment.guesses import known, mean_kelvin
from modelsvc.thermo.equilibrium import split_phases

_USUAL = {"efficiency": 0.7, "pressure_drop": 0.1, "subcooling": 1.0}  # of those that are left free
_USUAL_DRAW, _USUAL_REFLUX = 0.1, 1.0  # as shares of the feed
_HABIT = 0.03  # the weight of a usual flow, beside one that is known
_TEMPERATURE_WEIGHT = 50.0  # 2% of a temperature counts as much as a factor of e in a flow
_LEAST_FLOW, _LEAST_FRACTION = 1e-4, 1e-7  # a known zero counts as this share, so that it has a logarithm
_FOR_EACH_KMOL = {"kmol/s": 1.0, "t/h": 200.0, "kW": 2e4}  # usual sizes, for each kmol/s of feed
_CORRECTIONS = 25
_SETTLED = 0.1  # K
_COLDEST, _HOTTEST = 100.0, 1000.0


def guess_column(site: Site, values: Values, stages: list[Stage]) -> None:
    given = {
        name: values.setdefault(site.name_of(name), usual) if site.name_of(name) in site.system.variables else 0.0
        for name, usual in _USUAL.items()
    }
    feeds = [feed for stage in stages for feed in stage.feeds]
    products = [product for stage in stages for product in stage.products]
    top = known(values, [*products, *feeds], "P", 1.0)
    bars = np.array([pressure_at(stage, top, given["pressure_drop"]) for stage in stages])
    numeric = [replace(stage, feeds=[feed.at(values) for feed in stage.feeds]) for stage in stages]
    cascade = Cascade(numeric, bars, max(given["efficiency"], 0.01), given["subcooling"])
    usual = _usual_flows(site, cascade)
    _begin(cascade, usual, mean_kelvin(values, feeds))

    read = readers(site, cascade)
    targets = {name: values[name] for name in read if name in values}
    flows = {name: value for name, value in targets.items() if site.system.variables[name].unit not in ("K", "mol/mol")}
    misses = partial(_misses, site, read, cascade.total)
    profile = cascade.meet(lambda trial: [*misses(flows, trial), *(_HABIT * miss for miss in misses(usual, trial))])
    for _ in range(_CORRECTIONS):
        before = profile
        cascade.correct(before)
        profile = cascade.meet(partial(misses, targets))
        if not np.isfinite(profile.heat).all():
            profile = before
        if np.abs(profile.kelvin - before.kelvin).max() < _SETTLED:
            break
    for name, reader in read.items():
        values.setdefault(name, float(reader(profile)[0]))
    _guess_pressures_and_roots(site, values, cascade, profile)


def _usual_flows(site: Site, cascade: Cascade) -> dict[str, float]:
    """Of each product, and of the reflux. What is not drawn from the side goes half to each end."""
    first, last = cascade.stages[0], cascade.stages[-1]
    ends = [product for product in first.products if not first.number or product.kind == "vapor"]
    sides = [
        product for _, product in cascade.products if not any(product is end for end in (*ends, last.products[-1]))
    ]
    side = min(_USUAL_DRAW, 0.5 / max(len(sides), 1))
    half = (1 - side * len(sides)) / 2
    overhead = (
        half if first.duty or last.duty else float(np.clip(cascade.fed["vapor"].sum() / cascade.total, 0.02, 0.98))
    )
    shares = {product.variable("F"): overhead / len(ends) for product in ends}
    shares |= {product.variable("F"): side for product in sides}
    shares[last.products[-1].variable("F")] = max(2 * half - overhead, 0.02)
    if first.duty == "condenser":
        shares[site.name_of(f"{REFLUX}.F")] = _USUAL_REFLUX
    return {name: share * cascade.total for name, share in shares.items()}


def _begin(cascade: Cascade, usual: dict[str, float], feed_kelvin: float) -> None:
    """Every stage as one flash of all the feeds, with equal flows of vapor and liquid."""
    fed = (cascade.fed["vapor"] + cascade.fed["liquid"]).sum(axis=0) / cascade.total
    feed, method = dict(zip(cascade.components, fed, strict=True)), cascade.like["vapor"].method

    def ratios(kelvin: float) -> dict[str, float]:
        return method.start_ratios(cascade.components, kelvin, float(cascade.bars.mean())) or {}

    def surplus(kelvin: float) -> float:
        return sum(feed[name] * (ratio - 1) / (ratio + 1) for name, ratio in ratios(kelvin).items())

    boils = not cascade.is_adiabatic.all() and surplus(_COLDEST) < 0 < surplus(_HOTTEST)
    kelvin = float(scipy.optimize.brentq(surplus, _COLDEST, _HOTTEST, xtol=0.1)) if boils else feed_kelvin
    split, count = split_phases(feed, ratios(kelvin)), len(cascade.stages)
    fractions = {phase: np.tile(list(getattr(split, phase).values()), (count, 1)) for phase in PHASES}
    cascade.take_constants(np.full(count, kelvin), fractions)
    if cascade.is_adiabatic.all():
        cascade.unknowns[:count] = np.log(cascade.fed["vapor"].sum() / cascade.fed["liquid"].sum())
    cascade.unknowns[count:] = [np.log(usual[product.variable("F")] / cascade.total) for _, product in cascade.products]


def _misses(site: Site, read: dict[str, Reader], feed: float, targets: dict[str, float], trial: Profile) -> list[Array]:
    """Each is nearly linear in the logarithms of the stripping factors."""

    def measure(unit: str, value: Array | float) -> Array:
        if unit == "K":
            return _TEMPERATURE_WEIGHT * np.log(value)
        if unit == "mol/mol":
            value = np.clip(value, 0, 1)
            return np.log((value + _LEAST_FRACTION) / (1 - value + _LEAST_FRACTION))
        return np.arcsinh(value / (_LEAST_FLOW * (feed * _FOR_EACH_KMOL[unit] if unit else 1)))

    units = {name: site.system.variables[name].unit for name in targets}
    return [measure(units[name], read[name](trial)) - measure(units[name], value) for name, value in targets.items()]


def _guess_pressures_and_roots(site: Site, values: Values, cascade: Cascade, profile: Profile) -> None:
    for place, (stage, bar) in enumerate(zip(cascade.stages, cascade.bars.tolist(), strict=True)):
        reflux = [site.name_of(REFLUX)] if stage.duty == "condenser" else []
        for name in (*reflux, *(product.name for product in stage.products)):
            values.setdefault(f"{name}.P", bar)
        for phase, like in cascade.like.items():
            fractions = dict(zip(cascade.components, profile.fractions[phase][0, place].tolist(), strict=True))
            for name in (site.name_of(stage.name), *(reflux if phase == "liquid" else ())):
                for key, root in like.in_state(values[f"{name}.T"], bar, fractions).own.items():
                    values.setdefault(f"{name}.{key}", root)

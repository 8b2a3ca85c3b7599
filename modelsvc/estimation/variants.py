"""A plant's model as it is fitted while streams are shut, or while variables may pass their bounds."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import casadi as ca

from modelsvc.equipment.base import Idle
from modelsvc.equipment.transfer import HEAT_TRANSFER
from modelsvc.plant.model import Plant


@dataclass(frozen=True)
class Lapses:
    """The parts of a model that have no meaning while certain streams are shut."""

    losses: frozenset[str] = frozenset()  # stated heat losses from a stream that is shut
    surfaces: frozenset[str] = frozenset()  # units that transfer heat, through neither side of which anything flows
    idle: frozenset[str] = frozenset()  # units that are out of service, and have other equations for that


def lapses_with(plant: Plant, shut: set[str]) -> Lapses:
    flowsheet, losses, surfaces = plant.flowsheet, set(), set()
    for name in {flowsheet.source[stream] for stream in shut if stream in flowsheet.source}:
        unit, loss = flowsheet.units[name], plant.variables.get(f"{name}.heat_loss")
        if loss and (loss.fixed or loss.prior) and unit.losing_heat() and shut.issuperset(unit.losing_heat()):
            losses.add(loss.name)
        lines = [*flowsheet.outlets(name), *(f"{name}.{flow}" for flow, _ in unit.utilities())]
        if f"{name}.hot_end" in plant.variables and shut.issuperset(lines):
            surfaces.add(name)
    idle = [name for name, each in plant.derived(_when_idle).items() if shut.issuperset(each.outlets)]
    return Lapses(frozenset(losses), frozenset(surfaces), frozenset(idle))


def _when_idle(plant: Plant) -> dict[str, Idle]:
    flowsheet = plant.flowsheet
    return {name: idle for name, unit in flowsheet.units.items() if (idle := unit.when_idle(flowsheet.sites[name]))}


def variant_of(plant: Plant, unbounded: frozenset[str], lapses: Lapses) -> Plant:
    """The plant with some bounds or equations relaxed.

    It has the plant's variables and as many equations, in the same order.
    """
    return plant.derived(_variants)(unbounded, lapses) if unbounded or lapses != Lapses() else plant


def _variants(plant: Plant) -> Callable[[frozenset[str], Lapses], Plant]:
    @lru_cache(maxsize=4)
    def variant(unbounded: frozenset[str], lapses: Lapses) -> Plant:
        variables = dict(plant.variables)
        variables |= {name: replace(variables[name], min=-math.inf, max=math.inf) for name in unbounded}
        variables |= {name: replace(variables[name], fixed=0.0) for name in lapses.losses}
        residuals, flowsheet = ca.SX(plant.residuals), plant.flowsheet
        # Stages cannot run backwards, so of a column with a reversed product only the total flows are balanced.
        idle = lapses.idle | {flowsheet.source[name] for name in flowsheet.staged if f"{name}.F" in unbounded}
        for row, equation in enumerate(plant.equations):
            # With both sides shut, heat transfer turns on the ratio of two flows of nothing, which no solver settles.
            if equation.name == HEAT_TRANSFER and equation.owner in lapses.surfaces:
                residuals[row] = (
                    plant.symbols[f"{equation.owner}.hot_end"] - plant.symbols[f"{equation.owner}.cold_end"]
                )
            if equation.owner in idle:
                stand_ins = plant.derived(_when_idle)[equation.owner].equations
                residuals[row] = stand_ins.get(equation.name, residuals[row])
        for stream, unit in plant.flowsheet.source.items():
            # A reaction cannot be undone, so a bed that runs backwards is taken as inert.
            if f"{stream}.F" in unbounded and (activity := plant.symbols.get(f"{unit}.activity")) is not None:
                residuals = ca.substitute(residuals, activity, ca.SX(0))
        original = plant if ca.is_equal(residuals, plant.residuals) else None
        return replace(plant, variables=variables, residuals=residuals, _derived={}, original=original)

    return variant

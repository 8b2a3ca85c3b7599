"""A scenario's objective and constraints as symbols of the plant."""

from dataclasses import dataclass

import casadi as ca

from modelsvc.algebra.expressions import (
    ANY_SENSE,
    ExpressionError,
    Lookup,
    Sense,
    Value,
    parse_expression,
    parse_relation,
    total_of,
)
from modelsvc.findings import did_you_mean, refusal
from modelsvc.plant.model import Plant
from modelsvc.plant.schema import Scenario


@dataclass(frozen=True)
class Constraint:
    """A scenario's constraint. `difference`, the left side less the right, must stand in `sense` to zero."""

    name: str
    difference: Value
    sense: Sense
    variables: frozenset[str]


def parse_scenario(scenario: Scenario, symbol: Lookup) -> tuple[Value, list[Constraint]]:
    for name in (*scenario.limits, *scenario.set):
        symbol(name)
    if text := scenario.maximize or scenario.minimize:
        objective = parse_expression(text).evaluate(symbol)
    else:
        objective = total_of([price * symbol(name) for name, price in scenario.prices.items()])
    constraints = []
    for name, text in scenario.constraints.items():
        try:
            relation = parse_relation(text, ANY_SENSE)
            difference = relation.difference
            variables = frozenset(difference.names())
            constraints.append(Constraint(name, difference.evaluate(symbol), relation.sense, variables))
        except ExpressionError as error:
            raise ExpressionError(f'has a constraint "{name}" that {error}', error.next_step) from None
    return ca.SX(objective), constraints


def compile_scenario(plant: Plant, scenario: Scenario) -> tuple[Value, list[Constraint]]:
    def symbol(name: str) -> Value:
        if name not in plant.symbols:
            raise ExpressionError(f"uses {name}, which is not a variable.", did_you_mean(name, plant.symbols))
        return plant.symbols[name]

    try:
        compiled = parse_scenario(scenario, symbol)
    except ExpressionError as error:
        raise refusal("scenario", f"The scenario {error}", error.next_step) from None
    for name, value in scenario.set.items():
        if not plant.variables[name].min <= value <= plant.variables[name].max:
            raise refusal(
                "scenario",
                f"The scenario sets {name} to {value:g}, beyond its min or max.",
                "Check its unit and bounds.",
                subject=name,
            )
        if plant.variables[name].integer and not value.is_integer():
            raise refusal("scenario", f"The scenario sets {name} to {value:g}.", "Give a whole number.", subject=name)
    if clash := set(scenario.constraints) & {*scenario.limits, *plant.spec.limits}:
        raise refusal("scenario", f"The scenario has a constraint and a limit both named {min(clash)}.", "Rename it.")
    return compiled


def check_scenario(plant: Plant, scenario: Scenario) -> None:
    """Raise InputError if the scenario does not fit the plant."""
    compile_scenario(plant, scenario)


def find_scenario(plant: Plant, name: str | Scenario) -> Scenario:
    """The plant's scenario of this name. A Scenario stands for itself."""
    if not isinstance(name, str):
        return name
    if name not in plant.scenarios:
        known = f"It has {', '.join(plant.scenarios)}." if plant.scenarios else "Add one under scenarios."
        raise refusal("unknown-scenario", f'{plant.name} has no scenario "{name}".', known, subject=name)
    return plant.scenarios[name]

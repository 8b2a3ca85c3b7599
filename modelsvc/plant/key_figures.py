"""The figures that a plant is judged by, such as a yield or the profit.

They are worked out from a fit's result and are no part of its model, so that none can change that result or fail it.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from modelsvc.algebra.expressions import Expression, ExpressionError, parse_expression, quoted
from modelsvc.algebra.system import Variable
from modelsvc.findings import one_of, refusal
from modelsvc.plant.draft import Draft
from modelsvc.plant.model import Plant
from modelsvc.plant.schema import KeyFigureSpec, PlantSpec
from modelsvc.thermo.saturation import SATURATION_T

PROFIT = "profit"  # in the expression of a figure that names a scenario
MAX_KEY_FIGURES = 24  # more would not be the key ones, and each is worked out for every set


@dataclass(frozen=True)
class Formula:
    """An expression of a plant's variables. With `prices`, its word `profit` is the sum of price times value."""

    expression: Expression
    prices: Mapping[str, float] = field(default_factory=dict)

    @property
    def alone(self) -> str:
        """The variable's name, if it is just one variable."""
        return self.expression.name if self.expression.operation == "name" and not self.prices else ""

    @property
    def names(self) -> list[str]:
        """The variables that it uses."""
        own = (name for name in self.expression.names() if not (self.prices and name == PROFIT))
        return list(dict.fromkeys([*own, *self.prices]))


@dataclass(frozen=True)
class KeyFigure:
    """`variable` has its name, unit, description and physical bounds, although it is none of the model's."""

    variable: Variable
    formula: Formula
    spec: KeyFigureSpec


def key_figures_of(plant: Plant) -> dict[str, KeyFigure]:
    return {name: _key_figure(plant, name, spec) for name, spec in plant.spec.key_figures.items()}


def quantity_named(plant: Plant, name: str) -> Variable | None:
    """A variable, or a quantity such as a stream's mass flow that follows from the variables by a formula."""
    if name in plant.offers and not _is_solved_for(name):
        return plant.offers[name][0]
    return plant.variables.get(name)


def _key_figure(plant: Plant, name: str, spec: KeyFigureSpec) -> KeyFigure:
    formula = _formula(name, spec, plant.spec)
    if spec.scenario and formula.expression.name == PROFIT:
        like = Variable(name, plant.spec.profit_unit, "Profit")
    else:
        like = quantity_named(plant, formula.alone) or Variable(name)
    unit, description = spec.unit or like.unit, spec.description or like.description
    variable = Variable(name, unit, description, min=like.min, max=like.max)
    return KeyFigure(variable, formula, spec)


def _formula(name: str, spec: KeyFigureSpec, plant: PlantSpec) -> Formula:
    if spec.scenario:
        return Formula(parse_expression(spec.expression or PROFIT), plant.scenarios[spec.scenario].prices)
    return Formula(parse_expression(spec.expression or quoted(name)))


def _is_solved_for(name: str) -> bool:
    """A dew or bubble point has no formula: it brings equations of its own."""
    return name.endswith(f".{SATURATION_T}")


def check_key_figures(draft: Draft) -> None:
    """Run this last, when the model has all the variables that the rest of the file asks for."""
    if len(draft.spec.key_figures) > MAX_KEY_FIGURES:
        with draft.at("key_figures", "key_figures"):
            raise refusal("too-large", f"has more than {MAX_KEY_FIGURES} entries.", "Any variable can be trended.")
        return
    for name, spec in draft.spec.key_figures.items():
        with draft.at(f'key figure "{name}"', "key_figures", name):
            _check_scenario(spec, draft.spec)
            formula = _formula(name, spec, draft.spec)
            _check_names(draft, name, spec, formula)
            _check_identity(draft, name, spec, formula)


def _check_scenario(spec: KeyFigureSpec, plant: PlantSpec) -> None:
    if not spec.scenario:
        return
    if spec.scenario not in plant.scenarios:
        hint = one_of(spec.scenario, plant.scenarios)
        raise refusal("unknown-scenario", f"names {spec.scenario}, which is not a scenario.", hint)
    if not plant.scenarios[spec.scenario].prices:
        next_step = "Write its objective as the expression, and leave out scenario."
        raise refusal("no-prices", f"names {spec.scenario}, which has no prices.", next_step)
    if spec.expression and PROFIT not in parse_expression(spec.expression).names():
        raise refusal("no-profit", f"names a scenario, but does not use {PROFIT}.", "Use it, or leave out scenario.")


def _check_names(draft: Draft, name: str, spec: KeyFigureSpec, formula: Formula) -> None:
    system = draft.system
    for unknown in _unknown(draft, formula):
        if unknown in system.offers:
            raise ExpressionError(f"uses {unknown}, which the model does not solve for.", "List it under variables.")
        if unknown == name and not spec.expression:
            raise ExpressionError("has no expression, and is no variable's name.", "Add an expression or a scenario.")
        if unknown == PROFIT:
            raise ExpressionError(f"uses {PROFIT}, which is not a variable.", "Add scenario, to say at which prices.")
        if unknown in draft.spec.key_figures:
            raise ExpressionError(f"uses the key figure {unknown}.", "Write out its expression in brackets.")
        draft.symbol(unknown)  # which raises, with the name that was probably meant
    formula.expression.evaluate(lambda _: 1.0)  # which refuses curves


def _unknown(draft: Draft, formula: Formula) -> Iterator[str]:
    for name in formula.names:
        has_formula = name in draft.system.offers and not _is_solved_for(name)
        if name not in draft.system.variables and not has_formula:
            yield name


def _check_identity(draft: Draft, name: str, spec: KeyFigureSpec, formula: Formula) -> None:
    """Key figures and variables are trended by name, so one name must mean one thing, and in one unit."""
    system, alone = draft.system, formula.alone
    if name in system.variables and alone != name:
        raise refusal("name", "has the name of a variable, but another expression.", "Rename it.")
    own_unit = alone and (system.variables.get(alone) or system.offers[alone][0]).unit
    if own_unit and spec.unit and spec.unit != own_unit:
        next_step = "Leave out unit, or multiply by the factor between the two: an expression converts nothing."
        raise refusal("unit", f"is given the unit {spec.unit}, but {alone} is in {own_unit}.", next_step)

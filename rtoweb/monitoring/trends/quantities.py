"""What can be trended: a plant's key figures and its variables."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from modelsvc import Plant as PlantModel
from modelsvc.findings import did_you_mean, refusal
from modelsvc.plant import Formula, KeyFigure, Range, key_figures_of, quantity_named, variable_names
from rtoweb.core.common.records import fingerprint
from rtoweb.core.common.words import Term, Words
from rtoweb.core.plants.models import Plant

MOST_STAND_INS = 4


@dataclass(frozen=True)
class Quantity:
    """`column` is the name that its history is stored under. One with a `formula` has to be worked out."""

    name: str
    unit: str
    column: str
    formula: Formula | None = None
    figure: KeyFigure | None = None

    @property
    def target(self) -> Range | None:
        return self.figure.spec.target if self.figure else None

    @property
    def scenario(self) -> str:
        return self.figure.spec.scenario if self.figure else ""

    def term(self, words: Words) -> Term:
        if not self.figure:
            return words.variable(self.name)
        spec, variable = self.figure.spec, self.figure.variable
        if not self.formula:
            own = words.variable(self.column)
            return replace(own, name=self.name, label=spec.description or own.label)
        scales = words.units.scales(self.unit, None if spec.difference is None else not spec.difference)
        label = variable.description or self.name
        return Term(scales.value, scales.difference, self.name, label, lowest=variable.min, highest=variable.max)


def key_figures(plant: Plant) -> list[Quantity]:
    """A profit is at its scenario's prices as they stand today, which a planner may have edited."""
    model = plant.revision.model
    figures = model.derived(key_figures_of).values()
    priced = plant.scenarios.all() if any(each.spec.scenario for each in figures) else ()
    prices = {each.name: each.spec.prices for each in priced}
    return [_of_figure(model, each, prices.get(each.spec.scenario)) for each in figures]


def leading(plant: Plant) -> list[Quantity]:
    """The key figures. Setpoints stand in for them in a plant that names none, or else measured variables."""
    model = plant.revision.model
    stand_ins = model.spec.setpoints or dict.fromkeys(tag.measures for tag in model.tags.values() if not tag.rate_of)
    return key_figures(plant) or [_of_variable(model, name) for name in list(stand_ins)[:MOST_STAND_INS]]


def find_quantities(plant: Plant, names: list[str]) -> list[Quantity]:
    """By the name of a key figure or a variable, or else by its plain name or by a tag that reads it."""
    model, figures = plant.revision.model, {each.name: each for each in key_figures(plant)}
    found = dict.fromkeys(name if name in figures else _identifier(model, name, figures) for name in names)
    return [figures.get(name) or _of_variable(model, name) for name in found]


def formula_columns(model: PlantModel) -> dict[str, str]:
    """The key figures that a revision's own results hold, by their column."""
    return {_column(model, each.formula): name for name, each in model.derived(key_figures_of).items()}


def _identifier(model: PlantModel, name: str, figures: Mapping[str, Quantity]) -> str:
    if name in model.variables:
        return name
    if name in model.tags:
        return model.tags[name].measures
    labels = {**variable_names(model), **{key: each.term(Words(model)).label for key, each in figures.items()}}
    if len(called_so := [key for key, label in labels.items() if label.casefold() == name.casefold()]) == 1:
        return called_so[0]
    if quantity_named(model, name):
        message, next_step = f"{name} is not kept with the results.", "List it under key_figures in the plant file."
        raise refusal("unknown-variable", message, next_step, subject=name)
    hint = did_you_mean(name, [*figures, *model.variables])
    raise refusal("unknown-variable", f"{name[:200]} is neither a variable nor a key figure.", hint, subject=name)


def _of_variable(model: PlantModel, name: str) -> Quantity:
    return Quantity(name, model.variables[name].unit, name)


def _of_figure(model: PlantModel, figure: KeyFigure, prices: Mapping[str, float] | None) -> Quantity:
    name, unit, formula = figure.variable.name, figure.variable.unit, figure.formula
    if formula.alone in model.variables:
        return Quantity(name, model.variables[formula.alone].unit, formula.alone, figure=figure)
    if prices:
        formula = replace(formula, prices=prices)
    return Quantity(name, unit, _column(model, formula), formula, figure)


def units_in(model: PlantModel, formula: Formula) -> list[str | None]:
    """The unit of each variable of a formula, or None for one that this model lacks."""
    return [found.unit if (found := quantity_named(model, name)) else None for name in sorted(formula.names)]


def _column(model: PlantModel, formula: Formula) -> str:
    prices = {name: float(price) for name, price in formula.prices.items()}
    return fingerprint(repr(formula.expression), prices, units_in(model, formula))

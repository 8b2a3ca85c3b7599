"""The words and units in which a run's results are told."""

from collections.abc import Iterable, Mapping
from typing import Any

from modelsvc import Plant as PlantModel
from modelsvc.findings import listing
from rtoweb.core.common.middleware import current_request
from rtoweb.core.common.units import Scale
from rtoweb.core.common.words import Term, Words, words_for


def readers_words(model: PlantModel) -> Words:
    """Those of the user whose page is being made. A worker has no reader, and leaves the units as they are stored."""
    request = current_request.get()
    return words_for(request, model) if request else Words(model)


def objective_term(words: Words, scenario_values: Mapping[str, Any]) -> Term:
    """The objective, which converts to the user's units only if it is a variable."""
    if formula := scenario_values.get("maximize") or scenario_values.get("minimize"):
        return words.variable(formula.strip())
    money = Scale(words.model.spec.profit_unit)
    return Term(money, money, "profit", "Profit")


def named(words: Words, names: Iterable[str], most: int = 8) -> str:
    """The plain names of variables or constraints, as they stand in a sentence."""
    return listing((words.variable(name).in_sentence for name in names), most)


def worth(marginal_value: float, objective: Term, limited: Term) -> str:
    """What one of the user's units of a limit is worth."""
    return objective.difference.text(abs(marginal_value) / limited.difference.conversion.factor, digits=3)

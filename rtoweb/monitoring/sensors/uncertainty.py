"""How well one reconciliation knows the plant."""

from dataclasses import dataclass
from statistics import median

from modelsvc import Plant as PlantModel
from modelsvc import Reconciliation
from modelsvc.algebra import Variable
from modelsvc.estimation import TagResult, VariableResult
from rtoweb.core.common.units import AS_STORED, Units
from rtoweb.core.common.words import Term, Words


@dataclass(frozen=True)
class Narrowing:
    """An instrument's sigma before reconciling, and that of the estimate of the same quantity."""

    term: Term
    result: TagResult
    ratio: float

    @property
    def change_percent(self) -> float:
        return 100 * (self.ratio - 1)


@dataclass(frozen=True)
class Quantity:
    variable: Variable
    term: Term
    result: VariableResult

    @property
    def interval(self) -> tuple[float | None, float | None]:
        """At 95%, in the shown unit."""
        return self.term.interval(self.result.value, self.result.sigma)

    @property
    def shown_sigma(self) -> float | None:
        return self.term.difference.show(self.result.sigma)


@dataclass(frozen=True)
class Uncertainty:
    tags: list[Narrowing]
    variables: list[Quantity]

    @property
    def parameters(self) -> list[Quantity]:
        return [each for each in self.variables if each.variable.is_parameter]

    @property
    def unobservable(self) -> list[Quantity]:
        return [each for each in self.variables if each.result.observability == "unobservable"]

    @property
    def barely_observable(self) -> list[Quantity]:
        return [each for each in self.variables if each.result.observability == "barely-observable"]

    @property
    def has_shares(self) -> bool:
        return any(each.result.variance_shares for each in self.variables)

    @property
    def headline(self) -> str:
        if count := len(self.unobservable):
            return f"{count} of {len(self.variables)} quantities cannot be known from these readings"
        ratios = [each.ratio for each in self.tags if not each.result.flagged]
        if ratios and (cut := 1 - median(ratios)) >= 0.005:
            return f"Reconciling cuts a typical instrument's uncertainty by {cut:.0%}"
        return "Every quantity can be estimated, but most readings gain little from the others"


def uncertainty_of(
    result: Reconciliation, model: PlantModel, internal: bool = False, units: Units = AS_STORED
) -> Uncertainty:
    words = Words(model, units)
    tags = [
        Narrowing(words.tag(name), tag, tag.reconciled_sigma / tag.sigma)
        for name, tag in result.tags.items()
        if tag.measured is not None and tag.sigma and tag.reconciled_sigma is not None
    ]
    variables = [
        Quantity(variable, words.variable(name), result.variables[name])
        for name, variable in model.variables.items()
        if name in result.variables and (internal or variable.is_parameter or not variable.internal)
    ]
    return Uncertainty(sorted(tags, key=lambda each: (each.ratio, each.term.name)), variables)

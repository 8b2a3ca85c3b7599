"""The form in which a scenario is made or changed."""

from typing import Any

from django.http import QueryDict

from modelsvc import Scenario as ScenarioSpec
from modelsvc.findings import Finding, InputError
from modelsvc.plant import Range
from rtoweb.core.common.errors import conflict
from rtoweb.core.common.words import Term, Words
from rtoweb.core.plants.models import Revision
from rtoweb.inputs.scenarios.checks import validated
from rtoweb.inputs.scenarios.summary import bounds_in_words
from rtoweb.planning.scenario_editor.rows import Column, Rows, number, variable_choices

OBJECTIVES = {
    "prices": "Most profit at these prices",
    "maximize": "Maximize a formula",
    "minimize": "Minimize a formula",
}
_VARIABLE = Column("name", "Variable", "variable")


class ScenarioForm:
    """A scenario's form. It shows every limit that applies, and keeps those that differ from the plant's."""

    def __init__(
        self, revision: Revision, words: Words, data: QueryDict | None, name: str, spec: ScenarioSpec | None
    ) -> None:
        self.revision, model = revision, revision.model
        self.before = spec = spec or ScenarioSpec.model_construct()
        initial = {
            "name": name,
            "description": spec.description,
            "objective": "maximize" if spec.maximize else "minimize" if spec.minimize else "prices",
            "formula": spec.maximize or spec.minimize or "",
            "confidence": f"{100 * spec.confidence:.12g}" if spec.confidence else "",
            "revision": str(revision.number),
        }
        self.fields = initial if data is None else {key: data.get(key, "").strip() for key in initial}
        self.objectives, self.choices = OBJECTIVES, variable_choices(words)

        self.prices = Rows("price", words, [_VARIABLE, Column("value", "Price", "number")], "price")
        self.prices.fill_figures(data, spec.prices)
        self.what_if = Rows("set", words, [_VARIABLE, Column("value", "Value", "number")], "unit")
        self.what_if.fill_figures(data, spec.set)
        sides = [_VARIABLE, Column("min", "At least", "number"), Column("max", "At most", "number")]
        limits = model.spec.limits | spec.limits
        scales = {name: words.variable(name).value for name in limits}
        own = {name: f"the plant's: {bounds_in_words(each, scales[name])}" for name, each in model.spec.limits.items()}
        self.limits = Rows("limit", words, sides, "unit", fixed=own)
        self.limits.fill(
            data, [(n, scales[n].typed(each.min), scales[n].typed(each.max)) for n, each in limits.items()]
        )
        example = " <= 2*".join(model.spec.setpoints[:2]) if len(model.spec.setpoints) > 1 else ""
        relation = [Column("name", "Name", "text"), Column("text", "Relation", "formula", example)]
        self.constraints = Rows("constraint", words, relation).fill(data, spec.constraints.items())

    def spec(self) -> ScenarioSpec:
        """The scenario that was entered. Raises InputError if the form has faults."""
        fields, faults = self.fields, list[Finding]()
        if fields["revision"] != str(self.revision.number):
            fields["revision"] = str(self.revision.number)
            message = "The plant file was revised while you were editing, so nothing was saved."
            raise conflict("plant-revised", message, "Check the limits against the plant's, then save again.")
        values: dict[str, Any] = {
            "description": fields["description"],
            **self._objective(faults),
            "limits": self._limits(faults),
            "set": self.what_if.figures("what-if values", "The value of", faults, self.before.set),
            "constraints": {name: text for name, (text,) in self.constraints.entries("constraints", faults).items()},
        }
        if (percent := number(fields["confidence"], "The confidence", faults, required=False)) is not None:
            values["confidence"] = round(percent / 100, 14)
            if not 50 < percent < 100:
                faults.append(Finding(code="bad-value", message="The confidence must lie between 50 and 100%."))
        if faults:
            raise InputError(*faults)
        return validated(ScenarioSpec, values)

    def _objective(self, faults: list[Finding]) -> dict[str, Any]:
        kind = self.fields["objective"] if self.fields["objective"] in OBJECTIVES else "prices"
        if not (self.prices.texts if kind == "prices" else self.fields["formula"]):
            wanted = "at least one price" if kind == "prices" else f"the formula to {kind}"
            faults.append(Finding(code="no-objective", message=f"The scenario needs {wanted}."))
        if kind == "prices":
            return {kind: self.prices.figures("prices", "The price of", faults, self.before.prices)}
        return {kind: self.fields["formula"]}

    def _limits(self, faults: list[Finding]) -> dict[str, Range]:
        limits, own = {}, self.revision.model.spec.limits
        for name, (low, high) in self.limits.entries("limits", faults).items():
            before = self.before.limits.get(name, own.get(name, Range()))
            limit = read_limit(self.limits.words.variable(name), low, high, before, faults)
            if limit != own.get(name, Range()):
                limits[name] = limit
        return limits


def read_limit(term: Term, lowest: str, highest: str, before: Range, faults: list[Finding]) -> Range:
    """The limit that was typed, in stored units. If it has a fault, it is the one from `before`."""
    low, high = (number(text, f"The limit on {term.name}", faults, required=False) for text in (lowest, highest))
    if low is not None and high is not None and low > high:
        message = f"{term.name} cannot be at least {low:g} and at most {high:g}."
        faults.append(Finding(code="bad-value", subject=term.name, message=message))
        return before
    return Range(min=term.value.read(low, was=before.min), max=term.value.read(high, was=before.max))

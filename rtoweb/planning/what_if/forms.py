"""The What-if page's fields. Each is named KIND.VARIABLE, and the page sends only those that differ from the base."""

from collections.abc import Iterator
from dataclasses import dataclass

from django.http import QueryDict

from modelsvc import Reconciliation
from modelsvc import Scenario as ScenarioSpec
from modelsvc.economics import Changes
from modelsvc.findings import Finding, InputError, significant
from modelsvc.plant import Range
from rtoweb.core.common.units import Scale
from rtoweb.core.common.words import Term, Words
from rtoweb.inputs.scenarios.checks import validated
from rtoweb.planning.scenario_editor.forms import read_limit
from rtoweb.planning.scenario_editor.rows import number

_HELD_DIGITS = 5  # of a reconciled value in its field: enough to tell it, and few enough to edit
_FREE = "A value fixes one. The optimizer moves those that are left free."
_HELD = "As reconciled, unless the scenario gives a value."

Entries = Iterator[tuple[str, object]]  # by variable


@dataclass(frozen=True)
class Field:
    name: str
    label: str  # for a screen reader
    text: str
    base: str  # what it holds in the base case
    placeholder: str = ""
    is_switch: bool = False  # it offers on, off and free


@dataclass(frozen=True)
class Row:
    term: Term
    unit: str
    fields: list[Field]
    now: float | None = None

    @property
    def is_changed(self) -> bool:
        return any(field.text != field.base for field in self.fields)

    @property
    def typed_now(self) -> str:
        return self.term.value.typed(self.now)


@dataclass(frozen=True)
class Group:
    title: str
    hint: str
    rows: list[Row]
    is_main: bool = False

    @property
    def is_open(self) -> bool:
        return self.is_main or any(row.is_changed for row in self.rows)


class WhatIfForm:
    """Changes to the scenario `base`, as the plant is in `now`."""

    def __init__(self, words: Words, base: ScenarioSpec, now: Reconciliation) -> None:
        self.words, self.base, self.now = words, base, now
        self.limits = words.model.spec.limits | base.limits

    def groups(self, shown: ScenarioSpec, fixed: dict[str, float], added: str = "") -> list[Group]:
        """The fields, filled in from `shown`. `added` is a further variable to give a price, a value and a limit."""
        spec, extra = self.words.model.spec, [added] if added else []
        limits = spec.limits | shown.limits

        def terms(*names: str) -> Iterator[Term]:
            return (self.words.variable(name) for name in dict.fromkeys(names) if name in self.words.model.variables)

        priced = terms(*extra, *self.base.prices, *shown.prices) if self.base.prices else ()
        held = terms(*(name for name in (*extra, *spec.hold) if name not in spec.setpoints), *self.base.set, *shown.set)
        continuous = (name for name in spec.setpoints if not self.words.model.variables[name].integer)
        limited = terms(*extra, *self.limits, *limits, *continuous)
        groups = [
            Group("Prices", "A cost is negative.", [self._price(term, shown) for term in priced], True),
            Group("Setpoints", _FREE, [self._setpoint(term, fixed) for term in terms(*spec.setpoints)], True),
            Group("Feed and equipment", _HELD, [self._value(term, shown) for term in held], bool(added)),
            Group("Limits", "An empty side is no limit.", [self._limit(term, limits) for term in limited], bool(added)),
        ]
        return [group for group in groups if group.rows]

    def _price(self, term: Term, shown: ScenarioSpec) -> Row:
        base = self.base.prices.get(term.name)
        text, was = term.per_unit.typed(shown.prices.get(term.name, base)), term.per_unit.typed(base)
        return Row(term, term.per_unit.unit, [Field(f"price.{term.name}", f"Price of {term}", text, was)])

    def _setpoint(self, term: Term, fixed: dict[str, float]) -> Row:
        text, now = term.value.typed(fixed.get(term.name)), self.now.variables[term.name].value
        return Row(
            term, term.unit, [Field(f"fix.{term.name}", f"Fix {term} at", text, "", "free", term.is_switch)], now
        )

    def _value(self, term: Term, shown: ScenarioSpec) -> Row:
        was = self._typed_value(term)
        text = term.value.typed(shown.set[term.name]) if term.name in shown.set else was
        return Row(term, term.unit, [Field(f"set.{term.name}", f"Value of {term}", text, was, was)])

    def _typed_value(self, term: Term) -> str:
        """The base case's. A variable that is not held has none, since it follows from the rest."""
        if term.name in self.base.set:
            return term.value.typed(self.base.set[term.name])
        model, now = self.words.model, self.now.variables.get(term.name)
        if now is None or now.value is None or not (term.name in model.spec.hold or term.name in model.fixed):
            return ""
        return Scale("").typed(significant(term.value.show(now.value), _HELD_DIGITS))

    def _limit(self, term: Term, limits: dict[str, Range]) -> Row:
        shown, base = (each.get(term.name, Range()) for each in (limits, self.limits))
        typed = term.value.typed
        fields = [
            Field(f"min.{term.name}", f"{term}, at least", typed(shown.min), typed(base.min), "min"),
            Field(f"max.{term.name}", f"{term}, at most", typed(shown.max), typed(base.max), "max"),
        ]
        return Row(term, term.unit, fields)

    def changes(self, data: QueryDict) -> Changes:
        """What was entered, in stored units. Raises InputError if a field has a fault."""
        faults: list[Finding] = []
        values = {
            "prices": dict(self._read_prices(data, faults)),
            "setpoints": dict(self._read_setpoints(data, faults)),
            "set": dict(self._read_values(data, faults)),
            "limits": dict(self._read_limits(data, faults)),
        }
        if faults:
            raise InputError(*faults)
        return validated(Changes, values)

    def _read_prices(self, data: QueryDict, faults: list[Finding]) -> Entries:
        for name, text in _entered(data, "price").items():
            term, was = self.words.variable(name), self.base.prices.get(name)
            typed = number(text, f"The price of {term.in_sentence}", faults, required=was is not None)
            if typed is not None and (price := term.per_unit.read(typed, was)) != was:
                yield name, price

    def _read_setpoints(self, data: QueryDict, faults: list[Finding]) -> Entries:
        for name, text in _entered(data, "fix").items():
            term, now = self.words.variable(name), self.now.variables.get(name)
            if (typed := number(text, f"The setpoint {term.in_sentence}", faults, required=False)) is not None:
                yield name, _possible(term, term.value.read(typed, now.value if now else None), faults)

    def _read_values(self, data: QueryDict, faults: list[Finding]) -> Entries:
        for name, text in _entered(data, "set").items():
            term = self.words.variable(name)
            typed = number(text, f"The value of {term.in_sentence}", faults, required=False)
            if typed is not None and Scale("").typed(typed) != self._typed_value(term):
                yield name, _possible(term, term.value.read(typed), faults)

    def _read_limits(self, data: QueryDict, faults: list[Finding]) -> Entries:
        lowest, highest = _entered(data, "min"), _entered(data, "max")
        for name in lowest | highest:
            term, was = self.words.variable(name), self.limits.get(name, Range())
            low, high = lowest.get(name, term.value.typed(was.min)), highest.get(name, term.value.typed(was.max))
            if (limit := read_limit(term, low, high, was, faults)) != was:
                yield name, limit


def _possible(term: Term, value: float | None, faults: list[Finding]) -> float | None:
    """The engine would refuse a value beyond the physical bounds too, but not in the user's words and units."""
    if value is not None and not term.lowest <= value <= term.highest:
        way, bound = ("below", term.lowest) if value < term.lowest else ("above", term.highest)
        message = f"{term} cannot be {term.text(value)}: it is never {way} {term.text(bound)}."
        faults.append(Finding(code="bad-value", subject=term.name, message=message))
    return value


def _entered(data: QueryDict, kind: str) -> dict[str, str]:
    return {key.partition(".")[2]: text.strip() for key, text in data.items() if key.startswith(f"{kind}.")}

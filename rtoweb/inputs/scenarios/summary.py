"""A scenario's values with their units, as lines to show or export."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from modelsvc import Scenario as ScenarioSpec
from modelsvc.plant import Range
from rtoweb.core.common.units import Scale
from rtoweb.core.common.words import Words


@dataclass(frozen=True)
class Line:
    kind: str
    name: str
    value: float | str
    unit: str = ""
    label: str = ""  # the plain name, if it has one
    state: str = ""  # the value of a switch, in a word

    @property
    def text(self) -> str:
        if self.state:
            return f"{self.label}: {self.state}"
        value = self.value if isinstance(self.value, str) else f"{self.value:.12g}".replace("-", "\N{MINUS SIGN}")
        return f"{self.label or self.name} {value} {self.unit}".strip()


def bounds_in_words(limit: Range, scale: Scale) -> str:
    if limit.min is not None and limit.min == limit.max:
        return f"fixed at {_shown(limit.min, scale):.12g}"
    sides = {"at least": limit.min, "at most": limit.max}
    given = [f"{words} {_shown(side, scale):.12g}" for words, side in sides.items() if side is not None]
    return ", ".join(given) or "no limit"


def _shown(stored: float, scale: Scale) -> float:
    return float(scale.typed(stored))


def lines(words: Words, spec: ScenarioSpec) -> list[Line]:
    formulas = {"Maximize": spec.maximize, "Minimize": spec.minimize}
    return [
        *(Line(kind, "", words.variable(text).in_full) for kind, text in formulas.items() if text),
        *price_lines(words, spec.prices),
        *limit_lines(words, spec.limits),
        *value_lines(words, spec.set),
        *(Line("Constraints", f"{name}:", text) for name, text in spec.constraints.items()),
        *([Line("Confidence", "", round(100 * spec.confidence, 10), "%")] if spec.confidence else []),
    ]


def price_lines(words: Words, prices: Mapping[str, float]) -> Iterator[Line]:
    for name, price in prices.items():
        term = words.variable(name)
        yield Line("Prices", name, _shown(price, term.per_unit), term.per_unit.unit, term.in_sentence)


def limit_lines(words: Words, limits: Mapping[str, Range]) -> Iterator[Line]:
    for name, limit in limits.items():
        term = words.variable(name)
        unit = "" if limit == Range() else term.unit
        yield Line("Limits", name, bounds_in_words(limit, term.value), unit, term.in_sentence)


def value_lines(words: Words, values: Mapping[str, float], kind: str = "What-if values") -> Iterator[Line]:
    for name, value in values.items():
        term = words.variable(name)
        state = term.state(value) if term.is_switch else ""
        yield Line(kind, name, _shown(value, term.value), term.unit, term.in_sentence, state)

"""The operating limits that the plant is at, or beyond."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from modelsvc import Optimization, Reconciliation, Scenario
from modelsvc.algebra import ANY_SENSE, parse_relation
from modelsvc.estimation import KeyFigureResult
from modelsvc.findings import listing
from modelsvc.plant import Range
from rtoweb.core.common.units import Units
from rtoweb.core.common.words import Z_95, Term, Words
from rtoweb.site.overview.figures import short
from rtoweb.solving.runs.gains import with_sigma

NEAR = 0.01  # of the range between two limits, or of a limit that stands alone. Operators seldom run closer
_ROUNDING = 1e-6  # of a limit
_SIDES = {"<=": "max", ">=": "min"}


@dataclass(frozen=True)
class Pressed:
    """`room` is what is left before the limit, in the stored unit. Of a constraint, `value` is left less right."""

    term: Term
    side: str
    limit: float
    value: float
    sigma: float
    worth: str = ""  # of easing it, if it holds back the optimum
    relation: str = ""  # of a scenario's constraint

    @property
    def room(self) -> float:
        return self.limit - self.value if self.side == "max" else self.value - self.limit

    @property
    def _rounding(self) -> float:
        return _ROUNDING * (abs(self.limit) or 1)

    @property
    def is_broken(self) -> bool:
        """By more than the uncertainty explains."""
        return -self.room > max(Z_95 * self.sigma, self._rounding)

    @property
    def standing(self) -> str:
        if self.is_broken:
            return "Broken"
        return "Perhaps broken" if -self.room > self._rounding else "Near"

    @property
    def comparison(self) -> str:
        """Such as "8 805 ± 420 kW, max 9 500"."""
        scale = self.term.value
        now = with_sigma(scale.show(self.value), scale.spread(self.sigma), scale.unit)
        return f"{now}, {self.side} {short(scale.show(self.limit))}"


@dataclass(frozen=True)
class Limits:
    pressed: list[Pressed]  # the broken ones first
    count: int
    unknown: list[Term]  # of which the readings say nothing

    @property
    def broken(self) -> list[Pressed]:
        return [each for each in self.pressed if each.is_broken]

    @property
    def sentence(self) -> str:
        beyond = [str(each.term) for each in self.broken]
        near = [str(each.term) for each in self.pressed if not each.is_broken]
        groups = {"Beyond a limit": beyond, "At or near a limit": near}
        return ". ".join(f"{words}: {listing(names, 3)}" for words, names in groups.items() if names)


def limits_at(
    result: Reconciliation,
    words: Words,
    scenario: Scenario | None,
    optimum: Optimization | None,
    constraints: dict[str, KeyFigureResult],
) -> Limits:
    """The plant's limits, with the scenario's in their place. `constraints` are its relations, if a worker has them."""
    ranges = words.model.spec.limits | (scenario.limits if scenario else {})
    ranges = {name: each for name, each in ranges.items() if each != Range()}
    pressed, unknown = [], []
    for name, allowed in ranges.items():
        term, found = words.variable(name), result.variables.get(name)
        if found is None or found.value is None:
            unknown.append(term)
        elif nearest := _nearest(term, allowed, found.value, found.sigma or 0.0):
            pressed.append(replace(nearest, worth=_worth(term, nearest.side, optimum, words.units)))
    pressed += _pressed_constraints(words, scenario, constraints)
    pressed.sort(key=lambda each: (not each.is_broken, not each.worth, each.room / (each.sigma or _ROUNDING)))
    return Limits(pressed, len(ranges) + len(constraints), unknown)


def _nearest(term: Term, allowed: Range, value: float, sigma: float) -> Pressed | None:
    sides = {side: limit for side, limit in (("min", allowed.min), ("max", allowed.max)) if limit is not None}
    found = [Pressed(term, side, at, value, sigma) for side, at in sides.items()]
    nearest = min(found, key=lambda each: each.room)
    size = sides["max"] - sides["min"] if len(sides) == 2 else abs(nearest.limit)
    return nearest if nearest.room <= max(Z_95 * sigma, NEAR * size) else None


def _pressed_constraints(
    words: Words, scenario: Scenario | None, constraints: dict[str, KeyFigureResult]
) -> Iterator[Pressed]:
    """One that is exactly met with no uncertainty, as is the load of a boiler that is off, presses nothing."""
    for name, text in scenario.constraints.items() if scenario else ():
        found, side = constraints.get(name), _SIDES.get(parse_relation(text, ANY_SENSE).sense)
        if found and found.value is not None and side:
            plain = words.units.scales("")
            term = Term(plain.value, plain.difference, name, name)
            pressed = Pressed(term, side, 0.0, found.value, found.sigma or 0.0, relation=text)
            if pressed.is_broken or pressed.room < Z_95 * pressed.sigma - _ROUNDING:
                yield pressed


def _worth(term: Term, side: str, optimum: Optimization | None, units: Units) -> str:
    limit = optimum.limits.get(term.name) if optimum else None
    if not (optimum and limit and limit.active == side and limit.marginal_value):
        return ""
    gain = abs(term.price(optimum.objective_unit).show(limit.marginal_value))
    amount = units.scales(optimum.objective_unit, from_zero=False).difference.text(gain, digits=3)
    return f"One {term.easing(side)} is worth {amount}."

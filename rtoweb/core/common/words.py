"""A plant's variables and tags as one user reads them: by their plain names, in that user's units."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.http import HttpRequest

from modelsvc import Plant as PlantModel
from modelsvc.plant import counts_from_zero, part_names, physical_bounds, variable_names
from rtoweb.core.common.units import AS_STORED, Scale, Scales, Units

# A form or a link names the units that its figures are in, since the user may choose others before sending it.
UNITS_FIELD = "shown_in"
Z_95 = 1.96


@dataclass(frozen=True)
class Term(Scales):
    """A variable or a tag. `lowest` and `highest` are its physical bounds, in the stored unit."""

    name: str
    label: str
    profit_unit: str = ""
    lowest: float = -math.inf
    highest: float = math.inf
    is_whole: bool = False

    def __str__(self) -> str:
        return self.label

    @property
    def in_full(self) -> str:
        """Such as "R3 inlet temperature (S27.T)", for plain text."""
        return (
            self.label if self.label == self.name or f"({self.name})" in self.label else f"{self.label} ({self.name})"
        )

    @property
    def in_sentence(self) -> str:
        """The label as it stands inside a sentence. A bare identifier stays as it is."""
        return self.label if self.label == self.name else in_sentence(self.label)

    @property
    def with_article(self) -> str:
        """Such as "the feed temperature". A bare identifier takes none."""
        return self.in_sentence if self.label == self.name else f"the {self.in_sentence.removeprefix('the ')}"

    @property
    def per_unit(self) -> Scale:
        """Of a price, in the plant's unit of profit."""
        return self.price(self.profit_unit)

    @property
    def is_switch(self) -> bool:
        return self.is_whole and (self.lowest, self.highest) == (0, 1)

    def text(self, stored: float | None, sigma: float | None = None, *, digits: int = 4) -> str:
        """A value with its unit. A switch is on or off, and a count has no decimals."""
        return self.state(stored) or self.value.text(stored, sigma, digits=digits)

    def easing(self, side: str | None) -> str:
        """One unit of easing its limit on this side: "t/h more" for a max, and "t/h less" for a min."""
        return f"{self.difference.unit or 'unit'} {'more' if side == 'max' else 'less'}"

    def state(self, stored: float | None) -> str:
        """Empty unless it is a whole number, which the mean of an hour with a start in it is not."""
        if stored is None or not self.is_whole or not math.isclose(stored, round(stored), abs_tol=1e-6):
            return ""
        if self.is_switch and round(stored) in (0, 1):
            return "on" if round(stored) else "off"
        return f"{round(stored)} {self.unit}".rstrip()

    def interval(self, stored: Any, sigma: Any, sigmas: float = Z_95) -> tuple[Any, Any]:
        """The shown ends of an interval, within the physical bounds. Takes numbers, arrays or series.

        An estimate that is itself beyond a bound stays inside its interval.
        """
        if stored is None or sigma is None:
            return None, None
        low = np.maximum(stored - sigmas * sigma, np.minimum(self.lowest, stored))
        high = np.minimum(stored + sigmas * sigma, np.maximum(self.highest, stored))
        ends = (float(low), float(high)) if np.ndim(low) == 0 else (low, high)
        return self.value.show(ends[0]), self.value.show(ends[1])


@dataclass(frozen=True)
class Words:
    """With the default `units`, as for mail and the API, figures stay as they are stored."""

    model: PlantModel
    units: Units = AS_STORED

    @property
    def converts(self) -> bool:
        return self.units != AS_STORED

    def variable(self, name: str, unit: str | None = None) -> Term:
        """`unit` is that of a stored figure, which may be from another revision. An unknown name is its own label."""
        variable = self.model.variables.get(name)
        if variable is None:
            return self._term(name, name, unit or "", None)
        label, from_zero = variable_names(self.model)[name], counts_from_zero(self.model, name)
        if unit not in (None, variable.unit):
            return self._term(name, label, unit or "", from_zero)
        return self._term(name, label, variable.unit, from_zero, physical_bounds(self.model, name), variable.integer)

    def tag(self, name: str, unit: str | None = None) -> Term:
        tag = self.model.tags.get(name)
        if tag is None:
            return self._term(name, name, unit or "", None)
        label = tag.spec.description or self.variable(tag.measures).label
        from_zero = counts_from_zero(self.model, tag.variable)
        if unit not in (None, tag.unit):
            return self._term(name, label, unit or "", from_zero)
        low, high = map(tag.to_variable.back, physical_bounds(self.model, tag.variable))
        return self._term(name, label, tag.unit, from_zero, (low, high), tag.is_state)

    def part(self, name: str) -> str:
        """The plain name of a stream or a unit."""
        return part_names(self.model).get(name, name)

    def _term(
        self,
        name: str,
        label: str,
        unit: str,
        from_zero: bool | None,
        bounds: tuple[float, float] = (-math.inf, math.inf),
        is_whole: bool = False,
    ) -> Term:
        scales = self.units.scales(unit, from_zero)
        return Term(scales.value, scales.difference, name, label, self.model.spec.profit_unit, *bounds, is_whole)


def in_sentence(label: str) -> str:
    """Without a capital that only begins a line: "feed", but "R3 inlet temperature" and "HP steam"."""
    first_word = label.partition(" ")[0].replace("-", "")
    is_word = first_word.isalpha() and first_word[1:].islower()
    return label[0].lower() + label[1:] if is_word else label


def units_of(request: HttpRequest) -> Units:
    """Those that the form or link was written in, or else the user's own."""
    named = request.POST.get(UNITS_FIELD) or request.GET.get(UNITS_FIELD)
    return Units.parse(named) if named else Units(**getattr(request.user, "display_units", {}))


def words_for(request: HttpRequest, model: PlantModel) -> Words:
    return Words(model, units_of(request))

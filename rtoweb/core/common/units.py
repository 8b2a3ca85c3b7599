"""Display units. All that is stored, and all of the API, stays in the units of the plant file."""

from dataclasses import asdict, dataclass
from functools import lru_cache
from typing import Any, Self

from modelsvc.algebra import Conversion, conversion, converts, per, two_meanings
from modelsvc.findings import refusal, significant
from rtoweb.core.common.numbers import quantity

CHOICES = {"temperature": ("°C", "K", "°F"), "pressure": ("bar", "psi"), "flow": ("t/h", "klb/h")}
_UNCHANGED = Conversion()
_MASS_OF = {"t/h": "t", "klb/h": "klb"}
_TYPED_DIGITS = 7  # of a converted figure in a form: more than any instrument has, and few enough to read
_OFFSET_DECIMALS = 9  # beyond these, a figure from which 273.15 was taken holds only rounding


@dataclass(frozen=True)
class Scale:
    """Turns stored figures of one kind into those that a user sees, in `unit`, and back."""

    unit: str
    conversion: Conversion = _UNCHANGED

    def __str__(self) -> str:
        return self.unit

    @property
    def converts(self) -> bool:
        return self.conversion != _UNCHANGED

    def show(self, stored: Any) -> Any:
        """A number, None, a list or tuple of those, an array or a series."""
        if isinstance(stored, list | tuple):
            return [self.show(each) for each in stored]
        return None if stored is None else self.conversion(stored)

    def spread(self, sigma: Any) -> Any:
        """The sigma of such a figure, which takes no offset."""
        return Scale(self.unit, Conversion(self.conversion.factor)).show(sigma)

    def text(self, stored: float | None, sigma: float | None = None, *, digits: int = 4) -> str:
        """With its unit, and the digits that its stored `sigma` supports."""
        return quantity(self.show(stored), self.unit, self.spread(sigma), digits=digits)

    def typed(self, stored: float | None) -> str:
        """What a form's field holds."""
        if stored is None:
            return ""
        return repr(float(self._rounded(stored) if self.converts else stored)).removesuffix(".0")

    def read(self, typed: float | None, was: float | None = None) -> float | None:
        """The figure to store for one from a form. If the field still shows `was`, that stays to its last digit."""
        if typed is None or not self.converts:
            return typed
        exact = self.conversion.back(typed)
        # 998.33 °F was 810 K, and not 810.0000000000001: take the shortest figure that shows as what was typed.
        shortest = (significant(exact, digits) for digits in range(1, 16))
        candidates = [*([] if was is None else [was]), 0.0, *shortest]
        return next((each for each in candidates if self._rounded(each) == typed), exact)

    def _rounded(self, stored: float) -> float:
        shown = self.conversion(stored)
        if self.conversion.offset:
            shown = round(shown, _OFFSET_DECIMALS)
        return significant(shown, _TYPED_DIGITS) + 0.0  # never -0


@dataclass(frozen=True)
class Scales:
    """The scales of one quantity. A `difference` is a sigma, bias, move, drift or back-off."""

    value: Scale
    difference: Scale

    @property
    def unit(self) -> str:
        return self.value.unit

    def price(self, objective_unit: str) -> Scale:
        """Of a price or a marginal value, which is for one unit of the quantity and so converts inversely."""
        return Scale(per(objective_unit, self.difference.unit), Conversion(1 / self.difference.conversion.factor))


@dataclass(frozen=True)
class Units:
    """A user's choice for each kind of quantity. Blank leaves it as in the plant file."""

    temperature: str = ""
    pressure: str = ""
    flow: str = ""

    def __str__(self) -> str:
        return ",".join(asdict(self).values())

    @classmethod
    def parse(cls, text: str) -> Self:
        """From what `str` gives."""
        chosen = text.split(",")
        offered = [("", *units) for units in CHOICES.values()]
        if len(chosen) != len(offered) or any(unit not in units for unit, units in zip(chosen, offered, strict=True)):
            raise refusal("units", "The units of these figures are not known.", "Open the page again.")
        return cls(*chosen)

    def scales(self, unit: str, from_zero: bool | None = None) -> Scales:
        """For figures stored in `unit`. `from_zero` is False for a difference, and None where that is not known."""
        return _scales(self, unit, from_zero)


AS_STORED = Units()


@lru_cache(maxsize=4096)
def _scales(units: Units, unit: str, from_zero: bool | None) -> Scales:
    shown, of_differences = _shown_units(units, unit, from_zero) or (unit, unit)
    factor = conversion(unit, shown, difference=True).factor
    offset = conversion(unit, shown).offset if from_zero and shown in CHOICES["temperature"] else 0.0
    return Scales(Scale(shown, Conversion(factor, offset)), Scale(of_differences, Conversion(factor)))


def _shown_units(units: Units, unit: str, from_zero: bool | None) -> tuple[str, str] | None:
    """The units of a value and of a difference, or None to leave both as they are."""
    if units == AS_STORED or two_meanings(unit):
        return None
    if units.temperature and converts(unit, "K"):
        # A figure that may be a temperature or a difference has no right value on another scale.
        return None if from_zero is None else (units.temperature, units.temperature)
    if units.pressure and converts(unit, "bar") and not _is_energy_density(unit):
        return units.pressure + _pressure_basis(unit, units.pressure, from_zero), units.pressure
    if units.flow and converts(unit, "t/h"):
        return units.flow, units.flow
    if units.flow and converts(unit, "t"):
        return _MASS_OF[units.flow], _MASS_OF[units.flow]
    return None


def _is_energy_density(unit: str) -> bool:
    """MJ/m3 has the dimension of a pressure, and is none."""
    return ("/" in unit or " per " in unit) and "cm" not in unit


def _pressure_basis(unit: str, chosen: str, from_zero: bool | None) -> str:
    """A gauge pressure stays one, so no pressure takes an offset. Plain psi would be read as gauge, hence psia."""
    if from_zero is False:
        return ""
    if conversion(unit, "bar").offset:
        return "g"
    says_absolute = unit.lower().rstrip(").").endswith(("psia", "bara", "paa", "abs", "(a", " a"))
    return "a" if says_absolute or (from_zero and chosen == "psi") else ""

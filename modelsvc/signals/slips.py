"""Readings that are far from their design value by what looks like a unit."""

import math
from collections.abc import Iterable
from statistics import median
from typing import NamedTuple

import numpy as np

from modelsvc.algebra.units import Conversion
from modelsvc.findings import Finding, amount
from modelsvc.plant.model import Plant, Tag, Vector
from modelsvc.signals.reader.headings import converts

# Within each kind, the commoner first.
_USUAL_UNITS = (
    "degC K degF kg/h t/h kg/s t/d lb/h klb/h kg/min m3/h l/min l/s l/h m3/s m3/d gpm bpd kmol/h mol/s kmol/s mol/h "
    "Nm3/h bar barg kPa Pa MPa mbar psi psig inH2O mmH2O kW MW W GJ/h MMBtu/h kg t m mm cm ft kg/m3 g/cm3 "
    "% fraction ppm"
)
_FAR_RATIO = 2.0
_FAR_KELVIN = 20.0
_EXPLAINED = 0.88  # of the distance to the design value, which the other unit must account for
_SAMPLE = 500
_MOST_WARNINGS = 10


class Design(NamedTuple):
    """A variable's usual value, in its own unit, and what the user knows that value as."""

    value: float
    source: str = "design value"


def stated_design(plant: Plant, tag: Tag) -> Design | None:
    """What the plant file says of the tag's size. A start of 0 or 1 says nothing."""
    if tag.name in plant.spec.status_tags:
        return None
    variable = plant.variables[tag.variable]
    stated = {
        "design value": plant.spec.design.get(tag.variable, variable.fixed),
        "prior": variable.prior.value if variable.prior else None,
        "start value": None if variable.start in (0, 1) else variable.start,
    }
    return next((Design(value, source) for source, value in stated.items() if value is not None), None)


def unit_slips(series: Iterable[tuple[Tag, Vector, Design | None, Conversion]]) -> list[Finding]:
    """Warnings for tags, each with its readings, its design, and the conversion that the readings have been through."""
    findings = []
    for tag, values, design, applied in series:
        sample = values[:: len(values) // _SAMPLE + 1]
        if not design or not tag.unit or not len(sample := sample[~np.isnan(sample)]):
            continue
        usual, expected = median(sample.tolist()), tag.to_variable.back(design.value)
        if unit := _likelier_unit(tag, usual, expected, applied):
            message = (
                f"{tag.name} reads about {amount(usual, tag.unit)}, and its {design.source} is "
                f"{amount(expected, tag.unit)}. The figures would fit if they were in {unit}."
            )
            next_step = f'If they are, say so in the file, as in "{tag.name} [{unit}]".'
            findings.append(
                Finding(code="unit-slip", severity="warning", subject=tag.name, message=message, next_step=next_step)
            )
    return findings[:_MOST_WARNINGS]


def _likelier_unit(tag: Tag, usual: float, design: float, applied: Conversion) -> str:
    if math.isclose(usual, design, rel_tol=0.05) or not usual:
        return ""
    is_temperature = not tag.difference and converts("K", tag.unit)

    def distance(value: float) -> float:
        if is_temperature:
            return abs(value - design) / tag.from_unit("K").factor
        return abs(math.log(value / design)) if value * design > 0 else math.inf

    far = distance(usual)
    if not (_FAR_KELVIN if is_temperature else math.log(_FAR_RATIO)) <= far < math.inf:
        return ""
    figure = applied.back(usual)
    fitting = (unit for unit in _USUAL_UNITS.split() if converts(unit, tag.unit))
    distances = {unit: distance(tag.from_unit(unit)(figure)) for unit in fitting}
    best = min(distances, key=distances.__getitem__, default="")
    return best if best and distances[best] <= (1 - _EXPLAINED) * far else ""

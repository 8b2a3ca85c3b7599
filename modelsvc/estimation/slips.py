"""Slips of unit that only the solved design case shows. The reader has checked the values that the file states."""

from modelsvc.algebra.units import Conversion
from modelsvc.estimation.simulate import optional_design_point
from modelsvc.findings import Finding
from modelsvc.plant.model import Plant
from modelsvc.signals.measurements import Measurements
from modelsvc.signals.slips import Design, stated_design, unit_slips


def solved_unit_slips(plant: Plant, measurements: Measurements) -> list[Finding]:
    designs, values = plant.derived(_solved_designs), measurements.values
    columns = zip(map(str, values.columns), values.to_numpy(float).T, strict=True)
    return unit_slips(
        (plant.tags[name], each, designs[name], Conversion()) for name, each in columns if name in designs
    )


def _solved_designs(plant: Plant) -> dict[str, Design]:
    point = optional_design_point(plant)
    unstated = [tag for tag in plant.tags.values() if not stated_design(plant, tag)]
    return {} if point is None else {tag.name: Design(float(point[plant.index[tag.variable]])) for tag in unstated}

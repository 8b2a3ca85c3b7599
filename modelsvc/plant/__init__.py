"""The plant file: reading it, checking it and compiling it to one model."""

from modelsvc.plant.bounds import physical_bounds
from modelsvc.plant.compile import MAX_NAME
from modelsvc.plant.document import read_document
from modelsvc.plant.json_schema import plant_schema
from modelsvc.plant.key_figures import Formula, KeyFigure, key_figures_of, quantity_named
from modelsvc.plant.model import Tag, Vector
from modelsvc.plant.names import part_names, variable_names
from modelsvc.plant.scenarios import find_scenario
from modelsvc.plant.schema import METHODS, Duration, Range, TagSpec, known_zone, parse_duration
from modelsvc.plant.zeros import counts_from_zero

__all__ = [
    "MAX_NAME",
    "METHODS",
    "Duration",
    "Formula",
    "KeyFigure",
    "Range",
    "Tag",
    "TagSpec",
    "Vector",
    "counts_from_zero",
    "find_scenario",
    "key_figures_of",
    "known_zone",
    "parse_duration",
    "part_names",
    "physical_bounds",
    "plant_schema",
    "quantity_named",
    "read_document",
    "variable_names",
]

"""Which sheet of a plant to draw, and the figure that belongs at each of its entries."""

import math
from collections.abc import Callable

from modelsvc.algebra.units import conversion
from modelsvc.drawing.diagram import Entry
from modelsvc.drawing.layout import MOST_STREAMS, Sheet, lay_out
from modelsvc.drawing.survey import diagram_of
from modelsvc.plant.model import Plant

_STREAMS_OF_A_PART = 60


def sheet_of(plant: Plant, centre: str = "") -> Sheet:
    """The whole flowsheet, or of a large plant the part around the place named `centre`, or else its first stream."""
    whole = plant.derived(diagram_of)
    if len(whole.streams) <= MOST_STREAMS:
        return plant.derived(_whole_sheet)
    return lay_out(whole.around(whole.places[centre] if centre else whole.streams[0], _STREAMS_OF_A_PART))


def _whole_sheet(plant: Plant) -> Sheet:
    return lay_out(plant.derived(diagram_of))


def entry_value(plant: Plant, entry: Entry, value_of: Callable[[str], float | None]) -> float | None:
    """In the entry's unit. `value_of` gives a variable's value by its name, or None if that is not known."""
    if entry.tag:
        tag = plant.tags[entry.tag]
        return None if (value := value_of(tag.variable)) is None else tag.to_variable.back(value)
    if variable := plant.variables.get(entry.variable):
        return None if (value := value_of(entry.variable)) is None else conversion(variable.unit, entry.unit)(value)
    # A mass flow that the model has no variable for.
    stream = plant.flowsheet.streams[entry.variable.removesuffix(".mass_flow")]
    values = {name: value_of(name) for name in map(stream.variable, stream.quantities)}
    flow = stream.at({name: math.nan if value is None else value for name, value in values.items()}).mass_flow()
    return None if math.isnan(flow) else float(flow)

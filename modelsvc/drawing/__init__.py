"""The flowsheet as a picture."""

from modelsvc.drawing.diagram import Diagram, Entry
from modelsvc.drawing.layout import MOST_STREAMS, Sheet, lay_out
from modelsvc.drawing.sheets import entry_value, sheet_of
from modelsvc.drawing.survey import diagram_of
from modelsvc.drawing.svg import Note, Notes, to_svg

__all__ = [
    "MOST_STREAMS",
    "Diagram",
    "Entry",
    "Note",
    "Notes",
    "Sheet",
    "diagram_of",
    "entry_value",
    "lay_out",
    "sheet_of",
    "to_svg",
]

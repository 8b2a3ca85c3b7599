"""Writing and changing plant files for the user."""

from modelsvc.authoring.components import written_out
from modelsvc.authoring.differences import difference, merged, refuse_markers
from modelsvc.authoring.editing import edited
from modelsvc.authoring.files import plant_text
from modelsvc.authoring.following import same_equations, with_baseline_of, with_tags_followed
from modelsvc.authoring.streams import TEMPLATE
from modelsvc.authoring.tags import KEYS, ORIGIN, Cells, cell_text, read_tags, tag_cells, tag_changes

__all__ = [
    "KEYS",
    "ORIGIN",
    "TEMPLATE",
    "Cells",
    "cell_text",
    "difference",
    "edited",
    "merged",
    "plant_text",
    "read_tags",
    "refuse_markers",
    "same_equations",
    "tag_cells",
    "tag_changes",
    "with_baseline_of",
    "with_tags_followed",
    "written_out",
]

"""Whatever a user starts a plant from, as the text of a plant file."""

from pathlib import PurePath

from modelsvc.authoring.streams import plant_from_streams
from modelsvc.findings import InputError
from modelsvc.plant.document import read_document

_SECTIONS = {"variables", "equations", "streams", "equipment", "tags"}


def plant_text(content: bytes, filename: str, name: str = "", timezone: str = "") -> str:
    """A plant file as it is, or a spreadsheet of streams converted, which alone takes `name` and `timezone`."""
    fault = None
    try:
        document = read_document(content)
        if document.data.keys() & _SECTIONS:
            return document.text
    except InputError as error:
        fault = error
    try:
        name = name or PurePath(filename).stem.replace("_", " ").replace("-", " ").strip()[:200]
        return plant_from_streams(content, filename, name[:1].upper() + name[1:] or "Plant", timezone or "UTC")
    except InputError as error:
        code = error.findings[0].code
        if fault is None and code in ("no-header", "not-a-table", "open-quote"):
            return document.text
        is_yaml = code in ("plant-file", "not-a-table") or filename.lower().endswith((".yaml", ".yml", ".json"))
        raise (fault if fault and is_yaml and fault.findings[0].code != "not-text" else error) from None

"""A plant's tags as a table of text, as its file spells them, and an edited table as changes to that file."""

from collections.abc import Mapping
from typing import Any

from modelsvc.authoring.rendering import inline
from modelsvc.authoring.sheets import Layout, read_sheet
from modelsvc.findings import Finding, InputError, did_you_mean, refusal
from modelsvc.plant.document import read_document
from modelsvc.plant.model import Plant
from modelsvc.plant.validation import MAX_FINDINGS

Cells = Mapping[str, Mapping[str, str]]  # by tag and key

_HEADINGS = {
    "variable": ("variable", "reads"),
    "unit": ("unit", "units", "uom"),
    "sigma": ("sigma", "σ", "standard deviation"),
    "min": ("min", "minimum", "range from"),
    "max": ("max", "maximum", "range to"),
    "out_of_service": ("out of service",),
    "steady_within": ("steady within", "key tag"),
    "valid_for": ("valid for", "lab age"),
    "description": ("description", "service"),
    "density": ("density",),
    "dp_meter": ("dp meter",),
}
KEYS = tuple(_HEADINGS)
ORIGIN = "copied_from"  # the column that says which revision a download was of
TAGS = Layout(
    what="a list of tags",
    headings={"tag": ("tag", "name", "tag name"), **_HEADINGS, ORIGIN: ("copied from",)},
    is_header=lambda columns: "tag" in columns and len(columns) > 1,
    numeric=("sigma", "min", "max", "steady_within", "valid_for", "density"),
    advice=f"Give a CSV or xlsx table with the column tag, and any of {', '.join(KEYS)}.",
)
_SWITCH = dict.fromkeys(("true", "yes", "y", "x", "1", "on", "wahr", "ja", "vrai", "oui"), "true")
_SWITCH |= dict.fromkeys(("false", "no", "n", "0", "off", "falsch", "nein", "faux", "non"), "")


def tag_cells(plant: Plant) -> dict[str, dict[str, str]]:
    """A key that the file leaves out is blank."""
    cells = {}
    for name in plant.spec.tags:
        tag, given = plant.tags[name], plant.document.data["tags"][name]
        cells[name] = {key: given.get(key) or "" for key in KEYS}
        cells[name]["out_of_service"] = "true" if tag.spec.out_of_service else ""
        cells[name]["dp_meter"] = cell_text(given.get("dp_meter"))
        if isinstance(given.get("sigma"), dict):
            sigma = tag.spec.sigma
            parts = [f"{sigma.absolute:.15g}"] * bool(sigma.absolute)
            cells[name]["sigma"] = " and ".join(parts + [f"{100 * sigma.of_reading:.15g}%"] * bool(sigma.of_reading))
    return cells


def tag_changes(plant: Plant, cells: Cells) -> dict[tuple[str, ...], str | dict[str, Any] | None]:
    """For `edited`: the cells that differ from the plant's. A blank one removes its key."""
    now = tag_cells(plant)
    return {
        ("tags", name, key): _as_written(key, cell.strip()) or None
        for name, row in cells.items()
        for key, cell in row.items()
        if _meaning(key, cell) != _meaning(key, now.get(name, {}).get(key, ""))
    }


def _as_written(key: str, cell: str) -> str | dict[str, Any]:
    """A meter's keys as a mapping. Any other text goes into the file as it is, whose check says what is wrong."""
    if key != "dp_meter" or ":" not in cell:
        return cell
    try:
        return read_document(f"dp_meter: {{{cell.strip('{}')}}}").data["dp_meter"]
    except InputError:
        return cell


def cell_text(value: str | dict[str, Any] | None) -> str:
    """A value of the file as a cell. A meter's keys read `design_pressure: 40 barg, design_temperature: 400 degC`."""
    return inline(value).removeprefix("{").removesuffix("}") if isinstance(value, dict) else value or ""


def _meaning(key: str, cell: str) -> str | float:
    """A spreadsheet saves 1.0 as 1, and a form field drops line ends."""
    try:
        return float(cell) if key in TAGS.numeric else "".join(cell.strip().splitlines())
    except ValueError:
        return cell.replace(" ", "")


def read_tags(content: bytes, filename: str, plant: Plant) -> tuple[Cells, set[str]]:
    """The cells of a spreadsheet, and the origins that it names. A tag that the plant lacks needs its variable."""
    sheet = read_sheet(content, filename, TAGS)
    if unplaced := [*sheet.ignored, *(f"{key} ({bracket})" for key, bracket in sheet.brackets.items() if bracket)]:
        raise refusal("unknown-column", f'{filename} has the unknown column "{unplaced[0]}".', TAGS.advice)
    cells: dict[str, dict[str, str]] = {}
    findings = []
    for line, row in sheet.rows.items():
        name, fault = row["tag"], None
        if not name:
            fault = "This row has no tag.", "Name it, or remove the row."
        elif name in cells:
            fault = f"{name} is listed twice.", "Keep one row."
        elif name not in plant.tags and not row.get("variable"):
            hint = did_you_mean(name, plant.tags) or "To add it, give its variable and sigma."
            fault = f"{name} is not a tag of this plant.", hint
        if fault:
            findings.append(Finding(code="tag", subject=name, message=fault[0], next_step=fault[1], line=line))
            if len(findings) == MAX_FINDINGS:
                break
        cells[name] = {key: row[key] for key in KEYS if key in row}
        if switch := row.get("out_of_service"):
            cells[name]["out_of_service"] = _SWITCH.get(switch.casefold(), switch)
    if findings:
        raise InputError(*findings)
    return cells, {row[ORIGIN] for row in sheet.rows.values() if row.get(ORIGIN)}

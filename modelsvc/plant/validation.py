"""Check a document against the schema, and word every fault for the person who wrote it."""

from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from modelsvc.algebra.system import Section
from modelsvc.findings import Finding, InputError, did_you_mean
from modelsvc.plant.document import Document, Path
from modelsvc.plant.schema import PlantSpec

MAX_FINDINGS = 50
_WANTED = {
    "float_parsing": "a number",
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_parsing": "a whole number",
    "bool_parsing": "true or false",
    "string_type": "text",
    "list_type": "a list, such as [A, B]",
    "tuple_type": "a list, such as [A, B]",
    "dict_type": "names with values, such as {A: 1}",
    "model_type": "keys with values, such as {min: 1}",
    "model_attributes_type": "keys with values",
}


def validate(document: Document) -> PlantSpec:
    # A section or a declaration left blank is an empty one.
    data = {key: value for key, value in document.data.items() if value is not None}
    for section in ("variables", "streams", "components", "limits"):
        if isinstance(data.get(section), dict):
            data[section] = {name: {} if entry is None else entry for name, entry in data[section].items()}
    try:
        return PlantSpec.model_validate(data)
    except ValidationError as error:
        findings = [_finding(document, fault) for fault in error.errors()[:MAX_FINDINGS]]
        raise InputError(*sorted(findings, key=lambda finding: finding.line or 0)) from None


def _finding(document: Document, fault: ErrorDetails) -> Finding:
    path: Path = fault["loc"]
    if path[:1] == ("equipment",):
        path = (*path[:2], *path[3:])  # pydantic puts the unit's type in between
    place = " > ".join(map(str, path))
    message, next_step = _wording(fault, place, " > ".join(map(str, path[:-1])) or "the plant")
    return Finding(code="schema", subject=place, message=message, next_step=next_step, line=document.line(*path))


def _wording(fault: ErrorDetails, place: str, parent: str) -> tuple[str, str]:
    kind, given, key = fault["type"], fault["input"], str(fault["loc"][-1])
    context: dict[str, Any] = fault.get("ctx", {})
    if kind == "missing":
        return (f"{parent} is too short." if key.isdigit() else f"{parent} lacks {key}."), ""
    if kind == "extra_forbidden":
        # Inside braces a comma ends the value, and what follows it becomes a key without one.
        split = "Write decimals with a point, and put quotes around text that holds a comma." if given is None else ""
        return f'{parent} has the unknown key "{key}".', split or did_you_mean(key, _keys(Section))
    if kind == "union_tag_not_found":
        return f"{place} lacks type.", ""
    if kind == "union_tag_invalid":
        return f'{place} has the unknown type "{context["tag"]}".', f"Use one of {context['expected_tags']}."
    if kind in _WANTED:
        shown = f', not "{given[:60]}"' if isinstance(given, str) else ", but is blank" if given is None else ""
        hint = "Write decimals with a point." if kind == "float_parsing" and "," in given else ""
        return f"{place} must be {_WANTED[kind]}{shown}.", hint
    reason = fault["msg"].removeprefix("Value error, ").replace("Input should", "it must")
    return f"{place}: {reason}.", ""


def _keys(model: type[BaseModel]) -> set[str]:
    own = {field.alias or name for name, field in model.model_fields.items()}
    return own.union(*map(_keys, model.__subclasses__()))

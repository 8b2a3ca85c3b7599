"""Whether a temperature or a pressure counts from its unit's zero: 30 K is -243.15 °C, but a rise of 30 K is 30 °C."""

import re
from collections import defaultdict

from modelsvc.plant.model import Plant, Tag

_STATE = re.compile(r"(?:temperature|pressure|(?:dew|boiling|bubble|flash|melting|freezing) point)$")
_DIFFERENCE = re.compile(
    r"diff|delta|δ|∆|lmtd|rise|drop|approach|superheat\b|subcool|\b(?:d[tp]\w*|td\w*|log\w*|mean|excess|lift|loss|gain"
    r"|change|range|spread|margin|offset|bias|error|correction|deviation|driving|across|between|over|above|below"
    r"|minus|less|elevation|depression|exotherm|glide|pinch)\b"
)
# ISA 5.1's letters for an indicator, transmitter, element or controller. That of a difference has a D: TDI, PDT.
_STATE_TAG = re.compile(r"(?<![A-Z])[TP](?:I|T|E|C|IC|IT|R|RC)(?![A-Z])")


def counts_from_zero(plant: Plant, name: str) -> bool | None:
    """True for a temperature or pressure, False for a difference of two, and None where the file does not tell."""
    given = plant.spec.variables.get(name)
    if plant.variables[name].difference:
        return False
    if given is None or given.difference is False or _is_of_flowsheet(plant, name, given.unit):
        return True  # the flowsheet marks its differences
    tags = plant.derived(_tags_by_variable).get(name, [])
    if any(tag.to_variable.offset for tag in tags):
        return True  # every reconciliation takes it so, as it does a variable in K that is read in degC
    texts = [text.replace("_", " ").lower() for text in (name, given.description, *(t.spec.description for t in tags))]
    if any(_DIFFERENCE.search(text) for text in texts):
        return None
    is_called_so = any(_STATE.search(text) for text in texts) or any(_STATE_TAG.search(tag.name) for tag in tags)
    return True if is_called_so else None


def _is_of_flowsheet(plant: Plant, name: str, given_unit: str) -> bool:
    """Whether an entry under `variables` only amends one that a stream or a unit made."""
    if not given_unit:
        return bool(plant.variables[name].unit)
    stream, _, quantity = name.rpartition(".")
    return stream in plant.flowsheet.streams and quantity in plant.flowsheet.streams[stream].quantities


def _tags_by_variable(plant: Plant) -> dict[str, list[Tag]]:
    tags = defaultdict(list)
    for tag in plant.tags.values():
        tags[tag.variable].append(tag)
    return tags

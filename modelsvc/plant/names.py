"""What people call a plant's streams, units and variables: "R3 inlet temperature" for S27.T.

A description in the plant file comes first. Without one, a name is made from the place on the flowsheet.
"""

import re
from collections import Counter

from modelsvc.algebra.system import Variable
from modelsvc.equipment.flowsheet import Flowsheet
from modelsvc.plant.model import Plant

_LONGEST_NOUN = 40  # characters. A longer description is a remark, and another word cannot follow it
_PHRASE = re.compile(r"[,;:(]|\b(?:of|to|from|for|by|in|at|on|with|against|after|before|over|between|that|which|and)\b")
_USUALLY_CALLED = {"UA": "UA", "hot_end": "hot-end approach", "cold_end": "cold-end approach"}


def variable_names(plant: Plant) -> dict[str, str]:
    """The plain name of each variable. No two are the same."""
    return plant.derived(_variable_names)


def part_names(plant: Plant) -> dict[str, str]:
    """The plain name of each stream and unit."""
    return plant.derived(_part_names)


def _part_names(plant: Plant) -> dict[str, str]:
    flowsheet = plant.flowsheet
    streams = {
        name: stream.spec.description or _as_words(name) or _place_of(name, flowsheet)
        for name, stream in flowsheet.streams.items()
    }
    units = {name: unit.description or _as_words(name) or name for name, unit in flowsheet.units.items()}
    return _told_apart(streams | units)


def _variable_names(plant: Plant) -> dict[str, str]:
    return _told_apart({name: _name_of(variable, plant) for name, variable in plant.variables.items()})


def _name_of(variable: Variable, plant: Plant) -> str:
    given = plant.spec.variables.get(variable.name)
    if given and given.description:
        return given.description
    owner = _owner_of(variable.name, plant)
    _, colon, quantity = variable.description.rpartition(": ")
    if not (owner and colon):
        return _capital(variable.description) if colon else _as_words(variable.name) or variable.name
    place = _noun_for(owner, plant)
    if inner := re.match(rf"{re.escape(owner)}\.(\S+): ", variable.description):  # a stream inside a unit
        place = f"{place} {inner[1].replace('.', ' ')}"
    quantity = _in_plant_words(quantity, variable.name.removeprefix(f"{owner}."), variable.unit, plant)
    first, _, rest = quantity.partition(" ")
    if rest and first in place.lower().split():  # not "Catalyst bed catalyst activity"
        quantity = rest
    return f"{place}: {quantity}" if _PHRASE.search(place) or _PHRASE.search(quantity) else f"{place} {quantity}"


def _owner_of(name: str, plant: Plant) -> str:
    """The stream or unit that made the variable. Its own name may have a dot in it."""
    while name := name.rpartition(".")[0]:
        if name in plant.flowsheet.streams or name in plant.flowsheet.units:
            return name
    return ""


def _noun_for(part: str, plant: Plant) -> str:
    """A unit whose description is a phrase, such as "Crude against kerosene", is known by its own name."""
    name = part_names(plant)[part]
    is_remark = len(name) > _LONGEST_NOUN or (part in plant.flowsheet.units and _PHRASE.search(name))
    return _as_words(part) or part if is_remark else name


def _in_plant_words(quantity: str, key: str, unit: str, plant: Plant) -> str:
    """A few words for what a stream or a unit describes at length. `key` is what follows the dot, as in E1.UA."""
    if key == "F" and "mol" in unit:
        return "molar flow"
    if key in _USUALLY_CALLED:
        return _USUALLY_CALLED[key]
    what, _, component = quantity.partition(" of ")
    if what in ("temperature", "pressure") and component:
        return f"{component} {what}"  # of a stage
    if component not in plant.spec.components:
        return key.replace("_", " ") if _PHRASE.search(quantity) and _as_words(key) else quantity
    # A description such as "paraffins, as heptane" names the component before its comma.
    called = plant.spec.components[component].description.partition(",")[0]
    is_name = called and len(component) <= 2 and not _PHRASE.search(called)
    return f"{called if is_name else component} {what}"


def _place_of(stream: str, flowsheet: Flowsheet) -> str:
    """Such as "R3 inlet" or "E1 hot outlet": the first of its ends at which no other stream could be meant."""
    ends = [(flowsheet.destination.get(stream), 0, "inlet"), (flowsheet.source.get(stream), 1, "outlet")]
    ends = [end for end in ends if end[0] is not None]
    for unit, side, port in ends:
        equipment = flowsheet.units[str(unit)]
        if [name for passage in equipment.passages() for name in passage[side]] == [stream]:
            return f"{unit} {port}"
    for unit, _, port in ends:
        for key, streams in vars(flowsheet.units[str(unit)]).items():
            if streams in (stream, [stream]) and re.fullmatch(r"\w+_(in|out)", key):
                return f"{unit} {key.rpartition('_')[0].replace('_', ' ')} {port}"
    if len(ends) == 2:
        return f"{flowsheet.source[stream]} to {flowsheet.destination[stream]}"
    return f"{ends[0][0]} {ends[0][2]} {stream}" if ends else stream


def _as_words(name: str) -> str:
    """`feed_flow` as "Feed flow". Empty for a name such as S27 or Tout, which holds no word."""
    is_words = re.fullmatch(r"[^\W_]+(?:[_ ][^\W_]+)*", name) and re.search(r"[a-z]{4}", name)
    return _capital(name.replace("_", " ")) if is_words else ""


def _capital(text: str) -> str:
    """Leaves a word such as pH or dP as it is."""
    return text if text[1:2].isupper() else text[:1].upper() + text[1:]


def _told_apart(names: dict[str, str]) -> dict[str, str]:
    uses = Counter(names.values())
    return {key: name if uses[name] == 1 or name == key else f"{name} ({key})" for key, name in names.items()}

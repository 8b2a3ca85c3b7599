"""The next step for a name that is no variable, and for a tag whose unit does not fit the one that it reads."""

import re
from collections.abc import Mapping

from modelsvc.algebra.system import System, Variable
from modelsvc.algebra.units import converts
from modelsvc.findings import did_you_mean, listing
from modelsvc.plant.meters import MASS, VOLUME, flow_basis, standard_volume
from modelsvc.plant.schema import TagSpec
from modelsvc.thermo.streams import Stream

_SURELY = 0.8  # how alike a misspelt quantity is. "T" and "F" are not
_KINDS_WITH = {"T": "heat, vapor, liquid or steam", "P": "vapor, liquid or steam", "x": "blend, vapor or liquid"}


def about_unknown_variable(name: str, system: System, streams: Mapping[str, Stream]) -> str:
    owner, quantities = name, dict[str, Variable]()
    while "." in owner and not (quantities and (owner in streams or "." not in owner)):
        owner = owner.rpartition(".")[0]
        quantities = _quantities_of(owner, system)
    if not quantities:
        return did_you_mean(name, [*system.variables, *system.offers]) or "Declare it under variables."
    quantity = name.removeprefix(f"{owner}.")
    if close := did_you_mean(quantity, quantities, _SURELY):
        return close.replace("mean ", f"mean {owner}.", 1)
    has = f"{owner} has {listing(quantities, most=16)}."
    lacks = quantity.partition(".")[0]
    if owner in streams and lacks in _KINDS_WITH and streams[owner].kind not in _KINDS_WITH[lacks]:
        return f"{has} For {lacks}, make it a {_KINDS_WITH[lacks]} stream."
    return has


def about_bare_name(text: str, system: System) -> str:
    """For a faulty expression that holds a name such as P-1.power, which reads as a subtraction. Else nothing."""
    unquoted = re.sub("`[^`]*`", "", text)
    odd = (name for name in (*system.variables, *system.offers) if re.search(r"^\d|[^\w.]", name))
    bare = [name for name in odd if name in unquoted and re.search(rf"(?<![\w.]){re.escape(name)}(?![\w.])", unquoted)]
    return f"Put the name in backticks, as `{bare[0]}`." if bare else ""


def about_tag_as_variable(text: str, tags: Mapping[str, TagSpec], system: System) -> str:
    """For a name or a faulty expression that holds a tag such as FI-101 in place of a variable. Else nothing."""
    for name, tag in tags.items():
        is_only_a_tag = name in text and not system.has(name) and system.has(tag.variable)
        if is_only_a_tag and re.search(rf"(?<![\w.]){re.escape(name)}(?![\w.])", text):
            return f"{name} is a tag. Write the variable that it reads, {tag.variable}."
    return ""


def about_wrong_unit(unit: str, variable: Variable, system: System) -> str:
    """`unit` is that of a tag, and does not convert to the variable's."""
    owner = variable.name.rpartition(".")[0]
    fitting = [
        each.name
        for quantity, each in _quantities_of(owner, system).items()
        if "." not in quantity and each.unit and converts(unit, each.unit)
    ]
    if fitting:
        return f"Let it read {fitting[0]}."
    if {flow_basis(unit), flow_basis(variable.unit)} == {MASS, VOLUME}:
        return "Give the tag a density: in kg/m3, or the name of a variable."
    if flow_basis(variable.unit) == MASS and standard_volume(unit):
        return "Give the tag a density: in kg/m3 at the reference conditions of its unit."
    return f"Give a unit that converts to {variable.unit}, or define a variable in {unit} by an equation."


def _quantities_of(owner: str, system: System) -> dict[str, Variable]:
    """What a stream or a unit has or offers, by the rest of its dotted name."""
    variables = [*system.variables.values(), *(variable for variable, _ in system.offers.values())]
    prefix = f"{owner}."
    return {
        each.name.removeprefix(prefix): each for each in variables if each.name.startswith(prefix) and not each.internal
    }

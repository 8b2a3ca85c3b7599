"""The unit in which a flow adds up."""

import re
from dataclasses import dataclass

from modelsvc.algebra.units import converts, is_known


@dataclass(frozen=True)
class Amount:
    """An hour at a flow of 1 `rate` gives 1 `unit`."""

    unit: str
    rate: str


TONNES = Amount("t", "t/h")
_USUAL = (TONNES, Amount("m3", "m3/h"), Amount("kmol", "kmol/h"), Amount("MWh", "MW"))
_TOO_SMALL = ("g", "kg", "l", "ml", "mol", "j", "kj")  # for a month's total
_PER_TIME = re.compile(r"([^/]+?)\s*/\s*(?:s|sec|min|h|hr|hour|d|day|y|yr|year)", re.IGNORECASE)
_BARRELS = re.compile(r"k?bp(?:h|d|sd)", re.IGNORECASE)


def amount_of(flow_unit: str) -> Amount | None:
    """None unless the unit is one of mass, volume, moles or energy in time, or counts things such as $/h."""
    usual = next((each for each in _USUAL if converts(flow_unit, each.rate)), None)
    match = _PER_TIME.fullmatch("bbl/h" if _BARRELS.fullmatch(flow_unit) else flow_unit.strip())
    if not match or match[1].lower() in _TOO_SMALL:
        return usual
    own = Amount(match[1], f"{match[1]}/h")
    return own if (usual or not is_known(own.unit)) and converts(flow_unit, own.rate) else usual

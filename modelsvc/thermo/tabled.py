"""The constants that the `chemicals` package tables as single numbers, each with its table and any doubt about it."""

import math
from typing import Any, NamedTuple

import chemicals
from chemicals import dippr, heat_capacity, phase_change

from modelsvc.findings import significant
from modelsvc.thermo.components import REFERENCE_TEMPERATURE

_TITLES = {
    "ATCT_G": "the Active Thermochemical Tables",
    "ATCT_L": "the Active Thermochemical Tables",
    "API_TDB_G": "the API Technical Data Book",
    "CRC": "the CRC handbook",
    "WEBBOOK": "the NIST WebBook",
    "JANAF": "the JANAF tables",
    "HEOS": "a reference equation of state",
    "IUPAC": "IUPAC's reviews",
    "MATTHEWS": "Matthews's review",
    "PD": "Passut and Danner",
    "PSRK": "the PSRK model's tables",
    "PINAMARTINES": "Pina-Martinez's compilation",
    "YAWS": "Yaws's compilation",
    "ACENTRIC_DEFINITION": "a fitted vapor pressure curve",
}
# Two methods predict from the structure. TRC's enthalpies of formation are far from all others: methane's is
# -66.6 MJ/kmol against -74.5, and hexane's -130 against -167.
_NEVER = ("JOBACK", "WILSON_JASPERSON", "TRC")
_PARTLY_ESTIMATED = ("PSRK", "PINAMARTINES", "YAWS", "ACENTRIC_DEFINITION")
_SOUND_FOR_LIQUIDS = ("ATCT_L", "CRC", "JANAF")  # the WebBook's column also holds values of solids and gases
_AGREEMENT = 2.0  # MJ/kmol; the tables' gas and liquid agree this well for four chemicals in five


class Constant(NamedTuple):
    value: Any  # in the plant file's units; None if there is only a doubt to record
    note: str = ""  # where it is from
    valid: list[int] | None = None  # K, from and to
    doubt: str = ""  # why it counts as estimated


Found = Constant | None


def row_of(table: Any, cas: str) -> dict[str, Any]:
    """A chemical's row of a table, with only the cells that have a value. Empty if the table lacks the chemical."""
    row = table.loc[cas].to_dict() if cas in table.index else {}
    return {key: value for key, value in row.items() if isinstance(value, str) or math.isfinite(value)}


def rounded(value: float) -> float:
    return significant(value, 7)


def first_choice(cas: str, what: str, symbol: str, to_our_unit: float = 1.0) -> Found:
    """The package's function `symbol`, from its best table of measurements, or else from one that holds estimates."""
    tables = [table for table in getattr(chemicals, f"{symbol}_methods")(cas) if table not in _NEVER]
    if not tables:
        return None
    table = min(tables, key=lambda each: each in _PARTLY_ESTIMATED)
    value = getattr(chemicals, symbol)(cas, method=table) * to_our_unit
    title = _TITLES.get(table, f"table {table}")
    doubt = f"it is from {title}, where estimates stand among measurements" if table in _PARTLY_ESTIMATED else ""
    return Constant(rounded(value), f"{what} from {title}", doubt=doubt)


def liquid_heat_capacity(cas: str) -> Found:
    tables = {_TITLES["CRC"]: heat_capacity.CRC_standard_data, "Poling": heat_capacity.Cp_data_Poling}
    for title, table in tables.items():
        if value := row_of(table, cas).get("Cpl"):
            return Constant(rounded(value), f"liquid heat capacity at 298 K from {title}")
    row = row_of(heat_capacity.Cp_data_Perry_Table_153_100, cas)
    if row and row["Tmin"] <= REFERENCE_TEMPERATURE <= row["Tmax"]:
        value = dippr.EQ100(REFERENCE_TEMPERATURE, *(row[key] for key in "ABCDE"))
        return Constant(rounded(value / 1000), "liquid heat capacity at 298 K from Perry's table 2-153")
    return None


def vaporization_enthalpy(cas: str) -> Found:
    if value := row_of(phase_change.Hvap_data_CRC, cas).get("Hvap298"):
        return Constant(rounded(value / 1000), f"vaporization enthalpy from {_TITLES['CRC']}")
    row = row_of(phase_change.phase_change_data_Perrys2_150, cas)
    if not row or row["Tc"] <= REFERENCE_TEMPERATURE:
        return None
    value = dippr.EQ106(REFERENCE_TEMPERATURE, row["Tc"], *(row[f"C{i}"] for i in range(1, 5)))
    doubt = f"Perry's curve is extrapolated to 298 K from {row['Tmin']:.0f} K" * (row["Tmin"] > REFERENCE_TEMPERATURE)
    return Constant(rounded(value / 1000), "vaporization enthalpy from Perry's table 2-150", doubt=doubt)


def liquid_formation_enthalpy(cas: str, implied: float) -> Found:
    """The measured value, where the gas's less the heat of vaporization, which is `implied`, misses it.

    A vapor whose molecules pair up, as acetic acid's do, lies below the ideal gas. The liquid then lies below what
    is implied. A miss in the other direction has no such cause, and means that one of the tables is wrong.
    """
    tables = sorted(chemicals.Hfl_methods(cas), key=lambda table: table not in _SOUND_FOR_LIQUIDS)
    if not tables:
        return None
    measured, title = chemicals.Hfl(cas, method=tables[0]) / 1000, _TITLES.get(tables[0], f"table {tables[0]}")
    if abs(implied - measured) <= _AGREEMENT:
        return None
    if measured < implied and tables[0] in _SOUND_FOR_LIQUIDS:
        return Constant(rounded(measured), f"liquid formation enthalpy from {title}")
    return Constant(None, doubt=f"the other constants imply {implied:.1f} MJ/kmol, but {title} has {measured:.1f}")

"""A component's constants from the tables of the `chemicals` package, fitted to our forms where theirs differ."""

import math
from collections.abc import Callable, Collection
from functools import lru_cache
from typing import Any

import chemicals
import numpy as np
import scipy
from chemicals import dippr, heat_capacity, vapor_pressure
from chemicals.elements import simple_formula_parser

from modelsvc.thermo import tabled
from modelsvc.thermo.components import GAS_CONSTANT
from modelsvc.thermo.tabled import Constant, Found, rounded, row_of

HEAT_CAPACITY_RANGE = (200.0, 1500.0)  # K
PRESSURE_RANGE = (0.02, 20.0)  # bar
_DEGREE = 6  # of the heat capacity's polynomial
_LEAST_POINTS = 10  # of Perry's curve within the range of pressures, to fit three constants to


def constants_of(name: str, own: Collection[str]) -> dict[str, Any]:
    """The keys of a component, with their `source`, but for those that the user has given. Raises ValueError."""
    chemical = _identify(" ".join(name.split()))
    found = {key: find(chemical.CASs) for key, find in _PROPERTIES.items() if key not in own}
    if "formation_enthalpy" in found and not found["formation_enthalpy"]:
        raise ValueError(f"the tables have no formation_enthalpy for {name}; give one, or 0 if it does not react")
    of_gas, latent = found.get("formation_enthalpy"), found.get("vaporization_enthalpy")
    if of_gas and latent and "liquid_formation_enthalpy" not in own:
        implied = of_gas.value - latent.value
        found["liquid_formation_enthalpy"] = tabled.liquid_formation_enthalpy(chemical.CASs, implied)
    known = {key: each for key, each in found.items() if each}
    doubts = {key: each.doubt for key, each in known.items() if each.doubt}
    origin = f"{chemical.common_name}, CAS {chemical.CASs}, from chemicals {chemicals.__version__}"
    return {
        "source": "; ".join([origin, *(each.note for each in known.values() if each.note)]),
        "molar_mass": rounded(chemical.MW),
        **{key: each.value for key, each in known.items() if each.value is not None},
        "valid": {key: each.valid for key, each in known.items() if each.valid},
        **({"estimated": doubts} if doubts else {}),
    }


@lru_cache(maxsize=256)
def _identify(name: str) -> Any:
    """The package's synonyms take LPG for alanine and xylene for one isomer, so only a sure match is accepted."""
    try:
        chemical = chemicals.search_chemical(name) if 0 < len(name) <= 200 else None
    except (ValueError, LookupError):
        chemical = None
    if chemical is None:
        raise ValueError(
            f'"{name}" is not a known chemical; give its English name or CAS number, or your own constants'
        )
    rows = (row_of(table, chemical.CASs) for table in (vapor_pressure.Psat_data_Perrys2_8, heat_capacity.TRC_gas_data))
    names = [chemical.CASs, chemical.common_name, chemical.iupac_name, *(row["Chemical"] for row in rows if row)]
    sure = name.casefold().removeprefix("n-") in {each.strip().casefold() for each in names}
    if not sure and not _is_sure_formula(name, chemical.formula):
        meant = f"{chemical.common_name} ({chemical.formula})"
        raise ValueError(f'"{name}" may mean {meant}; if it does, write that name or its CAS number, {chemical.CASs}')
    return chemical


def _is_sure_formula(name: str, formula: str) -> bool:
    """Whether the name is a formula of just one chemical.

    With two carbon atoms a formula has isomers, and a lone letter is more often a lump than an atom.
    """
    atoms = simple_formula_parser(formula)
    plain = name.isalnum() and name[0].isupper() and simple_formula_parser(name) == atoms
    return plain and atoms.get("C", 0) < 2 and sum(atoms.values()) > 1


def _fitted(value: Any, what: str, temperatures: Any, errors: Any) -> Constant:
    worst = math.ceil(1000 * np.abs(errors).max()) / 10
    low, high = round(temperatures[0]), round(temperatures[-1])
    return Constant(value, f"{what} within {worst:g}% from {low} to {high} K", [low, high])


def _vapor_heat_capacity(cas: str) -> Found:
    if not (row := row_of(heat_capacity.TRC_gas_data, cas)):
        return _polings_polynomial(cas)
    kelvin = np.linspace(max(row["Tmin"], HEAT_CAPACITY_RANGE[0]), min(row["Tmax"], HEAT_CAPACITY_RANGE[1]), 100)
    exact = np.array([heat_capacity.TRCCp(each, *(row[f"a{i}"] for i in range(8))) for each in kelvin])
    terms = [rounded(each) for each in np.polynomial.polynomial.polyfit(kelvin / 1000, exact, _DEGREE, w=1 / exact)]
    errors = np.polynomial.polynomial.polyval(kelvin / 1000, terms) / exact - 1
    return _fitted(terms, "vapor heat capacity fits TRC's", kelvin, errors)


def _polings_polynomial(cas: str) -> Found:
    row = row_of(heat_capacity.Cp_data_Poling, cas)
    if "a0" not in row:
        return None
    span = f" from {row['Tmin']:.0f} to {row['Tmax']:.0f} K" if "Tmin" in row else ""  # a noble gas's has no limits
    terms = [rounded(GAS_CONSTANT * row[f"a{power}"] * 1000**power) for power in range(5)]
    return Constant(terms, f"Poling's vapor heat capacity{span}", _tabled_range(row))


def _tabled_range(row: dict[str, Any]) -> list[int] | None:
    return [round(row["Tmin"]), round(row["Tmax"])] if "Tmin" in row else None


def _antoine(cas: str) -> Found:
    """Tabled Antoine constants end near 2 bar, so the wider curve of Perry's table 2-8 is fitted where it exists."""
    if row := row_of(vapor_pressure.Psat_data_Perrys2_8, cas):
        kelvin = np.linspace(row["Tmin"], row["Tmax"], 400)
        bar = np.array([dippr.EQ101(each, *(row[f"C{i}"] for i in range(1, 6))) for each in kelvin]) / 1e5
        inside = (bar >= PRESSURE_RANGE[0]) & (bar <= PRESSURE_RANGE[1])
        if inside.sum() > _LEAST_POINTS:
            return _fit_antoine(kelvin[inside], np.log10(bar[inside]))
    if row := row_of(vapor_pressure.Psat_data_AntoinePoling, cas):
        note = f"Poling's Antoine constants hold from {row['Tmin']:.0f} to {row['Tmax']:.0f} K"
        return Constant([rounded(row["A"] - 5), row["B"], row["C"]], note, _tabled_range(row))  # tabled in Pa
    return None


def _fit_antoine(kelvin: Any, logarithm: Any) -> Found:
    def fit(c: float) -> tuple[list[float], Any]:
        a, b = np.polynomial.polynomial.polyfit(-1 / (kelvin + c), logarithm, 1)
        return [rounded(a), rounded(b), rounded(c)], a - b / (kelvin + c) - logarithm

    # The pole at T = -C stays below 100 K, the coldest that a stream can be.
    bounds = (-min(0.5 * kelvin[0], 95), 50)
    constants, misses = fit(
        scipy.optimize.minimize_scalar(lambda c: np.sum(fit(c)[1] ** 2), bounds=bounds, method="bounded").x
    )
    return _fitted(constants, "vapor pressure fits Perry's table 2-8", kelvin, 10**misses - 1)


_PROPERTIES: dict[str, Callable[[str], Found]] = {
    "vapor_heat_capacity": _vapor_heat_capacity,
    "liquid_heat_capacity": tabled.liquid_heat_capacity,
    "formation_enthalpy": lambda cas: tabled.first_choice(cas, "formation enthalpy", "Hfg", 1e-3),
    "vaporization_enthalpy": tabled.vaporization_enthalpy,
    "antoine": _antoine,
    "critical_temperature": lambda cas: tabled.first_choice(cas, "critical temperature", "Tc"),
    "critical_pressure": lambda cas: tabled.first_choice(cas, "critical pressure", "Pc", 1e-5),
    "acentric_factor": lambda cas: tabled.first_choice(cas, "acentric factor", "omega"),
}

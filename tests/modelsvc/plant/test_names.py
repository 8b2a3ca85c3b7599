from math import inf

import pytest

import modelsvc
from modelsvc.plant import counts_from_zero, part_names, physical_bounds, variable_names

BARE = """
name: No descriptions
streams: {S1: &oil {kind: heat, heat_capacity: 2}, S2: *oil, S3: *oil, S4: *oil, S5: *oil, S6: *oil, hot_product: *oil}
equipment:
  E1: {type: exchanger, cold_in: S1, cold_out: S2, hot_in: S4, hot_out: S5, UA: 50}
  H1: {type: heater, in: S2, out: S3}
  X1: {type: splitter, in: S3, out: [S6, hot_product]}
variables:
  S2.T: {unit: K, max: 900}
  fuel_use: {unit: kW}
  Q: {unit: kW}
  a: {description: Yield}
  b: {description: Yield}
"""


def test_a_plant_without_descriptions_is_named_from_its_flowsheet():
    plant = modelsvc.parse_plant(BARE)
    expected = {
        "S1.T": "E1 cold inlet temperature",
        "S2.T": "H1 inlet temperature",
        "S5.F": "E1 hot outlet flow",
        "S6.F": "X1 outlet S6 flow",
        "hot_product.T": "Hot product temperature",
        "H1.duty": "H1 duty",
        "E1.hot_end": "E1 hot-end approach",
        "fuel_use": "Fuel use",
        "Q": "Q",
        "a": "Yield (a)",
    }
    assert {name: variable_names(plant)[name] for name in expected} == expected
    assert part_names(plant)["S3"] == "X1 inlet"
    assert [counts_from_zero(plant, name) for name in ("S1.T", "S2.T", "E1.hot_end")] == [True, True, False]


@pytest.fixture(scope="module")
def reformer():
    return modelsvc.load_plant("reformer")


def test_a_fraction_ends_at_one_and_a_mass_flow_at_zero(reformer):
    expected = {"S54.x.H": (0, 1), "S53.mass_flow.H": (0, inf), "C1.efficiency": (0, 1), "H1.duty": (-inf, inf)}
    assert {name: physical_bounds(reformer, name) for name in expected} == expected


def test_descriptions_come_first(reformer):
    names = variable_names(reformer)
    assert names["S27.T"] == "R3 inlet temperature"
    assert names["feed_flow"] == "Feed"
    assert names["S1.F"] == "Feed molar flow"
    assert names["S1.x.N"] == "Feed naphthenes fraction"
    assert names["C1.efficiency"] == "Recycle compressor isentropic efficiency"
    assert len(set(names.values())) == len(names)


@pytest.mark.parametrize(
    ("variable", "tag", "expected"),
    [
        ("x: {unit: K}", "", None),
        ("x: {unit: degC}", "", None),
        ("x: {unit: K, difference: true}", "TI-1: {variable: x, sigma: 1}", False),
        ("x: {unit: K, difference: false}", "", True),
        ("x: {unit: K}", "A: {variable: x, unit: degC, sigma: 1}", True),
        ("x: {unit: K}", "21TI104.PV: {variable: x, sigma: 1}", True),
        ("x: {unit: K}", "TDI-1: {variable: x, sigma: 1}", None),
        ("x: {unit: K}", "TI-1: {variable: x, sigma: 1, description: Rise over the bed}", None),
        ("dT1: {unit: K}", "TI-1: {variable: dT1, sigma: 1}", None),
        ("x: {unit: K, description: Cold inlet temperature}", "", True),
        ("outlet_temperature: {unit: K}", "", True),
        ("x: {unit: K, description: Approach temperature}", "", None),
        ("x: {unit: K, description: Log mean temperature}", "", None),
        ("x: {unit: K, description: Temperature rise}", "", None),
    ],
)
def test_a_variable_is_taken_for_a_temperature_only_where_the_file_says_so(variable, tag, expected):
    plant = modelsvc.parse_plant(f"name: P\nvariables: {{{variable}}}\ntags: {{{tag}}}")
    assert counts_from_zero(plant, next(iter(plant.variables))) is expected

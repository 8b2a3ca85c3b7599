"""Volume meters and differential-pressure meters, against the formulas of a flow computer."""

import math

import numpy as np
import pytest
from pytest import approx

from modelsvc import InputError, parse_plant, reconcile, simulate
from modelsvc.drawing.survey import diagram_of

LINE = "streams: {a: , b: }\nequipment: {N: {type: node, in: a, out: b}}\n"
STEAM = "streams: {a: steam}\n"
GAS = """
components: {L: {molar_mass: 16, vapor_heat_capacity: [35]}, H: {molar_mass: 44, vapor_heat_capacity: [70]}}
streams: {a: vapor}
design: {a.F: 1, a.P: 8, a.T: 330, a.x.L: 0.75}
"""
BY_HAND = """
variables: {F: {unit: Nm3/h}, P: {unit: psig}, T: {unit: degF}, M: {unit: kg/kmol}}
design: {F: 1000, P: 100, T: 140, M: 22}
"""
SIZED = "design_pressure: 5 bara, design_temperature: 300 K"
# kg/m3 by IAPWS-95, which is within 0.05% of the industrial tables here.
AT_40_BARG_400_C, AT_35_BAR_360_C, SATURATED_10_BAR, SATURATED_8_BAR = 13.9848, 12.7567, 5.1450, 4.1608


def plant_of(text):
    return parse_plant(f"name: X\n{text}")


def shown(text, keys):
    """What a sound meter with these keys reads in the design case."""
    plant = plant_of(f"{text}tags:\n  FI: {{sigma: 1, {keys}}}")
    tag, simulation = plant.tags["FI"], simulate(plant, solver="ipopt")
    assert [each.code for each in simulation.findings] == []
    return tag.to_variable.back(simulation.variables[tag.variable].value)


def fitted(plant, readings):
    (result,) = reconcile(plant, readings, solver="ipopt")
    assert result.status == "solved"
    return result


def test_a_constant_density_converts_either_way_and_adds_no_variable():
    text = LINE + "design: {a.F: 85}\n"
    assert shown(text, "variable: a.F, unit: m3/h, density: 850") == approx(100)
    assert shown(text, "variable: a.F, unit: BPD, density: 850") == approx(2400 / 0.158987295)
    assert shown(text, "variable: a.F, unit: Sm3/d, density: 850") == approx(2400)
    assert shown(text, "variable: a.F, unit: kNm3/h, density: 0.8") == approx(106.25)
    assert shown(text, "variable: a.F, unit: scfh, density: 0.8") == approx(106_250 / 0.3048**3)
    by_volume = "variables: {Q: {unit: m3/h}}\ndesign: {Q: 100}\n"
    assert shown(by_volume, "variable: Q, unit: kg/s, density: 900") == approx(25)
    assert len(plant_of(LINE + "tags: {FI: {variable: a.F, unit: m3/h, density: 850, sigma: 1}}").variables) == 2


def test_the_error_of_a_shared_density_does_not_average_away():
    plant = plant_of(
        LINE + "variables: {rho: {unit: g/cm3, prior: {value: 0.85, sigma: 0.017}}}\ntags:\n"
        "  A: {variable: a.F, unit: m3/h, density: rho, sigma: 1}\n"
        "  B: {variable: b.F, unit: m3/h, density: rho, sigma: 1}"
    )
    flow = fitted(plant, {"A": 99.5, "B": 100.5}).variables["a.F"]
    assert (flow.value, flow.sigma) == approx((85, 85 * math.hypot(0.02, 0.01 / math.sqrt(2))), rel=1e-4)


def test_steam_is_compensated_by_its_tables():
    text = STEAM + "design: {a.F: 50, a.P: 35, a.T: 633.15}\n"
    keys = "variable: a.F, dp_meter: {design_pressure: 40 barg, design_temperature: 400 degC}"
    assert shown(text, keys) == approx(50 * math.sqrt(AT_40_BARG_400_C / AT_35_BAR_360_C), rel=3e-4)
    saturated = STEAM + "design: {a.F: 50, a.P: 8, a.quality: 1}\n"
    keys = "variable: a.F, dp_meter: {design_pressure: 10 bar}"
    assert shown(saturated, keys) == approx(50 * math.sqrt(SATURATED_10_BAR / SATURATED_8_BAR), rel=3e-4)


@pytest.mark.parametrize("variable", ["a.F", "a.mass_flow", "a.volume_flow"])
def test_a_gas_meter_reads_the_same_whichever_flow_it_is_put_on(variable):
    # A flow computer multiplies mass by the root of (P/Pd)(Td/T)(M/Md). For a normal volume the last is Md/M.
    state, heavier = 8 / 5 * 300 / 330, 23 / 20
    actual_volume = 3600 * 8.314462618 * 330 / 800
    for unit, true, factor in [
        ("t/h", 3.6 * 23, state * heavier),
        ("Nm3/h", 3600 * 22.41397, state / heavier),
        ("m3/h", actual_volume, 1 / (state * heavier)),
    ]:
        keys = f"variable: {variable}, unit: {unit}, dp_meter: {{{SIZED}, design_molar_mass: 20}}"
        assert shown(GAS, keys) == approx(true / math.sqrt(factor))


def test_a_real_gas_is_compensated_for_its_compressibility_too():
    methane = (
        "properties: peng-robinson\ncomponents:\n  C1: {molar_mass: 16.043, vapor_heat_capacity: [35],\n"
        "    critical_temperature: 190.564, critical_pressure: 45.99, acentric_factor: 0.011}\n"
        "streams: {a: vapor}\ndesign: {a.F: 1, a.P: 100, a.T: 280}\n"
    )

    def compressibility(bar, kelvin):
        reduced, slope = kelvin / 190.564, 0.37464 + 1.54226 * 0.011 - 0.26992 * 0.011**2
        a = 0.457236 * (1 + slope * (1 - reduced**0.5)) ** 2 * bar / 45.99 / reduced**2
        b = 0.077796 * bar / 45.99 / reduced
        return np.roots([1, b - 1, a - 3 * b**2 - 2 * b, b**3 + b**2 - a * b]).real.max()

    ratio = 60 / (300 * compressibility(60, 300)) / (100 / (280 * compressibility(100, 280)))
    keys = "variable: a.F, dp_meter: {design_pressure: 60 bar, design_temperature: 300 K}"
    assert shown(methane, keys) == approx(math.sqrt(ratio), rel=1e-5)


def test_a_hand_written_gas_is_compensated_as_an_ideal_one():
    state = (100 * 0.06894757 + 1.01325) / 5 * 300 / 333.15
    keys = f"variable: F, dp_meter: {{{SIZED}, pressure: P, temperature: T"
    assert shown(BY_HAND, keys + "}") == approx(1000 / math.sqrt(state))
    assert shown(BY_HAND, keys + ", molar_mass: M, design_molar_mass: 20}") == approx(1000 / math.sqrt(state / 1.1))


def test_a_liquid_is_compensated_from_its_design_density():
    text, keys = LINE + "design: {a.F: 81}\n", "variable: a.F, density: 810, dp_meter: {design_density: 1000}"
    assert shown(text, keys) == approx(90)
    assert shown(text, keys + ", unit: m3/h") == approx(90)


HEADER = """
streams: {a: steam, b: steam, c: steam}
equipment: {S: {type: splitter, in: a, out: [b, c]}}
tags:
  FA: {variable: a.F, sigma: 0.3, dp_meter: {design_pressure: 40 barg, design_temperature: 400 degC}}
  FB: {variable: b.F, sigma: 0.3}
  FC: {variable: c.F, sigma: 0.3}
  P1: {variable: a.P, sigma: 0.1}
  P2: {variable: b.P, sigma: 0.1}
  T1: {variable: a.T, sigma: 1}
  T2: {variable: c.T, sigma: 1}
"""
OFF_DESIGN = {"FA": 50 * math.sqrt(AT_40_BARG_400_C / AT_35_BAR_360_C), "FB": 30, "FC": 20}
OFF_DESIGN |= {"P1": 35, "P2": 35, "T1": 633.15, "T2": 633.15}


def test_it_follows_the_reconciled_pressure_and_not_a_faulty_gauge():
    plant = plant_of(HEADER)
    assert fitted(plant, OFF_DESIGN).flagged == []
    result = fitted(plant, OFF_DESIGN | {"P1": 44})
    assert result.flagged == ["P1"]
    assert result.variables["a.F"].value == approx(50, abs=0.03)
    assert result.tags["FA"].reconciled == approx(OFF_DESIGN["FA"], abs=0.03)


def test_it_is_a_flow_meter_of_its_stream_when_the_line_is_shut_and_on_the_drawing():
    plant = plant_of(HEADER)
    result = fitted(plant, OFF_DESIGN | {"FA": 0.1, "FB": 0, "FC": 0, "T2": 420})
    assert result.flagged == []
    (stream,) = [part for key, part in diagram_of(plant).parts.items() if key.name == "a"]
    assert [entry.label for entry in stream.entries] == ["F", "FA", "T1", "P1"]


def test_a_meter_that_cannot_show_a_direction_is_not_blamed_for_a_reversal():
    plant = plant_of(
        "streams: {a: , b: , c: , d: , e: }\n"
        "equipment: {N: {type: node, in: a, out: [b, c]}, M: {type: node, in: [c, d], out: e}}\n"
        "variables: {rho: {unit: kg/m3, prior: {value: 810, sigma: 2}}}\ntags:\n"
        "  A: {variable: a.F, sigma: 0.3}\n  B: {variable: b.F, sigma: 0.3}\n"
        "  D: {variable: d.F, sigma: 0.3}\n  E: {variable: e.F, sigma: 0.3}\n"
        "  C: {variable: c.F, sigma: 0.3, density: rho, dp_meter: {design_density: 1000}}"
    )
    result = fitted(plant, {"A": 50, "B": 68, "C": 20, "D": 40, "E": 22})
    assert result.variables["c.F"].value == approx(-18, abs=0.01)
    assert (result.flagged, "reversed-flow" in [each.code for each in result.findings]) == ([], True)


def test_sigmas_match_a_flow_computer_with_its_errors_propagated():
    plant = plant_of(
        "variables: {F: {unit: t/h}, P: {unit: bar}, T: {unit: K}}\ntags:\n"
        f"  FI: {{variable: F, sigma: 1%, dp_meter: {{{SIZED}, pressure: P, temperature: T}}}}\n"
        "  PI: {variable: P, sigma: 0.1}\n  TI: {variable: T, sigma: 3}"
    )
    for shows, bar, kelvin in np.random.default_rng(0).uniform([1, 2, 250], [900, 15, 600], (6, 3)):
        flow = fitted(plant, {"FI": shows, "PI": bar, "TI": kelvin}).variables["F"]
        true = shows * math.sqrt(bar / 5 * 300 / kelvin)
        assert (flow.value, flow.sigma) == approx((true, true * math.hypot(0.01, 0.05 / bar, 1.5 / kelvin)), rel=1e-4)


def test_a_gauge_that_reads_below_vacuum_does_not_fail_the_set():
    plant = plant_of(
        BY_HAND + f"tags:\n  FI: {{variable: F, sigma: 10, dp_meter: {{{SIZED}, pressure: P, temperature: T}}}}\n"
        "  PI: {variable: P, sigma: 1}\n  TI: {variable: T, sigma: 3}"
    )
    assert "far-from-design" in [each.code for each in fitted(plant, {"FI": 900, "PI": -20, "TI": 140}).findings]


def test_a_design_in_the_wrong_phase_draws_a_warning():
    plant = plant_of(
        STEAM + "design: {a.F: 50, a.P: 35, a.T: 633.15}\n"
        "tags: {FI: {variable: a.F, sigma: 1, dp_meter: {design_pressure: 40 barg, design_temperature: 400 K}}}"
    )
    assert [each.code for each in simulate(plant, solver="ipopt").findings] == ["far-from-design"]


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        (LINE, "variable: a.F, unit: m3/h", "Give the tag a density"),
        (LINE, "variable: a.F, density: 850", "plays no part"),
        (LINE, "variable: a.F, unit: m3/h, density: -1", "above zero"),
        (LINE, "variable: a.F, unit: m3/h, density: {value: 850, sigma: 5}", "give that a prior"),
        (LINE, "variable: a.F, unit: m3/h, density: rho", "uses rho, which is not a variable"),
        (LINE, "variable: a.F, unit: m3/h, density: b.F", "in a unit such as kg/m3"),
        (LINE, "variable: a.F, unit: Nm3/h", "at the reference conditions"),
        (BY_HAND, "variable: F, unit: m3/h, density: 5", "molar mass is unknown"),
        (LINE, f"variable: a.F, dp_meter: {{{SIZED}}}", "name its pressure and temperature"),
        (LINE, f"variable: a.F, density: 5, dp_meter: {{{SIZED}}}", "give design_density"),
        (STEAM, "variable: a.F, dp_meter: {design_pressure: 40}", "such as 40 barg"),
        (STEAM, "variable: a.F, dp_meter: {design_pressure: 40 degC}", "such as 40 barg"),
        (STEAM, "variable: a.F, dp_meter: {}", "from its data sheet"),
        (STEAM, "variable: a.F, dp_meter: {design_pressure: 300 bar}", "outside the steam tables"),
        (STEAM, "variable: a.F, dp_meter: {design_pressure: 10 barg, design_temperature: 184 degC}", "steam or water"),
        (STEAM, "variable: a.F, dp_meter: {design_pressure: 180 bar, design_temperature: 628 K}", "critical point"),
        (STEAM, f"variable: a.T, dp_meter: {{{SIZED}}}", "is not a flow"),
        (GAS, "variable: a.F, dp_meter: {design_pressure: 5 bar}", "no design_temperature"),
        (BY_HAND, f"variable: F, unit: t/h, dp_meter: {{{SIZED}, pressure: P, temperature: T}}", "design_molar_mass"),
    ],
)
def test_a_meter_that_cannot_be_modelled_is_refused_with_the_way_on(text, keys, words):
    with pytest.raises(InputError, match=words):
        plant_of(f"{text}tags:\n  FI: {{sigma: 1, {keys}}}")

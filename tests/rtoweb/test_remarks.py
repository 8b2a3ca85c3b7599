"""Stored sentences in a user's units. 360 K is 188.33 °F, 5 K is 9 °F, and a tonne is 2.20462 klb."""

from types import SimpleNamespace

import pytest

from modelsvc import optimize, parse_plant, reconcile
from modelsvc.economics import Changes, what_if
from rtoweb.control.cycle.gates import check_parameters
from rtoweb.core.common.remarks import with_own_units
from rtoweb.core.common.units import Units
from rtoweb.core.common.words import Words

PLANT = parse_plant("""
name: Heater
variables:
  T_in: {unit: K, difference: false, prior: {value: 300, sigma: 10}}
  T_out: {unit: K, difference: false, start: 350}
  rise: {unit: K, difference: true}
  lost: {unit: K, fixed: 1}
  F: {unit: t/h, fixed: 10}
equations: {heating: T_out = T_in + rise}
tags:
  TI-1: {variable: T_in, unit: degC, sigma: 0.01}
design: {rise: 50}
hold: [T_in]
setpoints: [rise]
limits: {T_out: {max: 360}}
scenarios:
  hot: {maximize: T_out}
  impossible: {maximize: T_out, limits: {rise: {min: 70}}}
""")
US = Words(PLANT, Units("°F", "psi", "klb/h"))


def test_a_broken_limit_has_a_difference_and_a_value():
    result = what_if(PLANT, PLANT.scenarios["hot"], Changes(setpoints={"rise": 65}), solver="ipopt")
    remarks = [with_own_units(each.message, US) for each in result.findings]
    assert "T_out is 9 °F above its max of 188.33 °F." in remarks


def test_each_limit_of_a_conflict_is_converted_as_its_own_variable_is():
    remark = with_own_units(optimize(PLANT, "impossible", solver="ipopt").findings[0].message, US)
    assert "T_out at most 188.33 °F" in remark
    assert "rise at least 126 °F" in remark


def test_a_figure_without_a_unit_is_converted_with_the_rest_of_its_clause():
    at = reconcile(PLANT, {"TI-1": 100}, method="least-squares", solver="ipopt")[0]
    check = check_parameters(PLANT, at, SimpleNamespace(parameter_ranges={}))
    # 373.1 K, and the prior's 300 K with three sigmas
    assert "T_in is 211.91 °F and should be below 134.33 °F." in with_own_units(check.sentence, US)


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        (
            "It takes F to 20.00 t/h (seen: 5.000 to 10.00 t/h).",
            "It takes F to 44.092 klb/h (seen: 11.023 klb/h to 22.046 klb/h).",
        ),
        ("It has moved: TI-1 is up 5.00 degC.", "It has moved: TI-1 is up 9 °F."),
        (
            "F is kept at or below 10.00 t/h. T_out is switched off by FC-1.RTO, so it stays at 360.0 K.",
            "F is kept at or below 22.046 klb/h. T_out is switched off by FC-1.RTO, so it stays at 188.33 °F.",
        ),
    ],
)
def test_a_cycles_checks_are_converted(stored, shown):
    assert with_own_units(stored, US) == shown


@pytest.mark.parametrize(
    "stored",
    [
        "No operation gives lost at least 5 K.",  # which may be a temperature or a difference
        "No operation gives T_out at most 80 degC: the closest is 85 degC.",  # from another revision
        "T_out was once near 360 K.",
        "No operation gives S1.F at least 5 t/h.",
    ],
)
def test_what_is_in_doubt_keeps_its_own_unit(stored):
    assert with_own_units(stored, US) == stored

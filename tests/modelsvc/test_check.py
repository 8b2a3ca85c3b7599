import pytest

from modelsvc import check, parse_plant
from tests.modelsvc.plants import COOLER, codes, metered


def test_a_sound_plant_passes_with_its_degrees_of_freedom_counted():
    result = check(parse_plant(COOLER))
    assert result.passed
    expected = {"model": 3, "simulation": 0, "reconciliation": 2, "scenarios": {"summer": 1}}
    assert result.degrees_of_freedom.model_dump() == expected


def test_the_under_and_over_determined_parts_are_named_together():
    model = metered(["a + b = c", "d = 2*e"], dict.fromkeys("abcde", 1), design={"a": 1, "b": 2, "c": 4})
    result = check(model)
    assert not result.passed
    assert (result.underdetermined, result.overdetermined) == (("d", "e"), ("a", "b", "c"))
    assert {"underdetermined", "overdetermined", "no-solution"} <= set(codes(result))


def test_a_heater_that_the_design_case_leaves_idle_shows_no_false_gaps():
    result = check(
        parse_plant("""
name: Furnace
streams: {a: {kind: heat, heat_capacity: 2}, b: {kind: heat, heat_capacity: 2}}
equipment: {H: {type: heater, in: a, out: b}}
variables: {fuel: {unit: kg/h, min: 0}}
equations: {firing: 11*fuel = H.duty}
tags:
  FI-1: {variable: a.F, sigma: 1}
  FI-2: {variable: fuel, sigma: 10}
  TI-1: {variable: a.T, sigma: 1}
  TI-2: {variable: b.T, sigma: 1}
design: {a.F: 100, a.T: 400}
hold: [a.T, b.T]
setpoints: [a.F]
""")
    )
    assert set(result.underdetermined) == {"b.T", "H.duty", "fuel"}
    assert [each.code for each in result.findings if each.severity != "note"] == ["underdetermined"]


def test_dependent_equations_are_tolerated_and_reported():
    result = check(metered(["a = b", "b = c", "d = c", "a = c"], dict.fromkeys("abcd", 1)))
    assert result.passed
    assert result.dependent_equations == ("e1", "e2", "e4")
    assert result.degrees_of_freedom.reconciliation == 3


def test_unobservable_variables_and_unchecked_tags_come_with_a_next_step():
    result = check(metered(["a = b", "b = c + d", "e = f"], {"a": 1, "b": 1, "e": 1}, "cdf"))
    assert (result.unobservable, result.unchecked_tags) == (("c", "d"), ("e",))
    assert all(finding.next_step for finding in result.findings)


def test_a_parameter_that_is_not_held_is_pointed_out():
    result = check(parse_plant(COOLER.replace("hold: [Tin, UA]", "hold: [Tin]")))
    assert [(f.subject, f.line) for f in result.findings if f.code == "free-variable"] == [("UA", 20)]


def test_scaling_removes_the_ill_conditioning_that_units_cause():
    # [[1, -1e6], [0, 1]] has condition 1e12. Scaled to [[1, -1], [0, 1]] it has the golden ratio squared.
    condition = check(metered(["a = 1e6*b"], {"a": 1}, "b", design={"b": 1})).condition_number
    assert (condition.unscaled, condition.scaled) == pytest.approx((1e12, 2.618), rel=1e-3)

"""Expected values are the corners of small linear programs, worked out by hand."""

import pytest

from modelsvc import Scenario, optimize, parse_plant, reconcile
from modelsvc.economics.step import Reach, clear_breaches, limited_step

# The optimum is a = 0, b = 100: b earns twice as much for the same load.
PLANT = parse_plant("""
name: Two feeds
variables: {a: {min: 0}, b: {min: 0}, load: {}}
equations: {load: load = a + b}
tags: {A: {variable: a, sigma: 1}, B: {variable: b, sigma: 1}}
setpoints: [a, b]
""")
PRICES = {"a": 1, "b": 2}
LOADED = Scenario(prices=PRICES, limits={"load": {"max": 100}})


def step_from(a, b, most_a, most_b, scenario=LOADED):
    at = reconcile(PLANT, {"A": a, "B": b}, solver="ipopt")[0]
    reach = {"a": Reach(origin=a, most=most_a), "b": Reach(origin=b, most=most_b)}
    step = limited_step(PLANT, scenario, at, optimize(PLANT, scenario, at, solver="ipopt"), reach)
    return step, [each.optimal for each in step.result.setpoints.values()], at


def test_an_optimum_within_reach_is_taken_as_it_is():
    step, setpoints, _ = step_from(3, 96, 5, 5)
    assert (step.limited, step.scenario, setpoints) == ((), LOADED, pytest.approx([0, 100], abs=1e-3))


def test_a_limited_move_keeps_the_limit_that_clipping_would_break():
    step, setpoints, _ = step_from(60, 40, 2, 10)  # clipped: 58 + 50
    assert (step.limited, step.remaining, setpoints) == (("a", "b"), {}, pytest.approx([58, 42], abs=1e-3))


def test_a_small_breach_is_mended_in_one_move():
    step, setpoints, _ = step_from(60, 43, 5, 5)
    assert (step.remaining, setpoints) == ({}, pytest.approx([55, 45], abs=1e-3))


@pytest.mark.parametrize(
    "scenario",
    [LOADED, *(Scenario(prices=PRICES, constraints={"load": text}) for text in ("a + b <= 100", "a + b = 100"))],
)
def test_a_large_breach_is_cut_as_far_as_one_move_can_whatever_the_profit(scenario):
    step, setpoints, _ = step_from(60, 70, 5, 5, scenario)
    assert setpoints == pytest.approx([55, 65], abs=0.05)
    assert step.remaining == {"load": pytest.approx(20, abs=0.05)}
    assert "still-outside" in [finding.code for finding in step.result.findings]


def test_a_limit_that_holds_is_not_given_up_to_mend_another():
    scenario = Scenario(prices=PRICES, limits={"load": {"max": 100}}, constraints={"ratio": "a >= 10*b - 40"})
    assert step_from(110, 15, 10, 0.5, scenario)[1] == pytest.approx([105, 14.5], abs=0.05)


def test_a_setpoint_outside_its_own_limit_returns_by_its_move_limit():
    scenario = Scenario(prices=PRICES, limits={"a": {"max": 10}, "b": {"max": 20}})
    assert step_from(30, 18, 5, 5, scenario)[1] == pytest.approx([25, 20], abs=1e-3)


def test_a_setpoint_that_earns_nothing_stays_while_another_steps():
    scenario = Scenario(prices={"b": 2}, limits={"a": {"max": 80}, "b": {"max": 100}})
    assert step_from(30, 40, 5, 5, scenario)[1] == pytest.approx([30, 45], abs=0.01)


def test_the_stored_scenario_repeats_the_step_with_the_other_solver():
    step, setpoints, at = step_from(60, 70, 5, 5)
    again = optimize(PLANT, Scenario.model_validate(step.scenario.model_dump(mode="json")), at, solver="gekko")
    assert [each.optimal for each in again.setpoints.values()] == pytest.approx(setpoints, abs=1e-3)


@pytest.mark.parametrize("scenario", [LOADED, Scenario(prices=PRICES, constraints={"load": "a + b <= 100"})])
@pytest.mark.parametrize(("b", "clear"), [(42.7, []), (42.9, ["load"])])
def test_a_breach_is_clear_beyond_so_many_sigmas(scenario, b, clear):
    at = reconcile(PLANT, {"A": 60, "B": b}, solver="ipopt")[0]  # two sigmas of the sum are 2.83
    assert clear_breaches(PLANT, scenario, at, {}, 2) == clear


def test_a_setpoint_that_is_known_to_be_outside_its_limit_is_in_clear_breach():
    at, scenario = reconcile(PLANT, {"A": 60, "B": 40})[0], Scenario(prices=PRICES, limits={"a": {"max": 60}})
    assert clear_breaches(PLANT, scenario, at, {"a": 60.5}, 2) == ["a"]


def test_a_back_off_that_is_out_of_reach_is_approached_step_by_step():
    plant = parse_plant("""
    name: Yield
    variables: {feed: {}, load: {}, factor: {prior: {value: 1, sigma: 0.1}}}
    equations: {load: load = factor*feed}
    tags: {F: {variable: feed, sigma: 1}}
    hold: [factor]
    setpoints: [feed]
    """)
    scenario = Scenario(prices={"feed": 1}, limits={"load": {"max": 100}}, confidence=0.95)
    at = reconcile(plant, {"F": 100}, solver="ipopt")[0]
    optimum = optimize(plant, scenario, at, solver="ipopt")  # 100/(1 + 1.645*0.1) = 85.9
    step = limited_step(plant, scenario, at, optimum, {"feed": Reach(origin=100, most=5)})
    assert step.result.setpoints["feed"].optimal == pytest.approx(95, abs=0.05)

import numpy as np
import pandas as pd
import pytest

from modelsvc import Scenario, parse_plant, reconcile
from modelsvc.monitoring.consequence import cost_of_bias
from modelsvc.monitoring.health import parameter_trends, restoration_gain
from modelsvc.monitoring.placement import instrument_advice
from tests.modelsvc.plants import COOLER, metered

DAYS = pd.date_range("2026-01-01", periods=60, freq="D", tz="UTC")


def reconciled(plant, readings):
    return reconcile(plant, readings, solver="newton")[0]


@pytest.fixture
def blender():
    """Two meters read the feed, so a bias on one moves the estimate by half of it."""
    plant = metered(["a = b"], {"a": 1, "b": 1, "x": 1}, hold=["a"], setpoints=["x"])
    return plant, reconciled(plant, {"a": 10, "b": 10, "x": 8})


def test_a_bias_that_misplaces_a_smooth_optimum_costs_its_square(blender):
    plant, at = blender
    cost = cost_of_bias(plant, Scenario(maximize="100 - (x - a)^2"), at, "b", 6)
    assert (cost.profit_lost, cost.broken_limits, cost.summary) == (pytest.approx(9), {}, "Trusting it would lose 9.")


def test_a_bias_that_hides_a_limit_breaks_it_and_one_the_other_way_loses_profit(blender):
    plant, at = blender
    scenario = Scenario(prices={"x": 5}, constraints={"capacity": "x <= a"})
    high, low = (cost_of_bias(plant, scenario, at, "b", bias) for bias in (4, -4))
    assert (high.broken_limits, high.at_stake) == ({"capacity": pytest.approx(2)}, pytest.approx(10))
    assert (low.broken_limits, low.profit_lost) == ({}, pytest.approx(10))


def trend_of(values):
    frame = pd.DataFrame({"UA": values}, index=DAYS)
    return parameter_trends(parse_plant(COOLER), frame, frame * 0 + 0.2)["UA"]


def test_fouling_has_its_rate_and_cleaning_earns_what_the_closed_form_says():
    trend = trend_of(10 - 0.05 * np.arange(60) + np.random.default_rng(0).normal(0, 0.2, 60))
    assert trend.declining and trend.per_day_interval[0] < -0.05 < trend.per_day_interval[1]
    cooler = parse_plant(COOLER)
    at = reconciled(cooler, {"FI-1": 36, "TI-1": 106.85, "TI-2": 350})
    # At the limit the flow is UA * 70/(2 * 20), and it earns 40 a unit.
    assert restoration_gain(cooler, "summer", at, "UA", trend) == pytest.approx(70 * (trend.restored - trend.last))


@pytest.mark.parametrize("seed", range(5))
def test_slow_wander_is_no_decline(seed):
    wander = pd.Series(np.random.default_rng(seed).normal(0, 1, 60)).ewm(alpha=0.2, adjust=False).mean()
    assert not trend_of(10 + wander.to_numpy()).declining


def test_each_suggested_meter_gives_the_sigma_that_fitting_with_it_gives():
    sigmas, readings = {"a": 1, "b": 2, "c": 3}, {"a": 10, "b": 20, "c": 30, "d": 30}
    equations = ["a + b = c", "c = d"]
    plant = metered(equations, sigmas, "d")
    advice = instrument_advice(plant, reconciled(plant, readings), "d")
    assert [(each.kind, each.variable) for each in advice.improvements][:1] == [("better", "c")]
    for each in advice.improvements:
        improved = metered(equations, sigmas | {each.variable: each.meter_sigma}, "" if each.kind == "new" else "d")
        assert each.sigma == pytest.approx(reconciled(improved, readings).variables["d"].sigma, rel=1e-5)
    assert advice.critical == ()


def test_the_instruments_that_an_estimate_cannot_lose_are_named():
    plant = metered(["a = b", "b - c = d"], dict.fromkeys(["a", "b", "c", "other"], 1), "d")
    assert instrument_advice(plant, reconciled(plant, {"a": 9, "b": 9, "c": 4, "other": 1}), "d").critical == ("c",)


def test_for_an_unobservable_estimate_the_meters_that_would_reveal_it_are_offered():
    plant = metered(["a = b + c"], {"a": 1}, "bc")
    advice = instrument_advice(plant, reconciled(plant, {"a": 10}), "b")
    assert advice.sigma is None
    assert {each.variable: each.sigma for each in advice.improvements} == pytest.approx({"b": 1, "c": 2**0.5}, rel=1e-3)

"""Closed loops on a unit that its model gets wrong. `plants` has the closed forms."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.learning import reactor
from benchmarks.learning.loop import close_loop
from modelsvc import Scenario, load_plant, optimize, parse_plant, reconcile, simulate_readings
from modelsvc.economics import Reach, with_fixed_setpoints
from modelsvc.estimation import Unsolved
from modelsvc.learning import BUDGET_CYCLES, TRIAL, Adviser, Budget, Visit, choose, report
from tests.modelsvc.learning.plants import MODEL, SOURCE, TRUE_SOURCE, TRUTH, rigid, run, well_metered

pytestmark = pytest.mark.slow

FREE, COOL = MODEL.scenarios["free"], MODEL.scenarios["cool"]
DEAR = Scenario(prices={"product": 10, "feed": 5}, limits=COOL.limits)  # so that the outlet's limit binds


def visits(feeds, model=MODEL, truth=TRUTH, errors=None, **operation):
    """Sets of the true plant at these feeds, read without noise."""
    readings = simulate_readings(model, operation=pd.DataFrame({"feed": feeds, **operation}), truth=truth).truth
    readings = readings.add(pd.DataFrame(errors or {}), fill_value=0)
    return [
        Visit(at, {"feed": feed}) for at, feed in zip(reconcile(model, readings, solver="newton"), feeds, strict=True)
    ]


def lost(feed, price=2):
    """The share of its best profit that the true plant loses at this feed."""
    return (1 - feed / (8 * (10 - price))) ** 2


@pytest.mark.parametrize("price", [2, 4])
def test_past_operation_shows_the_plants_optimum_at_any_prices(price):
    scenario = Scenario(prices={"product": 10, "feed": -price})
    assert (
        lost(Adviser(MODEL, scenario, visits([40, 50, 60, 70, 55, 45, 65, 50])).best.setpoints["feed"], price) < 0.001
    )


def test_a_cost_to_minimize_is_learnt_like_a_profit():
    best = Adviser(MODEL, Scenario(minimize="2*feed - 10*product"), visits([40, 50, 60, 70, 55, 50])).best
    assert (lost(best.setpoints["feed"]) < 0.001, best.objective) == (True, pytest.approx(-256, rel=0.01))
    assert best.gain == pytest.approx(14**2 / 16, abs=2 * best.gain_sigma)


def test_a_model_without_parameters_learns_from_what_its_readings_miss():
    model = parse_plant(rigid(SOURCE).replace("product, sigma: 0.5", "product, sigma: 6"))
    best = Adviser(model, FREE, visits([40, 50, 60, 70, 55, 45, 65, 50], model)).best
    assert best.setpoints["feed"] == pytest.approx(64, abs=2)


def test_a_meter_that_a_rigid_model_flags_throughout_still_shows_the_optimum():
    model = parse_plant(well_metered(rigid(SOURCE)).replace("product, sigma: 0.5", "product, sigma: 0.3"))
    past = visits([40, 50, 60, 70, 55, 65], model)
    assert all("PI" in each.at.flagged for each in past)
    assert lost(Adviser(model, FREE, past).best.setpoints["feed"]) < 0.001


def test_the_gains_sigma_holds_the_models_error_until_the_plant_has_been_there():
    untried, tried = (Adviser(MODEL, FREE, visits(feeds)).best for feeds in ([30, 30, 30], [30, 50, 70, 60, 40, 30]))
    assert untried.model_sigma > 3 * untried.readings_sigma
    assert tried.model_sigma / tried.gain < 0.2 * untried.model_sigma / untried.gain


def test_a_measured_disturbance_is_not_taken_for_the_effect_of_a_move():
    past = visits([40, 45, 55, 45, 40, 52, 50], ambient=[280, 285, 290, 295, 300, 285, 290])
    best = Adviser(MODEL, COOL, past).best
    assert (best.setpoints["feed"], best.limits["outlet"].active) == (pytest.approx(50, abs=0.3), "max")


@pytest.mark.parametrize("bias", [-25, 25])
def test_an_instrument_that_fails_teaches_nothing(bias):
    model = parse_plant(well_metered(SOURCE))
    past = visits([40, 45, 50, 48, 48, 48, 48, 48, 48], model, errors={"TO": [0] * 5 + [bias] * 4})
    assert past[-1].at.flagged == ["TO"]
    assert Adviser(model, COOL, past).best.setpoints["feed"] == pytest.approx(50, abs=0.5)


@pytest.mark.parametrize(("bias", "feed"), [(-14, 52), (14, 38)])
def test_a_limit_whose_instrument_was_always_flagged_is_kept_by_both_accounts(bias, feed):
    model = parse_plant(well_metered(SOURCE))
    past = visits([40, 45, 42], model, model, errors={"TO": [bias] * 3})
    best = Adviser(model, DEAR, past).best
    assert best.setpoints["feed"] == pytest.approx(feed, abs=0.3)
    assert "disputed-limit" in [each.code for each in report(model, DEAR, past[-1].at, best).result.findings]


def test_an_instrument_far_off_the_model_stops_the_advice_only_where_it_would_set_the_limit():
    model = parse_plant(well_metered(SOURCE))
    past = visits([20, 22, 21], model, model, errors={"TO": [25] * 3})
    with pytest.raises(Unsolved, match="outlet reads far nearer"):
        Adviser(model, DEAR, past)
    wide = Scenario.model_validate({"prices": FREE.prices, "limits": {"outlet": {"max": 400}}})
    assert Adviser(model, wide, past).best.setpoints["feed"] == pytest.approx(40, abs=0.5)


def test_a_fault_that_was_mended_teaches_nothing_either():
    model = parse_plant(well_metered(SOURCE))
    past = visits([48] * 8, model, model, errors={"TO": [-30] * 3 + [0] * 5})
    assert Adviser(model, DEAR, past).best.setpoints["feed"] == pytest.approx(52, abs=0.3)


@pytest.mark.parametrize(("tag", "offset", "feed"), [("TO", -6, 52), ("TO", 6, 46), ("FI", -4, 52), ("TA", 3, 52)])
def test_what_a_baseline_expects_of_an_instrument_never_eases_a_limit(tag, offset, feed):
    model = parse_plant(f"{SOURCE}baseline: {{tags: {{{tag}: {{unit: {MODEL.tags[tag].unit}, offset: {offset}}}}}}}")
    past = [Visit(each.at) for each in visits([45, 48, 50], model, MODEL, errors={tag: [offset] * 3})]
    assert Adviser(model, DEAR, past).best.setpoints["feed"] == pytest.approx(feed, abs=0.1)


@pytest.mark.parametrize("relation", ["outlet <= 342", "2*(outlet - ambient) <= 104"])
def test_a_constraint_on_measured_variables_is_kept_in_the_plant(relation):
    past = visits([45, 48, 50, 52, 52], MODEL, MODEL, errors={"TO": [3] * 5})
    best = Adviser(MODEL, Scenario(prices=DEAR.prices, constraints={"cool": relation}), past).best
    assert best.setpoints["feed"] == pytest.approx(49, abs=0.2)


@pytest.mark.parametrize("limits", [{"outlet": {"max": 280}}, {"ambient": {"max": 280}}, {"product": {"min": 60}}])
def test_limits_that_cannot_be_met_give_no_move(limits):
    with pytest.raises(Unsolved, match=f"keeps the limits on {next(iter(limits))}"):
        Adviser(MODEL, Scenario.model_validate({"prices": FREE.prices, "limits": limits}), visits([40, 45]))


def test_a_setpoint_that_the_readings_leave_open_is_refused():
    blind = parse_plant(SOURCE.replace("  FI:", "  #").replace("  PI:", "  #").replace("  TO:", "  #"))
    with pytest.raises(Unsolved, match="do not determine feed"):
        Adviser(blind, FREE, [Visit(reconcile(blind, {"TA": 290}, solver="ipopt")[0])])


def test_a_state_that_is_read_as_nearly_on_is_on():
    source = SOURCE.replace("variables:", "variables:\n  on: {integer: true, min: 0, max: 1}").replace(
        "ambient + feed", "ambient + on*feed"
    )
    model = parse_plant(
        source.replace("tags:", "tags:\n  XS: {variable: on, sigma: 0.1}").replace("design: {", "design: {on: 1, ")
    )
    assert Adviser(model, FREE, visits([40, 45], model, model, errors={"XS": [-0.03] * 2})).best.held["on"] == 1


def test_a_trial_keeps_to_the_move_limit_the_budget_and_the_limits_and_says_what_it_is():
    past, reach = visits([42, 42, 42]), {"feed": Reach(origin=42, most=3)}
    sure = COOL.model_copy(
        update={"confidence": 0.95, "limits": {"outlet": COOL.limits["outlet"].model_copy(update={"max": 340})}}
    )
    adviser = Adviser(MODEL, sure, past)
    choice = choose(adviser, reach, 1.645, budget=Budget(0.001))
    move, outlet = choice.move, choice.move.limits["outlet"]
    assert (choice.reason, 0.5 < abs(move.setpoints["feed"] - 42) <= 3 + 1e-9) == ("trial", True)
    assert move.loss <= Budget(0.001).allowance(adviser.best.objective)
    assert outlet.value + 1.55 * outlet.sigma <= 340
    assert TRIAL in [each.code for each in report(MODEL, sure, past[-1].at, move, is_trial=True).result.findings]
    spent = Budget(0.001, [0.001 * adviser.best.objective] * BUDGET_CYCLES)
    assert [choose(adviser, reach, 1.645, budget=each).reason for each in (spent, None)] == ["no-gain"] * 2


def test_a_setpoint_that_is_fixed_stays_and_one_outside_its_limit_walks_back():
    past, reach = visits([40, 50]), {"feed": Reach(origin=50, most=3)}
    read = past[-1].at.variables["feed"].value
    fixed = Adviser(MODEL, with_fixed_setpoints(FREE, {"feed": read}), past)
    assert (fixed.best.setpoints, choose(fixed, reach, 1.645, budget=Budget(0.01)).move) == ({"feed": read}, None)
    elsewhere = choose(Adviser(MODEL, with_fixed_setpoints(FREE, {"feed": 60}), past), reach, 1.645)
    assert elsewhere.move.setpoints == {"feed": pytest.approx(53)}
    lower = Scenario.model_validate({"prices": FREE.prices, "limits": {"feed": {"max": 40}}})
    choice = choose(Adviser(MODEL, lower, past), reach, 1.645)
    assert (choice.breaches, choice.move.remaining) == (("feed",), {"feed": pytest.approx(7)})


def test_setpoints_that_leave_the_objective_open_are_refused():
    loose = parse_plant(SOURCE.replace("[ambient, activity]", "[ambient]"))
    with pytest.raises(Unsolved, match="do not determine the objective"):
        Adviser(loose, FREE, visits([40], loose))


def test_a_plant_with_nothing_measured_but_its_setpoint_keeps_to_the_model():
    blind = parse_plant(SOURCE.replace("  PI:", "  #").replace("  TO:", "  #"))
    assert Adviser(blind, FREE, visits([30, 35, 45], blind)).best.setpoints["feed"] == pytest.approx(40, abs=0.1)


@pytest.mark.parametrize(
    ("name", "scenario"),
    [("flash", "most-profit"), ("c3-hydrogenation", "purer-product"), ("crude-preheat", "least-fuel")],
)
def test_with_a_right_model_it_finds_the_optimum_that_ipopt_does(name, scenario):
    plant = load_plant(name)
    at = reconcile(plant, simulate_readings(plant).truth, solver="ipopt")[0]
    best = Adviser(plant, plant.scenarios[scenario], [Visit(at)]).best
    optimum = optimize(plant, scenario, at, solver="ipopt")
    assert best.gain == pytest.approx(optimum.gain, rel=0.01)
    for limit, each in optimum.limits.items():
        assert best.limits[limit].marginal_value == pytest.approx(each.marginal_value, rel=0.03, abs=1e-6)


def test_in_closed_loop_off_settles_short_and_learning_reaches_the_plants_best_and_stops():
    off, explore = run("off"), run("explore", cycles=30)
    assert off.profit.iloc[-1] < 0.92 * 256
    assert (explore.profit.iloc[-5:].mean() > 0.995 * 256, "trial" in set(explore.reason.iloc[-5:])) == (True, False)
    assert explore.feed.diff().abs().max() <= 5.2


@pytest.mark.parametrize("seed", range(2))
def test_passive_learning_keeps_a_measured_limit_in_the_plant(seed):
    hotter = parse_plant(TRUE_SOURCE.replace("1.1*feed - 3", "1.2*feed - 6"))
    off, passive = (run(each, DEAR, truth=hotter, seed=seed, cycles=12) for each in ("off", "passive"))
    assert (off.outlet.iloc[-1] > 343, "trial" in set(passive.reason)) == (True, False)
    assert (passive.outlet.max() < 343, passive.outlet.iloc[-1]) == (True, pytest.approx(342, abs=0.6))


def test_the_williams_otto_reactor_reaches_its_published_optimum_with_the_two_reaction_model():
    end = pd.DataFrame(close_loop(reactor(), "explore", seed=100))[-10:]
    assert (end.TR.mean(), np.mean(end.profit)) == (pytest.approx(89.7, abs=2), pytest.approx(191.0, rel=0.005))

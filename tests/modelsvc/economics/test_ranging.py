import numpy as np
import pytest
from scipy.optimize import linprog

from modelsvc import InputError, Scenario, example_data, load_plant, optimize, reconcile
from modelsvc.economics import price_ranges
from tests.modelsvc.economics.test_what_if import WORKSHOP
from tests.modelsvc.plants import plant


def ranged(model, scenario, at=None):
    return price_ranges(model, scenario, optimize(model, scenario, at, solver="ipopt"), at)


def ends(found):
    return found.low.price, found.high.price


def test_the_textbook_program_has_the_ranges_that_its_slopes_give():
    """The vertex stays best while the first price over the second lies between 0 and 3/2."""
    variables = {"x": {"start": 1}, "y": {"start": 1}, "s": {"fixed": 18}}
    found = ranged(plant(variables=variables, equations={}, setpoints=["x", "y"]), WORKSHOP).prices
    assert [(name, each.effect) for name, each in found.items()] == [("y", pytest.approx(3)), ("x", pytest.approx(0.6))]
    assert ends(found["x"]) == pytest.approx((0, 7.5), abs=1e-5)
    assert (found["x"].high.setpoint, found["x"].high.rises) == ("y", False)
    assert (found["y"].low.price, found["y"].high.beyond) == (pytest.approx(2), "searched")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_random_linear_programs_agree_with_ranging_by_the_optimal_basis(seed):
    random, names = np.random.default_rng(seed), ["a", "b", "c"]
    rows, room, prices = random.uniform(0.2, 3, (4, 3)), random.uniform(20, 30, 4), random.uniform(2, 4, 3)
    sums = [" + ".join(f"{weight}*{name}" for weight, name in zip(row, names, strict=True)) for row in rows]
    scenario = Scenario(
        prices=dict(zip(names, prices, strict=True)),
        constraints={f"row {k}": f"{text} <= {room[k]}" for k, text in enumerate(sums)},
    )
    model = plant(variables={name: {"min": 0, "start": 1} for name in names}, equations={}, setpoints=names)
    found = ranged(model, scenario).prices
    # The vertex stays best while the multipliers of its three active rows stay positive.
    normals, bounds = np.vstack([rows, -np.eye(3)]), np.r_[room, np.zeros(3)]
    inverse = np.linalg.inv(normals[np.isclose(normals @ linprog(-prices, rows, room).x, bounds)].T)
    for k, name in enumerate(names):
        slopes = inverse[:, k].round(12)
        steps = -(inverse @ prices)[slopes != 0] / slopes[slopes != 0]
        reach = 3 * prices[k]
        expected = max(steps[steps < 0], default=-reach), min(steps[steps > 0], default=reach)
        assert ends(found[name]) == pytest.approx(prices[k] + np.clip(expected, -reach, reach), abs=1e-4)


def test_a_smooth_optimum_is_the_same_within_the_setpoints_tolerance():
    """The best x is half of its price, and the tolerance is its instrument's sigma."""
    model = plant(
        variables={"x": {"start": 50}, "cost": {}},
        equations={"cost": "cost = x^2"},
        tags={"FI": {"variable": "x", "sigma": 0.3}},
        setpoints=["x"],
    )
    found = ranged(model, Scenario(prices={"x": 100, "cost": -1}))
    assert found.tolerances == {"x": 0.3}
    assert ends(found.prices["x"]) == pytest.approx((99.4, 100.6), abs=0.1)


@pytest.mark.slow
def test_another_local_optimum_ends_the_range_where_it_overtakes():
    """Profit is convex, so x = 1 stays a local optimum down to a price of -2, but x = 0 is better below -1."""
    model = plant(
        variables={"x": {"start": 0.9, "min": 0, "max": 1}, "z": {}}, equations={"z": "z = x^2"}, setpoints=["x"]
    )
    assert ranged(model, Scenario(prices={"x": -0.6, "z": 1})).prices["x"].low.price == pytest.approx(-1, abs=1e-4)


@pytest.mark.slow
def test_a_switch_ends_the_range_once_it_pays_its_cost():
    on = {"integer": True, "min": 0, "max": 1, "start": 0, "switch_cost": 20}
    model = plant(variables={"on": on, "F": {"start": 0, "min": 0}}, equations={}, setpoints=["on", "F"])
    scenario = Scenario(prices={"F": 1, "on": -100}, constraints={"most": "F <= 60*on"})
    high = ranged(model, scenario).prices["F"].high
    assert (high.price, high.setpoint, high.rises) == (pytest.approx(2, abs=1e-4), "on", True)


@pytest.mark.slow
def test_a_missing_limit_ends_the_range():
    model = plant(variables={"x": {"start": 1, "min": 0}}, equations={}, setpoints=["x"])
    high = ranged(model, Scenario(prices={"x": -2})).prices["x"].high
    assert (high.price, high.beyond) == (pytest.approx(0, abs=0.003), "unbounded")


def test_only_an_optimum_with_prices_has_ranges():
    model = plant(variables={"x": {"start": 1, "min": 0}}, equations={}, setpoints=["x"])
    with pytest.raises(InputError, match="with prices"):
        ranged(model, Scenario(minimize="x"))


@pytest.mark.slow
def test_solving_the_flash_process_again_changes_the_plan_outside_each_range_and_not_inside(monkeypatch):
    monkeypatch.setattr("modelsvc.economics.ranging.MOST_PRICES", 2)
    model = load_plant("flash")
    at, scenario = reconcile(model, example_data("flash"), solver="ipopt")[0], model.scenarios["most-profit"]
    found = ranged(model, scenario, at)

    def setpoints(prices):
        changed = scenario.model_copy(update={"prices": scenario.prices | prices})
        return optimize(model, changed, at, solver="ipopt", search_time=0).setpoints

    plan = setpoints({})
    for name, each in list(found.prices.items())[:2]:
        for share, is_same in ((0.97, True), (1.03, False)):
            other = setpoints({name: each.price + share * (each.low.price - each.price)})
            moves = [abs(other[key].optimal - plan[key].optimal) / most for key, most in found.tolerances.items()]
            assert (max(moves) <= 1) == is_same, (name, share)

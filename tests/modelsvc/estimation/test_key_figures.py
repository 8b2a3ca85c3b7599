"""Key figures against closed forms and Monte Carlo. All readings are made up."""

import numpy as np
import pandas as pd
import pytest

from modelsvc import InputError, check, example_data, load_plant, parse_plant, reconcile
from modelsvc.authoring import edited
from modelsvc.estimation.key_figures import UNDEFINED, UNOBSERVABLE, ZERO_DIVISOR, own_formulas

SPLIT = """
name: Split
profit_unit: $/h
variables: {feed: {unit: t/h, start: 100}, tops: {unit: t/h, start: 60}, bottoms: {unit: t/h, start: 40}}
equations: {mass: feed = tops + bottoms}
tags:
  FI-1: {variable: feed, sigma: 2}
  FI-2: {variable: tops, sigma: 1}
  FI-3: {variable: bottoms, sigma: 1.5}
scenarios:
  usual: {prices: {feed: -50, tops: 80, bottoms: 30}}
  least: {minimize: feed}
"""
READINGS = {"FI-1": 101.0, "FI-2": 60.0, "FI-3": 39.0}
VARIANCES, BALANCE = np.diag([4, 1, 2.25]), np.array([[1, -1, -1]])
GAIN = VARIANCES @ BALANCE.T / (BALANCE @ VARIANCES @ BALANCE.T)
COVARIANCE = VARIANCES - GAIN @ BALANCE @ VARIANCES


def split(figures, text=SPLIT):
    return parse_plant(f"{text}key_figures: {figures}\n")


def figures_at(figures, readings=READINGS, text=SPLIT, method="least-squares"):
    return reconcile(split(figures, text), readings, method=method, solver="ipopt")[0].key_figures


def test_a_yield_and_a_profit_use_the_covariances():
    found = figures_at("{share: 100*tops/feed, profit: {scenario: usual}, rest: feed - tops - bottoms}")
    measured = np.array(list(READINGS.values()))
    feed, tops, _ = flows = measured - GAIN @ BALANCE @ measured
    slopes, prices = 100 * np.array([-tops / feed**2, 1 / feed, 0]), np.array([-50, 80, 30])
    assert found["share"].value == pytest.approx(100 * tops / feed)
    assert found["share"].sigma == pytest.approx(np.sqrt(slopes @ COVARIANCE @ slopes))
    assert (found["profit"].value, found["profit"].unit) == (pytest.approx(prices @ flows), "$/h")
    assert found["profit"].sigma == pytest.approx(np.sqrt(prices @ COVARIANCE @ prices))
    assert found["rest"].sigma == pytest.approx(0, abs=1e-6)


@pytest.mark.slow
def test_the_sigma_of_a_margin_is_its_scatter_over_many_sets():
    plant = split("{margin: {scenario: usual, expression: profit/feed}}")
    noise = np.random.default_rng(1).normal(size=(300, 3)) * [2, 1, 1.5]
    sets = pd.DataFrame(np.array([100, 60, 40]) + noise, columns=list(READINGS))
    found = [each.key_figures["margin"] for each in reconcile(plant, sets, method="least-squares", solver="ipopt")]
    errors = np.array([(each.value - 10) / each.sigma for each in found])
    assert errors.std() == pytest.approx(1, abs=0.12)  # three standard errors


def test_a_figure_includes_the_distance_to_other_explanations():
    """Three meters of one balance, 30 t/h apart: whichever is blamed, the others are as likely."""
    alike = SPLIT.replace("sigma: 2", "sigma: 1").replace("sigma: 1.5", "sigma: 1")
    readings = {"FI-1": 130.0, "FI-2": 60.0, "FI-3": 40.0}
    found = figures_at("{profit: {scenario: usual}}", readings, alike, "bayes")["profit"]
    prices, explanations = np.array([-50, 80, 30]), np.array([[100, 60, 40], [130, 90, 40], [130, 60, 70]])
    within = np.array([30**2 + 20**2, 30**2 + 50**2, 20**2 + 50**2])  # each variance, from the two sound meters
    expected = np.sqrt(np.mean((explanations @ prices - found.value) ** 2 + within))
    assert found.sigma == pytest.approx(expected, rel=0.03)  # the prior of a bias shrinks each shift a little


def test_only_what_the_readings_determine_has_a_value():
    figures = (
        "{tops: , both: tops + bottoms, ratio: feed/(tops + bottoms), product: tops*bottoms, some: 'max(tops, 900)'}"
    )
    found = figures_at(figures, {"FI-1": 100.0}, SPLIT.replace("start: 60", "start: 40"))
    assert (found["both"].value, found["both"].sigma) == pytest.approx((100, 2))
    assert found["ratio"].value == pytest.approx(1)
    assert {(found[name].value, found[name].reason) for name in ("tops", "product", "some")} == {(None, UNOBSERVABLE)}


@pytest.mark.parametrize("flow", [0.0, 1e-12, 0.8, -0.8])
def test_a_division_by_no_flow_has_no_value_and_changes_nothing(flow):
    readings = {"FI-1": 40 + flow, "FI-2": flow, "FI-3": 40.0}
    figures = "{a: feed/tops, b: tops^-1, c: log(tops), root: sqrt(tops - 5), share: tops/feed}"
    result = reconcile(split(figures), readings, solver="ipopt")[0]
    assert [each.reason for each in result.key_figures.values()] == [*[ZERO_DIVISOR] * 3, UNDEFINED, None]
    assert result.model_copy(update={"key_figures": {}}) == reconcile(parse_plant(SPLIT), readings, solver="ipopt")[0]


def test_a_quantity_that_only_a_key_figure_uses_does_not_join_the_model():
    flash = load_plant("flash")
    plant = parse_plant(edited(flash.source, {("key_figures",): {"S6.mass_flow": {}}}))
    declared = parse_plant(edited(flash.source, {("variables", "S6.mass_flow"): {"min": 0}}))
    assert list(plant.variables) == list(flash.variables)
    figure = reconcile(plant, example_data("flash"), solver="ipopt")[0].key_figures["S6.mass_flow"]
    variable = reconcile(declared, example_data("flash"), solver="ipopt")[0].variables["S6.mass_flow"]
    assert (figure.value, figure.sigma) == pytest.approx((variable.value, variable.sigma), rel=1e-4)
    assert figure.unit == "t/h"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["c3-hydrogenation", "reformer"])
def test_a_stored_result_gives_the_same_figures_again(name):
    plant = load_plant(name)
    result = reconcile(plant, example_data(name), solver="ipopt")[-1]
    again = plant.derived(own_formulas).at(result)
    assert len(again) >= 2
    for key, figure in result.key_figures.items():
        assert figure.sigma > 0
        assert (again[key].value, again[key].sigma) == pytest.approx((figure.value, figure.sigma), rel=1e-3)
        if key in result.variables:
            assert figure.sigma == pytest.approx(result.variables[key].sigma)


def test_check_warns_of_a_figure_that_no_reading_can_give():
    plant = split("{share: tops/feed, feed: }", SPLIT.replace("  FI-2", "  # ").replace("  FI-3", "  # "))
    assert [each.subject for each in check(plant).findings if each.code == "key-figure"] == ["share"]


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        ("{a: topps/feed}", "Did you mean tops?"),
        ("{a: tops/}", "ends where"),
        ("{a: }", "has no expression"),
        ("{a: profit/feed}", "Add scenario"),
        ("{a: {scenario: usal}}", "Did you mean usual?"),
        ("{a: {scenario: least}}", "has no prices"),
        ("{a: {scenario: usual, expression: tops}}", "does not use profit"),
        ("{a: tops/feed, b: 100*a}", "uses the key figure a"),
        ("{tops: 2*tops}", "has the name of a variable"),
        ("{a: {expression: tops, unit: kg/h}}", "tops is in t/h"),
        ("{a: {expression: tops, target: high}}", "is not a target"),
        ("{a: {expression: tops, target: .nan}}", "target"),
        ("{a: {expression: tops, target: {min: 2, max: 1}}}", "is above max"),
        ("{a: {expression: tops, target: {}}}", "needs a min or a max"),
        ("{a: {expresion: tops}}", "Did you mean expression?"),
        ("{a: 'curve(pump, tops)'}", "reads the curve"),
        (str({f"k{k}": "tops" for k in range(25)}), "more than 24"),
    ],
)
def test_a_faulty_key_figure_is_refused_at_its_line(figures, words):
    with pytest.raises(InputError, match="line 13") as refused:
        split(figures)
    assert words in str(refused.value)

"""What a sweep's page leads with."""

import re
from types import SimpleNamespace

import pytest

from modelsvc import Scenario, example_data, load_plant, reconcile
from modelsvc.economics import Axis, Loss, Sweeper, join_sweeps, stretches
from rtoweb.planning.studies.answers import structures_answer, sweep_answer
from rtoweb.planning.studies.regions import changes, regions
from tests.modelsvc.plants import metered


def study_of(model, scenario, *axes):
    request = {"axes": [each.model_dump() for each in axes]}
    return SimpleNamespace(
        revision=SimpleNamespace(model=model), scenario_values=scenario.model_dump(), request=request
    )


def swept(model, at, scenario, **axis):
    axes = [Axis(points=41, **axis)]
    sweep = join_sweeps([Sweeper(model, scenario, at, axes).solve(each) for each in stretches(axes)])
    return sweep, sweep_answer(study_of(model, scenario, *axes), sweep)


@pytest.fixture(scope="module")
def lines():
    """Each of three lines pays once the price of `sold` passes its cost."""
    sigmas = dict.fromkeys(["main", "second", "trim", "sold"], 1)
    limits = {"main": {"min": 80, "max": 100}, "second": {"min": 0, "max": 2}, "trim": {"min": 0.1, "max": 1}}
    model = metered(["sold = main + second + trim"], sigmas, setpoints=list(limits), limits=limits)
    at = reconcile(model, {"main": 90, "second": 1, "trim": 1, "sold": 92}, solver="ipopt")[0]
    return model, at, Scenario(prices={"sold": 100, "main": -71, "second": -71.3, "trim": -56})


def test_the_change_that_bends_the_profit_most_leads_and_a_sliver_is_part_of_it(lines):
    sweep, answer = swept(*lines, kind="price", name="sold", start=50, stop=150)
    assert answer == "With the price of sold between 71.00 and 71.30, the best main goes from 80.00 to 100.0"
    assert [(each.letter, round(each.start, 1)) for each in regions(sweep)] == [("A", 50), ("B", 56), ("C", 71.3)]
    assert [round(each.first.x) for each in changes(sweep) if each.first.kind == "limits"] == [56, 71]


def test_where_the_limits_can_no_longer_be_met_is_always_told(lines):
    answer = swept(*lines, kind="min", name="sold", start=90, stop=110)[1]
    assert re.fullmatch(r"Profit stays at .*; above 103\.00\d the limits cannot be met", answer)


@pytest.mark.slow
def test_the_reformers_usual_sweep_leads_with_the_feed():
    model = load_plant("reformer")
    at, scenario = reconcile(model, example_data("reformer"), solver="ipopt")[0], model.scenarios["max-throughput"]
    sweep, answer = swept(model, at, scenario, kind="price", name="reformate_flow", start=50, stop=150)
    assert "between 68.56 and 68.71 $/t, the best feed goes from" in answer
    assert min(each.stop - each.start for each in regions(sweep)) > 1


def test_a_candidates_name_is_never_the_subject_of_the_answer(lines):
    study = study_of(lines[0], lines[2])
    first, second = (Loss(name=name, status="feasible", total=total) for name, total in (("The flows", 2), ("T", 3)))
    assert structures_answer(study, (first, second)) == "Holding “The flows” loses least: 2.00"
    assert structures_answer(study, (first,)) == "Holding “The flows” loses 2.00"

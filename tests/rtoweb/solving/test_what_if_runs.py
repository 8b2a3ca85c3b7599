"""`changes` in the API. At summer prices a tonne of feed earns 18 $, and the plant runs at 100 t/h."""

import pytest

from rtoweb.core.jobs.runner import execute
from rtoweb.solving.runs.models import Estimate, ParameterEstimate, Run, TagEstimate
from rtoweb.solving.runs.situation import situation_of
from tests.rtoweb.support import text_of

pytestmark = pytest.mark.slow

RUNS = "/api/v1/plants/column/runs/"
AT_90 = {"setpoints": {"feed": 90}}


@pytest.fixture
def start(api, readings):
    def start(**body):
        body = {"measurement_set": readings.pk, "scenario": "summer", "solver": "ipopt", **body}
        return api.post(RUNS, body, format="json")

    return start


@pytest.fixture
def run(api, start):
    def run(**body):
        run_id = start(**body).json()["id"]
        execute(Run.with_what_ifs.get(pk=run_id).job_id)
        return api.get(f"/api/v1/runs/{run_id}/").json()

    return run


def advice(findings):
    return {each["subject"] or each["code"]: each["next_step"] for each in findings}


@pytest.mark.parametrize(
    ("changes", "feed", "profit"),
    [
        ({"prices": {}, "limits": {}, "set": {}, "setpoints": {}}, 120, 120 * 18),
        ({"prices": {"tops": 60}}, 50, 50 * -6),
        ({"limits": {"tops": {"max": 66}}}, 110, 110 * 18),
        ({"set": {"split": 0.5}, **AT_90}, 90, 90 * 10),
    ],
)
def test_changes_are_laid_over_the_scenario(run, plant, changes, feed, profit):
    found = run(changes=changes)
    optimum = found["optimization"]
    assert (found["status"], found["what_if"], found["findings"]) == ("solved", True, [])
    assert [optimum["setpoints"]["feed"]["optimal"], optimum["objective"]] == pytest.approx([feed, profit], rel=1e-4)
    assert plant.scenarios.get(name="summer").version == 1


def test_prices_alone_need_no_scenario(run):
    assert run(scenario=None, changes={"prices": {"feed": 2}})["optimization"]["objective"] == pytest.approx(240)


def test_a_fixed_setpoint_that_breaks_limits_is_answered_with_them(run, pages):
    found = run(changes={"setpoints": {"feed": 130}, "limits": {"tops": {"max": 75}}})
    assert (found["status"], found["optimization"]["objective"]) == ("solved", pytest.approx(130 * 18, rel=1e-4))
    assert [each["subject"] for each in found["optimization"]["findings"]] == ["feed", "tops"]
    assert "breaks the limits on feed and tops" in text_of(pages.get(f"/runs/{found['id']}/"))


@pytest.mark.parametrize("changes", [{}, AT_90, {"setpionts": {"feed": 90}}])
def test_a_what_if_is_never_published(run, api, pages, plant, changes):
    address = f"/runs/{run(changes=changes)['id']}/"
    answer = api.post(f"/api/v1{address}publish/")
    assert (answer.status_code, answer.json()["findings"][0]["code"]) == (409, "what-if")
    assert pages.post(f"{address}publish/", {"valid_hours": 1}).status_code == 409
    assert "Review and publish" not in text_of(pages.get(address))
    assert not plant.publications.exists()


def test_a_what_if_leaves_no_trace_in_the_plants_results_or_lists(run, api, plant, readings):
    tried = run(changes=AT_90)
    assert api.get(RUNS).json()["count"] == 0
    assert api.get(f"/api/v1/plants/column/comparison.csv?run={tried['id']}").status_code == 400
    assert situation_of(plant, readings).estimate is None
    assert not (Estimate.objects.filter(current=True) or TagEstimate.objects.all() or ParameterEstimate.objects.all())
    real = Run.objects.get(pk=run()["id"])
    assert (real.estimate.current, real.estimate.tags.count()) == (True, 6)
    assert Run.with_what_ifs.get(pk=run(changes=AT_90)["id"]).estimate == real.estimate
    assert situation_of(plant).optimized == [real]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({"changes": []}, "Give an object"),
        ({"changes": {"prices": {"tops": "dear"}}}, "changes prices tops: Input should be a valid number"),
        ({"changes": {"prices": {"top": 1}}}, "Did you mean tops?"),
        ({"changes": {"limits": {"feed": {"min": 2, "max": 1}}}}, "min (2) is above max (1)"),
        ({"changes": {"setpoints": {"feed": -1}}}, "it is never below 0 t/h"),
        ({"changes": {"prices": {"tops": True}}}, "not true or false"),
        ({"changes": {"limits": {"feed": None}}}, "or {} for no limit"),
        ({"changes": AT_90, "scenario": None}, "A what-if needs an objective"),
    ],
)
def test_bad_changes_are_refused_at_once(start, body, words):
    answer = start(**body)
    assert (answer.status_code, words in answer.json()["detail"]) == (400, True), answer.json()


def test_a_technician_cannot_try_prices(api_as, readings):
    body = {"measurement_set": readings.pk, "changes": {"prices": {"feed": 1}}}
    assert api_as("technician").post(RUNS, body, format="json").status_code == 403


def test_a_mistyped_side_of_a_limit_is_named_and_does_not_lift_the_limit(run):
    found = run(changes={"limits": {"feed": {"maxx": 130}}})
    assert advice(found["findings"]) == {"changes.limits.feed.maxx": "Did you mean max?"}
    assert found["optimization"]["setpoints"]["feed"]["optimal"] == pytest.approx(120)


@pytest.mark.parametrize(("field", "meant"), [("chnages", "changes"), ("setpoints", "changes.setpoints")])
def test_a_mistyped_what_if_runs_as_the_scenario_and_says_so_wherever_it_goes(start, api, pages, field, meant):
    started = start(**{field: AT_90})
    assert (started.status_code, advice(started.json()["findings"])[field]) == (202, f"Did you mean {meant}?")
    assert len(started.json()["findings"]) == 2
    address = f"/runs/{started.json()['id']}/"
    execute(Run.objects.get().job_id)
    assert api.get(f"/api/v1{address}").json()["findings"] == started.json()["findings"]
    for page in (address, f"{address}publish/", "/plants/column/economics/"):
        assert "meant as a what-if" in text_of(pages.get(page))
    assert api.post(f"/api/v1{address}publish/", {"strict": True}, format="json").status_code == 409
    assert list(advice(api.post(f"/api/v1{address}publish/").json()["warnings"])) == [field, "not-a-what-if"]


def test_any_field_that_holds_changes_is_a_missed_what_if_but_a_remark_is_not(start):
    assert "not-a-what-if" in advice(start(overrides=AT_90).json()["findings"])
    assert list(advice(start(remark="for Monday").json()["findings"])) == ["remark"]

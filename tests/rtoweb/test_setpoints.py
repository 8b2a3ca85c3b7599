from datetime import datetime, timedelta

import pytest
from django.utils import timezone

from rtoweb.plants.services import revise_plant
from rtoweb.runs.services import start_run
from rtoweb.scenarios.services import set_prices
from rtoweb.setpoints.models import Publication
from tests.rtoweb.support import COLUMN

SETPOINTS = "/api/v1/plants/column/setpoints/"


def publish(api, run, **body):
    return api.post(f"/api/v1/runs/{run.pk}/publish/", body, format="json")


def refused_for(api, run):
    answer = publish(api, run)
    assert (answer.status_code, Publication.objects.count()) == (409, 0)
    return [finding["code"] for finding in answer.json()["findings"]]


def test_before_any_are_published_a_client_gets_none(api, plant):
    unknown = dict.fromkeys(["run", "measured_at", "published_at", "valid_until", "simulated"])
    assert api.get(SETPOINTS).json() == {"status": "none", "setpoints": {}, **unknown}


def test_a_client_pulls_what_was_published(api, api_as, solve):
    run = solve("summer")
    assert publish(api, run).status_code == 201
    pulled = api_as("viewer").get(SETPOINTS).json()
    assert (pulled["status"], pulled["run"], pulled["measured_at"]) == ("current", run.pk, "2025-03-01T12:00:00Z")
    assert pulled["setpoints"] == {"feed": {"value": pytest.approx(120), "unit": "t/h"}}


def test_validity_counts_from_publishing_however_old_the_readings(api, solve):
    published = publish(api, solve("summer"), valid_hours=2).json()
    start, end = (datetime.fromisoformat(published[key]) for key in ("published_at", "valid_until"))
    assert (published["status"], end - start) == ("current", timedelta(hours=2))


@pytest.mark.parametrize("hours", [0, -1, 1000, "nan", "soon"])
def test_an_unreasonable_validity_is_refused(api, solve, hours):
    assert publish(api, solve("summer"), valid_hours=hours).status_code == 400


def test_expired_setpoints_have_no_values(api, solve):
    publish(api, solve("summer"))
    Publication.objects.update(valid_until=timezone.now())
    pulled = api.get(SETPOINTS).json()
    assert (pulled["status"], pulled["setpoints"]) == ("expired", {})


def test_withdrawing_does_not_bring_back_earlier_setpoints(api, solve):
    publish(api, solve("summer"))
    publish(api, solve("summer"))
    api.post(f"{SETPOINTS}withdraw/")
    pulled = api.get(SETPOINTS).json()
    assert (pulled["status"], pulled["setpoints"]) == ("withdrawn", {})


def test_there_must_be_current_setpoints_to_withdraw(api, plant):
    assert api.post(f"{SETPOINTS}withdraw/").status_code == 409


def test_setpoints_from_simulated_readings_say_so(api, solve):
    assert publish(api, solve("summer", filename="simulated-week.csv")).json()["simulated"] is True


def test_an_unfinished_run_cannot_be_published(api, engineer, readings):
    assert refused_for(api, start_run(engineer, readings)) == ["not-solved"]


@pytest.mark.parametrize(
    ("scenario", "reason"), [(None, "no-optimization"), ("impossible", "not-solved"), ("better trays", "what-if")]
)
def test_only_a_solved_optimization_of_the_real_plant_can_be_published(api, solve, scenario, reason):
    assert refused_for(api, solve(scenario)) == [reason]


def test_a_run_on_an_outdated_revision_cannot_be_published(api, engineer, plant, solve):
    run = solve("summer")
    revise_plant(engineer, plant, COLUMN.replace("max: 120", "max: 110").encode())
    assert refused_for(api, run) == ["outdated-revision"]


def test_a_run_at_outdated_prices_cannot_be_published(api, engineer, plant, solve):
    run = solve("summer")
    set_prices(engineer, plant.scenarios.get(name="summer"), {"tops": 10}, version=1)
    assert refused_for(api, run) == ["outdated-scenario"]


def test_a_plant_without_setpoints_has_nothing_to_publish(api, engineer, plant, solve):
    revise_plant(engineer, plant, COLUMN.replace("setpoints: [feed]", "").encode())
    assert refused_for(api, solve("summer")) == ["no-setpoints"]

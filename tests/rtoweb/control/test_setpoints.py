import re
from datetime import datetime, timedelta

import pytest
from django.utils import timezone

from modelsvc import example_data, example_source
from rtoweb.control.setpoints.models import Publication
from rtoweb.core.plants.services import create_plant, revise_plant
from rtoweb.inputs.measurements.services import import_readings
from rtoweb.inputs.scenarios.services import set_prices
from rtoweb.solving.runs.services import start_run
from tests.rtoweb.support import COLUMN, CONFOUNDED, HEADER, ONE_BIASED, text_of, work_off

SETPOINTS = "/api/v1/plants/column/setpoints/"


def publish(api, run, **body):
    return api.post(f"/api/v1/runs/{run.pk}/publish/", body, format="json")


def refused_for(api, run):
    answer = publish(api, run)
    assert (answer.status_code, Publication.objects.count()) == (409, 0)
    return [finding["code"] for finding in answer.json()["findings"]]


def test_before_any_are_published_a_client_gets_none(api, plant):
    unknown = dict.fromkeys(["publication", "run", "measured_at", "published_at", "valid_until", "simulated"])
    assert api.get(SETPOINTS).json() == {"status": "none", "setpoints": {}, "warnings": [], **unknown}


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


def test_a_run_of_a_scenario_that_is_gone_cannot_be_published(api, plant, solve):
    run = solve("summer")
    plant.scenarios.filter(name="summer").delete()
    assert refused_for(api, run) == ["outdated-scenario"]


@pytest.mark.parametrize(("data", "code"), [(CONFOUNDED, "confounded"), (ONE_BIASED, "biased-setpoint")])
def test_a_client_sees_the_warnings_and_can_ask_to_be_refused_for_them(api, solve, data, code):
    run = solve("summer", data)
    assert publish(api, run, strict=True).status_code == 409
    answer = api.post(f"/api/v1/runs/{run.pk}/publish/")
    assert (answer.status_code, [each["code"] for each in answer.json()["warnings"]]) == (201, [code])


def test_unchanged_setpoints_are_not_sent_again(api, solve, django_assert_max_num_queries):
    publish(api, solve("summer"))
    etag = api.get(SETPOINTS)["ETag"]
    with django_assert_max_num_queries(3):  # the token, the plant and the publication
        answer = api.get(SETPOINTS, headers={"If-None-Match": etag})
    assert (answer.status_code, answer.content, answer["ETag"]) == (304, b"", etag)


@pytest.mark.parametrize("status", ["current", "expired", "withdrawn"])
def test_a_conditional_pull_notices_every_change(api, solve, monkeypatch, status):
    run = solve("summer")
    publish(api, run)
    etag, tomorrow = api.get(SETPOINTS)["ETag"], timezone.now() + timedelta(days=1)
    {
        "current": lambda: publish(api, run),
        "expired": lambda: monkeypatch.setattr(timezone, "now", lambda: tomorrow),
        "withdrawn": lambda: api.post(f"{SETPOINTS}withdraw/"),
    }[status]()
    assert api.get(SETPOINTS, headers={"If-None-Match": etag}).json()["status"] == status


def test_the_history_says_who_did_what_and_why(api, solve):
    publish(api, solve("summer"), note="Summer prices")
    publish(api, solve("summer"))
    api.post(f"{SETPOINTS}withdraw/", {"note": "Pump trip"})
    new, old = api.get(f"{SETPOINTS}history/").json()["results"]
    assert (new["status"], new["withdrawn_by"], new["withdrawal_note"]) == ("withdrawn", "engineer", "Pump trip")
    assert (old["status"], old["published_by"], old["note"]) == ("replaced", "engineer", "Summer prices")
    assert (old["published"]["feed"]["value"], old["withdrawn_by"]) == (pytest.approx(120), None)


def acknowledge(api, **body):
    body = {"publication": Publication.objects.first().pk, "applied": {"feed": 120}, **body}
    return api.post(f"{SETPOINTS}acknowledge/", body, format="json")


@pytest.mark.parametrize(("applied", "in_full"), [({"feed": 120}, True), ({"feed": 110}, False), ({}, False)])
def test_an_acknowledgement_is_stored_once_however_often_it_is_sent(api, api_as, solve, applied, in_full):
    publish(api, solve("summer"))
    for _ in range(2):
        assert acknowledge(api_as("technician"), applied=applied).status_code == 201
    (stored,) = api.get(f"{SETPOINTS}history/").json()["results"][0]["acknowledgements"]
    assert (stored["applied"], stored["in_full"], stored["sent_by"]) == (applied, in_full, "technician")


def test_a_faulty_acknowledgement_is_refused(api, api_as, solve):
    publish(api, solve("summer"))
    faults = [
        {"publication": 999},
        {"applied": {"fed": 120}},
        {"applied": {"feed": "nan"}},
        {"applied_at": "2020-01-01T00:00:00Z"},
        {"applied_at": timezone.now() + timedelta(hours=1)},
    ]
    assert {acknowledge(api, **fault).status_code for fault in faults} == {400}
    assert acknowledge(api_as("viewer")).status_code == 403


def test_the_predicted_gain_is_shown_against_the_one_achieved(api, pages, solve):
    publish(api, solve("summer", filename="simulated.csv"))
    acknowledge(api, applied_at="2025-03-01T13:00:00Z")
    solve(data=HEADER + "2025-03-01 13:30,105,105,105,63,63,350\n", filename="simulated.csv")  # before the move
    solve(data=HEADER + "2025-03-01 15:00,120,120,120,70,70,350\n", filename="simulated.csv")
    newest = api.get(f"{SETPOINTS}history/").json()["results"][0]
    # 70*100 + 50*20 - 120*50 = 2000 $/h after the move, and 1800 before it.
    assert (newest["predicted_gain"], newest["achieved_gain"]) == pytest.approx((360, 200), abs=0.1)
    assert re.search(
        r"1 move achieved 200 ± \d+ \$/h, where 360 ± \d+ \$/h was", text_of(pages.get("/plants/column/setpoints/"))
    )


@pytest.mark.slow
def test_the_reformers_real_readings_are_published_by_a_plain_post_despite_three_flags(api, engineer):
    plant = create_plant(engineer, example_source("reformer").encode())
    stored = import_readings(engineer, plant, example_data("reformer").read_bytes(), "set-12.csv").sets[0]
    run = start_run(engineer, stored, plant.scenarios.get(name="max-throughput"), solver="ipopt")
    work_off()
    answer = api.post(f"/api/v1/runs/{run.pk}/publish/")
    assert (answer.status_code, len(answer.json()["setpoints"])) == (201, 7)


def test_setpoints_are_refused_where_the_model_cannot_follow_the_plant(api, solve, client, engineer):
    run = solve("summer", HEADER + "2025-03-01 13:00,100,100,100,120,120,350\n")  # more tops than feed
    assert (run.reconciliation.flagged, refused_for(api, run)[0]) == ([], "outside-model")
    client.force_login(engineer)
    assert "The readings agree that bottoms is -20 t/h, below its min of 0." in text_of(
        client.get(run.get_absolute_url())
    )


def test_a_solved_run_is_refused_while_a_flow_is_reversed(api, engineer):
    source = """
name: Headers
streams: {a: flow, b: flow, tie: flow, c: flow, d: flow}
equipment: {H1: {type: node, in: a, out: [c, tie]}, H2: {type: node, in: [b, tie], out: d}}
tags: {A: {variable: a.F, sigma: 1}, B: {variable: b.F, sigma: 1}, C: {variable: c.F, sigma: 1},
       D: {variable: d.F, sigma: 1}}
hold: [c.F, d.F]
setpoints: [a.F]
scenarios: {cheapest: {prices: {a.F: -1, b.F: -2}}}
"""
    plant = create_plant(engineer, source.encode())
    stored = import_readings(engineer, plant, b"time,A,B,C,D\n2025-03-01 13:00,100,100,120,80\n", "day.csv").sets[0]
    run = start_run(engineer, stored, plant.scenarios.get(), solver="ipopt")
    work_off()
    assert refused_for(api, run) == ["reversed-flow"]

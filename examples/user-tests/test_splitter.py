"""A user's tests of their own plant and client. A tonne of feed earns 18 $ when tops are dear, and else loses 6 $."""

import json
from urllib.request import ProxyHandler, Request, build_opener

import pytest

pytestmark = pytest.mark.rtoweb("splitter.yaml", data="simulated-readings.csv")
SETPOINTS = "/api/v1/plants/splitter/setpoints/"


def test_the_balance_closes(rtoweb_run):
    assert rtoweb_run.reconciliation.global_test.passed


@pytest.mark.rtoweb(scenario="cheap tops")
def test_feed_is_cut_when_it_loses_money(rtoweb_setpoints):
    assert rtoweb_setpoints.setpoints["feed"]["value"] == pytest.approx(50)


def test_a_client_pulls_the_setpoints_over_http(live_server, rtoweb_setpoints, rtoweb_token):
    request = Request(live_server.url + SETPOINTS, headers={"Authorization": f"Bearer {rtoweb_token}"})
    with build_opener(ProxyHandler({})).open(request) as answer:
        assert json.load(answer)["setpoints"]["feed"] == {"value": pytest.approx(120), "unit": "t/h"}


@pytest.mark.rtoweb(role="viewer")
def test_a_viewer_may_look_but_not_withdraw(rtoweb_client, rtoweb_setpoints):
    assert rtoweb_client.get("/plants/splitter/setpoints/").status_code == 200
    assert rtoweb_client.post(f"{SETPOINTS}withdraw/").status_code == 403


def test_a_run_that_a_client_starts_is_solved(rtoweb_client, rtoweb_plant, rtoweb_work):
    body = {"measurement_set": rtoweb_plant.measurement_sets.get().pk, "scenario": "dear tops"}
    run = rtoweb_client.post("/api/v1/plants/splitter/runs/", body, format="json").json()
    rtoweb_work()
    assert rtoweb_client.get(f"/api/v1/runs/{run['id']}/").json()["optimization"]["gain"] == pytest.approx(360, abs=0.1)


@pytest.mark.rtoweb("flash", data="")
def test_an_example_comes_with_its_readings_and_scenarios(rtoweb_client, rtoweb_setpoints):
    assert rtoweb_client.get("/api/v1/plants/flash/setpoints/").json()["status"] == "current"

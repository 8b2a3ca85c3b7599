import numpy as np
import pytest

from rtoweb.core.plants.services import revise_plant
from rtoweb.monitoring.equipment.health import HEALTH, per_day
from rtoweb.monitoring.equipment.services import record_cleaning
from rtoweb.solving.periods.signals import period_reconciled
from rtoweb.solving.runs.services import start_run
from tests.rtoweb.monitoring.still import STILL, TOPS, hour, hours
from tests.rtoweb.support import text_of

pytestmark = pytest.mark.slow

PAGE = "/plants/still/equipment/"


@pytest.fixture
def declining(plant, deliver, work):
    """The split falls from 0.6 to 0.5 in 12 hours."""
    deliver(hours(0, 13, dict.fromkeys(TOPS, np.linspace(0, -10, 13)), noise=0.01), reconciled=True)
    period_reconciled.send(None, plant=plant)
    work()


def test_the_cleaning_list_gives_the_rate_of_decline_and_a_days_earnings(api, pages, declining):
    health = api.get("/api/v1/plants/still/equipment/").json()["health"]
    (split,) = health["parameters"]
    assert split["trend"]["per_day"] == pytest.approx(-0.2, rel=0.01)
    assert (split["gain"], health["gain_unit"]) == (pytest.approx(24 * 1800 * (1 / 0.5 - 1 / 0.6), rel=0.01), "$ a day")
    assert "Restoring the share of the feed that goes overhead would gain 14" in text_of(pages.get(PAGE))


def test_a_change_a_day_is_shown_only_once_the_estimates_span_a_day(pages, plant, declining, deliver, work):
    assert "A change a day is given once" in text_of(pages.get(PAGE))
    assert "\N{MINUS SIGN}0.2" not in text_of(pages.get(PAGE))
    deliver(hours(24, 1, dict.fromkeys(TOPS, -20), noise=0.01), reconciled=True)
    period_reconciled.send(None, plant=plant)
    work()
    assert "\N{MINUS SIGN}0.2" in text_of(pages.get(PAGE))


def test_a_decline_that_a_drifting_meter_causes_is_put_in_doubt(engineer, plant, diagnosed, work):
    revise_plant(engineer, plant, f"{STILL}reconciliation: {{method: least-squares}}".encode())  # sets nothing aside
    findings = diagnosed(hours(0, 18, {"FI-4": np.linspace(0, -30, 18)}), reconciled=True)
    HEALTH.start(engineer, plant)
    work()
    (split,) = HEALTH.standing(plant).done.result.cleaning_list
    assert ([each.suspects for each in findings], split.doubtful) == ([["FI-4"]], True)


def test_a_cleaning_starts_the_trend_afresh(engineer, plant, declining, deliver, work):
    deliver(hours(13, 12, noise=0.01), reconciled=True)
    record_cleaning(engineer, plant, "split", hour(12.5))
    work()
    health = HEALTH.standing(plant).done.result
    assert (health.cleaning_list, health.parameters[0].trend.last) == ([], pytest.approx(0.6, abs=1e-3))


def test_a_cleaning_names_a_parameter_and_can_be_removed(api_as, pages, plant):
    technician, url = api_as("technician"), "/api/v1/plants/still/cleanings/"
    assert "Did you mean split?" in technician.post(url, {"parameter": "splat"}).json()["detail"]
    assert api_as("planner").post(url, {"parameter": "split"}).status_code == 403
    assert pages.post("/plants/still/cleanings/", {"parameter": "split", "time": "soon"}).status_code == 400
    pages.post("/plants/still/cleanings/", {"parameter": "split", "time": "2025-01-06T03:00"})
    (made,) = technician.get(url).json()["results"]
    assert made["time"] == "2025-01-06T02:00:00Z"
    assert (technician.delete(f"{url}{made['id']}/").status_code, plant.cleanings.count()) == (204, 0)


@pytest.mark.parametrize(
    ("unit", "daily"),
    [("EUR/min", (1440, "EUR a day")), ("kW", (24, "kWh a day")), ("K", (1, "K")), ("$/t", (1, "$/t"))],
)
def test_only_a_rate_becomes_an_amount_a_day(unit, daily):
    assert per_day(unit) == daily


@pytest.fixture
def reconciled(engineer, deliver, work):
    start_run(engineer, deliver(hours(0, 1, noise=0))[0], solver="ipopt")
    work()


def test_the_best_new_meter_for_a_difference_is_one_on_the_difference_itself(api, reconciled, work):
    asked = api.post("/api/v1/plants/still/placements/", {"variable": "bottoms"}).json()
    work()
    advice = api.get(f"/api/v1/plants/still/placements/{asked['id']}/").json()["advice"]
    # Feed less tops has a variance of 1/3 + 1/3. A meter with a variance of 1 makes that 1/(3/2 + 1).
    assert advice["sigma"] == pytest.approx((2 / 3) ** 0.5, rel=1e-3)
    best = advice["improvements"][0]
    assert (best["variable"], best["sigma"]) == ("bottoms", pytest.approx(0.4**0.5, rel=1e-3))
    assert api.post("/api/v1/plants/still/placements/", {"variable": "bottoms"}).json()["id"] == asked["id"]


def test_the_page_names_the_instrument_that_an_estimate_cannot_do_without(pages, reconciled, work):
    assert pages.post("/plants/still/placement/", {"variable": "nothing"}).status_code == 400
    url = pages.post("/plants/still/placement/", {"variable": "P"}).url
    work()
    page = text_of(pages.get(url))
    assert "A better PI-1 would cut the sigma of P from 1.0 to 0.50 bar" in page
    assert "If this instrument fails, P can no longer be estimated" in page

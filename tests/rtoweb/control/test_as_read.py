"""The column's optimum is a feed of 120 t/h, which three meters read."""

from datetime import UTC, datetime

import pytest

from rtoweb.core.plants.services import revise_plant
from rtoweb.inputs.maintenance.services import adjust
from tests.rtoweb.support import COLUMN, HEADER, ONE_BIASED, text_of

pytestmark = pytest.mark.slow

LONG_AGO = datetime(2025, 1, 1, tzinfo=UTC)


def row(*feeds):
    return f"{HEADER}2025-03-01 14:00,{','.join(map(str, feeds))},60,60,350\n"


def as_read(api, run, figure="value"):
    published = api.post(f"/api/v1/runs/{run.pk}/publish/").json()
    assert published["setpoints"]["feed"]["value"] == pytest.approx(120)
    return {tag: each[figure] for tag, each in published["as_read"]["feed"].items()}


def test_a_flagged_meters_bias_is_added_and_the_page_says_so(api, solve, client, engineer):
    assert as_read(api, solve("summer", ONE_BIASED)) == pytest.approx({"FI-1": 120, "FI-2": 120, "FI-3": 135}, abs=0.1)
    client.force_login(engineer)
    assert "on FI-3, with its bias of +15.0 t/h" in text_of(client.get("/plants/column/setpoints/"))
    api.post("/api/v1/plants/column/setpoints/withdraw/")
    assert "as_read" not in api.get("/api/v1/plants/column/setpoints/").json()


def test_noise_is_no_bias_and_a_meter_that_was_not_read_has_none_known(api, solve):
    assert as_read(api, solve("summer", row(101.2, 98.9, ""))) == pytest.approx({"FI-1": 120, "FI-2": 120})


@pytest.mark.parametrize("correction", [-15, -5])  # the second leaves enough to be flagged
def test_a_correction_is_put_back_as_the_controller_does_not_have_it(api, solve, plant, engineer, correction):
    adjust(engineer, plant.tags.get(name="FI-3"), "correction", start=LONG_AGO, offset=correction)
    assert as_read(api, solve("summer", ONE_BIASED))["FI-3"] == pytest.approx(135, abs=0.1)


@pytest.mark.parametrize(
    ("kind", "details"), [("recalibration", {}), ("correction", {"start": LONG_AGO, "offset": -15})]
)
def test_a_meter_that_was_worked_on_since_is_left_out(api, solve, plant, engineer, kind, details):
    run = solve("summer", ONE_BIASED)
    adjust(engineer, plant.tags.get(name="FI-3"), kind, **details)
    assert as_read(api, run).keys() == {"FI-1", "FI-2"}


def test_each_reading_is_on_its_meters_own_scale(api, solve, plant, engineer):
    orifice = "density: 640, dp_meter: {design_density: 1000}"  # which shows the root of 1000/640 of the flow
    text = COLUMN.replace("FI-1: {variable: feed, sigma: 1", "FI-1: {variable: feed, unit: kg/h, sigma: 1000")
    text = text.replace("FI-2: {variable: feed,", f"FI-2: {{variable: feed, {orifice},")
    revise_plant(engineer, plant, f"{text}baseline: {{tags: {{FI-3: {{unit: t/h, offset: 2}}}}}}".encode())
    run = solve("summer", row(100_000, 125, 102))
    assert as_read(api, run) == pytest.approx({"FI-1": 120_000, "FI-2": 150, "FI-3": 122})
    assert as_read(api, run, "slope") == pytest.approx({"FI-1": 1000, "FI-2": 1.25, "FI-3": 1})

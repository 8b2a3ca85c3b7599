"""A technician's pages in other units than the plant file's. 5 K is 9 °F, and 350 K is 170.33 °F."""

import re

import pytest
from django.utils.html import strip_tags

from rtoweb.core.common.sentences import why_skipped, with_differences, with_names
from rtoweb.core.common.units import Units
from rtoweb.core.common.words import Words
from rtoweb.core.plants.services import create_plant
from rtoweb.inputs.maintenance.models import Adjustment
from tests.rtoweb.monitoring.still import hours
from tests.rtoweb.support import text_of

US = {"temperature": "°F", "pressure": "psi", "flow": "klb/h"}
OVEN = """
name: Oven
variables:
  T_out: {unit: K, start: 350, description: Outlet temperature}
  eta: {min: 0, max: 1, prior: {value: 0.8, sigma: 0.6}, description: Efficiency}
  lit: {integer: true, min: 0, max: 1}
  F: {unit: t/h, fixed: 10}
tags:
  TI-1: {variable: T_out, sigma: 1}
  TI-2: {variable: T_out, sigma: 1}
  TI-3: {variable: T_out, sigma: 1}
  XI-1: {variable: lit}
running: {TI-1: {min: 323.15}}
"""
TRUTH = {"TI-1": 350.0, "TI-2": 350.0, "TI-3": 350.0}


@pytest.fixture
def plant(engineer):
    return create_plant(engineer, OVEN.encode())


@pytest.fixture
def us(pages):
    pages.post("/account/units/", US)
    return pages


def words_on(answer):
    return " ".join(strip_tags(text_of(answer)).split())


def test_one_set_is_converted_on_its_pages_and_not_in_the_api(us, api, solve):
    run = solve(data="TI-1,TI-2,TI-3,XI-1\n350,350,370,1\n")
    page = words_on(us.get("/plants/oven/instruments/"))
    assert "TI-3 reads 36.0 °F too high" in page
    stored = api.get(f"/api/v1/runs/{run.pk}/").json()["reconciliation"]["tags"]["TI-3"]
    assert stored["measured"] == 370
    assert re.search(rf"Reads ?206.3 °F Should read 170.3 ± {1.8 * stored['reconciled_sigma']:.1f} °F", page)
    assert re.search(r"XI-1 lit \w+ on ", page)

    shown = us.get("/plants/oven/uncertainty/").context
    assert shown["uncertainty"].parameters[0].interval == (0, 1)
    bars = shown["parameter_chart"].data[1].error_x
    assert (*bars.arrayminus, *bars.array) == pytest.approx((0.8 / 0.6, 0.2 / 0.6), abs=1e-3)


@pytest.mark.slow
def test_a_bias_is_found_charted_and_corrected_without_an_offset(us, plant, diagnosed):
    (finding,) = diagnosed(hours(0, 14, {"TI-3": 10}, TRUTH, noise=0.05).assign(**{"XI-1": 1}), reconciled=True)
    tag = plant.tags.get(name="TI-3")
    page = us.get(f"/plants/oven/worklist/{finding.pk}/")
    assert "It reads 18 °F high" in text_of(page)
    assert not re.search(r"\d K\b", text_of(page))

    charts = us.get(f"/plants/oven/instruments/{tag.pk}/").context
    reconciled = next(each for each in charts["trend_chart"].data if each.name == "Reconciled")
    assert reconciled.y[0] == pytest.approx(170.33, abs=0.2)
    assert charts["bias_chart"].data[0].y[0] == pytest.approx(18, abs=0.3)

    address = f"/plants/oven/instruments/{tag.pk}/adjust/correction/?offset=-10"
    form = text_of(us.get(address))
    assert re.search(r'reading \(°F\).*name="offset" value="-18"', form)
    us.post("/account/units/", {})  # in another tab
    us.post(address, {"offset": -18, "shown_in": re.search(r'name="shown_in" value="([^"]*)"', form)[1]})
    assert Adjustment.objects.values_list("offset", "unit").get() == (-10, "K")


@pytest.mark.slow
def test_what_a_frozen_thermometer_reads_is_a_temperature_and_no_difference(us, diagnosed):
    (finding,) = diagnosed(hours(0, 30, truth=TRUTH).assign(**{"TI-3": 350.0, "XI-1": 1}))
    assert "It has read exactly 170.3 °F, without a change." in text_of(us.get(f"/plants/oven/worklist/{finding.pk}/"))


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        ("It reads 5 K high.", "It reads 9 °F high."),
        ("The bias is now +2.50 ± 0.50 K.", "The bias is now +4.5 ± 0.9 °F."),
        ("TI-1 corrected by +12 K", "TI-1 corrected by +21.6 °F"),
        ("TI-1 corrected by -10 K", "TI-1 corrected by -18 °F"),
        ("It loses 4\N{NARROW NO-BREAK SPACE}536 t/h, or 57 $/h.", "It loses 10000 klb/h, or 57 $/h."),
        ("TI-15 K and E1 K rose 3 K/h at 2 Kelvin Road", "TI-15 K and E1 K rose 3 K/h at 2 Kelvin Road"),
    ],
)
def test_the_differences_in_a_stored_sentence_are_converted(plant, stored, shown):
    assert with_differences(stored, Words(plant.revision.model, Units(**US))) == shown


def test_the_reason_for_skipping_is_given_in_the_users_units(us, plant, solve):
    solve(data="TI-1,TI-2,TI-3,XI-1\n298,298,298,0\n")
    assert "TI-1 read 76.73 °F, and running takes at least 122 °F." in text_of(us.get("/plants/oven/instruments/"))
    moved = why_skipped("Not steady: TI-1 moved 10 K where 5 is allowed.", Words(plant.revision.model, Units(**US)))
    assert moved == "Not steady: TI-1 moved 18 °F where 9 °F is allowed."


def test_an_identifier_with_article_follows_its_plain_name(plant):
    sentence = with_names('T_out is high, e.g. by F. Write "T_out" for T_out.', Words(plant.revision.model))
    assert sentence == 'Outlet temperature (T_out) is high, e.g. by F. Write "T_out" for outlet temperature (T_out).'

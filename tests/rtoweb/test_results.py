"""The pages that show one measurement set, and runs with other settings."""

import re
from html import unescape
from itertools import pairwise

import pytest
from django.urls import reverse
from django.utils.html import strip_tags

from modelsvc.plant.schema import METHODS
from rtoweb.core.plants.services import create_plant
from rtoweb.inputs.measurements.services import import_readings
from rtoweb.solving.runs.estimates import estimate
from rtoweb.solving.runs.models import Run, TagEstimate
from rtoweb.solving.runs.services import start_run
from rtoweb.solving.runs.situation import situation_of
from tests.rtoweb.support import CONFOUNDED, ONE_BIASED, SOUND, UNSOLVABLE, text_of, work_off

# `a` and `b` have two meters each, so no one bias looks like a leak at N1. A leak at N2 looks like a low FI-C.
PIPELINE = """
name: Pipeline
streams: {a: flow, b: flow, c: flow}
equipment:
  N1: {type: node, in: a, out: b}
  N2: {type: node, in: b, out: c}
leaks: [N1, N2]
tags:
  FI-A1: {variable: a.F, sigma: 1}
  FI-A2: {variable: a.F, sigma: 1}
  FI-B1: {variable: b.F, sigma: 1}
  FI-B2: {variable: b.F, sigma: 1}
  FI-C: {variable: c.F, sigma: 1}
"""


def words(client, page, plant, **query):
    response = client.get(reverse(page, args=[plant.slug]), query)
    assert response.status_code == 200
    return " ".join(unescape(strip_tags(re.sub("</t[dh]>", " ", text_of(response)))).split())


def in_bulk(engineer, plant, data):
    readings = import_readings(engineer, plant, data.encode(), "readings.csv").sets[-1]
    return estimate(plant.revision, readings, plant.revision.model.spec.reconciliation, "ipopt")


def start(api, readings, **asked):
    body = {"measurement_set": readings.pk, "solver": "ipopt", **asked}
    return api.post(f"/api/v1/plants/{readings.plant.slug}/runs/", body, format="json")


@pytest.fixture
def pipeline(engineer):
    def reconciled(row):
        plant = create_plant(engineer, PIPELINE.encode())
        in_bulk(engineer, plant, f"FI-A1,FI-A2,FI-B1,FI-B2,FI-C\n{row}\n")
        return plant

    return reconciled


def test_a_run_takes_its_own_method_and_constants(api, readings):
    run = start(api, readings, method="fair", settings={"width": 2, "estimation": "two-step"}).json()
    work_off()
    run = api.get(f"/api/v1/runs/{run['id']}/").json()
    assert (run["status"], run["experiment"], run["reconciliation"]["method"]) == ("solved", True, "fair")
    assert (run["settings"]["width"], run["settings"]["estimation"]) == (2, "two-step")


@pytest.mark.parametrize(
    ("asked", "reason"),
    [
        ({"settings": {"alpha": 2}}, "alpha: Input should be less than 1"),
        ({"settings": {"alpah": 0.1}}, "Did you mean alpha?"),
        ({"settings": [1]}, "Give an object"),
        ({"method": "fair", "settings": {"method": "cauchy"}}, "another method"),
    ],
)
def test_a_bad_setting_is_refused_by_name(api, readings, asked, reason):
    response = start(api, readings, **asked)
    assert response.status_code == 400 and reason in response.json()["detail"]
    assert not Run.objects.exists()


def test_an_experiment_changes_neither_the_overview_nor_the_history(solve, plant, api, pages):
    own = solve(data=ONE_BIASED)
    start(api, own.measurement_set, method="least-squares")
    work_off()
    assert "FI-3 reads 15.0 t/h too high" in words(pages, "overview", plant)
    assert TagEstimate.objects.filter(tag__name="FI-3").count() == 1


def test_an_experiment_cannot_be_published(api, readings):
    run = start(api, readings, method="least-squares", scenario="summer").json()
    work_off()
    response = api.post(f"/api/v1/runs/{run['id']}/publish/")
    assert response.status_code == 409 and "experiment" in response.json()["detail"]


def test_every_method_is_compared_on_one_set(solve, plant, pages):
    readings = solve(data=ONE_BIASED).measurement_set
    pages.post(reverse("methods", args=[plant.slug]), {"solver": "ipopt"})
    assert "7 runs to go" in words(pages, "methods", plant)
    work_off()
    assert "All 7 searches for faults flag FI-3" in words(pages, "methods", plant)
    tags = pages.get(reverse("download-methods", args=[plant.slug, readings.pk, "json"])).json()["tags"]
    feed = {row["method"]: row["reconciled"] for row in tags if row["tag"] == "FI-1"}
    assert list(feed) == list(METHODS)
    assert (feed["bayes"], feed["least-squares"]) == pytest.approx((100, 105), abs=0.01)


def test_a_comparison_is_cancelled_at_once(plant, readings, pages):
    pages.post(reverse("methods", args=[plant.slug]), {"alpha": 0.01})
    pages.post(reverse("cancel-methods", args=[plant.slug, readings.pk]))
    assert {run.status for run in Run.objects.all()} == {"cancelled"}


def test_a_bad_constant_on_the_page_starts_nothing(plant, readings, pages):
    response = pages.post(reverse("methods", args=[plant.slug]), {"alpha": 2})
    assert "less than 1" in text_of(response) and not Run.objects.exists()


def test_a_viewer_cannot_start_a_comparison(plant, readings, pages_as):
    assert pages_as("viewer").post(reverse("methods", args=[plant.slug]), {"method": "fair"}).status_code == 403


def test_the_newest_set_by_time_is_shown_whichever_was_reconciled_last(engineer, plant, solve):
    newest = in_bulk(engineer, plant, CONFOUNDED)
    in_bulk(engineer, plant, ONE_BIASED)
    solve(data=SOUND)
    assert situation_of(plant).estimate == newest


def test_a_set_reconciled_without_a_run_can_be_chosen(engineer, plant, pages):
    older = in_bulk(engineer, plant, ONE_BIASED)
    in_bulk(engineer, plant, CONFOUNDED)
    assert "FI-3 reads 15.0 t/h too high" in words(pages, "instruments", plant, set=older.measurement_set_id)


def test_reconciling_a_set_again_in_bulk_does_not_hide_its_scenarios(engineer, plant, readings):
    start_run(engineer, readings, plant.scenarios.get(name="summer"), "gekko")
    work_off()
    in_bulk(engineer, plant, SOUND)
    assert [run.scenario_name for run in situation_of(plant).optimized] == ["summer"]


def test_an_instrument_shows_its_detectable_bias_and_its_look_alikes(solve, plant, pages):
    solve()
    # Five tests share 5%, so each has the limit 2.57, and (2.57 + 1.28)/sqrt(1/2) = 5.4 for one of a pair.
    assert re.search(r"FI-4 Tops ?t/h Consistent 60.0 60.0 0.0 5.4 t/h \S+ FI-5", words(pages, "instruments", plant))


def test_the_variance_of_a_mean_comes_equally_from_its_meters(solve, plant, pages):
    solve()
    assert re.search(r"Yes FI-[45] 50%, FI-[45] 50%", words(pages, "uncertainty", plant))


def test_a_balance_says_by_how_much_it_misses(pipeline, pages):
    page = words(pages, "balances", pipeline("100,100,115,115,115"))
    assert "N1's mass balance misses by 15 t/h" in page and "the global test fails" in page


@pytest.mark.parametrize("page", ["overview", "instruments", "balances", "flowsheet"])
def test_a_leak_is_the_answer_of_every_page(pipeline, pages, page):
    assert "N1 is leaking 15.0 t/h" in words(pages, page, pipeline("115,115,100,100,100"))


def test_a_leak_that_could_be_a_meter_is_shown_with_that_meter(pipeline, pages):
    page = words(pages, "instruments", pipeline("100,100,100,100,85"))
    assert re.search(r"FI-C [\w ]+ flow ?t/h One of these", page)
    assert "N2 may be leaking" in page or "A leak at N2" in page


def test_the_flowsheet_marks_a_flagged_meter_and_links_to_its_page(pipeline, pages):
    plant = pipeline("100,100,115,100,100")
    page = text_of(pages.get(reverse("flowsheet", args=[plant.slug])))
    link = reverse("tag", args=[plant.slug, plant.tags.get(name="FI-B1").pk])
    (marked,) = re.findall(r'<a href="([^"]+)" class="tag flagged" data-tag="FI-B1">(.*?)</a>', page)
    assert marked[0] == link and "▲FI-B1" in marked[1] and ">100.00 t/h<" in marked[1]


@pytest.mark.parametrize("page", ["flowsheet", "balances", "methods"])
def test_a_page_says_what_to_do_before_there_are_readings(plant, pages, page):
    assert "Upload readings" in words(pages, page, plant)


def test_a_stream_without_a_tag_shows_its_temperature_in_the_unit_of_the_others(engineer, pages):
    source = """
    name: Line
    streams: {a: &water {kind: heat, heat_capacity: 4.2}, b: *water}
    equipment: {N: {type: node, in: a, out: b, energy: true}}
    tags: {FI: {variable: a.F, sigma: 1}, TI: {variable: a.T, unit: degF, sigma: 1.8}}
    """
    plant = create_plant(engineer, source.encode())
    in_bulk(engineer, plant, "FI,TI\n10,122\n")
    assert "b.T: 122.0 ± 1.8 degF" in words(pages, "flowsheet", plant)


def test_a_plant_with_nothing_to_draw_is_told_what_to_add(engineer, pages):
    assert "no flowsheet to draw" in words(pages, "flowsheet", create_plant(engineer, UNSOLVABLE.encode()))


def test_a_large_plant_is_drawn_around_the_place_that_is_asked_for(engineer, pages):
    streams = [f"S{number}" for number in range(250)]
    units = "".join(f"\n  N{a}: {{type: node, in: {a}, out: {b}}}" for a, b in pairwise(streams))
    source = f"name: Long\nstreams: {{{', '.join(f'{name}: flow' for name in streams)}}}\nequipment:{units}"
    page = words(pages, "flowsheet", create_plant(engineer, source.encode()), around="S200")
    assert "the part around S200: 60 of 250 streams" in page and "S100" not in page


def test_a_meter_that_could_be_far_off_unseen_is_not_called_consistent(engineer, pages):
    source = PIPELINE.replace("c.F, sigma: 1", "c.F, sigma: 0.05").replace("leaks: [N1, N2]", "")
    plant = create_plant(engineer, source)
    in_bulk(engineer, plant, "FI-A1,FI-A2,FI-B1,FI-B2,FI-C\n100,100,100,100,100\n")
    page = words(pages, "instruments", plant)
    assert re.search(r"FI-C [\w ]+ flow ?t/h Weakly checked", page)
    assert "No fault found in the 4 of 5 instruments that can be checked well" in page

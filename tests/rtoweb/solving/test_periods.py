import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from django.utils.html import strip_tags

from rtoweb.core.jobs.models import Job
from rtoweb.core.jobs.runner import execute
from rtoweb.core.plants.services import change_tags, create_plant
from rtoweb.inputs.measurements.charts import SLOTS, thinned
from rtoweb.inputs.measurements.services import import_readings, push_readings
from rtoweb.solving.periods import histories, outcomes, services, work
from rtoweb.solving.periods.models import Period, Window
from rtoweb.solving.periods.signals import period_reconciled
from rtoweb.solving.runs.models import Estimate
from rtoweb.solving.runs.services import start_run
from tests.rtoweb.support import COLUMN, text_of

pytestmark = pytest.mark.slow

START, HOUR = datetime(2025, 3, 1, tzinfo=UTC), timedelta(hours=1)
PLANT = "/api/v1/plants/column"
TRUE = {"FI-1": 100, "FI-2": 100, "FI-3": 100, "FI-4": 60, "FI-5": 60, "TI-1": 350}
SPLITTER = """
name: Splitter
variables: {feed: {unit: t/h}, tops: {unit: t/h}}
equations: {split: tops = 0.6*feed}
design: {feed: 100}
tags: {FI-1: {variable: feed, sigma: 0.1}, FI-4: {variable: tops, sigma: 1}}
"""
RUNNING = "running: {FI-1: {min: 70}}\n"
STORY = "{start: 2025-03-01T00:00:00Z, length: 5h, step: 1h, seed: 1}"


def hours(count):
    return {"start": START.isoformat(), "end": (START + count * HOUR).isoformat()}


def frame(rows, step, noise=0.0):
    times = pd.date_range(START, periods=rows, freq=step, name="time")
    return pd.DataFrame(TRUE, times) + np.random.default_rng(1).normal(0, noise, (rows, len(TRUE)))


def store(user, plant, table):
    return import_readings(user, plant, table.to_csv().encode(), "table.csv").sets


def push(user, plant, table):
    push_readings(user, plant, [(tag, time, value) for (time, tag), value in table.stack().items()])


def work_off(most=1000):
    for _ in range(most):
        if not (job := Job.objects.filter(status="queued").order_by("id").first()):
            return
        execute(job.pk)


def finished(api, route, body, kind="periods"):
    answer = api.post(route, body, format="json")
    assert answer.status_code == 202, answer.json()
    work_off()
    return api.get(f"/api/v1/{kind}/{answer.json()['id']}/").json()


@pytest.fixture
def short_turns(monkeypatch):
    """One window a job, and two neighbours a lane."""
    monkeypatch.setattr(work, "TURN_SECONDS", -1)
    monkeypatch.setattr(work, "STRETCH", 2)


@pytest.fixture
def period(engineer, plant, short_turns):
    """Six hours, in the last two of which FI-3 reads 15 t/h high."""
    table = frame(6, "1h")
    table.iloc[4:, 2] += 15
    store(engineer, plant, table)
    return services.start_period(engineer, plant, START, START + 6 * HOUR)


def test_each_window_of_pushed_readings_is_reconciled_to_its_mean(api, engineer, plant):
    table = frame(120, "1min", noise=0.5)
    push(engineer, plant, table)
    done = finished(api, f"{PLANT}/periods/", hours(2) | {"average": "1h"})
    values = json.loads(api.get(f"/api/v1/periods/{done['id']}/results.json").content)["values"]
    means = table[["FI-1", "FI-2", "FI-3"]].resample("1h").mean().mean(axis=1)
    assert done["status"] == "done"
    assert [row["feed [t/h]"] for row in values] == pytest.approx(list(means), abs=1e-3)


def test_the_work_is_shared_between_jobs_and_a_run_need_not_wait_for_all(engineer, period):
    work_off(1)
    assert Job.objects.filter(status="queued").count() == 3
    run = start_run(engineer, period.plant.measurement_sets.first(), solver="ipopt")
    work_off(4)
    assert Job.objects.get(pk=run.job_id).status == "done"
    assert Window.objects.filter(status="waiting").count() == 3


def test_results_fill_in_while_it_runs(pages, period):
    work_off(4)
    text = text_of(pages.get(f"/periods/{period.pk}/", headers={"HX-Request": "true"}))
    assert "3 of 6 windows reconciled so far" in text
    assert "FI-3 1 of 3, first 2025-03-01 05:00 CET" in " ".join(strip_tags(text).split())


def test_a_cancelled_period_resumes_where_it_stopped(api, period):
    work_off(3)
    assert api.post(f"/api/v1/periods/{period.pk}/cancel/").json()["status"] == "cancelled"
    work_off()
    assert Estimate.objects.count() == 2
    done = finished(api, f"/api/v1/periods/{period.pk}/resume/", {})
    assert (done["status"], done["windows"]["solved"], Estimate.objects.count()) == ("done", 6, 6)
    assert api.post(f"/api/v1/periods/{period.pk}/resume/").status_code == 409


def test_a_window_that_crashes_does_not_stop_the_rest(api, period, monkeypatch):
    def estimate(revision, stored, *others, real=outcomes.estimate):
        return 1 / 0 if stored.time == START else real(revision, stored, *others)

    monkeypatch.setattr(outcomes, "estimate", estimate)
    work_off()
    windows = api.get(f"/api/v1/periods/{period.pk}/windows/").json()["results"]
    assert [each["status"] for each in windows] == ["failed"] + 5 * ["solved"]
    assert "ZeroDivisionError" in windows[0]["reason"]


def test_a_window_that_keeps_killing_its_worker_is_passed_over(period):
    work_off(1)
    Job.objects.filter(lane__number=0).update(attempts=2)
    work_off()
    assert list(period.windows.values_list("status", flat=True)) == ["failed"] + 5 * ["solved"]


def test_the_end_of_a_period_is_announced_once(period):
    heard = []

    def listen(plant, **_):
        heard.append((plant, Window.objects.filter(status="solved").count()))

    period_reconciled.connect(listen)
    work_off()
    period_reconciled.disconnect(listen)
    assert heard == [(period.plant, 6)]


@pytest.fixture
def ramp(engineer, plant):
    """Four hours. The feed rises by 20 t/h during the third."""
    table = frame(240, "1min", noise=0.2)
    table[["FI-1", "FI-2", "FI-3"]] += np.clip((np.arange(240) - 120) / 3, 0, 20)[:, None]
    change_tags(engineer, plant, {"FI-1": {"steady_within": 2}}, "")
    push(engineer, plant, table)


def test_only_steady_windows_are_reconciled_if_asked(api, ramp):
    finished(api, f"{PLANT}/periods/", hours(4) | {"average": "1h", "steady_only": True})
    assert list(Window.objects.values_list("status", flat=True)) == ["solved", "solved", "skipped", "solved"]


def test_the_trend_marks_the_ramp_as_not_steady(pages, ramp):
    (band,) = [each for each in pages.get("/plants/column/trends/").context["trends"].bands if each.state != "steady"]
    assert abs(band.start - (START + 2 * HOUR)) < HOUR / 6
    assert abs(band.end - (START + 3 * HOUR)) < HOUR / 6


def test_a_thinned_trend_keeps_its_spike_and_its_gap():
    series = frame(50_000, "1min", noise=1)["FI-1"]
    series.iloc[12_345] = 500
    points = thinned(series.drop(series.index[30_000:35_000]))
    assert (points.max(), len(points) <= 3 * SLOTS) == (500, True)
    assert list(points.index[points.isna()]) == [series.index[30_000]]


@pytest.mark.parametrize(
    ("body", "code"),
    [
        (hours(-1), "bad-period"),
        (hours(1) | {"start": "0001-01-01T00:00+05:00"}, "bad-period"),
        (hours(1) | {"start": "2025-03-01T00:00"}, "invalid"),
        (hours(1), "no-sets"),
        (hours(1) | {"average": "1h"}, "no-readings"),
        (hours(1) | {"steady_only": True}, "no-key-tags"),
    ],
)
def test_a_period_that_cannot_work_is_refused_at_once(api, plant, body, code):
    assert api.post(f"{PLANT}/periods/", body, format="json").json()["findings"][0]["code"] == code


def test_the_form_takes_times_on_the_plants_clock(pages, engineer, plant):
    store(engineer, plant, frame(3, "1h"))
    pages.post("/plants/column/periods/", {"start": "2025-03-01T02:00", "end": "2025-03-01T03:00", "coverage": 50})
    assert Period.objects.values_list("start", "end").get() == (START + HOUR, START + 2 * HOUR)


@pytest.mark.parametrize("route", ["periods", "model-checks", "sigma-suggestions", "simulated-history"])
def test_a_viewer_starts_no_work(api_as, plant, route):
    assert api_as("viewer").post(f"{PLANT}/{route}/", hours(1), format="json").status_code == 403


@pytest.mark.parametrize("page", ["trends", "periods", "sigmas", "model-check"])
def test_a_page_without_readings_says_how_to_get_some(pages, plant, page):
    assert "Import a file with a time column" in text_of(pages.get(f"/plants/column/{page}/"))


@pytest.fixture
def example(engineer, monkeypatch):
    """A plant made from an example whose story takes five hours."""
    monkeypatch.setattr(histories, "example_names", lambda: ["splitter"])
    monkeypatch.setattr(histories, "example_source", lambda name: SPLITTER)
    for module in (histories, services):
        monkeypatch.setattr(module, "example_story", lambda name: STORY)
    return create_plant(engineer, SPLITTER.encode())


def test_one_click_loads_and_reconciles_a_history_labelled_simulated(pages, example):
    assert "Load the simulated history" in text_of(pages.get("/plants/splitter/periods/"))
    url, again = (pages.post("/plants/splitter/simulated-history/").url for _ in range(2))
    work_off()
    assert (url, "5 of 5 windows reconciled" in text_of(pages.get(url))) == (again, True)
    assert [each.measurement_set.simulated for each in Estimate.objects.all()] == 5 * [True]
    assert "simulated" in pages.get(f"{url}results.xlsx")["Content-Disposition"]
    assert ">Simulated<" in text_of(pages.get("/plants/splitter/trends/"))


def test_a_history_is_not_mixed_into_real_readings(api, engineer, example):
    push_readings(engineer, example, [("FI-1", START + HOUR, 100.0)])
    assert api.post("/api/v1/plants/splitter/simulated-history/").status_code == 409


def test_a_copy_has_its_history_also_after_a_release_has_added_to_the_example(engineer, example, monkeypatch):
    monkeypatch.setattr(histories, "example_source", lambda name: SPLITTER + RUNNING)
    assert histories.example_of(create_plant(engineer, SPLITTER.replace("Splitter", "Mine").encode())) == "splitter"


@pytest.mark.parametrize(("running", "statuses"), [("", {"solved"}), (RUNNING, {"solved", "skipped"})])
def test_a_history_has_its_shutdown_only_for_a_plant_that_can_tell_one(
    engineer, example, monkeypatch, running, statuses
):
    story = STORY.replace("seed: 1", "seed: 1, shutdowns: [{start: 2h}]")
    monkeypatch.setattr(histories, "example_story", lambda name: story)
    period = services.load_history(engineer, create_plant(engineer, (SPLITTER + running).encode()))
    work_off()
    assert set(period.windows.values_list("status", flat=True)) == statuses
    feeds = [each.result.variables["feed"].value for each in Estimate.objects.filter(solved=True)]
    assert min(feeds) > 70


def test_a_plant_of_ones_own_has_no_history(api, engineer):
    create_plant(engineer, COLUMN.encode())
    assert api.post(f"{PLANT}/simulated-history/").status_code == 409


def test_the_model_check_finds_where_a_step_begins(api, pages, engineer):
    table = frame(60, "1h", noise=0.1)[["FI-1", "FI-4"]]
    table.iloc[30:, 1] += 8
    store(engineer, create_plant(engineer, SPLITTER.encode()), table)
    done = finished(api, "/api/v1/plants/splitter/model-checks/", hours(60), "analyses")
    gap = done["result"]["outputs"]["FI-4"]["gap"]
    assert (gap["since"], gap["size"]) == ("2025-03-02T06:00:00Z", pytest.approx(8, abs=0.2))
    assert "t/h above the model, from 2025-03-02 06:00 UTC" in text_of(pages.get("/plants/splitter/model-check/"))
    assert pages.get(f"/analyses/{done['id']}/results.xlsx").status_code == 200


def test_a_model_check_without_a_design_case_says_so(api, pages, engineer, plant):
    store(engineer, plant, frame(2, "1h"))
    assert finished(api, f"{PLANT}/model-checks/", hours(2), "analyses")["status"] == "refused"
    assert "no design case" in text_of(pages.get("/plants/column/model-check/"))


@pytest.fixture
def suggested(api, engineer, plant):
    store(engineer, plant, frame(300, "1h", noise=2))
    return finished(api, f"{PLANT}/sigma-suggestions/", hours(300), "analyses")


def test_a_moving_plant_does_not_make_an_unchecked_instrument_noisy(api, pages, engineer, plant):
    store(engineer, plant, frame(40, "1h", noise=1).assign(**{"TI-1": [330, 370] * 20}))
    finished(api, f"{PLANT}/sigma-suggestions/", hours(40), "analyses")
    assert pages.get("/plants/column/sigmas/").context["result"].too_small == []


def test_three_methods_find_the_noise_that_was_put_in_and_one_is_accepted(pages, plant, suggested):
    found = suggested["result"]["tags"]
    assert [found["FI-1"][each] for each in ("direct", "fourier", "balances")] == pytest.approx([2, 2, 2], rel=0.25)
    assert "only a lower bound" in text_of(pages.get("/plants/column/sigmas/"))
    accept = f"/analyses/{suggested['id']}/accept/"
    assert pages.post(accept, {"tag:TI-1": "balances"}).status_code == 400  # nothing checks it
    pages.post(accept, {"tag:FI-1": "fourier", "tag:FI-2": ""})
    tags = plant.revisions.first().model.tags
    assert (tags["FI-1"].spec.sigma.absolute, tags["FI-2"].spec.sigma.absolute) == (pytest.approx(2, rel=0.25), 1)

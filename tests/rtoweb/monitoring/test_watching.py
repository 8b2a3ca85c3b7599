"""A watched still, on a clock of its own that the server takes for the real one. All readings are made up."""

import re
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from django.utils import timezone

import modelsvc
from rtoweb.control.cycle.services import save_policy, start_cycle
from rtoweb.core.jobs.models import Job
from rtoweb.core.jobs.runner import execute
from rtoweb.core.plants.services import create_plant
from rtoweb.inputs.measurements.history import series
from rtoweb.inputs.measurements.services import push_readings
from rtoweb.inputs.measurements.sets import average_stored
from rtoweb.monitoring.equipment.health import HEALTH
from rtoweb.monitoring.watching import tasks, work
from rtoweb.monitoring.watching.services import save_watcher, watcher_of
from rtoweb.solving.runs.models import Estimate
from rtoweb.testing.jobs import work_off
from tests.rtoweb.monitoring.still import FEED, METERS, STILL, TRUTH, hour
from tests.rtoweb.support import text_of

pytestmark = pytest.mark.slow

API, PAGE = "/api/v1/plants/still/watching/", "/plants/still/watching/"
MINUTE = timedelta(minutes=1)


class Site:
    def __init__(self, engineer, source, **settings):
        self.engineer, self.plant = engineer, create_plant(engineer, source.encode())
        self.watcher = save_watcher(engineer, self.plant, **settings)

    def send(self, first, last, errors=(), tags=TRUTH, simulated=False):
        """Readings every ten minutes, from the hour `first` up to `last`. A time always has the same noise."""
        records = []
        for time in pd.date_range(hour(first), hour(last), freq="10min", inclusive="left"):
            noise = dict(zip(TRUTH, np.random.default_rng(time.value).normal(size=len(TRUTH)), strict=True))
            records += [(tag, time, TRUTH[tag] + noise[tag] + dict(errors).get(tag, 0)) for tag in tags]
        push_readings(self.engineer, self.plant, records, simulated)
        return records

    def at(self, now):
        """Lets beat and the workers do what is due at this hour."""
        Site.now = hour(now)
        tasks.start_due()
        work_off()
        return self.statuses()

    def statuses(self):
        return [window.status for window in self.watcher.windows.all()]

    def window(self, number):
        return self.watcher.windows.get(start=hour(number))


@pytest.fixture
def watch(engineer, monkeypatch):
    Site.now = hour(0)
    monkeypatch.setattr(timezone, "now", lambda: Site.now)
    return lambda source=METERS, **settings: Site(engineer, source, **settings)


def test_a_window_is_reconciled_once_it_is_whole_and_late_readings_have_had_their_time(watch):
    site = watch()
    site.at(1)
    sent = site.send(0, 1)
    assert site.at(1.1) == ["waiting"], "more may come, as nothing later has"
    site.send(1, 1.1)
    assert site.at(1.11) == ["solved", "waiting"]
    mean = np.mean([value for tag, _, value in sent if tag in FEED])
    assert site.window(0).estimate.result.variables["feed"].value == pytest.approx(mean)
    assert not site.plant.runs.exists()

    site.send(0, 0.1, {"FI-1": 6})  # an edited value
    assert site.at(1.12) == ["waiting", "waiting"]
    assert site.at(1.2) == ["solved", "waiting"]
    assert site.window(0).estimate.result.variables["feed"].value == pytest.approx(mean + 6 / 18)
    assert len(series(site.plant)) == 1, "the earlier mean no longer counts"


def test_readings_that_are_sent_again_are_no_news(watch):
    site = watch()
    site.at(2.1)
    site.send(0, 2.1)
    site.at(2.2)
    site.send(0, 2.2)
    assert site.statuses() == ["solved", "solved", "waiting"]


def test_a_late_tag_and_a_late_lab_result_join_their_windows(watch):
    site = watch(METERS.replace("PI-1: {variable: P, sigma: 1", "PI-1: {variable: P, sigma: 1, valid_for: 2h"))
    site.at(5.1)
    site.send(0, 5.1, tags=FEED)
    site.at(5.2)
    site.send(0, 1, tags=["TI-1"])
    push_readings(site.engineer, site.plant, [("PI-1", hour(1.5), 21)])
    site.at(5.3)
    late = [sorted(site.window(k).measurement_set.readings.keys() - set(FEED)) for k in range(5)]
    assert late == [["TI-1"], ["PI-1"], ["PI-1"], ["PI-1"], []]


def test_a_feed_that_stops_has_its_last_window_closed_and_is_called_silent(watch, api, pages):
    site = watch()
    site.at(1.1)
    site.send(0, 1.1)
    assert site.at(2.1) == ["solved", "skipped"]
    assert "good readings for 50%" in site.window(1).reason
    assert api.get(API).json()["status"] == "watching"
    site.at(4.1)
    assert api.get(API).json()["status"] == "silent"
    for page in ("/", "/plants/still/", "/plants/still/instruments/", "/plants/still/worklist/"):
        assert text_of(pages.get(page)).count("No new readings for") == 1


def test_real_readings_from_the_future_wait_and_a_simulator_keeps_its_own_clock(watch):
    site = watch()
    site.send(100, 102)
    assert site.at(1) == ["waiting", "waiting"]
    site.send(50, 52, simulated=True)
    assert site.at(1.1) == ["solved", "waiting", "waiting", "waiting"]
    assert site.window(50).measurement_set.simulated


def test_a_stopped_plant_is_skipped(watch):
    site = watch(METERS + "running: {FI-1: {min: 50}}")
    site.at(2.1)
    site.send(0, 1, dict.fromkeys(FEED, -100))
    site.send(1, 2.1)
    assert site.at(2.2) == ["skipped", "solved", "waiting"]
    assert "FI-1" in site.window(0).reason


def test_a_backfill_lets_the_present_go_first_and_ends_as_one_series_would(watch):
    site = watch(STILL.replace("sigma: 5}", "sigma: 0.1, drift: 1%/d}"))
    site.at(20.1)
    site.send(0, 20.1, {"FI-2": 8})
    Site.now = hour(20.2)
    tasks.start_due()
    execute(watcher_of(site.plant).job_id)
    assert site.statuses() == ["waiting"] * 19 + ["solved", "waiting"]
    assert site.at(20.2) == ["solved"] * 20 + ["waiting"]
    expected = modelsvc.reconcile(site.plant.revision.model, series(site.plant), solver="ipopt")
    found = [site.window(k).estimate.result.variables["split"].sigma for k in range(20)]
    assert found == pytest.approx([each.variables["split"].sigma for each in expected], rel=1e-6)
    assert [finding.suspects for finding in site.plant.findings.all()] == [["FI-2"]]
    assert HEALTH.standing(site.plant).done.last_time == hour(19)


def test_a_cycle_with_the_same_window_shares_the_estimate(watch):
    site = watch(STILL.replace("FI-1: {variable: feed, sigma: 1", "FI-1: {variable: feed, sigma: 1, steady_within: 20"))
    site.at(1.1)
    site.send(0, 1.1)
    save_policy(site.engineer, site.plant, {"scenario": "summer"})
    start_cycle(site.engineer, site.plant)
    site.at(1.2)
    assert site.plant.cycles.get().run.estimate == site.window(0).estimate == Estimate.objects.get()


def test_readings_that_arrive_during_the_solve_are_not_forgotten(watch, monkeypatch):
    site, solve = watch(), work.outcome_of
    site.at(1.1)
    site.send(0, 1.1)

    def interrupted(*arguments):
        site.send(0, 0.1, {"FI-1": 1})
        return solve(*arguments)

    monkeypatch.setattr(work, "outcome_of", interrupted)
    assert site.at(1.2) == ["waiting", "waiting"]
    assert site.at(1.3) == ["solved", "waiting"]


def test_a_window_that_kills_its_worker_fails_alone_and_a_crash_is_tried_again(watch, monkeypatch, api):
    site = watch()
    site.at(2.1)
    site.send(0, 2.1)
    with monkeypatch.context() as broken:
        broken.setattr(work, "average_stored", None)
        site.at(2.2)
    site.at(2.21)
    assert api.get(API).json()["status"] == "crashed"
    Site.now = hour(2.3)
    tasks.start_due()
    tasks.start_due()
    assert Job.objects.filter(status="queued").update(attempts=2) == 1
    assert site.at(2.3) == ["failed", "solved", "waiting"]


def test_watching_goes_on_where_it_stopped_and_catches_up_when_asked(watch, api, pages):
    site = watch(on=False)
    site.at(4.1)
    site.send(0, 4.1)
    assert site.at(4.2) == []
    form = {"average": "1 h", "wait": "2 min", "coverage": 50}
    pages.post(PAGE, form)
    assert site.at(4.3) == ["solved", "waiting"]
    pages.post(f"{PAGE}stop/")
    site.send(4, 6.1)
    site.at(6.2)
    pages.post(PAGE, form)
    assert site.at(6.3) == ["solved"] * 3 + ["waiting"]
    pages.post(PAGE, form | {"catch_up_from": "2025-01-06T02:00"})  # in Oslo
    assert site.at(6.4) == ["solved"] * 5 + ["waiting"]
    assert Estimate.objects.count() == 5
    newest = api.get(f"{API}windows/").json()["results"][1]
    assert (newest["start"], newest) == ("2025-01-06T05:00:00Z", api.get(API).json()["newest"])

    assert api.post(API, {"average": "2h"}, format="json").json()["settings"]["wait"] == "2 min"
    assert {window.end - window.start for window in site.watcher.windows.all()} == {120 * MINUTE}


@pytest.mark.parametrize(
    ("body", "fault"),
    [
        ({"average": "1s"}, "at least 10 s"),
        ({"average": "7min"}, "divide a day"),
        ({"wait": "2d"}, "a day at most"),
        ({"steady_only": True}, "steady_within"),
        ({"catch_up_from": "0001-01-01T00:00Z"}, "between the years"),
        ({"avarage": "1h"}, "no such setting"),
    ],
)
def test_bad_settings_are_refused(watch, api, body, fault):
    watch()
    answer = api.post(API, body, format="json")
    assert (answer.status_code, fault in answer.json()["detail"]) == (400, True)


def test_an_open_page_hears_of_a_new_window_unless_it_shows_a_chosen_set(watch, pages):
    site = watch()

    def poll_of(address):
        found = re.search(r'"page": "(.*?)", "seen": "(.*?)"', text_of(pages.get(address)))
        return found and (lambda: "HX-Trigger" in pages.get(f"{PAGE}news/", {"page": found[1], "seen": found[2]}))

    assert "Waiting for the first results" in text_of(pages.get("/plants/still/"))
    instruments, worklist = poll_of("/plants/still/instruments/"), poll_of("/plants/still/worklist/")
    site.at(1.1)
    site.send(0, 1.1)
    assert not instruments()
    site.at(1.2)
    assert (instruments(), worklist()) == (True, False)
    assert not poll_of(f"/plants/still/instruments/?set={site.window(0).measurement_set_id}")
    assert not poll_of("/plants/still/model/")
    home, worklist = poll_of("/"), poll_of("/plants/still/worklist/")
    assert not home()
    Site.now = hour(9)
    assert (home(), worklist()) == (True, True), "the readings are overdue"


@pytest.mark.parametrize(
    ("moved_until", "now", "is_used"), [(48, 60, False), (48, 90, False), (96, 200, False), (0, 90, True)]
)
def test_a_tag_that_froze_days_ago_stays_left_out_but_not_one_that_never_moved(watch, moved_until, now, is_used):
    site, (stuck, *others) = watch(), TRUTH
    Site.now = hour(now + 1)
    site.send(now, now + 1, tags=others)
    if moved_until:
        site.send(0, moved_until, tags=[stuck])
    times = pd.date_range(hour(moved_until), hour(now + 1), freq="10min", inclusive="left")
    push_readings(site.engineer, site.plant, [(stuck, time, TRUTH[stuck]) for time in times], False)
    means = average_stored(site.plant.revisions.get(), hour(now), hour(now + 1), 60 * MINUTE, 0.5).values.iloc[0]
    assert means.notna().to_dict() == {stuck: is_used, **dict.fromkeys(others, True)}

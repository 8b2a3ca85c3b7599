"""The cycle on a unit that earns most, 256 $/h, at a feed of 64. Its model does so near 42."""

from datetime import timedelta
from unittest.mock import Mock

import pytest
from django.utils import timezone

from rtoweb.control.cycle.models import Cycle
from rtoweb.control.cycle.visits import visits
from rtoweb.core.jobs.runner import execute
from rtoweb.core.plants.services import create_plant
from rtoweb.inputs.maintenance.models import Cleaning
from rtoweb.inputs.measurements.services import push_readings
from rtoweb.site.overview.models import ProfitReview
from rtoweb.site.overview.profit import PROFIT
from rtoweb.testing.jobs import work_off
from tests.modelsvc.learning.plants import SOURCE
from tests.rtoweb.support import text_of

pytestmark = pytest.mark.slow

API = "/api/v1/plants/unit/"


class Unit:
    def __init__(self, api, engineer):
        self.api, self.engineer, self.plant = api, engineer, create_plant(engineer, SOURCE.encode())
        self.now = timezone.now().replace(minute=0, second=0, microsecond=0) - timedelta(days=5)
        self.feed = 30.0
        self.set(scenario="free", mode="automatic", simulation=True, move_limits={"feed": 8}, margin_sigmas=30)

    def set(self, **changes):
        return self.api.post(f"{API}cycle/", changes, format="json")

    def cycle(self):
        started = self.api.post(f"{API}cycles/").json()["id"]
        execute(Cycle.objects.get(pk=started).job_id)
        return self.api.get(f"/api/v1/cycles/{started}/").json()

    def hour(self, looks_again=False):
        """Reads the plant for an hour, runs a cycle, and applies what it publishes."""
        values = {"FI": self.feed, "PI": self.feed * (1 - self.feed / 160), "TA": 290, "TO": 287 + 1.1 * self.feed}
        times = [self.now + timedelta(minutes=10 * count) for count in range(1, 7)]
        records = [(tag, at, value + 1e-5 * (-1) ** k) for k, at in enumerate(times) for tag, value in values.items()]
        push_readings(self.engineer, self.plant, records, True)
        self.now = times[-1]
        cycle = self.cycle()
        assert not looks_again or self.cycle()["status"] == "no-move"
        if cycle["status"] == "published":
            self.pulled = self.api.get(f"{API}setpoints/").json()
            self.feed = self.pulled["setpoints"]["feed"]["value"]
            body = {"publication": cycle["publication"], "applied": {"feed": self.feed}, "applied_at": self.now}
            assert self.api.post(f"{API}setpoints/acknowledge/", body, format="json").status_code == 201
        return cycle


@pytest.fixture
def unit(api, engineer):
    return Unit(api, engineer)


def test_a_cycle_is_off_unless_asked_and_a_wrong_word_is_refused(unit):
    assert unit.api.get(f"{API}cycle/").json()["learning"] == "off"
    assert [unit.set(**each).status_code for each in ({"learning": "on"}, {"trial_budget": -1})] == [400, 400]
    assert unit.set(learning="passive").json()["learning"] == "passive"


def test_off_settles_short_and_says_that_the_model_has_stopped_predicting(unit, pages):
    unit.set(move_limits={"feed": 3})
    cycles = [unit.hour() for _ in range(7)]
    assert (unit.feed < 45, cycles[-1]["status"]) == (True, "no-move")
    assert "by the model alone" in cycles[-1]["checks"][-1]["next_step"]
    newest, *_, first = unit.api.get(f"{API}setpoints/history/").json()["results"]
    assert first["achieved_gain"] == pytest.approx(8 * 3 - (33**2 - 30**2) / 16, abs=first["achieved_gain_sigma"])
    assert first["achieved_gain_sigma"] < 10 * 0.5 * 2  # at most that of two readings of the product
    assert "not-predicting" in [each["code"] for each in newest["warnings"]]
    assert newest["predicted_gain_sigma"] > 0.25 * newest["predicted_gain"]
    assert "The model has stopped predicting" in text_of(pages.get("/plants/unit/setpoints/"))


def test_a_cycle_that_publishes_reads_the_record_of_earlier_moves_once(unit, monkeypatch):
    monkeypatch.setattr("rtoweb.control.setpoints.track_record.model_error_share", judge := Mock(return_value=0.5))
    assert (unit.hour()["status"], judge.call_count) == ("published", 1)
    publication = unit.plant.publications.get()
    assert publication.predicted_gain_sigma > 0.5 * publication.predicted_gain
    assert "not-predicting" in [each["code"] for each in publication.warnings]


def test_exploring_reaches_the_plants_best_and_then_stops(unit, pages):
    unit.set(learning="explore")
    cycles = [unit.hour() for _ in range(11)]
    assert {each["status"] for each in cycles} == {"published", "no-move"}
    assert (8 * unit.feed - unit.feed**2 / 16 > 0.995 * 256, cycles[-1]["status"]) == (True, "no-move")
    assert any("There is no more to learn" in each["sentence"] for each in cycles[-1]["checks"])
    PROFIT.follow(unit.plant)
    work_off()
    left = pages.get("/plants/unit/").context["summary"].profit.optimization.gain
    assert abs(left) < 0.005 * 256 < ProfitReview.objects.get().data["gain"], "the overview is not the model's"


def test_a_trial_says_that_it_is_one_and_passes_the_same_gates(unit, pages):
    unit.feed = 42
    unit.set(learning="explore")
    cycle = unit.hour()
    assert (cycle["trial"], unit.pulled["trial"], cycle["sentence"][:22]) == (True, True, "Published a trial move")
    assert {"warnings", "step", "coverage", "solvers", "moved", "publication"} <= {
        each["gate"] for each in cycle["checks"]
    }
    assert "The trial move" in text_of(pages.get("/plants/unit/cycle/"))
    assert pages.get(f"/runs/{cycle['run']}/").status_code == 200


@pytest.mark.parametrize("settings", [{"learning": "passive"}, {"trial_budget": 0}, {"margin_sigmas": 0}])
def test_no_trial_is_made_unasked_without_a_budget_or_beyond_known_ground(unit, settings):
    unit.feed = 42
    unit.set(**{"learning": "explore", **settings})
    assert (unit.hour()["status"], unit.feed) == ("no-move", 42)


def test_passive_learning_brings_the_plant_inside_a_limit_that_the_model_thinks_kept(unit):
    unit.feed = 51.5  # the model has the outlet at 341.5, and the plant at 343.65
    unit.set(scenario="cool", learning="passive")
    for _ in range(4):
        unit.hour()
    assert 287 + 1.1 * unit.feed == pytest.approx(342, abs=0.3)


def test_a_second_look_at_the_same_readings_does_not_leave_the_plant_at_a_trial(unit):
    unit.feed = 42
    unit.set(learning="explore", least_gain=20)
    assert unit.hour(looks_again=True)["trial"]
    assert unit.hour()["status"] == "published"


def test_a_second_solver_that_cannot_start_holds_a_learnt_move_back(unit, monkeypatch):
    monkeypatch.setattr("gekko.GEKKO.solve", Mock(side_effect=OSError("Exec format error")))
    unit.set(learning="passive")
    cycle = unit.hour()
    assert (cycle["stopped_by"], "cannot start" in cycle["sentence"]) == ("solvers", True)


def test_it_learns_from_the_sets_since_the_last_cleaning_with_the_setpoints_then_in_force(unit, engineer):
    for _ in range(3):
        last = unit.hour()
    now = Cycle.objects.get(pk=last["id"]).run.estimate
    assert [each.applied.get("feed") for each in visits(now)] == [
        None,
        pytest.approx(38, abs=0.1),
        pytest.approx(41.6, abs=1),
    ]
    Cleaning.objects.create(plant=unit.plant, parameter="activity", time=unit.now - timedelta(hours=2), author=engineer)
    assert len(visits(now)) == 2

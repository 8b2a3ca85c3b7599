import re
from datetime import timedelta

import pytest
from django.utils import timezone

from rtoweb.core.plants.services import create_plant, revise_plant
from rtoweb.site.overview.profit import PROFIT
from rtoweb.solving.runs.models import Run
from rtoweb.testing.jobs import work_off
from tests.rtoweb.monitoring.column import FIGURES, HOUR, PLAIN, START, reconcile_hours
from tests.rtoweb.support import text_of

pytestmark = pytest.mark.slow

PAGE = "/plants/column/"
UNDATED = "FI-1,FI-2,FI-3,FI-4,FI-5,TI-1\n70,70,70,49,49,350\n"


@pytest.fixture
def plant(engineer):
    return create_plant(engineer, (PLAIN + FIGURES).encode())


def words_of(response):
    return " ".join(re.sub("<[^>]*>", " ", text_of(response)).split())


def test_both_summaries_lead_with_the_newest_dated_set(engineer, plant, solve, pages):
    solve(data=UNDATED)
    assert "Profit 1 820" in words_of(pages.get(PAGE))
    reconcile_hours(engineer, plant, {0: 100, 1: 110}, "simulated.csv")
    solve(data=UNDATED.replace("350", "351"))
    for address in (PAGE, "/"):
        words = words_of(pages.get(address))
        assert "Share of tops is below its target. No fault found" in words
        assert "Profit 1 980 ± 59 $/h" in words  # 80 tops - 30 feed, with variances of 1/2 and 1/3
        assert re.search(r"180(\.0)? ± \S+ \$/h from moving the setpoints", words)  # ten more tonnes at 18 $
        assert all(part in words for part in ("Worked out just now", "Simulated", "Old"))
    assert "1.0 K below target" in words_of(pages.get(PAGE))
    assert not Run.objects.exclude(scenario_name="").exists(), "the list of runs is for people's runs"


@pytest.mark.parametrize(
    ("feed", "expected"),
    [
        (110, "None of the 1."),
        (119.5, "max 120 One t/h more is worth 18.0 $/h. Near"),
        (125, "Feed is beyond its limit"),
    ],
)
def test_a_limit_is_pressed_within_its_uncertainty(engineer, plant, pages, feed, expected):
    reconcile_hours(engineer, plant, {0: feed})
    assert expected in words_of(pages.get(PAGE))


def test_a_scenarios_constraint_is_pressed_as_a_limit_is(engineer, plant, pages):
    plant.scenarios.filter(name="summer").update(values={"prices": {"tops": 1}, "constraints": {"cut": "tops <= 55"}})
    reconcile_hours(engineer, plant, {0: 100})
    assert "The constraint cut is broken" in words_of(pages.get(PAGE))


def test_an_older_gain_says_that_it_is_out_of_date(engineer, plant, solve, pages):
    reconcile_hours(engineer, plant, {0: 100, 1: 110})
    solve(data=f"time,{UNDATED}".replace("\n70", f"\n{(START + 2 * HOUR).isoformat()},70"))
    assert "Out of date From the readings of 2025-03-01 02:00 CET" in words_of(pages.get(PAGE))
    PROFIT.follow(plant)
    work_off()
    assert "1 300 ±" in words_of(pages.get(PAGE))  # fifty more tonnes at 0.7*100 + 0.3*20 - 50 = 26 $
    plant.scenarios.filter(name="summer").update(values={"prices": {"tops": 1}})
    assert "Out of date The scenario has been changed" in words_of(pages.get(PAGE))


def test_a_stopped_plant_keeps_its_trends_and_shows_no_old_figure(engineer, plant, pages):
    reconcile_hours(engineer, plant, {0: 100, 1: 110, 2: 0})
    page = pages.get(PAGE)
    assert "The plant was not running" in words_of(page)
    assert (text_of(page).count("data-figure"), text_of(page).count("<b>–</b>")) == (3, 3)
    assert "from moving" not in words_of(page)


def test_setpoints_stand_in_where_no_key_figure_is_named(engineer, plant, pages):
    revise_plant(engineer, plant, PLAIN.encode())
    reconcile_hours(engineer, plant, {0: 100, 1: 110})
    words = words_of(pages.get(PAGE))
    assert "Feed 110.00 ± 0.58 t/h" in words
    assert "names no key figures" in words


def test_an_open_summary_hears_of_new_results_and_of_their_growing_old(engineer, plant, pages, monkeypatch):
    def poll_of(address):
        page, seen = re.search(r'"page": "(.*?)", "seen": "(.*?)"', text_of(pages.get(address))).groups()
        return lambda: "HX-Trigger" in pages.get(f"{PAGE}watching/news/", {"page": page, "seen": seen})

    now = START + 2 * HOUR
    monkeypatch.setattr(timezone, "now", lambda: now)
    reconcile_hours(engineer, plant, {0: 100, 1: 110})
    overview, home = poll_of(PAGE), poll_of("/")
    assert (overview(), home()) == (False, False)
    reconcile_hours(engineer, plant, {2: 105})
    assert (overview(), home()) == (True, True)
    overview = poll_of(PAGE)
    now += timedelta(hours=1.5)
    assert not overview()
    now += HOUR
    assert overview()
    assert "Newest results: 2 h ago Old" in words_of(pages.get(PAGE))


@pytest.mark.parametrize("page", [PAGE, f"{PAGE}flowsheet/"])
def test_stepping_through_time(engineer, plant, pages, page):
    first, second, third = reconcile_hours(engineer, plant, {0: 100, 1: 110, 5: 90})

    def shown(**asked):
        context = pages.get(page, asked).context
        return context["steps"].earlier, context["situation"].measurement_set, context["steps"].later

    assert shown() == (second, third, None)
    assert shown(at="2025-03-01T04:30") == shown(set=second.pk) == (first, second, third)  # on Oslo's clock
    assert shown(at="2020-01-01T00:00") == (None, first, second)
    assert f'href="?set={third.pk}" rel="next"' in text_of(pages.get(page, {"at": "2025-03-01T02:00"}))
    assert "is not a date and a time" in words_of(pages.get(page, {"at": "0001-01-01T00:00"}))

"""The What-if page. At summer prices a tonne of feed earns 18 $, and the best feed is 120 t/h."""

from datetime import timedelta

import pytest
from django.utils import timezone

from rtoweb.core.accounts.models import User
from rtoweb.core.audit.models import Entry
from rtoweb.core.jobs.models import Job
from rtoweb.inputs.scenarios.services import set_prices
from rtoweb.planning.what_if import services
from rtoweb.planning.what_if.models import Trial
from rtoweb.site.operations.retention import tidy
from rtoweb.solving.runs.models import Estimate, Run
from rtoweb.testing.jobs import work_off
from tests.rtoweb.support import text_of

pytestmark = pytest.mark.slow

PAGE = "/plants/column/what-if/"
AT_90 = {"fix.feed": 90}


@pytest.fixture
def planner(pages_as, solve):
    solve()
    return pages_as("planner")


def send(client, fields, **more):
    return client.post(f"{PAGE}start/", {"scenario": "summer", "version": 1, **fields, **more})


def tried(client, fields, **more):
    address = send(client, fields, **more).json()["address"]
    work_off()
    return address


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({}, "In the base case, profit is 2 160 $/h"),
        (AT_90, "profit is 1 620 $/h: 540 $/h less than in the base case"),
        ({"price.tops": 110, "max.feed": 130, "set.split": 0.5}, "profit is 1 950 $/h: 210 $/h less"),
        ({"fix.feed": 130}, "Feed is 130.0 t/h, which is 10.0 t/h above its max of 120.0 t/h."),
        ({"min.tops": 500}, "This what-if is infeasible: the limits on feed and tops cannot be met"),
    ],
)
def test_the_answer_stands_beside_the_base_case(planner, fields, words):
    address = send(planner, fields).json()["address"]
    assert planner.get(f"{address}answer/").status_code == 204
    work_off()
    assert words in text_of(planner.get(f"{address}answer/"))
    assert words in text_of(planner.get(address))


def test_the_flowsheet_shows_the_changes(planner):
    assert "−30.0 t/h" in text_of(planner.get(f"{tried(planner, AT_90)}answer/")).partition("<svg")[2]


def test_fields_are_in_the_users_units_and_those_not_edited_are_no_change(planner):
    User.objects.filter(username="planner").update(display_units={"flow": "klb/h", "temperature": "°F"})
    rows = [row for group in planner.get(PAGE).context["groups"] for row in group.rows]
    fields = {field.name: field.text for row in rows for field in row.fields}
    assert (fields["max.feed"], fields["price.tops"]) == ("264.5547", "45.35924")
    assert not send(planner, fields).json()["has_changes"]
    page = text_of(planner.get(tried(planner, fields | {"fix.feed": 198.416})))
    assert ("1 620 $/h" in page, "t/h" in page, "$/t" in page) == (True, False, False)


@pytest.mark.parametrize(
    ("fields", "status", "words"),
    [
        ({"price.tops": ""}, 400, "The price of tops is missing"),
        ({"max.feed": "…"}, 400, "which is not a number"),
        ({"min.feed": 130}, 400, "cannot be at least 130 and at most 120"),
        ({"fix.feed": -5, "shown_in": ",,klb/h"}, 400, "Feed cannot be −5.000 klb/h: it is never below 0 klb/h"),
        ({"fix.<b>": 1}, 400, "&lt;b&gt; is not a setpoint"),
        ({"version": 0}, 409, "has changed scenario summer since this page was opened"),
    ],
)
def test_a_fault_is_named_and_starts_nothing(planner, fields, status, words):
    answer = send(planner, fields)
    assert (answer.status_code, words in text_of(answer), Trial.objects.count()) == (status, True, 0)


def test_a_newer_trial_cancels_the_one_before_but_not_the_base_case_or_another_users(planner, pages):
    first = send(planner, AT_90).json()["key"]
    send(pages, {"fix.feed": 70}, replaces=first)
    assert Trial.objects.get(key=first).is_active
    address = tried(planner, {"fix.feed": 95}, replaces=first)
    assert (Trial.objects.filter(key=first).exists(), Job.objects.filter(status="cancelled").count()) == (False, 1)
    assert "450 $/h less than in the base case" in text_of(planner.get(address))
    assert Trial.objects.values("base").distinct().count() == 1


def test_a_trial_is_private_but_for_its_link_and_is_never_published(planner, pages, pages_as, api):
    address, run = tried(planner, AT_90), Trial.objects.get().run
    assert [pages.get(f"/runs/{run.pk}/{end}").status_code for end in ("", "publish/", "result.csv")] == [404] * 3
    assert api.post(f"/api/v1/runs/{run.pk}/publish/").status_code == 404
    assert "1 620 $/h" in text_of(pages_as("viewer").get(address))
    for page in ("", "runs/", "economics/", "what-if/", "audit/"):
        text = text_of(pages.get(f"/plants/column/{page}"))
        assert not any(trace in text for trace in ("1 620", f"/runs/{run.pk}/", address))
    own = Trial.objects.get(key=tried(pages, AT_90).split("/")[-2]).run
    assert api.post(f"/api/v1/runs/{own.pk}/publish/").status_code == 409


def test_trials_flood_neither_the_database_nor_the_audit_log_and_shared_ones_stay(planner, api, monkeypatch):
    monkeypatch.setattr(services, "MOST_TRIALS", 2)
    shared = tried(planner, AT_90)
    planner.post(f"{shared}share/")
    entries = Entry.objects.count()
    addresses = [send(planner, {"fix.feed": feed}).json()["address"] for feed in range(60, 66)]
    assert (Run.with_what_ifs.filter(what_if=True).count(), Entry.objects.count()) == (4, entries)
    assert "has been cleared away" in text_of(planner.get(addresses[0]))
    body = {"measurement_set": Run.objects.get().measurement_set_id, "changes": {"prices": {"feed": 1}}}
    api.post("/api/v1/plants/column/runs/", body | {"solver": "ipopt", "method": "fair"}, format="json")
    work_off()
    long_ago = timezone.now() - timedelta(days=8)
    Job.objects.update(created_at=long_ago), Trial.objects.update(created_at=long_ago)
    tidy()
    assert (Run.with_what_ifs.count(), Estimate.objects.count()) == (3, 1)
    assert "540 $/h less" in text_of(planner.get(shared))


def test_saving_makes_a_scenario_that_has_the_same_answer(planner, plant):
    answer = planner.post(f"{tried(planner, AT_90 | {'price.tops': 110})}save/", {"name": "Turndown"})
    work_off()
    assert Run.objects.get(scenario_name="Turndown").optimization.objective == pytest.approx(90 * 24, rel=1e-4)
    assert "feed fixed at 90 t/h" in text_of(planner.get(answer.url))
    assert planner.post(f"{tried(planner, {'fix.feed': 130})}save/", {"name": "Too much"}).status_code == 409


def test_a_link_keeps_its_answer_once_the_scenario_has_changed(planner, engineer, plant):
    address = tried(planner, AT_90)
    set_prices(engineer, plant.scenarios.get(name="summer"), {"tops": 200}, 1)
    page = planner.get(address)
    assert all(words in text_of(page) for words in ("540 $/h less", "has been changed since this was tried"))
    (tops,) = next(row.fields for row in page.context["groups"][0].rows if row.term.name == "tops")
    assert (tops.text, tops.base) == ("100", "200")


def test_the_prices_are_ranked_at_once_and_ranged_on_request(planner, api):
    """The feed stays at its max while 0.6*tops + 0.4*20 > 50."""
    prices = f"{tried(planner, {})}prices/"
    assert "The price of tops matters most: 10% of it is worth 720 $/h" in text_of(planner.get(prices))
    assert planner.post(f"{prices}?waiting").status_code == 204
    work_off()
    assert "<b>70.0</b><small>Beyond it, lower feed</small>" in text_of(planner.get(prices))


def test_the_api_ranges_the_prices_of_any_solved_run(api, solve):
    ranges = f"/api/v1/runs/{solve('summer').pk}/price-ranges/"
    assert [api.get(ranges).status_code, api.post(ranges).status_code] == [404, 202]
    work_off()
    assert api.get(ranges).json()["ranges"]["prices"]["feed"]["low"]["price"] == pytest.approx(-68, rel=1e-4)
    assert api.post(f"/api/v1/runs/{solve().pk}/price-ranges/").status_code == 409


def test_the_page_says_what_is_missing(pages, pages_as, plant, solve):
    assert "There are no readings yet" in text_of(pages.get(PAGE))
    solve()
    assert "A planner or engineer can try changes here" in text_of(pages_as("viewer").get(PAGE))
    assert 'name="max.tops"' in text_of(pages.get(f"{PAGE}?add=tops"))
    assert "Did you mean tops?" in text_of(pages.get(f"{PAGE}?add=top"))
    plant.scenarios.all().delete()
    assert "no scenario to start from" in text_of(pages.get(PAGE))

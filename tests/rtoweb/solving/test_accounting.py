"""The period's balance on its page, in the API, as a workbook and by e-mail."""

import io
import sys
from datetime import UTC, date, datetime, timedelta

import openpyxl
import pytest
from django.utils import timezone
from pytest import approx

from rtoweb.core.jobs.models import Job
from rtoweb.core.jobs.runner import execute
from rtoweb.core.plants.services import create_plant
from rtoweb.inputs.measurements.services import import_readings
from rtoweb.solving.accounting import basis, mail
from rtoweb.solving.accounting.models import Balance, Mailing
from rtoweb.solving.periods.models import Window
from rtoweb.solving.periods.services import start_period
from rtoweb.testing.jobs import work_off
from tests.mail_server import MailServer
from tests.rtoweb.support import COLUMN, HEADER, text_of

pytestmark = pytest.mark.slow

API, PAGE, HTMX = "/api/v1/plants/column/period-balance", "/plants/column/periods/", {"HX-Request": "true"}
DAY = {"day": "2025-03-30"}  # 23 hours long in Oslo
MIDNIGHT, HOUR = datetime(2025, 3, 29, 23, tzinfo=UTC), timedelta(hours=1)
FORMULA = "=SUM(1+1) <b>"


@pytest.fixture
def plant(engineer):
    text = COLUMN.replace("description: Feed", f"description: '{FORMULA}'") + "running: {FI-1: {min: 20}}\n"
    return create_plant(engineer, text.encode())


@pytest.fixture
def load(engineer, plant):
    def load(feeds, reconciled=True):
        """The feed, by hours from midnight. 60% of it leaves at the top."""
        rows = [f"{(MIDNIGHT + h * HOUR).isoformat()},{f},{f},{f},{0.6 * f},{0.6 * f},350" for h, f in feeds.items()]
        import_readings(engineer, plant, (HEADER + "\n".join(rows)).encode(), "simulated.csv")
        if reconciled:
            start_period(engineer, plant, MIDNIGHT + min(feeds) * HOUR, MIDNIGHT + (max(feeds) + 1) * HOUR)
            while job := Job.objects.filter(kind="period", status="queued").first():
                execute(job.pk)
            Job.objects.filter(status="queued").update(status="cancelled")  # the diagnosis is not needed

    return load


@pytest.fixture
def day(load):
    """Rows of 4 hours: 12 h at 100 t/h, a stop, and then 110 t/h."""
    load({0: 100, 4: 100, 8: 100, 12: 0, 16: 110, 20: 110})


def made(api, query=DAY):
    assert api.post(f"{API}/", query, format="json").status_code == 202
    work_off()
    return api.get(f"{API}/", query).json()


def test_a_day_in_the_api(api_as, day):
    api = api_as("viewer")
    assert (api.get(f"{API}/").json()["status"], api.get(f"{API}.xlsx").status_code) == ("none", 409)
    answer = made(api)
    assert (answer["status"], answer["up_to_date"], answer["simulated"]) == ("done", True, True)
    balance = answer["balance"]
    sums = balance["circuits"][0]["sums"]
    assert (balance["hours"], balance["reconciled_hours"]) == (23, 19)
    assert (sums["in"]["value"], sums["out"]["value"]) == approx((1970, 1970))
    assert [(each["start"], each["status"]) for each in balance["stretches"]] == [("2025-03-30T11:00:00Z", "stopped")]
    assert api.post(f"{API}/", DAY, format="json").status_code == 200


def test_a_set_that_is_delivered_again_replaces_the_old_one_and_outdates_the_balance(api, load, day):
    made(api)
    load({4: 120, 8: 100}, reconciled=False)
    assert (api.get(f"{API}/", DAY).json()["up_to_date"], api.get(f"{API}.csv", DAY).status_code) == (False, 409)
    balance = made(api)["balance"]
    assert balance["circuits"][0]["sums"]["in"]["value"] == approx(1970 + 4 * 20)
    assert [each["status"] for each in balance["stretches"]] == ["unreconciled", "stopped"]
    assert Balance.objects.count() == 1


def test_a_window_that_was_skipped_as_unsteady_keeps_its_reason(api, day):
    window = Window.objects.get(number=1)
    skipped = window.estimate
    Window.objects.filter(pk=window.pk).update(status="skipped", reason="FI-1 moved.", estimate=None)
    skipped.delete()
    first = made(api)["balance"]["stretches"][0]
    assert (first["status"], first["treatment"], first["reason"]) == ("skipped", "as-read", "FI-1 moved.")


@pytest.mark.parametrize("query", [{"length": "year"}, {"day": "30.3."}, {"day": "9999-12-31"}, {"day": "0001-01-01"}])
def test_a_period_that_is_none_is_refused(api, pages, load, query):
    load({0: 100}, reconciled=False)
    assert api.get(f"{API}/", query).status_code == pages.get(PAGE, query).status_code == 400


def test_too_many_sets_are_refused_before_any_work(api, load, monkeypatch):
    load({0: 100, 1: 100}, reconciled=False)
    monkeypatch.setattr(basis, "MOST_SETS", 1)
    assert api.post(f"{API}/", DAY, format="json").json()["findings"][0]["code"] == "too-many-sets"
    assert not Balance.objects.exists()


def test_the_page_has_it_worked_out_and_shows_it_in_the_users_units(engineer, pages, day):
    assert 'hx-trigger="submit, load"' in text_of(pages.get(PAGE))
    waiting = pages.post("/plants/column/period-balance/?length=day&day=2025-03-30", headers=HTMX)
    assert "Waiting for a worker" in text_of(waiting)
    work_off()
    text = text_of(pages.get(PAGE))
    assert "Sunday 30 March 2025" in text and "t came in, and 60.0% left as tops" in text
    assert "Reconciled: 19 h of 23 h. The rest: 4 h stopped." in text
    assert "=SUM(1+1) &lt;b&gt;" in text and 'hx-trigger="submit' not in text
    engineer.display_units = {"flow": "klb/h"}
    engineer.save()
    assert f"4 {round(1970 / 0.45359237) % 1000} klb came in" in text_of(pages.get(PAGE))


def test_the_workbook_keeps_text_as_text_and_its_rows_add_up(api, day):
    made(api)
    answer = api.get(f"{API}.xlsx", DAY)
    assert "column-balance-day-2025-03-30-simulated.xlsx" in answer["Content-Disposition"]
    book = openpyxl.load_workbook(io.BytesIO(answer.content))
    headings, *rows = book["totals"].values
    rows = [dict(zip(headings, row, strict=True)) for row in rows]
    assert (rows[0]["label"], book["totals"]["C2"].data_type) == (FORMULA, "s")
    for role in ("in", "out", "sum-out"):
        assert sum(row["reconciled"] for row in rows if row["role"] == role) == approx(1970)
    assert list(book["hours"].values)[1][:4] == ("2025-03-30T13:00:00+02:00", "2025-03-30T17:00:00+02:00", 4, "stopped")


@pytest.fixture
def server(settings):
    settings.MAIL_DOMAINS = ["example.com"]
    with MailServer() as started:
        yield started.serve_django(settings)


@pytest.fixture
def tick(api, plant, server, monkeypatch):
    """Does what beat and the workers would, so many hours after the day began, and counts the messages so far."""

    def tick(hours):
        monkeypatch.setattr(timezone, "now", lambda: MIDNIGHT + hours * HOUR)
        for _ in range(2):
            mail.send_due()
            work_off()
        return len(server.received)

    tick(5)
    typed = {"day": "Planning <plan@example.com>; shift@example.com"}
    assert api.post("/api/v1/plants/column/balance-mail/", typed, format="json").json()[0]["next_day"] == "2025-03-30"
    return tick


def test_each_period_is_mailed_once_when_it_has_ended(day, tick, server):
    assert [tick(hours) for hours in (23.5, 24, 25, 48)] == [0, 1, 1, 1]
    to, message = server.received[0]
    assert to == ["plan@example.com", "shift@example.com"]
    assert message["Subject"] == "Column: balance of Sunday 30 March 2025 (simulated data)"
    text = message.get_body().get_content()
    assert "4 h stopped" in text and f"{PAGE}?length=day&day=2025-03-30" in text
    (workbook,) = message.iter_attachments()
    assert openpyxl.load_workbook(io.BytesIO(workbook.get_content())).sheetnames == ["totals", "hours", "summary"]

    assert [tick(24 * 5) for _ in range(5)] == [2, 3, 4, 4, 4]  # after days off, each of them that has waited a day
    assert "no readings to add up" in server.received[-1][1].get_body().get_content()


def test_the_mail_waits_for_readings_that_come_late(load, tick, server):
    assert tick(26) == 0
    load({0: 100, 12: 100}, reconciled=False)
    assert tick(30) == 0
    load({0: 100, 12: 100})
    assert tick(31) == 1
    assert "All 23 h are reconciled" in server.received[0][1].get_body().get_content()


def test_a_mail_outlives_a_refusal_and_a_worker_that_died_with_it(pages, day, tick, server, monkeypatch):
    Mailing.objects.update(recipients=["nobody@example.com"])
    assert tick(24) == 0
    assert "The mail server did not take it" in text_of(pages.get(PAGE))
    Mailing.objects.update(recipients=["shift@example.com"])
    with monkeypatch.context() as dying, pytest.raises(SystemExit):
        dying.setattr(mail, "send_mail", lambda *_: sys.exit())
        tick(25)
    assert [tick(hours) for hours in (25.1, 25.5, 26)] == [0, 1, 1]
    assert (Mailing.objects.get().next_day, Mailing.objects.get().problem) == (date(2025, 3, 31), "")


def test_only_allowed_addresses_are_taken_and_sent_to(pages, day, tick, settings):
    for typed in ("a@elsewhere.invalid", "a@example.com.invalid", "a%elsewhere.invalid@example.com", "shift"):
        refused = pages.post("/plants/column/balance-mail/", {"week": typed})
        assert refused.status_code == 400 and f'value="{typed}"' in text_of(refused)
    settings.MAIL_DOMAINS = ["plan@example.com"]
    assert tick(24) == 0
    assert "may not be sent to shift@example.com" in Mailing.objects.get().problem
    pages.post("/plants/column/balance-mail/", {})
    assert not Mailing.objects.exists()

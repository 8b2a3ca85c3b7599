import csv
import io
from smtplib import SMTPException

import numpy as np
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from rtoweb.core.jobs.models import Job
from rtoweb.core.plants.services import create_plant, revise_plant
from rtoweb.inputs.maintenance.services import adjust, withdraw_adjustment
from rtoweb.inputs.measurements.choices import Choices
from rtoweb.inputs.measurements.services import import_readings
from rtoweb.monitoring.worklist import wording
from rtoweb.monitoring.worklist.diagnosing import DIAGNOSIS, examine
from rtoweb.monitoring.worklist.services import open_findings, update_finding
from rtoweb.monitoring.worklist.tasks import follow_plants
from rtoweb.solving.periods.signals import period_reconciled
from tests.rtoweb.monitoring.still import METERS, STILL, hour, hours
from tests.rtoweb.support import text_of

pytestmark = pytest.mark.slow

HIGH = {"FI-4": 6}
FINDINGS = "/api/v1/plants/still/findings/"


@pytest.fixture
def plant(engineer):
    return create_plant(engineer, METERS.encode())


@pytest.fixture
def finding(diagnosed):
    (found,) = diagnosed(hours(0, 24, HIGH))
    return found


@pytest.fixture
def repair(engineer, plant):
    return lambda name, time: adjust(engineer, plant.tags.get(name=name), "recalibration", hour(time))


def standing_of(finding):
    finding.refresh_from_db()
    return finding.state, finding.outlook


def test_sound_instruments_give_no_findings(diagnosed):
    assert diagnosed(hours(0, 48)) == []


def test_a_fault_stays_one_finding_from_diagnosis_to_diagnosis(diagnosed, plant, finding):
    assert diagnosed(hours(24, 24, HIGH)) == [finding] == list(plant.findings.all())
    assert (str(finding), finding.events.count()) == ("FI-4 is biased", 1)


def test_a_small_costly_bias_ranks_above_a_large_harmless_one(engineer, plant, diagnosed):
    revise_plant(engineer, plant, STILL.encode())
    first, second = diagnosed(hours(0, 48, {"FI-4": 3, "TI-1": 20}))
    # One of three meters moves the estimate by a third of its bias, and the feed is cut to match: 1800 $/h at stake.
    third = first.evidence.bias / 3
    assert first.consequence.profit_lost == pytest.approx(1800 * third / (60 + third), rel=0.15)
    assert (first.suspects, second.consequence.at_stake) == (["FI-4"], pytest.approx(0, abs=1e-3))


def test_confounded_tags_make_one_finding_that_says_what_would_settle_it(diagnosed):
    (finding,) = diagnosed(hours(0, 24, {"TI-2": 8}))
    assert str(finding) == "One of these is at fault: TI-1 and TI-2"
    assert "check TI-1 and TI-2 in turn against a reference" in wording.next_step(finding)


@pytest.mark.parametrize(("repaired", "after", "outcome"), [("TI-2", {}, "gone"), ("TI-1", {"TI-2": 8}, "persists")])
def test_repairing_one_of_two_suspects_settles_it(diagnosed, plant, repair, repaired, after, outcome):
    (finding,) = diagnosed(hours(0, 24, {"TI-2": 8}))
    repair(repaired, 23.5)
    diagnosed(hours(24, 24, after))
    assert (standing_of(finding)[1], plant.findings.count()) == (outcome, 1)


def test_a_repair_is_confirmed_only_once_there_are_readings_enough(diagnosed, finding, repair):
    repair("FI-4", 23.5)
    diagnosed()
    assert standing_of(finding) == ("in-repair", "undecided")
    diagnosed(hours(24, 4))
    assert standing_of(finding) == ("in-repair", "undecided")
    diagnosed(hours(28, 20))
    assert standing_of(finding) == ("closed", "gone")
    assert finding.outlook_reason.startswith("Confirmed fixed, on 24 readings")


def test_a_small_bias_is_not_called_gone_while_the_interval_allows_it(diagnosed, repair):
    (finding,) = diagnosed(hours(0, 100, {"FI-4": 1.5}))
    repair("FI-4", 99.5)
    diagnosed(hours(100, 12, {"FI-4": 0.5}))  # the interval is 1.96*sqrt(1.5/12) = 0.7 either way, at best
    assert standing_of(finding) == ("in-repair", "undecided")
    assert "does not rule the fault out" in finding.outlook_reason


def test_a_failed_repair_is_said_to_have_failed_until_another_succeeds(diagnosed, finding, repair):
    repair("FI-4", 23.5)
    for first in (24, 40):
        assert diagnosed(hours(first, 16, HIGH)) == [finding]
        assert standing_of(finding) == ("in-repair", "persists")
    repair("FI-4", 55.5)
    assert diagnosed(hours(56, 24)) == []


def test_a_repair_that_is_recorded_during_a_diagnosis_is_not_lost(diagnosed, finding, repair, monkeypatch):
    def examine_then_repair(*arguments):
        exam = examine(*arguments)
        repair("FI-4", 23.5)
        return exam

    monkeypatch.setattr("rtoweb.monitoring.worklist.tasks.examine", examine_then_repair)
    diagnosed()
    assert standing_of(finding) == ("in-repair", "undecided")


def test_a_withdrawn_repair_brings_the_evidence_back(engineer, diagnosed, finding, repair):
    withdraw_adjustment(engineer, repair("FI-4", 23.5))
    diagnosed()
    assert standing_of(finding)[1] == "present"


@pytest.mark.parametrize(
    ("entry", "outlook"), [(("correction", -6.0), "present"), (("out-of-service", None), "undecided")]
)
def test_working_around_a_fault_does_not_close_its_finding(engineer, plant, diagnosed, finding, entry, outlook):
    adjust(engineer, plant.tags.get(name="FI-4"), entry[0], hour(24), offset=entry[1])
    assert diagnosed(hours(24, 24, HIGH)) == [finding]
    assert (*standing_of(finding), finding.evidence.verdict) == ("new", outlook, "biased")


def test_a_dismissed_finding_stays_away_until_its_fault_doubles(engineer, plant, diagnosed, finding):
    update_finding(engineer, finding, "dismissed", note="Only used for indication")
    assert diagnosed(hours(200, 24, HIGH)) == []
    assert diagnosed(hours(224, 24, {"FI-4": 20})) == [finding] == list(plant.findings.all())


def test_a_closed_finding_comes_back_only_if_it_still_shows_a_week_later(engineer, diagnosed, finding):
    update_finding(engineer, finding, "closed")
    assert diagnosed(hours(24, 24, HIGH)) == []
    assert diagnosed(hours(200, 12, HIGH)) == [finding]


def test_a_fault_that_returns_after_it_was_fixed_is_a_new_finding(diagnosed, finding, repair):
    repair("FI-4", 23.5)
    assert diagnosed(hours(24, 24)) == []
    (again,) = diagnosed(hours(48, 24, HIGH))
    assert (again != finding, again.evidence.since, again.outlook) == (True, hour(48), "present")


def test_a_frozen_and_a_missing_tag_close_by_themselves_when_they_recover(diagnosed, plant):
    readings = hours(0, 36)
    readings.loc[hour(20) :, ["FI-1", "PI-1"]] = [101.0, np.nan]
    assert {str(each) for each in diagnosed(readings)} == {"FI-1 is frozen", "PI-1 is missing"}
    assert diagnosed(hours(36, 12)) == []
    assert not any(each.is_confirmed_fixed for each in plant.findings.all())


def test_a_tag_that_averaging_left_out_as_frozen_is_frozen_and_not_missing(engineer, plant, diagnosed):
    readings = hours(0, 180)
    readings.index = readings.index[0] + (readings.index - readings.index[0]) / 6  # ten minutes apart
    readings.loc[hour(20) :, "FI-1"] = 101.0
    import_readings(engineer, plant, readings.to_csv().encode(), "fast.csv", Choices(average="1h"))
    (finding,) = diagnosed()
    assert (str(finding), finding.evidence.since) == ("FI-1 is frozen", hour(20))


def test_a_tags_trend_is_not_drawn_across_a_stop(pages, plant, deliver):
    deliver(hours(0, 3), reconciled=True)
    deliver(hours(12, 3), reconciled=True)
    chart = pages.get(f"/plants/still/instruments/{plant.tags.get(name='FI-1').pk}/").context["trend_chart"]
    band, line = chart.data[:2]
    assert [value is None for value in line.y] == [False, False, False, True] * 2
    assert np.isnan(band.y).sum() == 2


def test_a_leak_is_a_finding_until_its_balance_closes(engineer, work):
    tags = {f"F{end}{k}": name for end, name in [("I", "inflow"), ("O", "outflow")] for k in (1, 2, 3)}
    source = "name: Pipe\nvariables: {inflow: {unit: t/h}, outflow: {unit: t/h}}\nequations: {pipe: inflow = outflow}\n"
    source += "leaks: [pipe]\ntags:\n" + "".join(f"  {tag}: {{variable: {v}, sigma: 1}}\n" for tag, v in tags.items())
    pipe, found = create_plant(engineer, source.encode()), []
    for first, loss in [(0, 8), (24, 0)]:
        readings = hours(first, 24, truth={tag: 100 - loss * (v == "outflow") for tag, v in tags.items()})
        import_readings(engineer, pipe, readings.to_csv().encode(), "pipe.csv")
        DIAGNOSIS.start(engineer, pipe)
        work()
        found.append([(str(each), each.evidence.bias) for each in open_findings(pipe)])
    assert found == [[("Leak at pipe", pytest.approx(8, abs=0.6))], []]


def test_the_button_the_signal_and_beat_start_one_diagnosis_between_them(pages, plant, deliver, work):
    diagnoses = Job.objects.filter(kind=DIAGNOSIS.model.JOB_KIND)
    follow_plants()
    assert (pages.post("/plants/still/worklist/diagnose/").status_code, diagnoses.count()) == (409, 0)
    deliver(hours(0, 12))
    period_reconciled.send(None, plant=plant)
    assert diagnoses.count() == 1
    pages.post("/plants/still/worklist/diagnose/")
    follow_plants()
    work()
    follow_plants()
    assert diagnoses.count() == 1
    deliver(hours(12, 1))
    follow_plants()
    assert diagnoses.count() == 2


def test_a_cancelled_diagnosis_changes_nothing_and_is_not_started_again(api, pages, plant, deliver, work):
    deliver(hours(0, 12, HIGH))
    job = api.post("/api/v1/plants/still/diagnosis/").json()
    assert "Waiting for a worker" in text_of(pages.get("/plants/still/worklist/"))
    assert api.post(f"/api/v1/plants/still/reviews/{job['id']}/cancel/").status_code == 204
    follow_plants()
    work()
    assert "was cancelled" in text_of(pages.get("/plants/still/worklist/"))
    assert (api.get("/api/v1/plants/still/diagnosis/").json()["diagnosis"], plant.findings.count()) == (None, 0)


def test_no_mail_is_sent_unless_someone_is_named(finding, mailoutbox, settings):
    settings.FINDINGS_TO = ["instruments@example.org"]
    follow_plants()
    assert mailoutbox == []


@pytest.mark.parametrize("fault", [SMTPException("busy"), ValueError("no fault of the server's")])
def test_one_mail_is_sent_for_a_finding_even_if_sending_fails_at_first(
    diagnosed, mailoutbox, settings, monkeypatch, fault
):
    def refuse(*_):
        raise fault

    settings.FINDINGS_TO = ["instruments@example.org"]
    with monkeypatch.context() as broken:
        broken.setattr("rtoweb.monitoring.worklist.mail.send_mail", refuse)
        (finding,) = diagnosed(hours(0, 24, HIGH), filename="simulated.csv")
    follow_plants()
    diagnosed(hours(24, 6, HIGH), filename="simulated.csv")
    assert [mail.subject for mail in mailoutbox] == ["Still: FI-4 is biased (simulated data)"]
    assert f"/plants/still/worklist/{finding.pk}/" in mailoutbox[0].body


def test_a_client_works_a_finding_and_reads_its_history(api_as, finding):
    technician, url = api_as("technician"), f"{FINDINGS}{finding.pk}/"
    assert api_as("planner").patch(url, {"state": "closed"}).status_code == 403
    assert technician.patch(url, {"state": "dismissed"}).status_code == 400
    assert technician.patch(url, {"state": "closed", "assignee": "planner"}).status_code == 400
    answer = technician.patch(url, {"state": "in-repair", "note": "Lines blown through"}).json()
    assert (answer["state"], answer["assignee"]) == ("in-repair", "technician")
    assert [event["note"] for event in answer["events"]] == ["Lines blown through", ""]
    assert technician.get(FINDINGS).json()["count"] == 1
    assert technician.get(FINDINGS, {"state": "new"}).json()["count"] == 0
    assert (
        technician.get("/api/v1/plants/still/diagnosis/").json()["diagnosis"]["tags"]["PI-1"]["verdict"] == "unchecked"
    )


def test_the_round_lists_the_open_findings_on_paper_and_as_csv(pages, api, finding):
    assert "Check its zero and span" in text_of(pages.get("/plants/still/worklist/round/"))
    for file in (pages.get("/plants/still/worklist/round.csv"), api.get("/api/v1/plants/still/round.csv")):
        (row,) = csv.DictReader(io.StringIO(file.content.decode("utf-8-sig")))
        assert (row["Suspects"], row["Description"], row["Since"]) == (
            "FI-4",
            "Overhead flow",
            "2025-01-06T01:00:00+01:00",
        )
        assert float(row["Bias from"]) < 6 < float(row["Bias to"])


def test_the_tags_page_says_in_words_what_contradicts_it(pages, plant, diagnosed):
    diagnosed(hours(0, 12, HIGH, noise=0.001))
    page = text_of(pages.get(f"/plants/still/instruments/{plant.tags.get(name='FI-4').pk}/"))
    assert "FI-4 reads 6.0 t/h more than FI-5." in page


def test_a_note_stays_text(pages, finding):
    answer = pages.post(f"/plants/still/worklist/{finding.pk}/", {"note": "<b>wet</b>"}, follow=True)
    assert "&lt;b&gt;wet&lt;/b&gt;" in text_of(answer)


def test_the_pages_take_as_many_queries_for_many_sets_and_findings_as_for_few(pages, api, plant, diagnosed):
    tag, counts = plant.tags.get(name="FI-4"), []
    for frame in (hours(0, 6, {"FI-4": 9}), hours(6, 12, {"FI-4": 9, "FI-1": 9, "TI-1": 12})):
        first = min(each.pk for each in diagnosed(frame, reconciled=True))
        with CaptureQueriesContext(connection) as queries:
            for page in (
                "worklist",
                "worklist/round",
                f"worklist/{first}",
                "instruments/over-time",
                f"instruments/{tag.pk}",
            ):
                assert "FI-4" in text_of(pages.get(f"/plants/still/{page}/"))
        counts.append(len(queries))
    assert counts[0] == counts[1]
    points = api.get("/api/v1/plants/still/tag-history/", {"tag": "FI-4"}).json()["points"]
    assert [point["measured"] for point in points[6:]] == pytest.approx(frame["FI-4"].tolist())


def test_each_page_says_what_it_needs_while_there_are_no_readings(pages, plant):
    tag = plant.tags.first()
    for page in ("worklist", "instruments/over-time", f"instruments/{tag.pk}", "equipment"):
        assert "and this plant has 0." in text_of(pages.get(f"/plants/still/{page}/"))


def test_the_home_page_counts_open_findings_and_says_that_they_are_simulated(pages, diagnosed):
    diagnosed(hours(0, 30, {"FI-1": 5}), filename="simulated.csv")
    text = pages.get("/").content.decode()
    assert "1 of 1 plant needs attention" in text
    assert '1 finding is open on the worklist</a> <span class="badge warning simulated">' in text

import json
import logging
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest
from django.db import OperationalError, connection
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from rtoweb.control.setpoints.services import publish
from rtoweb.core.common.middleware import keep_request
from rtoweb.core.jobs.models import Job
from rtoweb.core.jobs.services import enqueue
from rtoweb.inputs.measurements.choices import Choices
from rtoweb.inputs.measurements.services import make_sets, push_readings
from rtoweb.inputs.measurements.uploads import receive
from rtoweb.site.operations.logs import JsonFormatter
from rtoweb.site.operations.retention import tidy
from tests.rtoweb.support import SOUND


def test_metrics_tell_of_queues_solves_failures_and_setpoints(engineer, plant, solve, api):
    publish(engineer, solve("summer"))
    solve("impossible")
    Job.objects.update(seconds=2)
    plant.publications.update(published_at=timezone.now() - timedelta(hours=1))
    for kind in ("period", "study", "run", "run"):
        last = enqueue(engineer, plant, kind)
    Job.objects.filter(pk=last.pk).update(status="crashed")

    text = api.get("/metrics", headers={"Accept": "text/plain;version=0.0.4"}).content.decode()
    samples = (sample for family in text_string_to_metric_families(text) for sample in family.samples)
    found = {(sample.name.removeprefix("rtoweb_"), *sample.labels.values()): sample.value for sample in samples}
    expected = {
        ("queue_depth", "prompt"): 1,
        ("queue_depth", "bulk"): 2,
        ("job_seconds_bucket", "run", "1"): 0,
        ("job_seconds_bucket", "run", "3"): 2,
        ("job_seconds_sum", "run"): 4,
        ("jobs_crashed_total", "run"): 1,
        ("jobs_crashed_total", "cycle"): 0,
        ("runs_unsolved_total",): 1,
        ("setpoints_current", "column"): 1,
        ("setpoints_age_seconds", "column"): pytest.approx(3600, abs=300),
    }
    assert {key: found[key] for key in expected} == expected


def test_metrics_need_a_token(db, client):
    assert client.get("/metrics").status_code == 401


def test_a_log_line_is_one_json_object_whatever_the_message_holds():
    record = logging.makeLogRecord({"msg": 'a "tag"\n%s', "args": ("é",), "levelname": "INFO", "job": 7, "data": 1})
    [line] = JsonFormatter().format(record).splitlines()
    assert {"message": 'a "tag"\né', "job": 7}.items() <= json.loads(line).items() and "data" not in line


@pytest.mark.parametrize(("days", "kept"), [(0, [31, 30, 1]), (30, [30, 1])])
def test_retention_deletes_only_old_raw_readings_and_only_if_asked(engineer, plant, settings, days, kept):
    settings.RETAIN_DAYS, today = days, datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
    times = [today - timedelta(days=age, minutes=-minute) for age in (31, 30, 1) for minute in range(61)]
    push_readings(engineer, plant, [("FI-1", time, 100 + time.minute / 10) for time in times])
    sets = len(make_sets(engineer, plant, times[0], times[-1], timedelta(hours=1)))
    tidy()
    assert [(today.date() - each.day).days for each in plant.reading_days.order_by("day")] == kept
    assert plant.measurement_sets.count() == sets >= 3


def test_a_preview_that_nobody_confirmed_goes_after_a_day(engineer, plant):
    for name, hours in {"old.csv": 25, "new.csv": 23}.items():
        receive(engineer, plant, SOUND.encode(), name, Choices())
        plant.uploads.filter(filename=name).update(created_at=timezone.now() - timedelta(hours=hours))
    tidy()
    assert [each.filename for each in plant.uploads.all()] == ["new.csv"]


def test_a_request_does_not_wait_for_ever_in_the_middle_of_a_statement(db, rf, monkeypatch):
    if connection.vendor != "postgresql":
        assert connection.settings_dict["OPTIONS"]["timeout"] == 30
        return
    monkeypatch.setattr("rtoweb.core.common.postgresql.base.REQUEST_SECONDS", 0.2)
    with closing(connection.copy()) as other:
        other.cursor().execute("SELECT pg_sleep(0.4)")  # as a worker may
        with pytest.raises(OperationalError, match="no answer within"):
            keep_request(lambda _: other.cursor().execute("SELECT pg_sleep(5)"))(rf.get("/"))

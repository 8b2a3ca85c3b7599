"""A plant with simulated hourly readings and results. The first hour is solved, and its rows are copied to the rest."""

from collections.abc import Iterable, Sequence
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd
from django.db import connection, transaction
from django.db.models import Model
from django.utils import timezone

from rtoweb.control.cycle.models import Cycle, Policy
from rtoweb.control.setpoints.services import publish
from rtoweb.core.accounts.models import User
from rtoweb.core.jobs.models import Job
from rtoweb.core.plants.models import Plant
from rtoweb.core.plants.services import create_plant
from rtoweb.inputs.measurements.services import import_readings
from rtoweb.monitoring.equipment.health import HEALTH
from rtoweb.monitoring.trends.packing import PACKING
from rtoweb.monitoring.worklist.diagnosing import DIAGNOSIS
from rtoweb.planning.what_if.services import start_ranging
from rtoweb.site.overview.profit import PROFIT
from rtoweb.solving.periods.models import Lane, Period, Window
from rtoweb.solving.runs.models import Run
from rtoweb.solving.runs.services import start_run
from rtoweb.testing.jobs import work_off

HOUR = timedelta(hours=1)
FLOWS = {"feed": 100, "a": 10, "b": 20, "c": 30, "d": 40}
METERS = 4  # on each flow


def plant_file(units: int) -> str:
    """Splitters with 20 tags and one setpoint each."""
    names = [f"u{k}_" for k in range(units)]
    splits = {f"{u}to_{p}": FLOWS[p] / 100 for u in names for p in "abc"}
    lines = ["name: Splitters", "profit_unit: $/h", "variables:"]
    lines += [f"  {u}{flow}: {{unit: t/h, start: {value}}}" for u in names for flow, value in FLOWS.items()]
    lines += [f"  {name}: {{prior: {{value: {value}, sigma: 0.1}}}}" for name, value in splits.items()]
    lines += ["equations:", *(f"  {u}mass: {u}feed = {u}a + {u}b + {u}c + {u}d" for u in names)]
    lines += [f"  {u}yield_{p}: {u}{p} = {u}to_{p}*{u}feed" for u in names for p in "abc"]
    lines += ["tags:"]
    lines += [f"  FI-{u}{f}{m}: {{variable: {u}{f}, sigma: 1}}" for u in names for f in FLOWS for m in range(METERS)]
    lines += [f"hold: [{', '.join(splits)}]", f"setpoints: [{', '.join(f'{u}feed' for u in names)}]"]
    lines += ["limits:", *(f"  {u}feed: {{min: 50, max: 120}}" for u in names)]
    lines += ["key_figures:", "  profit: {scenario: usual}", "  u0_feed: {target: {min: 90}}"]
    lines += [f"  yield_{p}: {{expression: 100*u0_{p}/u0_feed, unit: '%', target: {FLOWS[p]}}}" for p in "ab"]
    return "\n".join([*lines, "scenarios:", "  usual:", "    prices:", *(f"      {u}d: 10" for u in names)])


def fill(user: User, hours: int, units: int) -> Plant:
    """Each hour has readings, a set, an estimate, a run, a cycle and a publication. One period spans them all."""
    plant = create_plant(user, plant_file(units).encode())
    tags = list(plant.revision.model.tags)
    times = pd.date_range(end=timezone.now().replace(minute=0, second=0, microsecond=0), periods=hours, freq="h")
    values = np.tile(np.repeat(list(FLOWS.values()), METERS), units) + np.random.default_rng(1).normal(
        size=(hours, len(tags))
    )
    values[:, METERS] += 10  # a biased meter
    table = pd.DataFrame(values.round(3), times.rename("time"), tags).to_csv()
    first, *later = import_readings(user, plant, table.encode(), "simulated.csv").sets
    queued = start_run(user, first, plant.scenarios.get(), solver="ipopt")
    work_off()
    with transaction.atomic():
        _repeat(user, Run.objects.get(pk=queued.pk), later)
    start_ranging(user, Run.objects.latest("pk")).cancel(user)  # so that its route has something to show
    for reviewer in (DIAGNOSIS, HEALTH, PACKING, PROFIT):
        reviewer.start(user, plant)
    work_off()
    return plant


def _repeat(user: User, run: Run, sets: Sequence[Any]) -> None:
    plant, estimate, publication = run.plant, run.estimate, publish(user, run)
    ids, times = [each.pk for each in sets], [each.time for each in sets]
    estimates = _copy(estimate, measurement_set_id=ids, inputs=map(str, ids))
    stamps = [connection.ops.adapt_datetimefield_value(time) for time in times]
    for rows in (estimate.tags, estimate.parameters):
        _copy_rows(rows.model, estimate.pk, estimates, stamps)
    runs = _copy(run, job_id=_copy(run.job, created_at=times), measurement_set_id=ids, estimate_id=estimates)
    valid = [time + 8 * HOUR for time in times]
    published = _copy(publication, run_id=runs, measured_at=times, published_at=times, valid_until=valid)

    shared = {"plant": plant, "revision": plant.revision}
    policy = Policy.objects.create(**shared, saved_by=user, scenario=run.scenario_name)
    cycle = Cycle(plant=plant, policy=policy, scheduled=True, outcome="no-move", summary="Simulated.", simulated=True)
    jobs = _copy(run.job, created_at=times, kind=[Cycle.JOB_KIND] * len(ids))
    _copy(cycle, job_id=jobs, run_id=runs, publication_id=published, window_start=times)

    span = {"start": times[0], "end": times[-1] + HOUR, "finished_at": times[-1]}
    period = Period.objects.create(**shared, **span, author=user, min_coverage=0.5, planned=True, simulated=True)
    job = Job.objects.create(kind=Period.JOB_KIND, plant=plant, created_by=user, status=Job.Status.DONE)
    Lane.objects.create(period=period, number=0, job=job)
    flags = [[name] for name in estimate.result.flagged]
    window = Window(period=period, lane=0, status=Window.Status.SOLVED, suspects=flags, passed=False)
    _copy(window, number=range(len(ids)), measurement_set_id=ids, time=times, estimate_id=estimates)


def _copy(record: Model, **columns: Iterable[Any]) -> list[int]:
    """Inserts the record once for each row of `columns`, and returns the new ids."""
    model, quote = type(record), connection.ops.quote_name
    fields = {field.attname: field for field in model._meta.concrete_fields if not field.primary_key}
    same = {name: field for name, field in fields.items() if name not in columns}
    fixed = [field.get_db_prep_save(getattr(record, name), connection) for name, field in same.items()]
    varied = [[fields[name].get_db_prep_save(value, connection) for value in each] for name, each in columns.items()]
    names, marks = ", ".join(quote(fields[name].column) for name in (*columns, *same)), ", ".join(["%s"] * len(fields))
    with connection.cursor() as cursor:
        rows = [(*row, *fixed) for row in zip(*varied, strict=True)]
        cursor.executemany(f"INSERT INTO {model._meta.db_table} ({names}) VALUES ({marks})", rows)
    return sorted(model.objects.order_by("-pk").values_list("pk", flat=True)[: len(rows)])


def _copy_rows(model: type[Model], original: int, estimates: list[int], times: list[Any]) -> None:
    """The original estimate's rows, for each of the others."""
    table, fields = model._meta.db_table, model._meta.concrete_fields
    same = ", ".join(field.column for field in fields if field.name not in ("id", "estimate", "time"))
    insert = (
        f"INSERT INTO {table} (estimate_id, time, {same}) SELECT %s, %s, {same} FROM {table} WHERE estimate_id = %s"
    )
    with connection.cursor() as cursor:
        cursor.executemany(insert, [(*each, original) for each in zip(estimates, times, strict=True)])

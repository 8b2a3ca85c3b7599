"""A worker's review of the estimated parameters: their trends, and what restoring each worn one would earn."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
from django.db.models import Count, Max, Sum

from modelsvc import InputError, Scenario, optimize, reconcile
from modelsvc.findings import significant
from modelsvc.monitoring import (
    FEWEST_SETS_FOR_TREND,
    ParameterTrend,
    estimated_parameters,
    parameter_trends,
    restoration_gain,
)
from rtoweb.core.plants.models import Plant
from rtoweb.inputs.maintenance.effects import last_cleanings
from rtoweb.inputs.measurements.conversion import as_measurements
from rtoweb.inputs.measurements.history import series_of
from rtoweb.monitoring.equipment.models import HealthReview
from rtoweb.monitoring.equipment.results import Health, ParameterHealth
from rtoweb.monitoring.reviews.sample import Sample, dated_estimates, thinned
from rtoweb.monitoring.reviews.services import Reviewer
from rtoweb.monitoring.worklist.models import FaultFinding
from rtoweb.solving.runs.models import Estimate, ParameterEstimate

DAYS, MOST_SETS = 90, 1_000
_MOST_POINTS, _SETS_REFITTED = 120, 24
_CLEARLY_BELOW = 3.0  # sigmas
_IN_A_DAY = {"s": 86_400, "min": 1_440, "h": 24, "hr": 24, "hour": 24, "d": 1, "day": 1, "yr": 1 / 365, "year": 1 / 365}


def assess(chosen: Sample, scenario: Scenario | None, report: Callable[[str, float], None]) -> Health:
    plant, model = chosen.plant, chosen.plant.revision.model
    rows = chosen.rows(ParameterEstimate.objects.all(), "name", "value", "sigma")
    rows = chosen.in_current_units(rows, "variables", ["value"], ["sigma"]).dropna()
    cleaned = dict(plant.cleanings.order_by("time").values_list("parameter", "time"))
    fresh = rows.loc[[name not in cleaned or time >= cleaned[name] for name, time in rows[["name", "time"]].values]]
    trends = parameter_trends(
        model, *(fresh.pivot(index="time", columns="name", values=of) for of in ("value", "sigma"))
    )
    worn = {name: trend for name, trend in trends.items() if _is_worn(trend)}
    gains, unit = _gains(chosen, scenario, worn, report) if scenario and worn else ({}, "")
    worn = {name: trend for name, trend in worn.items() if (gains[name] > 0 if name in gains else trend.declining)}
    report("Trying the fit without the faulty instruments", 0.8)
    doubtful = _owed_to_instruments(chosen, fresh, worn)
    starts: dict[str, datetime] = fresh.groupby("name")["time"].min().to_dict()
    parameters = []
    for name in estimated_parameters(model):
        points = thinned(rows[rows["name"] == name], _MOST_POINTS)
        gain = gains.get(name)
        parameters.append(
            ParameterHealth(
                name=name,
                unit=model.variables[name].unit,
                description=model.variables[name].description,
                trend=trends.get(name),
                trend_from=starts.get(name),
                worn=name in worn,
                doubtful=name in doubtful,
                gain=gain,
                times=points["time"].tolist(),
                values=points["value"].tolist(),
                sigmas=points["sigma"].tolist(),
            )
        )
    return Health(parameters=sorted(parameters, key=_order), gain_unit=unit)


def per_day(unit: str) -> tuple[float, str]:
    """The factor that makes a rate an amount a day, and that amount's unit. Other objectives stay as they are."""
    amount, _, time = (part.strip() for part in unit.rpartition("/"))
    if amount and time in _IN_A_DAY:
        return _IN_A_DAY[time], f"{amount} a day"
    return (24, f"{unit}h a day") if unit in ("W", "kW", "MW") else (1, unit)


def _is_worn(trend: ParameterTrend) -> bool:
    return trend.declining or trend.restored - trend.last > _CLEARLY_BELOW * trend.last_sigma


def _order(each: ParameterHealth) -> tuple[bool, bool, float, float]:
    if not (each.worn and each.trend):
        return True, True, 0, 0
    return False, each.doubtful, -(each.gain or 0), each.trend.last / (each.trend.restored or 1)


def _gains(
    chosen: Sample, scenario: Scenario, worn: dict[str, ParameterTrend], report: Callable[[str, float], None]
) -> tuple[dict[str, float], str]:
    """What restoring each worn parameter would earn, at the newest estimate.

    None are known if the scenario has no optimum there.
    """
    revision = chosen.plant.revision
    newest = Estimate.objects.get(pk=chosen.estimates.index[-1])
    model, at, gains = revision.model, newest.result, {}
    try:
        if newest.revision_id != revision.pk:
            at = reconcile(model, as_measurements(newest.measurement_set, revision), solver="ipopt")[0]
            if at.status == "skipped":  # by this revision's `running`
                return {}, ""
        factor, unit = per_day(optimize(model, scenario, at, solver="ipopt").objective_unit)
        for k, (name, trend) in enumerate(worn.items()):
            report(f"Pricing the restoration of {name}", 0.2 + 0.6 * k / len(worn))
            if (gain := restoration_gain(model, scenario, at, name, trend)) is not None:
                gains[name] = significant(factor * gain, 3)  # the trend is no more exact than that
    except InputError:  # the scenario or the readings no longer fit the plant, which must not hide the trends
        return {}, ""
    return gains, unit


def _owed_to_instruments(chosen: Sample, rows: pd.DataFrame, worn: dict[str, ParameterTrend]) -> set[str]:
    """Parameters that win back half their loss in the later sets once the faulty instruments are left out."""
    revision, faulty = chosen.plant.revision, _faulty_tags(chosen.plant)
    if not (worn and faulty):
        return set()
    later = thinned(chosen.estimates.tail(len(chosen.estimates) // 3 + 1), _SETS_REFITTED)
    readings = series_of(later["set"].tolist(), revision)
    sound = readings.values.mask(np.broadcast_to(readings.values.columns.isin(faulty), readings.values.shape))
    cleaned = last_cleanings(revision.plant_id, later["time"].max())
    refitted = reconcile(revision.model, replace(readings, values=sound), solver="ipopt", restarts=cleaned).values
    stored = rows.pivot(index="time", columns="name", values="value").reindex(refitted.index)
    return {
        name
        for name, trend in worn.items()
        if (refitted[name] - stored[name]).mean() > abs(trend.restored - stored[name].mean()) / 2
    }


def _faulty_tags(plant: Plant) -> list[str]:
    followed = plant.findings.faults().exclude(outlook=FaultFinding.Outlook.GONE)
    return sorted(suspects[0] for suspects in followed.values_list("suspects", flat=True))


def _evidence(plant: Plant) -> list[Any]:
    cleanings = plant.cleanings.aggregate(Max("id"), Count("id"))
    estimates = dated_estimates(plant).aggregate(ids=Sum("id"))  # changes too when an older one is current again
    return [str(estimates["ids"]), cleanings, _faulty_tags(plant)]


def _obstacle(plant: Plant) -> str:
    count = dated_estimates(plant).values("measurement_set__time").distinct()[:FEWEST_SETS_FOR_TREND].count()
    if count < FEWEST_SETS_FOR_TREND:
        return (
            f"A trend needs at least {FEWEST_SETS_FOR_TREND} reconciled sets with a time, and this plant has {count}."
        )
    return "" if estimated_parameters(plant.revision.model) else "No variable has a prior, so none is a parameter."


HEALTH = Reviewer(HealthReview, _evidence, _obstacle)

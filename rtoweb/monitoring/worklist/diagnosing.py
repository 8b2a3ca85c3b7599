"""A worker's diagnosis of the stored sets: the verdicts, what each fault costs, and the balances that show it."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from django.db.models import Count, Max

from modelsvc import Diagnosis, InputError, Measurements, Reconciliation, Scenario, diagnose, reconcile
from modelsvc import Plant as PlantModel
from modelsvc.estimation import BalanceResult, ErrorModel
from modelsvc.monitoring import Consequence, TagVerdict, cost_of_bias
from modelsvc.signals import Movement
from rtoweb.core.common.numbers import quantity
from rtoweb.core.plants.models import Plant, Revision
from rtoweb.inputs.maintenance import effects
from rtoweb.inputs.maintenance.models import Adjustment
from rtoweb.inputs.measurements.history import counted_ids, series_of
from rtoweb.monitoring.reviews.services import Reviewer
from rtoweb.monitoring.worklist.models import InstrumentReview

FEWEST_SETS, MOST_SETS = 6, 1_000
_LOOKED_BACK = 4 * MOST_SETS  # for those in which the plant ran, as it may run only by day
_AVERAGED = 24  # sets, for the balances in words
_BALANCE_LIMIT = 3.0  # sigmas of the mean
_TRIED = 5  # newest sets, for one that reconciles


@dataclass(frozen=True)
class Examination:
    """One diagnosis, with all that the worklist takes from it.

    `verdicts` holds the tags and the leaks that were found. `counts` are of readings since each tag's repair,
    while the plant ran.
    """

    diagnosis: Diagnosis
    revision: Revision
    times: pd.DatetimeIndex
    running_times: pd.DatetimeIndex
    simulated: bool
    verdicts: dict[str, TagVerdict]
    costs: dict[str, Consequence]
    counts: dict[str, int]
    repairs: dict[str, datetime]
    cleanings: dict[str, datetime]
    out_of_service: set[str]
    checked_for_leaks: set[str]
    balances: list[BalanceResult]
    balance_sets: int


def is_fault(verdict: TagVerdict) -> bool:
    return verdict.verdict not in ("healthy", "unchecked")


def examine(plant: Plant, scenario: Scenario | None, report: Callable[[str, float], None]) -> Examination:
    """Diagnoses the plant's stored sets.

    Corrections are not applied, as the instrument that needs one is still at fault.
    """
    revision = plant.revision
    model = plant.revision.model
    repairs = effects.restarts(plant.pk)
    report("Reading the sets", 0.02)
    ids, data, running = _newest_sets(revision)
    times = data.values.index
    cleanings = effects.last_cleanings(plant.pk, times[-1])
    found = diagnose(
        model,
        replace(data, findings=tuple(each for each in data.findings if each.code != effects.ADJUSTED)),
        restarts=cleanings | repairs,
        progress=lambda share: report(f"Weighing {len(data):,} sets", 0.05 + 0.75 * share),
    )
    outages = effects.standing(plant.pk).filter(offset=None)
    out = {each.tag.name for each in outages if each.covers(times[-1]) and each.tag.name in model.tags}
    out |= {name for name, tag in model.tags.items() if tag.spec.out_of_service}
    unused = {
        name: TagVerdict(verdict="unchecked", reason="It is out of service.", unit=model.tags[name].unit)
        for name in out
    }
    found = found.model_copy(update={"tags": found.tags | unused})

    fresh = data.values.copy()
    for name in repairs.keys() & set(fresh):
        fresh.loc[times < repairs[name], name] = np.nan
    live = fresh.drop(columns=[name for name, tag in found.tags.items() if tag.verdict == "frozen"])
    report("Finding the balances that are off", 0.8)
    sound = replace(data, values=live.reindex(columns=fresh.columns))
    balances, averaged = _mean_balances(model, sound)
    at, costs = _best_estimate(model, sound, found), {}
    as_read = data.with_held_readings()
    for k, name in enumerate(found.faulty if scenario and at else []):
        report(f"Pricing the fault of {name}", 0.85 + 0.15 * k / len(found.faulty))
        if scenario and at and (error := _error(found.tags[name], as_read[name], at.tags[name].reconciled)):
            costs[name] = _cost(model, scenario, at, name, error)
    return Examination(
        diagnosis=found,
        revision=revision,
        times=times,
        running_times=times[running],
        simulated=plant.measurement_sets.filter(pk__in=ids, simulated=True).exists(),
        verdicts=found.verdicts,
        costs=costs,
        counts={name: int(count) for name, count in fresh.iloc[running].count().items()},
        repairs=repairs,
        cleanings=cleanings,
        out_of_service=out,
        checked_for_leaks={name for name, leak in (at.leaks if at else {}).items() if leak.probability is not None},
        balances=balances,
        balance_sets=averaged,
    )


def _newest_sets(revision: Revision) -> tuple[list[int], Measurements, list[int]]:
    """Their ids, their readings and the rows in which the plant ran. Stops do not count toward MOST_SETS."""
    every = counted_ids(revision.plant, limit=_LOOKED_BACK)
    for ids in (every[-MOST_SETS:], every):
        data = series_of(ids, revision, corrected=False)
        if not len(data):
            raise InputError(*data.findings)
        running = ErrorModel(revision.model, data).running
        if len(running) == len(data) or len(ids) == len(every):
            break
    first = running[-MOST_SETS] if len(running) > MOST_SETS else 0
    return ids[first:], data.part(slice(first, None)), [row - first for row in running[-MOST_SETS:]]


def _best_estimate(model: PlantModel, sets: Measurements, found: Diagnosis) -> Reconciliation | None:
    """The plant at the newest set in which it ran, with the biases taken out."""
    biases = pd.Series({name: found.tags[name].bias for name in found.faulty}, index=sets.values.columns, dtype=float)
    mended = replace(sets, values=sets.values - biases.fillna(0))
    is_read = mended.values.notna().any(axis=1).to_numpy()
    usable = [row for row in ErrorModel(model, mended).running if is_read[row]]
    for row in usable[::-1][:_TRIED]:
        result = reconcile(model, mended.part(slice(row, row + 1)), method="bayes", solver="ipopt")[0]
        if result.status == "solved":
            return result
    return None


def _error(verdict: TagVerdict, readings: pd.Series, truth: float | None) -> float | None:
    """How far off a reading of this tag is now."""
    if verdict.verdict == "frozen":
        return None if truth is None else float(readings.dropna().iloc[-1]) - truth
    return verdict.noise or verdict.bias


def _cost(model: PlantModel, scenario: Scenario, at: Reconciliation, name: str, error: float) -> Consequence:
    try:
        return cost_of_bias(model, scenario, at, name, error)
    except InputError as refused:  # a scenario that no longer fits must not hide the faults
        return Consequence(summary=f"Its cost is not known. {refused}")


def _mean_balances(model: PlantModel, sets: Measurements) -> tuple[list[BalanceResult], int]:
    """The nodal tests of a mean, which shows what one set is too noisy for. All tags average over the same sets."""
    recent = sets.values.iloc[ErrorModel(model, sets).running].tail(_AVERAGED)
    recent = recent.loc[:, recent.count() > len(recent) / 2].dropna()
    if recent.empty:
        return [], 0

    def mean_of(figures: pd.DataFrame) -> pd.DataFrame:
        return figures.loc[recent.index].mean().to_frame().T.reindex(columns=list(model.tags))

    mean, moved = mean_of(recent), sets.movement_of(list(model.tags))
    movement = Movement(mean_of(moved.rates), mean, mean, pd.Series([0.0]))
    result, balances = reconcile(model, Measurements(mean, movement=movement), solver="ipopt")[0], []
    for each in [*result.balances.values(), *_twins(model, result)]:
        sigma = each.sigma / len(recent) ** 0.5
        if abs(each.imbalance) > 1e-4 * sigma:  # or something unmeasured closes it, whatever the readings
            passed = abs(each.imbalance) <= _BALANCE_LIMIT * sigma
            balances.append(each.model_copy(update={"sigma": sigma, "passed": passed}))
    return balances, len(recent)


def _twins(model: PlantModel, result: Reconciliation) -> Iterator[BalanceResult]:
    """The differences between tags on one variable, which check each other as a balance would."""
    by_variable = defaultdict(list)
    for name, each in result.tags.items():
        if each.measured is not None and each.sigma:
            tag = model.tags[name]
            by_variable[tag.variable].append(
                (tag.to_variable(each.measured - (each.baseline or 0.0)), each.sigma * tag.to_variable.factor, name)
            )
    for variable, readings in by_variable.items():
        unit = model.variables[variable].unit
        for (low, low_sigma, lower), (high, high_sigma, higher) in combinations(sorted(readings), 2):
            yield BalanceResult(
                description=f"{higher} reads {quantity(high - low, unit, digits=2)} more than {lower}",
                unit=unit,
                imbalance=high - low,
                sigma=np.hypot(low_sigma, high_sigma),
                passed=True,
                tags=(higher, lower),
            )


def _evidence(plant: Plant) -> list[Any]:
    changes = {"last": Max("id"), "ended": Count("ended_by"), "withdrawn": Count("withdrawn_by")}
    adjustments = Adjustment.objects.filter(tag__plant=plant).aggregate(**changes)
    sets = plant.measurement_sets.exclude(time=None).aggregate(Max("id"), Max("delivered_at"))
    return [str(sets), adjustments, *plant.cleanings.values_list("id", flat=True)]


def _obstacle(plant: Plant) -> str:
    count = plant.measurement_sets.exclude(time=None).order_by().values("time").distinct()[:FEWEST_SETS].count()
    needed = f"A diagnosis needs at least {FEWEST_SETS} measurement sets with a time, and this plant has {count}."
    return needed if count < FEWEST_SETS else ""


DIAGNOSIS = Reviewer(InstrumentReview, _evidence, _obstacle)

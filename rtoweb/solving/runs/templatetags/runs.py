"""The answers of optimizations, in a sentence."""

from collections.abc import Sequence

from django import template

from modelsvc import Optimization
from modelsvc.findings import Record, listing
from rtoweb.core.common.numbers import quantity
from rtoweb.solving.runs.comparison import NEGLIGIBLE
from rtoweb.solving.runs.gains import with_sigma
from rtoweb.solving.runs.models import Estimate, Run
from rtoweb.solving.runs.solver_report import agreement_sentence, starts_sentence

register = template.Library()
register.simple_tag(with_sigma)
register.filter(agreement_sentence)
register.filter(starts_sentence)


@register.filter
def outcome(run: Run, subject: str = "") -> str:
    """One run's answer. `subject` stands for the scenario's name where that has just been said."""
    optimum, name = run.optimization, subject or run.scenario_name
    if optimum is None:
        return ""
    if optimum.status == "infeasible":
        conflict = f"the limits on {listing(optimum.conflict)}" if optimum.conflict else "its limits"
        return f"{name} is infeasible: {conflict} cannot be met"
    if optimum.status == "unbounded":
        return f"{name} has no best point: a limit is missing"
    if optimum.status == "failed":
        return f"{name} could not be solved"
    what_if = ", given its what-if values" if run.what_if_values else ""
    if optimum.gain is None:
        return f"{name} reaches {quantity(optimum.objective, optimum.objective_unit)}{what_if}"
    if _is_negligible(optimum):
        return f"{name} gains nothing by moving the setpoints{what_if}"
    if optimum.gain < 0:
        return f"{name} gives up {_amount(optimum)} to bring the plant within its limits{what_if}"
    return f"{name} gains {_amount(optimum)} by moving the setpoints{what_if}"


@register.filter
def summary(runs: Sequence[Run]) -> str:
    """The answer of several runs. The scenarios' prices differ, so none is called the best."""
    if len(runs) == 1:
        return outcome(runs[0])
    if unsolved := [run.scenario_name for run in runs if not run.solved]:
        return f"{len(unsolved)} of {len(runs)} scenarios found no optimum: {listing(unsolved, 3)}"
    gains = [
        f"{_amount(optimum)} in {run.scenario_name}"
        for run in runs
        if (optimum := run.optimization) and (optimum.gain or 0) > 0
        if not (run.what_if_values or _is_negligible(optimum))
    ]
    if len(gains) == len(runs) <= 3:
        return f"Moving the setpoints gains {listing(gains)}"
    return f"{len(runs)} scenarios are solved"


@register.filter
def starts(estimate: Estimate) -> list[tuple[str, Record, Record]]:
    """Each carried parameter, with what it started from and what it came to."""
    result = estimate.result
    return [(name, start, result.variables[name]) for name, start in result.started_from.items()]


def _is_negligible(optimum: Optimization) -> bool:
    return abs(optimum.gain or 0) <= NEGLIGIBLE * abs(optimum.objective or 0)


def _amount(optimum: Optimization) -> str:
    return with_sigma(abs(optimum.gain or 0), optimum.gain_sigma, optimum.objective_unit)

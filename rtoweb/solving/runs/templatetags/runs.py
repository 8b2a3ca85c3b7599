"""The answers of optimizations, in a sentence."""

from collections.abc import Sequence

from django import template

from modelsvc import Optimization
from modelsvc.findings import Record, listing
from rtoweb.core.common.words import Term
from rtoweb.inputs.scenarios.summary import Line, lines
from rtoweb.solving.runs.comparison import NEGLIGIBLE
from rtoweb.solving.runs.gains import Gain, with_sigma
from rtoweb.solving.runs.models import Estimate, Run
from rtoweb.solving.runs.solver_report import agreement_sentence, starts_sentence
from rtoweb.solving.runs.wording import named, objective_term, readers_words

register = template.Library()
register.simple_tag(with_sigma)
register.filter(agreement_sentence)
register.filter(starts_sentence)


@register.filter
def outcome(run: Run, subject: str = "") -> str:
    """One run's answer. `subject` stands for the scenario's name where that has just been said."""
    if (optimum := run.optimization) is None:
        return ""
    gain, name = Gain(run, optimum), subject or _subject(run)
    if optimum.status == "infeasible":
        conflict = f"the limits on {named(gain.words, optimum.conflict)}" if optimum.conflict else "its limits"
        return f"{name} is infeasible: {conflict} cannot be met"
    if optimum.status == "unbounded":
        return f"{name} has no best point: a limit is missing"
    if optimum.status == "failed":
        return f"{name} could not be solved"
    reached = gain.objective.text(optimum.objective)
    if run.broken_limits:
        return f"{name} reaches {reached}, but breaks the limits on {named(gain.words, run.broken_limits, 3)}"
    if run.what_if:
        return f"{name} reaches {reached}"
    what_if = ", given its what-if values" if run.what_if_values else ""
    if optimum.gain is None:
        return f"{name} reaches {reached}{what_if}"
    if _is_negligible(optimum):
        return f"{name} gains nothing by moving the setpoints{what_if}"
    if optimum.gain < 0:
        return f"{name} gives up {gain.size} to bring the plant within its limits{what_if}"
    return f"{name} gains {gain.size} by moving the setpoints{what_if}"


def _subject(run: Run) -> str:
    """A scenario's name may be a plural or a whole phrase, and so cannot be a sentence's subject by itself."""
    if run.what_if:
        return f"This what-if on {run.scenario_name}" if run.scenario_name else "This what-if"
    return f"Scenario {run.scenario_name}"


@register.filter
def summary(runs: Sequence[Run]) -> str:
    """The answer of several runs. The scenarios' prices differ, so none is called the best."""
    if len(runs) == 1:
        return outcome(runs[0])
    if unsolved := [run.scenario_name for run in runs if not run.solved]:
        return f"{len(unsolved)} of {len(runs)} scenarios found no optimum: {listing(unsolved, 3)}"
    gains = [
        f"{Gain(run, optimum).size} in {run.scenario_name}"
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


@register.filter
def objective(run: Run) -> Term:
    return objective_term(readers_words(run.revision.model), run.scenario_values)


@register.filter
def scenario_lines(run: Run) -> list[Line]:
    return lines(readers_words(run.revision.model), run.whole_scenario)


def _is_negligible(optimum: Optimization) -> bool:
    return abs(optimum.gain or 0) <= NEGLIGIBLE * abs(optimum.objective or 0)

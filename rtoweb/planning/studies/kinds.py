"""The three kinds of study: how each is checked and divided, how a part is solved, and how the parts are joined."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import pandas as pd

from modelsvc.economics import (
    Component,
    Loss,
    Moment,
    Shortfall,
    Stretch,
    Structures,
    Sweep,
    Sweeper,
    check_axes,
    control_errors,
    join_sweeps,
    moment_at,
    principal_components,
    shortfall,
    stretches,
    varied,
)
from modelsvc.estimation import Unsolved, out_of_time
from modelsvc.findings import Finding, InputError, Record, listing, refusal
from modelsvc.solvers import OutOfTime
from rtoweb.inputs.scenarios.checks import check_fit, formula_faults, unknown_names
from rtoweb.planning.studies.answers import objective_unit
from rtoweb.planning.studies.inputs import fetched
from rtoweb.planning.studies.models import Study
from rtoweb.planning.studies.requests import PastRequest, StructuresRequest, StudyRequest, SweepRequest

_SETS_A_PART, _CANDIDATES_A_PART = 16, 3

Report = Callable[[float], None]  # takes the share of the part that is done, and raises if the study is cancelled


class Ranking(Record):
    """Control structures, best first: those that keep the limits, those that break some, and the infeasible."""

    objective: float | None = None  # at the optimum
    components: tuple[Component, ...] = ()
    control_errors: dict[str, float] = {}
    losses: tuple[Loss, ...] = ()
    findings: tuple[Finding, ...] = ()  # why there is no ranking


@dataclass(frozen=True)
class Kind:
    request: type[StudyRequest]
    divide: Callable[[Study], Sequence[Any]]  # refuses what cannot work, in the web process
    solve: Callable[[Study, Any, Report], Any]
    join: Callable[[Study], Record]
    prepares: bool = False  # the other parts wait for the first


def _divide_sweep(study: Study) -> list[Any]:
    model, axes = study.revision.model, SweepRequest.model_validate(study.request).axes
    if faults := list(unknown_names(model, "The sweep varies", [axis.name for axis in axes])):
        raise InputError(*faults)
    check_axes(study.spec, axes)
    for ends in ([axis.start for axis in axes], [axis.stop for axis in axes]):
        check_fit(model, varied(model, study.spec, axes, ends))
    return [each.model_dump(mode="json") for each in stretches(axes)]


def _solve_sweep(study: Study, inputs: Any, report: Report) -> Any:
    stretch = Stretch(**inputs)
    axes = SweepRequest.model_validate(study.request).axes
    solved = count()

    def on_point() -> None:
        report(min(next(solved) / len(stretch.xs), 0.95))

    sweeper = Sweeper(study.revision.model, study.spec, study.estimate.result, axes, on_point)
    return sweeper.solve(stretch).model_dump(mode="json")


def _join_sweep(study: Study) -> Sweep:
    return join_sweeps([Sweep.model_validate(each) for each in study.results()])


def _divide_past(study: Study) -> list[Any]:
    return [study.history[first : first + _SETS_A_PART] for first in range(0, len(study.history), _SETS_A_PART)]


def _solve_past(study: Study, ids: Any, report: Report) -> Any:
    moments = []
    for done, estimate in enumerate(fetched(ids)):
        report(done / len(ids))
        moments.append(moment_at(study.revision.model, study.spec, estimate.result, estimate.measurement_set.time))
    return [each.model_dump(mode="json") for each in moments]


def _join_past(study: Study) -> Shortfall:
    moments = [Moment.model_validate(each) for part in study.results() for each in part]
    return shortfall(moments, objective_unit(study))


def _divide_structures(study: Study) -> list[Any]:
    model, asked = study.revision.model, StructuresRequest.model_validate(study.request)
    faults = list(unknown_names(model, "A control error is given for", asked.control_errors))
    for candidate in asked.candidates:
        for text, equation in zip(candidate.controlled, candidate.equations, strict=True):
            faults += formula_faults(model, f'In {candidate.name}, "{text}"', equation, relation=True)
    if len({each.name for each in asked.candidates}) < len(asked.candidates):
        faults.append(Finding(code="repeated", message="Two candidates have the same name."))
    if wrong := [name for name in asked.disturbances if name not in model.spec.hold]:
        message = f"Only held variables can be disturbances, and not {listing(wrong)}."
        faults.append(Finding(code="not-held", message=message))
    if faults:
        raise InputError(*faults)
    if not model.spec.setpoints:
        raise refusal("no-setpoints", "The plant file names no setpoints, so there is nothing to control with.")
    _control_errors(study, asked)
    return [None, *range(0, len(asked.candidates), _CANDIDATES_A_PART)]


def _control_errors(study: Study, asked: StructuresRequest) -> dict[str, float]:
    names = list(dict.fromkeys(name for each in asked.candidates for name in each.variables))
    return control_errors(study.revision.model, study.estimate.result, names, asked.control_errors)


def _solve_structures(study: Study, first: int | None, report: Report) -> Any:
    asked = StructuresRequest.model_validate(study.request)
    try:
        part = _disturbances(study, asked, report) if first is None else _losses(study, asked, first, report)
    except (InputError, Unsolved) as error:
        part = Ranking(findings=error.findings)
    except OutOfTime as error:
        part = Ranking(findings=(out_of_time(error),))
    return part.model_dump(mode="json")


def _disturbances(study: Study, asked: StructuresRequest, report: Report) -> Ranking:
    names, rows = asked.disturbances or study.revision.model.spec.hold, {}
    for done, estimate in enumerate(fetched(study.history)):
        report(done / len(study.history))
        rows[estimate.measurement_set.time] = {name: estimate.data["variables"][name]["value"] for name in names}
    history, interval = pd.DataFrame(list(rows.values()), dtype=float), None
    if asked.interval_hours:
        usual_step = pd.Series(list(rows)).diff().median()
        interval = max(1, round(pd.Timedelta(hours=asked.interval_hours) / usual_step))
    return Ranking(components=principal_components(history, interval), control_errors=_control_errors(study, asked))


def _losses(study: Study, asked: StructuresRequest, first: int, report: Report) -> Ranking:
    basis = Ranking.model_validate(next(study.results()))
    candidates = asked.candidates[first:][:_CANDIDATES_A_PART]
    if basis.findings:
        return Ranking()
    losses: list[Loss] = []
    model, at = study.revision.model, study.estimate.result
    structures = Structures(
        model, study.spec, at, candidates, basis.components, lambda: report(len(losses) / len(candidates))
    )
    for candidate in candidates:
        losses.append(structures.loss(candidate, basis.control_errors))
    return Ranking(objective=structures.objective, losses=tuple(losses))


def _join_structures(study: Study) -> Ranking:
    basis, *parts = (Ranking.model_validate(each) for each in study.results())
    if failed := next((each for each in (basis, *parts) if each.findings), None):
        return failed
    losses = sorted((loss for part in parts for loss in part.losses), key=lambda loss: loss.standing)
    return basis.model_copy(update={"objective": parts[0].objective, "losses": tuple(losses)})


KINDS: dict[str, Kind] = {
    "sweep": Kind(SweepRequest, _divide_sweep, _solve_sweep, _join_sweep),
    "past": Kind(PastRequest, _divide_past, _solve_past, _join_past),
    "structures": Kind(StructuresRequest, _divide_structures, _solve_structures, _join_structures, prepares=True),
}

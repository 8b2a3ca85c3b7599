from dataclasses import replace
from functools import partial

from modelsvc import Measurements, calibrate, check_model
from modelsvc.findings import Finding, InputError, Record, refusal
from rtoweb.core.jobs.kinds import handles
from rtoweb.core.jobs.runner import Attempt
from rtoweb.inputs.measurements.history import counted_ids, series_of
from rtoweb.inputs.measurements.models import as_json
from rtoweb.inputs.measurements.store import days_between
from rtoweb.modelling.analyses.models import Analysis
from rtoweb.modelling.analyses.sigmas.suggestions import suggest_sigmas

MOST_SETS = 1_000
MOST_FIGURES = 2_000_000  # sets times tags that a calibration is given; it chooses among those in which the plant ran


@handles(Analysis, bulk=True)
def analyse(attempt: Attempt, analysis: Analysis) -> None:
    attempt.report("Fetching the readings", 0.05)
    plant, span = analysis.plant, (analysis.start, analysis.end)
    every = counted_ids(plant, *span)
    is_calibration = analysis.kind == Analysis.Kind.CALIBRATION
    most = MOST_FIGURES // max(len(analysis.revision.model.tags), 100) if is_calibration else MOST_SETS
    ids = every[:: max(1, -(-len(every) // most))]
    labelled = plant.measurement_sets.filter(simulated=True, time__gte=analysis.start, time__lt=analysis.end)
    simulated = not set(ids).isdisjoint(labelled.values_list("id", flat=True))
    result: Record | None = None
    try:
        sets = series_of(ids, analysis.revision)
        findings = list(sets.findings)
        if len(ids) < len(every):
            message = f"Of the period's {len(every):,} sets, {len(ids):,} were taken at even steps."
            findings.append(Finding(code="thinned", severity="note", message=message))
        if analysis.kind == Analysis.Kind.SIGMAS:
            simulated |= days_between(plant, *span).filter(simulated=True).exists()
            result = suggest_sigmas(analysis, sets, attempt.report)
        else:
            result = _by_the_engine(attempt, analysis, replace(sets, findings=()))
    except InputError as error:
        findings = list(error.findings)
    with attempt.finishing():
        data = result.model_dump_json() if result else ""
        Analysis.objects.filter(pk=analysis.pk).update(data=data, findings_data=as_json(findings), simulated=simulated)


def _by_the_engine(attempt: Attempt, analysis: Analysis, sets: Measurements) -> Record:
    if not len(sets):
        raise refusal(
            "no-sets",
            "This period has no measurement sets.",
            "Choose another, or reconcile it under Economics > Period balance, which makes them.",
        )
    if analysis.kind == Analysis.Kind.CALIBRATION:
        progress = partial(attempt.report, f"Learning from {len(sets):,} sets")
        return calibrate(analysis.revision.model, sets, progress=progress)
    progress = partial(attempt.report, f"Reconciling and simulating {len(sets):,} sets")
    return check_model(analysis.revision.model, sets, progress=progress)

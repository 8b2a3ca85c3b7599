"""Why a run is not fit to publish, and what to know before publishing one that is."""

from collections.abc import Iterator

from modelsvc import Plant as PlantModel
from modelsvc import Reconciliation
from modelsvc.estimation import CANNOT_FOLLOW
from modelsvc.findings import Finding, listing
from rtoweb import __version__
from rtoweb.control.setpoints.track_record import error_share, not_predicting
from rtoweb.solving.runs.models import Run

# The setpoints may be wrong, or be missed, by more than any sigma shows. Only a person may publish over these.
SERIOUS = (
    "poor-fit",
    "many-faults",
    "free-variable",
    "confounded",
    "biased-setpoint",
    "second-law",
    "optimum-outside-model",
    "dead-leg-held",
    "far-from-design",
    "switch-unread",
    "switch-unclear",
    "not-a-what-if",
    "other-version",
)

UNSOLVED = {
    "queued": ("has not started yet", "Wait until it is solved."),
    "running": ("is still running", "Wait until it is solved."),
    "failed": ("found no solution", "Its findings say what to change."),
    "skipped": ("was skipped, as the plant was not running", "Use readings from when it runs."),
    "crashed": ("crashed", "Run it again."),
    "cancelled": ("was cancelled", "Run it again."),
}


def whole_of(run: Run) -> Run:
    """The optimum that a limited move heads for. Any other run is its own."""
    return run.step.optimum if hasattr(run, "step") else run


def scenario_behind(run: Run) -> tuple[str, dict]:
    """The name and values of the run's scenario, before the operator or the move limits narrowed it."""
    whole = whole_of(run)
    source = whole.restriction if hasattr(whole, "restriction") else whole
    return source.scenario_name, source.scenario_values


def fixed_in(run: Run) -> list[str]:
    """The setpoints that the operator did not let this run move."""
    whole = whole_of(run)
    return whole.restriction.fixed if hasattr(whole, "restriction") else []


def warnings_of(run: Run, share: float | None = None) -> list[Finding]:
    """`share` is the run's `error_share`, where the caller has it already."""
    if not (run.solved and run.estimate and run.optimization):
        return []
    warnings = [finding for finding in run.findings if finding.severity == "warning"]
    if share is None:
        share = error_share(run.estimate, run.optimization.objective_unit)
    biased = biased_setpoints(run.revision.model, run.estimate.result)
    return warnings + biased + not_predicting(share) + _other_version(run)


def _other_version(run: Run) -> list[Finding]:
    """Most reasons against a run are found when it is solved, so an older run can lack those of this version."""
    if run.version == __version__:
        return []
    message = f"RTOweb {run.version} solved this run, so it has not had the checks of version {__version__}."
    return [Finding(code="other-version", severity="warning", message=message, next_step="Run the scenario again.")]


def biased_setpoints(model: PlantModel, at: Reconciliation) -> list[Finding]:
    return [
        Finding(
            code="biased-setpoint",
            severity="warning",
            subject=name,
            message=f"{name} is flagged as faulty, and it reads the setpoint {model.tags[name].measures}.",
            next_step="Setpoints are true values, so a controller that relies on it will miss by its bias. "
            "Give it the value as read instead.",
        )
        for name in at.flagged
        if model.tags[name].measures in model.spec.setpoints
    ]


def objections(run: Run) -> list[Finding]:
    return [Finding(code=code, message=message, next_step=step) for code, message, step in _objections(run)]


def _objections(run: Run) -> Iterator[tuple[str, str, str]]:
    if run.what_if:
        yield "what-if", f"Run {run.pk} is a what-if, and those are never published.", "Run a saved scenario."
        return
    for finding in run.findings:
        if finding.code in CANNOT_FOLLOW:
            yield finding.code, finding.message, "Publish a run from readings that the model can follow."
    if run.status != "solved":
        state, next_step = UNSOLVED[run.status]
        yield "not-solved", f"Run {run.pk} {state}.", next_step
        return
    if run.optimization is None:
        yield "no-optimization", f"Run {run.pk} only reconciled the readings.", "Run a scenario to get setpoints."
        return
    if run.what_if_values:
        message = f"It is a what-if study: it assumes values for {listing(run.what_if_values)} that were not measured."
        yield "what-if", message, "Run a scenario that sets no what-if values."
    if run.revision_id != run.plant.revision.pk:
        message = f"It used {run.revision} of the plant file, which {run.plant.revision} has replaced."
        yield "outdated-revision", message, "Run the scenario again."
    if run.experiment:
        message = "It is an experiment: the readings were not reconciled with the plant's own settings."
        yield "experiment", message, "Run it with those, or put these settings in the plant file."
    scenario_name, scenario_values = scenario_behind(run)
    scenario = run.plant.scenarios.filter(name=scenario_name).first()
    if scenario is None:
        yield "outdated-scenario", f"The plant has no scenario {scenario_name} now.", "Run one that it has."
    elif scenario.values != scenario_values:
        yield "outdated-scenario", f"{scenario} has been changed since this run.", "Run the scenario again."
    setpoints = run.optimization.setpoints
    if not setpoints:
        yield "no-setpoints", "The plant file names no setpoints.", "List them under `setpoints`, and run again."
    if unknown := [name for name, setpoint in setpoints.items() if setpoint.optimal is None]:
        yield "unknown-setpoint", f"The run has no value for {listing(unknown)}.", "See the run's findings."

"""Why a run is not fit to publish."""

from collections.abc import Iterator

from modelsvc.findings import Finding, listing
from rtoweb.runs.models import Run

UNSOLVED = {
    "queued": ("has not started yet", "Wait until it is solved."),
    "running": ("is still running", "Wait until it is solved."),
    "failed": ("found no solution", "Its findings say what to change."),
    "crashed": ("crashed", "Run it again."),
    "cancelled": ("was cancelled", "Run it again."),
}


def objections(run: Run) -> list[Finding]:
    return [Finding(code=code, message=message, next_step=step) for code, message, step in _objections(run)]


def _objections(run: Run) -> Iterator[tuple[str, str, str]]:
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
    scenario = run.plant.scenarios.filter(name=run.scenario_name).first()
    if scenario and scenario.values != run.scenario_values:
        yield "outdated-scenario", f"{scenario} has been changed since this run.", "Run the scenario again."
    setpoints = run.optimization.setpoints
    if not setpoints:
        yield "no-setpoints", "The plant file names no setpoints.", "List them under `setpoints`, and run again."
    if unknown := [name for name, setpoint in setpoints.items() if setpoint.optimal is None]:
        yield "unknown-setpoint", f"The run has no value for {listing(unknown)}.", "See the run's findings."

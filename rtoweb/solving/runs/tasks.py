from modelsvc import Scenario, Settings, optimize
from modelsvc.economics import what_if
from rtoweb import __version__
from rtoweb.core.jobs.kinds import handles
from rtoweb.core.jobs.runner import Attempt
from rtoweb.solving.runs.estimates import estimate
from rtoweb.solving.runs.models import Run


@handles(Run)
def solve(attempt: Attempt, run: Run) -> None:
    solver = run.solver or None

    attempt.report("Reconciling the readings", 0.1)
    settings = Settings.model_validate(run.settings)
    now = run.estimate or estimate(run.revision, run.measurement_set, settings, solver, for_what_if=run.what_if)

    optimum = None
    if now.solved and run.scenario_values:
        attempt.report("Optimizing", 0.6)
        model, scenario = run.revision.model, Scenario.model_validate(run.scenario_values)
        if run.changes:
            optimum = what_if(model, scenario, run.changes, now.result, solver=solver)
        else:
            optimum = optimize(model, scenario, now.result, solver=solver)

    with attempt.finishing():
        Run.with_what_ifs.filter(pk=run.pk).update(
            version=__version__,
            solved=now.solved and (optimum is None or optimum.status == "solved"),
            skipped=now.skipped,
            estimate=now,
            optimization_data=optimum.model_dump(mode="json") if optimum else None,
        )

from collections.abc import Mapping, Sequence
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from modelsvc.economics import Changes
from modelsvc.findings import Finding
from rtoweb.core.accounts.models import User
from rtoweb.core.accounts.permissions import require
from rtoweb.core.accounts.roles import Action
from rtoweb.core.jobs import services as jobs
from rtoweb.core.jobs.models import Job
from rtoweb.core.plants.compiled import check_scenario
from rtoweb.core.plants.models import Plant
from rtoweb.inputs.measurements.conversion import as_measurements
from rtoweb.inputs.measurements.models import MeasurementSet
from rtoweb.inputs.scenarios.models import Scenario
from rtoweb.solving.runs.models import Run
from rtoweb.solving.runs.tuning import tuned
from rtoweb.solving.runs.what_ifs import as_what_if


def run_list(plant: Plant) -> QuerySet:
    """The plant's runs, newest first, without their bulky fields."""
    runs = plant.runs.select_related("job__created_by", "revision", "measurement_set")
    return runs.defer("revision__source", "measurement_set__readings", "measurement_set__movement", "optimization_data")


def start_run(
    user: User,
    measurement_set: MeasurementSet,
    scenario: Scenario | None = None,
    solver: str = "",
    tuning: Mapping[str, Any] | None = None,
    *,
    changes: Changes | None = None,
    findings: Sequence[Finding] = (),
) -> Run:
    """Queue a run on the plant's newest revision. What can be refused without solving is refused here.

    `tuning` replaces some of the plant's reconciliation settings, which makes the run an experiment. `changes` make
    it a what-if run. It keeps `findings`, which are about the request.
    """
    plant = measurement_set.plant
    require(user, Action.STUDY if scenario or changes else Action.RECONCILE, plant)
    revision = plant.revision
    own = revision.model.spec.reconciliation
    settings = tuned(own, tuning or {})
    as_measurements(measurement_set, revision)
    if scenario:
        check_scenario(revision.model, scenario.spec)
    run = Run(
        plant=plant,
        revision=revision,
        measurement_set=measurement_set,
        scenario_name=scenario.name if scenario else "",
        scenario_values=scenario.values if scenario else None,
        settings=settings.model_dump(mode="json"),
        experiment=settings != own,
        solver=solver,
        request_findings=[each.model_dump(mode="json") for each in findings],
    )
    return (as_what_if(run, changes) if changes else run).enqueue(user)


@transaction.atomic
def start_all_scenarios(user: User, measurement_set: MeasurementSet) -> list[Run]:
    """A run for each scenario, or one that only reconciles if the plant has none."""
    scenarios = list(measurement_set.plant.scenarios.all()) or [None]
    return [start_run(user, measurement_set, scenario) for scenario in scenarios]


@transaction.atomic
def start_trials(
    user: User, measurement_set: MeasurementSet, tunings: Sequence[Mapping[str, Any]], solver: str
) -> list[Run]:
    """A run for each tuning. Among several, the plant's own settings are not run again if they have their result."""
    revision = measurement_set.plant.revision
    own = revision.model.spec.reconciliation
    if len(tunings) > 1 and measurement_set.estimates.filter(revision=revision, experiment=False, solved=True).exists():
        tunings = [tuning for tuning in tunings if tuned(own, tuning) != own]
    return [start_run(user, measurement_set, solver=solver, tuning=tuning) for tuning in tunings]


def cancel_trials(user: User, measurement_set: MeasurementSet) -> None:
    require(user, Action.RECONCILE, measurement_set.plant)
    for run in measurement_set.runs.filter(experiment=True, scenario_name="", job__status__in=Job.ACTIVE):
        jobs.cancel(run.job)

from django.db import transaction
from django.db.models import QuerySet
from django.http import Http404
from django.utils import timezone

from modelsvc.economics import Changes
from rtoweb.core.accounts.models import User
from rtoweb.core.accounts.permissions import require
from rtoweb.core.accounts.roles import Action
from rtoweb.core.common.errors import conflict
from rtoweb.core.jobs import services as jobs
from rtoweb.core.jobs.parts import STOPPED
from rtoweb.core.plants.models import Plant
from rtoweb.inputs.scenarios.models import Scenario
from rtoweb.inputs.scenarios.services import create_scenario
from rtoweb.planning.what_if.models import Ranging, Trial
from rtoweb.solving.runs import what_ifs
from rtoweb.solving.runs.models import Estimate, Run

MOST_TRIALS = 30  # that are kept for a user and a plant, besides the shared ones


def find_trial(user: User, plant: Plant, key: str) -> Trial:
    require(user, Action.VIEW, plant)
    trials = Trial.objects.select_related("author", "run__job", "run__plant", "base__job")
    if (trial := trials.filter(key=key, run__plant=plant).first()) is None:
        raise Http404
    return trial


@transaction.atomic
def start_trial(user: User, estimate: Estimate, scenario: Scenario, changes: Changes, replaces: str = "") -> Trial:
    """Queues the changed scenario, and the unchanged one unless that is solved already.

    `replaces` is the key of the trial that the page showed before. What is left of its work is cancelled.
    """
    plant = scenario.plant
    require(user, Action.STUDY, plant)
    plant.lock()
    base = _base_run(estimate, scenario) or _start(user, estimate, scenario, Changes())
    run = base if changes == Changes() else _start(user, estimate, scenario, changes)
    trial = Trial.objects.create(author=user, run=run, base=base)
    own = Trial.objects.filter(author=user, run__plant=plant, shared=False)
    before = own.filter(key=replaces).select_related("run__job").defer("run__optimization_data").first()
    if before and before.run_id != run.pk:
        _cancel(user, before)
    _forget(own.filter(pk__in=list(own.order_by("-pk").values_list("pk", flat=True)[MOST_TRIALS:])))
    return trial


def _base_run(estimate: Estimate, scenario: Scenario) -> Run | None:
    bases = Trial.objects.filter(base__estimate=estimate, base__scenario_name=scenario.name).values("base")
    runs = Run.records().filter(pk__in=bases).exclude(job__status__in=STOPPED).defer("estimate__data")
    return next((run for run in runs if run.scenario_values == scenario.values), None)


def _start(user: User, estimate: Estimate, scenario: Scenario, changes: Changes) -> Run:
    """Every trial starts from the estimate on the page. GEKKO's second opinion would take longer than the solve."""
    run = Run(
        plant=scenario.plant,
        revision=estimate.revision,
        measurement_set_id=estimate.measurement_set_id,
        estimate=estimate,
        settings=estimate.settings,
        scenario_name=scenario.name,
        scenario_values=scenario.values,
        solver="ipopt",
        private=True,
    )
    return what_ifs.as_what_if(run, changes).enqueue(user)


def _cancel(user: User, trial: Trial) -> None:
    """A trial that was never answered is deleted too. Its base case goes on, since the next trial needs it."""
    for ranging in Ranging.records().filter(run=trial.run_id, job__created_by=user).defer("data"):
        jobs.cancel(ranging.job)
    if trial.has_changes and jobs.cancel(trial.run.job):
        _forget(Trial.objects.filter(pk=trial.pk))


def _forget(trials: QuerySet) -> None:
    runs = {pk for pair in trials.values_list("run", "base") for pk in pair}
    if runs:
        trials.delete()
        what_ifs.forget(_unused(Run.with_what_ifs.filter(pk__in=runs)))


def _unused(runs: QuerySet) -> QuerySet:
    return runs.filter(trials__isnull=True, trials_from__isnull=True)


@transaction.atomic
def forget_old() -> None:
    """Deletes the what-if runs that nobody has shared, those of the API too, once they are a week old."""
    _forget(Trial.objects.filter(shared=False, created_at__lt=timezone.now() - what_ifs.KEPT))
    what_ifs.forget(_unused(what_ifs.old_what_ifs()))


def share(user: User, trial: Trial) -> None:
    require(user, Action.STUDY, trial.run.plant)
    Trial.objects.filter(pk=trial.pk).update(shared=True)


def save_as_scenario(user: User, trial: Trial, name: str) -> Scenario:
    """Each fixed setpoint becomes a limit whose min equals its max."""
    run = trial.run
    require(user, Action.STUDY, run.plant)
    if run.status != "solved":
        raise conflict("not-solved", "This what-if has no answer, so it was not saved.", "Change it until it has one.")
    if run.broken_limits:  # a scenario can be published, and a fixed setpoint would silently replace its own limit
        message = "This what-if breaks limits, so it was not saved."
        raise conflict("limit-broken", message, "Ease those limits in it, or free a setpoint.")
    spec = run.whole_scenario.model_copy(update={"description": f"A what-if on {run.scenario_name}, by {user}."})
    return create_scenario(user, run.plant, name, spec)


def why_no_ranges(run: Run) -> str:
    if run.status != "solved" or not run.optimization or not run.optimization.terms:
        return "Only a solved run of a scenario with prices has price ranges."
    if run.broken_limits or (run.what_if and any(each.code == "no-back-off" for each in run.optimization.findings)):
        return "A plan that does not keep its limits has no price ranges."
    return ""


@transaction.atomic
def start_ranging(user: User, run: Run) -> Ranging:
    """The run's ranging, which is queued unless it is done or under way."""
    require(user, Action.STUDY, run.plant)
    if reason := why_no_ranges(run):
        raise conflict("no-ranges", reason)
    run.plant.lock()
    Ranging.objects.filter(run=run, job__status__in=STOPPED).delete()
    return Ranging.records().filter(run=run).first() or Ranging(run=run).enqueue(user, run.plant)

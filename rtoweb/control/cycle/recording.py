"""Storing a cycle's decision: its runs, its sentence and, in automatic mode, its publication."""

from django.utils import timezone

from modelsvc import Optimization
from rtoweb import __version__
from rtoweb.control.cycle.checks import Check, passed, stopped
from rtoweb.control.cycle.models import Cycle, Policy
from rtoweb.control.cycle.restrictions import operator_objection
from rtoweb.control.cycle.services import publish_move
from rtoweb.control.cycle.situation import Decision
from rtoweb.control.setpoints.gates import objections
from rtoweb.control.setpoints.models import Restriction, Step
from rtoweb.control.setpoints.services import newest_publication
from rtoweb.core.jobs.models import Job
from rtoweb.solving.runs.models import Estimate, Run


def record(cycle: Cycle, found: Decision) -> None:
    """Stores the decision in the cycle. Call this in the transaction that ends the job."""
    cycle.plant.lock()
    checks, cycle.summary, cycle.run = list(found.checks), found.summary, _store_runs(cycle, found)
    if checks[-1].passed:
        checks.append(_release(cycle, found))
    released = "published" if cycle.publication else "proposed"
    Cycle.objects.filter(pk=cycle.pk).update(
        outcome=released if checks[-1].passed else found.outcome,
        summary=found.summary if checks[-1].passed else checks[-1].sentence,
        checks_data=[each.model_dump(mode="json") for each in checks],
        window_start=found.window.start if found.window else None,
        simulated=bool(found.window and found.window.simulated),
        reach={name: each.model_dump() for name, each in found.reach.items()},
        trial_loss=found.trial_loss if checks[-1].passed else None,
        run=cycle.run,
        publication=cycle.publication,
    )


def _release(cycle: Cycle, found: Decision) -> Check:
    policy, newest = cycle.policy, newest_publication(cycle.plant)
    if cycle.plant.policies.first() != policy:
        return stopped("publication", "The cycle's settings were changed while it ran.")
    if reasons := objections(cycle.run):
        return stopped("publication", reasons[0].message)
    if reason := operator_objection(policy, cycle.run):
        return stopped("publication", reason)
    if policy.mode == Policy.Mode.ADVISORY:
        return passed("publication", "In advisory mode an engineer approves each move.")
    if newest and newest.withdrawn_at:
        return passed("publication", f"{newest.withdrawn_by} withdrew the last setpoints, so these need approval.")
    if newest and newest.published_at > cycle.job.created_at:
        return stopped("publication", f"{newest.published_by} published other setpoints while the cycle ran.")
    cycle.publication = publish_move(policy.saved_by, cycle, automatic=True, share=found.error_share)
    return passed("publication", f"Published in automatic mode, valid for {policy.valid_hours:g} h.")


def _store_runs(cycle: Cycle, found: Decision) -> Run | None:
    """The optimum, and any other move as a run of its own, so that what is published is what a run shows."""
    if found.estimate is None:
        return None
    if not (found.optimum and found.scenario):
        return _finished_run(cycle, found.estimate)
    whole = _store_optimum(cycle, found)
    if found.step is None or found.step.result is found.optimum:
        return whole
    kind = "trial" if found.trial_loss is not None else "limited" if found.step.limited else "learnt"
    name = f"{found.scenario.name} ({kind} move)"
    values = found.step.scenario.model_dump(mode="json")
    return Step.objects.create(
        run=_finished_run(cycle, found.estimate, name, values, found.step.result), optimum=whole
    ).run


def _store_optimum(cycle: Cycle, found: Decision) -> Run:
    """A run keeps the scenario that it solved. If the operator narrowed it, a restriction says from which."""
    scenario, restricted = found.scenario, found.restricted
    assert found.estimate and scenario and restricted
    if restricted.spec == scenario.spec:
        return _finished_run(cycle, found.estimate, scenario.name, scenario.values, found.optimum)
    name, values = f"{scenario.name} (operator's limits)", restricted.spec.model_dump(mode="json")
    run = _finished_run(cycle, found.estimate, name, values, found.optimum)
    Restriction.objects.create(
        run=run, scenario_name=scenario.name, scenario_values=scenario.values, fixed=list(restricted.fixed)
    )
    return run


def _finished_run(
    cycle: Cycle, now: Estimate, name: str = "", values: dict | None = None, result: Optimization | None = None
) -> Run:
    done = {"status": Job.Status.DONE, "progress": 1, "attempts": 1, "finished_at": timezone.now()}
    return Run.objects.create(
        job=Job.objects.create(kind=Run.JOB_KIND, plant=cycle.plant, created_by=cycle.job.created_by, **done),
        plant=cycle.plant,
        revision=now.revision,
        measurement_set=now.measurement_set,
        scenario_name=name,
        scenario_values=values,
        settings=now.settings,
        solver="ipopt",
        version=__version__,
        solved=now.solved and (result is None or result.status == "solved"),
        skipped=now.skipped,
        estimate=now,
        optimization_data=result.model_dump(mode="json") if result else None,
    )

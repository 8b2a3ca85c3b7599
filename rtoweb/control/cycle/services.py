from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any

from django.db import transaction
from django.db.models import Max, QuerySet
from django.utils import timezone

from modelsvc.findings import InputError, listing, refusal
from rtoweb.control.cycle.limits import faults
from rtoweb.control.cycle.models import Cycle, Policy
from rtoweb.control.cycle.restrictions import operator_objection
from rtoweb.control.cycle.window import Window, check_unmoved, check_window
from rtoweb.control.setpoints.gates import objections
from rtoweb.control.setpoints.models import Publication
from rtoweb.control.setpoints.services import newest_publication, publish
from rtoweb.core.accounts.models import User
from rtoweb.core.accounts.permissions import require
from rtoweb.core.accounts.roles import Action
from rtoweb.core.common.errors import conflict
from rtoweb.core.jobs.models import Job
from rtoweb.core.plants.compiled import check_scenario
from rtoweb.core.plants.models import Plant
from rtoweb.inputs.scenarios.models import Scenario
from rtoweb.inputs.scenarios.services import find_scenario

SETTINGS = (
    *("scenario", "mode", "scheduled", "interval_minutes", "window_minutes", "valid_hours", "simulation"),
    *("most_flags", "confidence", "least_gain", "margin_sigmas", "move_limits", "parameter_ranges", "operator_tags"),
    *("learning", "trial_budget"),
)


def policy_of(plant: Plant) -> Policy | None:
    return plant.policies.select_related("saved_by").first()


def online_scenario(plant: Plant, name: str) -> Scenario:
    scenario, model = find_scenario(plant, name), plant.revision.model
    if what_if := scenario.spec.set:
        message = f"{scenario} is a what-if study: it assumes values for {listing(what_if)} that were not measured."
        raise refusal("what-if", message, "Choose a scenario that sets no what-if values.", subject="scenario")
    if not model.spec.setpoints:
        raise refusal("no-setpoints", "The plant file names no setpoints.", "List them under `setpoints`.")
    check_scenario(model, scenario.spec)
    return scenario


def save_policy(user: User, plant: Plant, changes: Mapping[str, Any], version: int | None = None) -> Policy:
    """Saves the cycle's settings as a new version.

    What is not in `changes` stays. `version` is the one that the user was looking at, or 0 for none.
    """
    require(user, Action.PUBLISH, plant)
    with transaction.atomic():
        plant.lock()
        old = policy_of(plant)
        if old and version not in (None, old.pk):
            message = f"{old.saved_by} changed the settings while you were editing them, so nothing was saved."
            raise conflict("settings-changed", message, "Load them again, then enter your changes.")
        kept = {name: getattr(old, name) for name in SETTINGS} if old else {}
        # Limits that are kept stay in the units that they were given in.
        renewed = not old or all(name in changes or not kept[name] for name in ("move_limits", "parameter_ranges"))
        revision = old.revision if old and not renewed else plant.revision
        new = Policy(plant=plant, revision=revision, saved_by=user, **{**kept, **changes})
        if dict(changes) != {"scheduled": False} or not old:  # nothing may stand in the way of stopping
            online_scenario(plant, new.scenario)
            if found := list(faults(new, plant.revision.model)):
                raise InputError(*found)
        new.save()
    return new


def cycle_list(plant: Plant) -> QuerySet:
    return plant.cycles.select_related("job")


def last_ended(plant: Plant) -> Cycle | None:
    return cycle_list(plant).exclude(job__status__in=Job.ACTIVE).first()


def start_cycle(user: User, plant: Plant) -> Cycle:
    require(user, Action.PUBLISH, plant)
    with transaction.atomic():
        plant.lock()
        if not (policy := policy_of(plant)):
            raise conflict("not-set-up", f"The cycle of {plant} is not set up.", "Save its settings first.")
        if active := _active(plant):
            raise conflict("cycle-running", f"Cycle {active.pk} has not ended yet.", "Wait for it, or cancel it.")
        return Cycle(plant=plant, policy=policy, scheduled=False).enqueue(user)


def start_due_cycles() -> None:
    """Queues a cycle for each plant whose interval has passed.

    A cycle that is due waits for the one before it. Those missed while the server was down are not made up.
    """
    newest = Policy.objects.order_by().values("plant").annotate(newest=Max("id")).values("newest")
    for policy in Policy.objects.filter(pk__in=newest, scheduled=True).select_related("plant"):
        if next_due(policy) <= timezone.now():
            with transaction.atomic():
                policy.plant.lock()
                if next_due(policy) <= timezone.now() and not _active(policy.plant):
                    Cycle(plant=policy.plant, policy=policy, scheduled=True).enqueue(policy.saved_by)


def next_due(policy: Policy) -> datetime:
    last = policy.plant.cycles.values_list("job__created_at", flat=True).first()
    return last + timedelta(minutes=policy.interval_minutes) if last else policy.saved_at


def approve(user: User, cycle: Cycle, note: str = "") -> Publication:
    """Publish a proposal, if it still fits the plant."""
    require(user, Action.PUBLISH, cycle.plant)
    with transaction.atomic():
        cycle.plant.lock()
        cycle.refresh_from_db()
        if cycle.status != "proposed":
            raise conflict("no-proposal", f"Cycle {cycle.pk} has no proposal that waits for approval.")
        if reason := lapse_of(cycle):
            raise conflict("proposal-lapsed", reason, "Run a new cycle.")
        publication = publish_move(user, cycle, note)
        Cycle.objects.filter(pk=cycle.pk).update(publication=publication)
    return publication


def lapse_of(cycle: Cycle) -> str:
    """Why a proposal can no longer be approved, or nothing."""
    plant, policy, newest = cycle.plant, cycle.policy, newest_publication(cycle.plant)
    if later := plant.cycles.filter(pk__gt=cycle.pk, job__status=Job.Status.DONE).first():
        return f"Cycle {later.pk} has looked at the plant since."
    if policy_of(plant) != policy:
        return "The cycle's settings have been changed since."
    if newest and newest.published_at > cycle.job.created_at:
        return f"{newest.published_by} has published setpoints since."
    if reasons := objections(cycle.run):
        return reasons[0].message
    if reason := operator_objection(policy, cycle.run):
        return reason
    window = Window(plant, cycle.window_start, cycle.window_start + policy.window, cycle.simulated)
    checks = check_window(window, policy.simulation), check_unmoved(window)
    return next((each.sentence for each in checks if not each.passed), "")


def publish_move(
    user: User, cycle: Cycle, note: str = "", automatic: bool = False, share: float | None = None
) -> Publication:
    why = f"Cycle {cycle.pk}: {cycle.summary} {note}".rstrip()
    return publish(user, cycle.run, cycle.policy.valid_hours, why, automatic=automatic, share=share)


def _active(plant: Plant) -> Cycle | None:
    return plant.cycles.filter(job__status__in=Job.ACTIVE).first()

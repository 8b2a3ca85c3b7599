from datetime import datetime, timedelta

from django.db import transaction
from django.shortcuts import get_object_or_404
from django.utils import timezone

from modelsvc.findings import did_you_mean, refusal
from modelsvc.monitoring.health import estimated_parameters
from rtoweb.accounts.models import User
from rtoweb.accounts.permissions import require
from rtoweb.accounts.roles import Action
from rtoweb.common.errors import conflict
from rtoweb.equipment.health import HEALTH
from rtoweb.equipment.models import Advice, Cleaning
from rtoweb.jobs import services as jobs
from rtoweb.jobs.models import Job
from rtoweb.plants.models import Plant
from rtoweb.runs.models import Estimate
from rtoweb.worklist.reviews import JOB_PREFIX

ADVICE_JOB = f"{JOB_PREFIX}placement"


@transaction.atomic
def record_cleaning(user: User, plant: Plant, parameter: str, time: datetime | None = None, note: str = "") -> Cleaning:
    require(user, Action.MAINTAIN, plant)
    known, now = estimated_parameters(plant.revision.model), timezone.now()
    if parameter not in known:
        message = f"{parameter} is not an estimated parameter."
        raise refusal("unknown-parameter", message, did_you_mean(parameter, known), subject="parameter")
    if time and not now - timedelta(days=36_500) < time < now + timedelta(minutes=10):
        raise refusal("bad-time", "A cleaning must lie in the past hundred years.", subject="time")
    new = plant.cleanings.create(parameter=parameter, time=time or now, note=note, author=user)
    HEALTH.follow(plant)
    return new


@transaction.atomic
def remove_cleaning(user: User, plant: Plant, cleaning_id: int) -> None:
    require(user, Action.MAINTAIN, plant)
    get_object_or_404(plant.cleanings, pk=cleaning_id).delete()
    HEALTH.follow(plant)


def advice_on(estimate: Estimate, variable: str) -> Advice | None:
    return Advice.objects.filter(estimate=estimate, variable=variable).select_related("job").first()


def find_advice(plant: Plant, advice_id: int) -> Advice:
    return get_object_or_404(Advice.objects.filter(job__plant=plant).select_related("job"), pk=advice_id)


@transaction.atomic
def ask_advice(user: User, plant: Plant, estimate: Estimate | None, variable: str) -> Advice:
    """The advice that this estimate has or awaits, or else a new job for it."""
    require(user, Action.RECONCILE, plant)
    if not (estimate and estimate.solved):
        raise conflict("not-reconciled", "These readings have not been reconciled.", "Reconcile them first.")
    variables = estimate.revision.model.variables
    if variable not in variables:
        raise refusal("unknown-variable", f'"{variable}" is not a variable.', did_you_mean(variable, variables))
    if variables[variable].fixed is not None:
        raise refusal("fixed-variable", f"{variable} is fixed in the plant file, so no instrument would sharpen it.")
    plant.lock()
    if (known := advice_on(estimate, variable)) and known.job.status in (*Job.ACTIVE, Job.Status.DONE):
        return known
    return Advice.objects.create(job=jobs.enqueue(user, plant, ADVICE_JOB), estimate=estimate, variable=variable)

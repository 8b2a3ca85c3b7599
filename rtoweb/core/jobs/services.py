import logging
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from rtoweb.celery import app
from rtoweb.core.accounts.models import User
from rtoweb.core.common.bulkhead import Bulkhead
from rtoweb.core.jobs import broker
from rtoweb.core.jobs.kinds import kinds
from rtoweb.core.jobs.models import Job
from rtoweb.core.plants.models import Plant

log = logging.getLogger(__name__)

SILENCE = timedelta(seconds=settings.SILENCE_SECONDS)
MOST_ATTEMPTS = 3
GIVEN_UP = f"The worker stopped, or lost the database, in each of {MOST_ATTEMPTS} attempts."

_sending = Bulkhead()


def enqueue(user: User, plant: Plant, kind: str) -> Job:
    """Stores a job. Call this in the transaction that stores the job's inputs: the worker hears of it on commit."""
    job = Job.objects.create(kind=kind, plant=plant, created_by=user)
    transaction.on_commit(lambda: _send(job.pk, kind))
    return job


def cancel(job: Job) -> bool:
    """Cancels a job, and returns False if it had ended already.

    The caller checks the permission that goes with the kind of work.
    """
    active = Job.objects.filter(pk=job.pk, status__in=Job.ACTIVE)
    return bool(active.update(status=Job.Status.CANCELLED, finished_at=timezone.now()))


def recover_stranded() -> None:
    """Requeue jobs whose worker has fallen silent, a bounded number of times, and resend lost messages."""
    now = timezone.now()
    silent = Job.objects.filter(status=Job.Status.RUNNING, heartbeat_at__lt=now - SILENCE)
    silent.filter(attempts__gte=MOST_ATTEMPTS).update(status=Job.Status.CRASHED, error=GIVEN_UP, finished_at=now)
    silent.update(status=Job.Status.QUEUED, stage="", progress=0)
    resend_queued(older_than=SILENCE)


def resend_queued(older_than: timedelta = timedelta(0)) -> None:
    now = timezone.now()
    waiting = Job.objects.filter(status=Job.Status.QUEUED, heartbeat_at__lte=now - older_than)
    for job_id, kind in list(waiting.order_by("id").values_list("id", "kind")):
        if waiting.filter(pk=job_id).update(heartbeat_at=now) and not _send(job_id, kind):
            return  # each of the others would wait for the broker in vain


def _send(job_id: int, kind: str) -> bool:
    queue = kinds()[kind].queue
    try:
        with _sending.turn():
            app.send_task("rtoweb.jobs.tasks.execute", args=[job_id], queue=queue, retry=False)
    except broker.FAULTS as error:
        log.warning("Job %s waits. %s", job_id, broker.explained(error))
        return False
    return True

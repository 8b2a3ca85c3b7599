"""The one wrapper that runs every job: claim, heartbeat, progress, cancellation and crashes."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from django.db import DatabaseError, InterfaceError, connection, transaction
from django.utils import timezone

from rtoweb.jobs.models import Job

log = logging.getLogger(__name__)

HEARTBEAT_SECONDS = 5


class Superseded(Exception):
    """The job was cancelled, or given to another worker, so this attempt must store nothing more."""


@dataclass(frozen=True)
class Attempt:
    """One worker's hold on a job."""

    job_id: int
    number: int

    def report(self, stage: str, progress: float) -> None:
        """Tell the pages how far the work is. This is also where a cancelled job stops."""
        if not self.update(stage=stage[:200], progress=progress):
            raise Superseded

    @contextmanager
    def finishing(self) -> Iterator[None]:
        """What is stored in this block is stored together with the job's end, and at most once."""
        with transaction.atomic():
            if not self.update(status=Job.Status.DONE, stage="", progress=1, finished_at=timezone.now()):
                raise Superseded
            yield

    def update(self, **fields: Any) -> bool:
        held = Job.objects.filter(pk=self.job_id, status=Job.Status.RUNNING, attempts=self.number)
        return bool(held.update(heartbeat_at=timezone.now(), **fields))


Handler = Callable[[Attempt], None]
HANDLERS: dict[str, Handler] = {}


def handles(kind: str) -> Callable[[Handler], Handler]:
    """Registers the work of a kind of job, in an app's `tasks` module. It must end in `attempt.finishing()`."""
    return lambda handler: HANDLERS.setdefault(kind, handler)


def execute(job_id: int) -> None:
    """Run the job unless someone else has it, so a message that is delivered twice does no harm."""
    queued = Job.objects.filter(pk=job_id, status=Job.Status.QUEUED)
    if not (job := queued.first()):
        return
    attempt = Attempt(job_id, job.attempts + 1)
    claim = {"status": Job.Status.RUNNING, "attempts": attempt.number, "heartbeat_at": timezone.now()}
    if not queued.filter(attempts=job.attempts).update(**claim):
        return
    try:
        with _heartbeat(attempt):
            HANDLERS[job.kind](attempt)
    except Superseded:
        log.info("%s was cancelled or taken over", job)
    except Exception as error:
        log.exception("%s crashed", job)
        attempt.update(status=Job.Status.CRASHED, error=f"{type(error).__name__}: {error}", finished_at=timezone.now())


@contextmanager
def _heartbeat(attempt: Attempt) -> Iterator[None]:
    ended = threading.Event()

    def beat() -> None:
        while not ended.wait(HEARTBEAT_SECONDS):
            try:
                attempt.update()
            except (DatabaseError, InterfaceError) as error:
                log.warning("Job %s missed a heartbeat: %s", attempt.job_id, error)
            finally:
                connection.close()

    thread = threading.Thread(target=beat, name="heartbeat", daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()

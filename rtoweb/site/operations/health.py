from contextlib import suppress

from django.db import Error as DatabaseError

from rtoweb.celery import app
from rtoweb.core.common.bulkhead import Bulkhead, NoTurn
from rtoweb.core.jobs import broker
from rtoweb.core.jobs.models import Job

_asking = Bulkhead()
_newest = {"broker": False, "worker": False}


class _NoWorker(Exception):
    """A failure for the bulkhead too, as finding it out takes a second."""


def check_services() -> dict[str, bool]:
    """Which of the database, the broker and a worker answer."""
    return {"database": _database_answers(), **_broker_and_worker()}


def ping_workers(limit: int | None = None) -> list[str]:
    """The names of the workers that answer within a second. Raises one of `broker.FAULTS` if the broker does not."""
    with app.connection_for_write() as connection:
        connection.ensure_connection(max_retries=0)
        return [name for reply in app.control.ping(timeout=1, limit=limit, connection=connection) for name in reply]


def _database_answers() -> bool:
    with suppress(DatabaseError):
        Job.objects.exists()
        return True
    return False


def _broker_and_worker() -> dict[str, bool]:
    try:
        with _asking.turn():
            if not ping_workers(limit=1):
                raise _NoWorker
        _newest.update(broker=True, worker=True)
    except _NoWorker:
        _newest.update(broker=True, worker=False)
    except NoTurn:  # the check that is under way has had no answer so far
        return {"broker": _newest["broker"], "worker": False}
    except broker.FAULTS:
        _newest.update(broker=False, worker=False)
    return dict(_newest)

import logging
import os
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import count

import django
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from django.db import OperationalError, connection
from filelock import FileLock

from modelsvc.findings import InputError, refusal
from rtoweb.datadir import data_dir

log = logging.getLogger(__name__)

LOCK = int.from_bytes(b"RTOweb2")  # not that of version 0.1.0, which a pooler may still hold
PAUSE_SECONDS, QUIET_SECONDS = 0.25, 10


def open_database() -> None:
    """Load Django and bring the database up to date. Safe while another process, on any host, does the same."""
    load_django()
    try:
        with alone():
            call_command("migrate", verbosity=0, interactive=False)
    except OSError as error:
        raise _folder_fault(error) from error
    except OperationalError as error:
        raise database_fault(error) from error


def load_django() -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "rtoweb.settings"
    os.environ.pop("CELERY_BROKER_URL", None)  # another project's, which Celery would prefer to our setting
    try:
        django.setup()
    except OSError as error:
        raise _folder_fault(error) from error
    except ImproperlyConfigured as error:
        advice = 'For PostgreSQL, install RTOweb with `pip install ".[postgres]"`.'
        raise refusal("database", f"DATABASE_URL cannot be used: {error}.", advice) from error


def connect() -> None:
    """Raises OperationalError unless the database answers. A pooler takes connections also for a silent one."""
    connection.ensure_connection()
    if not connection.is_usable():
        raise OperationalError("it takes a connection, and then is silent")


def database_fault(error: Exception) -> InputError:
    message = f"The database does not answer: {' '.join(str(error).split())}"
    return refusal("database", message if message.endswith((".", "?")) else f"{message}.", "Check DATABASE_URL.")


def _folder_fault(error: OSError) -> InputError:
    return refusal("data-dir", f"The data folder cannot be used: {error}.", "Check RTOWEB_DATA_DIR.")


@contextmanager
def alone() -> Iterator[None]:
    """Keeps out the other processes that are starting on this database."""
    if connection.vendor != "postgresql":
        with FileLock(data_dir() / "migrate.lock"):
            yield
        return
    connect()
    # The lock of a transaction on a second connection. That of a session would stay with PgBouncer for good.
    with closing(connection.copy()) as holder, closing(connection), holder.cursor() as cursor:
        for attempt in count(1):
            cursor.execute("BEGIN")
            if cursor.execute("SELECT pg_try_advisory_xact_lock(%s)", [LOCK]).fetchone()[0]:
                break
            cursor.execute("ROLLBACK")  # whoever waits takes none of the pool's connections
            if attempt == QUIET_SECONDS / PAUSE_SECONDS:
                log.warning("Waiting for another part of RTOweb, which is preparing the database.")
            time.sleep(PAUSE_SECONDS)
        cursor.execute("SET LOCAL idle_in_transaction_session_timeout = 0")
        yield
        cursor.execute("ROLLBACK")

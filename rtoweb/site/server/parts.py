"""What each part but the web server does in its process, whether that is a fork of the server or a new program."""

import logging.config
import os
import socket
import sys
from contextlib import suppress
from pathlib import Path

import django
from celery.beat import Scheduler, Service
from django.conf import settings

from rtoweb.celery import BULK, PROMPT, app
from rtoweb.core.common import environment

QUEUES = {"worker": PROMPT, "bulk-worker": BULK}
SOCKET_SECONDS = 30  # as `celery beat` sets it


def run(part: str) -> int:
    """Returns the exit status."""
    with suppress(OSError):  # for `ps` and `top` on Linux, where a fork has the server's command line
        Path("/proc/self/comm").write_text(f"rto-{part}")
    if part in QUEUES:
        return _work(QUEUES[part])
    {"beat": _beat, "links": _follow_links}[part]()
    return 0


def load_for_workers() -> None:
    """Loads what each process of a worker would load for itself, so that forks share one copy."""
    from modelsvc.algebra import conversion
    from rtoweb.core.jobs.kinds import kinds

    kinds()
    conversion("t/h", "kg/s")  # builds the table of units


def processes_of_a_worker() -> int:
    return environment.count("RTOWEB_WORKERS", min(os.cpu_count() or 1, 4))


def _work(queue: str) -> int:
    """As `celery worker` does, which would also load a shell's line editor."""
    # Windows cannot fork, and a compiled plant must not be solved from two threads.
    pool, processes = ("threads", 1) if sys.platform == "win32" else ("prefork", processes_of_a_worker())
    worker = app.Worker(
        hostname=f"{queue}-{os.getppid()}@{socket.gethostname()}",
        queues=[queue],
        pool_cls=pool,
        concurrency=processes,
        quiet=True,
        without_mingle=True,
        without_gossip=True,
    )
    worker.start()
    return worker.exitcode or 0


def _beat() -> None:
    """It only sends the names of tasks, so as a new program it runs without Django's apps."""
    logging.config.dictConfig(settings.LOGGING)
    socket.setdefaulttimeout(SOCKET_SECONDS)
    Service(app, scheduler_cls=Scheduler).start()


def _follow_links() -> None:
    from django.core.management import call_command

    django.setup()
    call_command("runlinks")


if __name__ == "__main__":
    sys.exit(run(sys.argv[1]))

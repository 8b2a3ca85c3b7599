"""The Celery application: `celery -A rtoweb.celery worker`."""

import gc
import logging
import os
import warnings
from pathlib import Path

from celery import Celery, signals
from kombu import Queue
from kombu.transport import TRANSPORT_ALIASES

from rtoweb.core.common import memory

PROMPT, BULK = "prompt", "bulk"  # what someone waits for, and what may take long

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "rtoweb.settings")
TRANSPORT_ALIASES["folder"] = "rtoweb.core.jobs.folder_broker:Transport"
TRANSPORT_ALIASES["redis"] = TRANSPORT_ALIASES["rediss"] = "rtoweb.core.jobs.redis_broker:Transport"

app = Celery("rtoweb")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.conf.task_queues = [Queue(name, routing_key=name) for name in (PROMPT, BULK)]
app.conf.task_default_queue = PROMPT
app.autodiscover_tasks()


@signals.setup_logging.connect
def keep_djangos_logging(**_: object) -> None:
    """Celery configures logging only if nobody listens to this signal."""


@signals.celeryd_init.connect
def log_warnings(**_: object) -> None:
    logging.captureWarnings(True)
    # Each worker would print eight lines, and name an option that `rtoweb serve` does not have. It says so once.
    warnings.filterwarnings("ignore", "You're running the worker with superuser privileges")


@signals.worker_before_create_process.connect
def share_memory(**_: object) -> None:
    """A child's garbage collector would write to every object that it inherits, and so copy all their pages."""
    gc.freeze()


@signals.task_postrun.connect
def give_memory_back(**_: object) -> None:
    memory.give_back()


@signals.heartbeat_sent.connect
@signals.after_task_publish.connect
def show_life(**_: object) -> None:
    """A container's health check looks at the age of this file."""
    if path := os.environ.get("RTOWEB_ALIVE_FILE"):
        Path(path).touch()

"""`rtoweb serve`: a broker, workers, beat, the links and the web server, started and stopped together."""

import logging
import os
import shutil
import signal
import socket
import sys
import threading
import time
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir

import waitress
from django.conf import settings
from filelock import FileLock

from modelsvc.findings import refusal
from rtoweb import datadir
from rtoweb.celery import app
from rtoweb.core.common import memory
from rtoweb.core.jobs import folder_broker
from rtoweb.core.jobs.broker import FAULTS, explained
from rtoweb.site.demo import PAGE as DEMO_PAGE
from rtoweb.site.server import CELERY_PARTS, PARTS, broker, with_demo
from rtoweb.site.server.database import alone, open_database
from rtoweb.site.server.parts import QUEUES, load_for_workers, processes_of_a_worker, run
from rtoweb.site.server.processes import Child, stop_together

log = logging.getLogger(__name__)

EVERY_INTERFACE = ("0.0.0.0", "::")


def serve(host: str, port: int, parts: Collection[str] = PARTS, demo: bool = False) -> int:
    if demo and set(parts) != set(PARTS):
        raise refusal("demo", "The demo needs every part.", "Leave out --only.")
    if {*parts, "links"} != set(PARTS) and not os.environ.get("REDIS_URL"):
        raise refusal("no-broker", "Parts that start separately need a broker to meet at.", "Set REDIS_URL.")
    processes_of_a_worker()  # refuses a wrong number here, and not in each worker
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the processes are the parallelism. NumPy reads this when it is loaded
    stop_signals: list[int] = []
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda number, _: stop_signals.append(number))

    listener = _listen(host, port) if "web" in parts else None
    name = "127.0.0.1" if host in EVERY_INTERFACE else host
    if ":" in name:  # an IPv6 address
        name = f"[{name}]"
    any_name = host in EVERY_INTERFACE and not os.environ.get("RTOWEB_URL")
    os.environ.setdefault("RTOWEB_ALLOWED_HOSTS", "*" if any_name else name)
    demo_port = with_demo.allow_a_free_port() if demo else 0

    with ExitStack() as stack:
        scratch = stack.enter_context(_scratch())
        children = []
        if not os.environ.get("REDIS_URL") and broker.valkey_is_installed():
            valkey, os.environ["REDIS_URL"] = broker.valkey(scratch)
            children.append(stack.enter_context(valkey))
        open_database()
        if settings.CELERY_BROKER_URL.startswith("folder:"):
            folder_broker.forget(settings.CELERY_BROKER_TRANSPORT_OPTIONS)
        if any(part in QUEUES for part in parts):
            load_for_workers()
        workers = [_child(part, scratch) for part in CELERY_PARTS if part in parts]
        # Where the site lets links reach nothing, their process would only take up memory.
        if "links" in parts and (settings.LINK_HOSTS or settings.LINK_FOLDER or len(parts) == 1):
            workers.append(_child("links", scratch))
        children += [stack.enter_context(child) for child in workers]
        stack.callback(stop_together, workers)
        if listener:
            from rtoweb.site.server.first_start import prepare_site  # models can be imported only now

            datadir.remember_address(f"http://{name}:{listener.getsockname()[1]}")
            with alone():
                greeting = prepare_site(settings.URL_PATH + DEMO_PAGE if demo else "")
            if demo:
                children.append(stack.enter_context(with_demo.running(demo_port, stop_signals)))
                greeting += f"\nThe demo, in which a thermometer drifts, is at {datadir.address()}{DEMO_PAGE}"
                greeting += f"\n{with_demo.about_the_bridge(demo_port)}"
            _start_web_server(listener)
            print(greeting, flush=True)
        if settings.CELERY_BROKER_URL.startswith("rediss:"):
            _try_broker()
        while not stop_signals:
            alive = [child.keep_alive() for child in children]
            if not (all(alive) or listener):  # the web server goes on serving setpoints, whatever the others do
                return 1
            time.sleep(0.2)
        print("Stopping.", flush=True)
    return 0


def _try_broker() -> None:
    """Says once, and in plain words, what Celery will go on logging in its own."""
    try:
        with app.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
    except FAULTS as error:
        log.error("%s", explained(error))


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError) as error:
        message = f"Cannot listen on {host}, port {port}: {error}."
        raise refusal("address", message, "Choose another with --host or --port.") from error


@contextmanager
def _scratch() -> Iterator[Path]:
    """A temporary folder for the children. Those of servers that were killed outright go first."""
    for other in Path(gettempdir()).glob("rtoweb-scratch-*/in-use"):
        with suppress(OSError), FileLock(other.with_name("lock"), blocking=False):
            shutil.rmtree(other.parent)
    with TemporaryDirectory(prefix="rtoweb-scratch-") as name, FileLock(Path(name, "lock")):
        Path(name, "in-use").touch()
        yield Path(name)


def _child(part: str, scratch: Path) -> Child:
    command = [sys.executable, "-P", "-m", "rtoweb.site.server.parts", part]
    variables = {
        "TMPDIR": str(scratch),  # what a killed solver leaves behind goes when the server does
        "CELERY_SKIP_CHECKS": "1",
    }
    return Child("runner of links" if part == "links" else part, command, variables, partial(run, part))


def _start_web_server(listener: socket.socket) -> None:
    from rtoweb.wsgi import application

    # Django believes one proxy header, and only where RTOWEB_URL says that there is a proxy.
    options = {"threads": 8, "connection_limit": 500, "ident": "RTOweb", "clear_untrusted_proxy_headers": False}
    memory.share_one_heap()
    server = waitress.create_server(application, sockets=[listener], **options)
    threading.Thread(target=server.run, name="web", daemon=True).start()

"""`rtoweb serve`: a broker, a worker, beat and the web server, started and stopped together."""

import os
import signal
import socket
import sys
import threading
import time
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import waitress

from modelsvc.findings import refusal
from rtoweb import datadir
from rtoweb.server import broker
from rtoweb.server.database import open_database
from rtoweb.server.processes import Child

EVERY_INTERFACE = ("0.0.0.0", "::")


def serve(host: str, port: int) -> int:
    stop_signals: list[int] = []
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda number, _: stop_signals.append(number))

    listener = _listen(host, port)
    name = "127.0.0.1" if host in EVERY_INTERFACE else f"[{host}]" if ":" in host else host
    os.environ.setdefault("RTOWEB_ALLOWED_HOSTS", "*" if host in EVERY_INTERFACE else name)
    os.environ.pop("CELERY_BROKER_URL", None)  # another project's, which Celery would prefer to our setting

    with ExitStack() as stack:
        scratch = Path(stack.enter_context(TemporaryDirectory(prefix="rtoweb-")))
        children = []
        if not os.environ.get("REDIS_URL") and broker.valkey_is_installed():
            valkey, os.environ["REDIS_URL"] = broker.valkey(scratch)
            children.append(stack.enter_context(valkey))
        open_database()
        datadir.remember_address(f"http://{name}:{listener.getsockname()[1]}")
        children += [stack.enter_context(child) for child in _celery(scratch)]

        from rtoweb.server.first_start import prepare_site  # models can be imported only now

        greeting = prepare_site()
        _start_web_server(listener)
        print(greeting, flush=True)
        while not stop_signals:
            if not all(child.keep_alive() for child in children):
                return 1
            time.sleep(0.2)
        print("Stopping.", flush=True)
    return 0


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError) as error:
        message = f"Cannot listen on {host}, port {port}: {error}."
        raise refusal("address", message, "Choose another with --host or --port.") from error


def _celery(scratch: Path) -> list[Child]:
    celery = [sys.executable, "-P", "-m", "celery", "--quiet", "--app", "rtoweb.celery"]
    processes = os.environ.get("RTOWEB_WORKERS") or str(min(os.cpu_count() or 1, 4))
    # Windows cannot fork, and a compiled plant must not be solved from two threads.
    pool = ["--pool=threads", "--concurrency=1"] if sys.platform == "win32" else [f"--concurrency={processes}"]
    worker = [*celery, "worker", *pool, f"--hostname=rtoweb-{os.getpid()}@%h", "--without-mingle", "--without-gossip"]
    environment = {
        "TMPDIR": str(scratch),  # what a killed solver leaves behind goes when the server does
        "OPENBLAS_NUM_THREADS": "1",  # the processes are the parallelism
        "CELERY_SKIP_CHECKS": "1",
    }
    return [
        Child("worker", worker, environment),
        Child("scheduler", [*celery, "beat", f"--schedule={scratch / 'beat'}"], environment),
    ]


def _start_web_server(listener: socket.socket) -> None:
    from rtoweb.wsgi import application

    server = waitress.create_server(application, sockets=[listener], threads=8, ident="RTOweb")
    threading.Thread(target=server.run, name="web", daemon=True).start()

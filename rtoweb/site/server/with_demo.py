"""What `rtoweb serve --demo` adds: one more child, and one more place that links may reach."""

import os
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rtoweb.site.server.processes import Child

HOST = "127.0.0.1"
PATIENCE_SECONDS = 60


def allow_a_free_port() -> int:
    """A port for the demo's server, which links may then reach. Call it before the settings are loaded."""
    with socket.create_server((HOST, 0)) as probe:
        port = probe.getsockname()[1]
    os.environ["RTOWEB_LINK_HOSTS"] = f"{os.environ.get('RTOWEB_LINK_HOSTS', '')} {HOST}:{port}"
    return port


@contextmanager
def running(port: int, stop_signals: list[int]) -> Iterator[Child]:
    from rtoweb.site.demo import setup  # models can be imported only now

    plant = setup.demo_plant()
    began = plant.revisions.earliest("number").created_at
    command = [sys.executable, "-P", "-m", "rtoweb.site.demo", str(port), str(int(began.timestamp()))]
    with Child("demo's OPC UA server", command) as server:
        deadline = time.monotonic() + PATIENCE_SECONDS
        # Otherwise the link would begin with an error.
        while not (stop_signals or _answers(port)) and time.monotonic() < deadline and server.keep_alive():
            time.sleep(0.2)
        setup.start_demo(plant, port)
        try:
            yield server
        finally:
            setup.pause_demo()


def about_the_bridge(port: int) -> str:
    from rtoweb.site.demo.controllers import write_bridge_file

    return f"The bridge file for its control system is {write_bridge_file(port)}"


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0

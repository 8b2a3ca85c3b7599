"""Servers of the tests' own, on free ports. None that happens to be running is ever used."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import psutil
import psycopg
import pytest
from playwright.sync_api import sync_playwright

PATIENCE_SECONDS = 180


def eventually(check, pause=0.1):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (answer := check()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(pause)
    return answer


def program(*names, folders=()):
    """The first that is installed. Without one the test skips, or fails if TESTS_REQUIRE_PROGRAMS is set."""
    path = os.pathsep.join([os.environ.get("PATH", ""), *map(str, folders)])
    if found := next(filter(None, (shutil.which(name, path=path) for name in names)), None):
        return found
    return give_up(f"{names[0]} is not on PATH")


def give_up(reason):
    return pytest.fail(reason) if os.environ.get("TESTS_REQUIRE_PROGRAMS") else pytest.skip(reason)


@contextmanager
def chromium():
    """Django refuses to reach the database while Playwright's event loop runs."""
    path = program(os.environ.get("TESTS_BROWSER", "chromium"), "chromium-browser", "google-chrome")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=quiet)


def node_command(script):
    node = program("node", "nodejs")
    if not script.with_name("node_modules").exists():
        give_up(f"{script.parent.name} is not installed: run `npm install --no-package-lock` in {script.parent}")
    return [node, script]


def postgres_program(name):
    return program(name, folders=sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True))


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def silenced(pid):
    """The process and its children keep their connections, and answer nothing."""
    (parent := psutil.Process(pid)).suspend()
    family = parent.children(recursive=True)
    try:
        for each in family:
            each.suspend()
        yield
    finally:
        for each in (*family, parent):
            each.resume()


def new_database(server_url):
    name = f"site_{secrets.token_hex(4)}"
    with psycopg.connect(server_url, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
    return f"{server_url.rpartition('/')[0]}/{name}"


class Service:
    options = {}
    stop_signal = signal.SIGTERM

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop(self.stop_signal)

    def start(self):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self.process = subprocess.Popen(self.command, **quiet, **self.options)
        eventually(lambda: self.process.poll() is not None or self.answers())
        assert self.process.poll() is None, f"{self.command} did not start"

    def stop(self, how):
        self.process.send_signal(how)
        self.process.wait(PATIENCE_SECONDS)

    def answers(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


class Redis(Service):
    def __init__(self):
        self.port, self.password = free_port(), secrets.token_hex(8)
        self.url = f"redis://:{self.password}@127.0.0.1:{self.port}/0"
        self.command = [program("redis-server"), "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]
        self.command += ["--requirepass", self.password]


class Postgres(Service):
    stop_signal = signal.SIGQUIT  # at once, as in a crash

    def __init__(self):
        initdb, self.port, self.password = postgres_program("initdb"), free_port(), secrets.token_hex(8)
        self.folder = Path(tempfile.mkdtemp(prefix="rtoweb-postgres-"))
        self.url = f"postgres://rtoweb:{self.password}@127.0.0.1:{self.port}/postgres"
        self.options = {"cwd": self.folder}
        (self.folder / "password").write_text(self.password)
        if os.geteuid() == 0:  # which PostgreSQL refuses to run as
            self.options["user"] = "nobody"
            shutil.chown(self.folder, "nobody")
        create = [initdb, "data", "--username=rtoweb", "--pwfile=password", "--auth=password", "--no-sync"]
        subprocess.run([*create, "--encoding=UTF8", "--no-locale"], check=True, capture_output=True, **self.options)
        self.command = [postgres_program("postgres"), "-D", "data", "-h", "127.0.0.1", "-p", str(self.port)]
        self.command += ["--unix_socket_directories=", "--fsync=off"]

    def __exit__(self, *_):
        super().__exit__()
        shutil.rmtree(self.folder)

    def answers(self):
        try:
            psycopg.connect(self.url).close()
        except psycopg.OperationalError:
            return False
        return True


class PgBouncer(Service):
    """In transaction mode, and going round its connections to the server, so that nothing can rely on one."""

    stop_signal = signal.SIGKILL

    def __init__(self, postgres):
        port = free_port()
        self.url, self.options = postgres.url.replace(f":{postgres.port}/", f":{port}/"), postgres.options
        (postgres.folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={postgres.port} user=rtoweb password={postgres.password}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\n"
            "pool_mode = transaction\nserver_round_robin = 1\n"
        )
        self.port, self.command = port, [program("pgbouncer", folders=["/usr/sbin"]), "pgbouncer.ini"]

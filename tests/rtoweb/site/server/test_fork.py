"""A fork shares its parent's memory and nothing else. Each case runs in a new program, which has one thread."""

import os
import subprocess
import sys
from textwrap import dedent

import pytest

from tests.services import PATIENCE_SECONDS

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")

PRELUDE = """
import atexit, os, signal, socket, subprocess, sys, tempfile, time
from django.conf import settings
from rtoweb.site.server.fork import Fork
settings.configure(DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": "site.sqlite3"}})
def fork(run, **environment):
    return Fork(run, environment, prepare=lambda: None)
"""


@pytest.fixture
def printed(tmp_path):
    def run(code):
        variables = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
        options = {"cwd": tmp_path, "env": variables, "capture_output": True, "text": True, "timeout": PATIENCE_SECONDS}
        done = subprocess.run([sys.executable, "-c", PRELUDE + dedent(code)], **options)
        assert done.returncode == 0, done.stderr
        return done.stdout.split()

    return run


def test_however_a_fork_ends_it_gives_its_status_and_does_none_of_its_parents_work(printed):
    code = """
    atexit.register(print, "exit")
    print("unflushed")
    try:
        endings = [lambda: 0, lambda: 3, lambda: sys.exit(4), sys.exit, lambda: sys.exit("why"), lambda: 1 / 0]
        print(*[fork(each).wait() for each in endings])
    finally:
        print("finally")
    """
    assert printed(code) == ["unflushed", "0", "3", "4", "0", "1", "1", "finally", "exit"]


def test_a_signal_that_comes_at_once_ends_the_fork_though_its_parent_would_only_note_it(printed):
    code = """
    signal.signal(signal.SIGTERM, lambda *_: print("noted"))
    for _ in range(10):
        (child := fork(lambda: time.sleep(30) or 0)).terminate()
        print(child.wait())
    signal.raise_signal(signal.SIGTERM)
    """
    assert printed(code) == ["-15"] * 10 + ["noted"]


def test_a_fork_that_lives_on_has_let_go_of_its_parents_pipe_and_port(printed):
    code = """
    (reader, writer), listener = os.pipe(), socket.create_server(("127.0.0.1", 0))
    child, address = fork(lambda: time.sleep(30) or 0), listener.getsockname()
    os.close(writer)
    listener.close()
    os.read(reader, 1)  # returns once nobody could write
    try:
        child.wait(0.2)
    except subprocess.TimeoutExpired:
        socket.create_server(address)
        print("alive", os.getpgid(child.pid) == child.pid)
    child.terminate()
    """
    assert printed(code) == ["alive", "True"]


def test_a_fork_has_its_own_database_connection_and_temporary_folder(printed):
    code = """
    from django.db import connection
    def look():
        [[tables]] = connection.cursor().execute("SELECT count(*) FROM sqlite_temp_master").fetchall()
        print(tables, tempfile.gettempdir() == os.getcwd())
        return 0
    connection.cursor().execute("CREATE TEMPORARY TABLE of_this_connection (id)")
    look()
    fork(look, TMPDIR=os.getcwd()).wait()
    """
    assert printed(code) == ["1", "False", "0", "True"]

"""Calls a function in a copy of this process, which shares all the memory that neither of them changes. Linux only.

`multiprocessing` would leave the copy our open files and sockets, and our handlers of signals.
"""

import gc
import os
import signal
import subprocess
import sys
import tempfile
import time
import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import NoReturn

from django.db import connections

POLL_SECONDS = 0.02


class Fork:
    """Offers what is needed of `subprocess.Popen`. Make one only while no other thread runs, which may hold a lock."""

    def __init__(self, run: Callable[[], int], environment: Mapping[str, str], prepare: Callable[[], object]) -> None:
        self.returncode: int | None = None
        connections.close_all()  # two processes on one connection would read each other's answers, or damage SQLite
        _flush()
        gc.collect()
        gc.freeze()  # the garbage collectors would write to every shared object, and so copy all their pages
        blocked = signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())  # till the copy's handlers are gone
        try:
            self.pid = os.fork()
            if self.pid == 0:
                _live(run, environment, prepare)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, blocked)

    def poll(self) -> int | None:
        if self.returncode is None:
            pid, status = os.waitpid(self.pid, os.WNOHANG)
            if pid:
                self.returncode = os.waitstatus_to_exitcode(status)
        return self.returncode

    def wait(self, timeout: float = float("inf")) -> int:
        deadline = time.monotonic() + timeout
        while (status := self.poll()) is None:
            if time.monotonic() >= deadline:
                raise subprocess.TimeoutExpired(f"process {self.pid}", timeout)
            time.sleep(POLL_SECONDS)
        return status

    def terminate(self) -> None:
        if self.poll() is None:
            os.kill(self.pid, signal.SIGTERM)


def _live(run: Callable[[], int], environment: Mapping[str, str], prepare: Callable[[], object]) -> NoReturn:
    """The copy's whole life. It must never return into its parent's code, which would stop the server's children."""
    status = 1
    try:
        os.setsid()
        prepare()
        _drop_files()
        os.environ.update(environment)
        tempfile.tempdir = None  # so that TMPDIR is read again
        _reset_signals()
        status = run()
    except SystemExit as ending:
        status = ending.code if isinstance(ending.code, int) else int(ending.code is not None)
    except BaseException:
        traceback.print_exc()
    finally:
        try:
            _flush()
        finally:
            os._exit(status)


def _drop_files() -> None:
    """Lets go of the parent's input, port, locks and pipes.

    Their numbers stay taken, or an inherited object could later close another file that has got its number.
    """
    nothing = os.open(os.devnull, os.O_RDWR)
    for number in {*map(int, os.listdir("/proc/self/fd"))} - {1, 2, nothing}:
        os.dup2(nothing, number, inheritable=number == 0)
    os.close(nothing)


def _reset_signals() -> None:
    for number in signal.valid_signals():
        if callable(signal.getsignal(number)):
            signal.signal(number, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_SETMASK, [])


def _flush() -> None:
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with suppress(OSError, ValueError):
            stream.flush()

"""Child processes that are restarted if they die, and never outlive the server."""

import ctypes
import logging
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Self

from rtoweb.site.server import keeper
from rtoweb.site.server.fork import Fork

log = logging.getLogger(__name__)

GRACE_SECONDS = 4
MOST_STARTS_A_MINUTE = 5
PR_SET_PDEATHSIG = 1


class _Keeper:
    """The server's end of the pipe to `keeper.py`, which runs for as long as there are children."""

    def __init__(self) -> None:
        self.pids: set[int] = set()
        self._process: subprocess.Popen | None = None

    def tell(self) -> None:
        if self._process is None or self._process.poll() is not None:
            command = [sys.executable, "-I", "-S", keeper.__file__]
            self._process = subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0, start_new_session=True)
        assert self._process.stdin
        with suppress(OSError):  # it has just been killed
            self._process.stdin.write(" ".join(map(str, self.pids)).encode() + b"\n")
        if not self.pids:
            self._process.communicate()


_keeper = _Keeper()


class Child:
    """A child process. It runs in a process group of its own, so that stopping it stops its solvers too.

    `function` does what the command does. While that is safe, a fork calls it instead, and shares the server's memory.
    """

    _process: subprocess.Popen | Fork

    def __init__(
        self,
        name: str,
        command: Sequence[str],
        environment: Mapping[str, str] | None = None,
        function: Callable[[], int] | None = None,
    ) -> None:
        self.name = name
        self._command = command
        self._environment = {**os.environ, **(environment or {})}
        self._function = function
        self._starts: list[float] = []
        self._is_given_up = False

    def __enter__(self) -> Self:
        self._start()
        return self

    def __exit__(self, *_: object) -> None:
        stop_together([self])

    def keep_alive(self) -> bool:
        """Restart the process if it has ended. False while it has ended too often in the last minute."""
        if self._process.poll() is None:
            return True
        self._kill_group()
        self._starts = [start for start in self._starts if start > time.monotonic() - 60]
        if len(self._starts) >= MOST_STARTS_A_MINUTE:
            if not self._is_given_up:
                log.error("The %s keeps stopping; see its messages above.", self.name)
            self._is_given_up = True
            return False
        log.warning("The %s stopped with status %s; starting it again.", self.name, self._process.returncode)
        self._start()
        return True

    def _start(self) -> None:
        self._starts.append(time.monotonic())
        self._is_given_up = False
        die_with_parent = None
        if sys.platform == "linux":  # holds even if the keeper is killed along with the server
            die_with_parent = partial(ctypes.CDLL(None).prctl, PR_SET_PDEATHSIG, signal.SIGKILL)
        # Only on Linux, since the system libraries of macOS do not survive a fork.
        if self._function and die_with_parent and threading.active_count() == 1:
            self._process = Fork(self._function, self._environment, die_with_parent)
        else:
            self._process = subprocess.Popen(
                self._command,
                env=self._environment,
                stdin=subprocess.DEVNULL,
                start_new_session=True,
                preexec_fn=die_with_parent,
            )
        _keeper.pids.add(self._process.pid)
        _keeper.tell()

    def _kill_group(self) -> None:
        if self._process.pid not in _keeper.pids:
            return
        if sys.platform != "win32":
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        _keeper.pids.remove(self._process.pid)
        _keeper.tell()


def stop_together(children: Sequence[Child]) -> None:
    """Stops the children, which share one period of grace before they are killed."""
    for child in children:
        child._process.terminate()
    deadline = time.monotonic() + GRACE_SECONDS
    for child in children:
        with suppress(subprocess.TimeoutExpired):
            child._process.wait(max(deadline - time.monotonic(), 0))
        child._kill_group()

"""Keeps a service that has gone silent from using up the web server's threads, which must go on serving setpoints."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

TURN_SECONDS = 2  # a sound service answers far sooner


class NoTurn(TimeoutError):
    pass


class Bulkhead:
    """Lets only so many threads wait for a service. The others queue briefly, or not at all if it has just failed."""

    def __init__(self, threads: int = 1) -> None:
        self._places, self._has_failed = threading.Semaphore(threads), False

    @contextmanager
    def turn(self) -> Iterator[None]:
        if not self._places.acquire(timeout=0 if self._has_failed else TURN_SECONDS):
            self._has_failed = True
            raise NoTurn("an earlier request is still waiting for it")
        try:
            yield
        except Exception:
            self._has_failed = True
            raise
        else:
            self._has_failed = False
        finally:
            self._places.release()

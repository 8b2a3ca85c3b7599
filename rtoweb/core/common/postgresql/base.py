"""Django's PostgreSQL backend, with three differences.

JSON is kept as text, as SQLite keeps it. `jsonb` would sort the keys, so tags, setpoints and prices would lose the
order of the plant file. The price is that no query can look inside a JSON field.

A web request does not wait for ever for a server that has gone silent, against which no setting of the server helps.

Nothing on the server outlasts a transaction, so that a pooler such as PgBouncer may hand on the connection.
"""

import math
import time
from collections.abc import Generator
from typing import Any

from django.db.backends.base.operations import BaseDatabaseOperations
from django.db.backends.postgresql import base, operations
from psycopg import OperationalError
from psycopg.pq import TransactionStatus

from rtoweb.core.common.middleware import current_request

REQUEST_SECONDS = 30  # for one statement of a web request; as long as it would wait for SQLite's lock
PING_SECONDS = 3  # for the `SELECT 1` that tries a connection before it is used again


class DatabaseOperations(operations.DatabaseOperations):
    adapt_json_value = BaseDatabaseOperations.adapt_json_value


class DatabaseWrapper(base.DatabaseWrapper):
    data_types = base.DatabaseWrapper.data_types | {"JSONField": "text"}
    ops_class = DatabaseOperations
    _is_pinging = False

    def get_new_connection(self, conn_params: dict[str, Any]) -> Any:
        connection = super().get_new_connection(conn_params)
        wait = connection.wait

        def wait_in_time(exchange: Generator, *arguments: Any, **options: Any) -> Any:
            seconds = self._patience()
            try:
                return wait(_within(seconds, exchange), *arguments, **options)
            except TimeoutError:
                connection.close()
                raise OperationalError(f"no answer within {seconds} seconds") from None

        connection.wait = wait_in_time
        return connection

    def is_usable(self) -> bool:
        self._is_pinging = True
        try:
            return super().is_usable()
        finally:
            self._is_pinging = False

    def chunked_cursor(self) -> Any:
        self.ensure_connection()
        is_idle = self.connection.info.transaction_status == TransactionStatus.IDLE
        return self.cursor() if is_idle and self.autocommit else super().chunked_cursor()

    def _patience(self) -> float:
        if self._is_pinging:
            return PING_SECONDS
        return REQUEST_SECONDS if current_request.get() else math.inf


def _within(seconds: float, exchange: Generator) -> Generator:
    """Passes on one of psycopg's exchanges with the server, which it resumes ten times a second, for so long."""
    deadline = time.monotonic() + seconds
    try:
        awaited = next(exchange)
        while (ready := (yield awaited)) or time.monotonic() < deadline:
            awaited = exchange.send(ready)
    except StopIteration as end:
        return end.value
    raise TimeoutError

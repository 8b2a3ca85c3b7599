"""The databases that a SQL link can read. Each query runs in a read-only transaction, and its rows are streamed."""

import re
import ssl
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, ClassVar

import pg8000.native
import pymysql
import pymysql.cursors

from modelsvc.findings import refusal
from rtoweb.core.common.tls import distrust, trusting
from rtoweb.inputs.links.source import TIMEOUT_SECONDS

BATCH = 10_000  # rows
Rows = list[dict[str, Any]]


class Driver(ABC):
    PORT: ClassVar[int]
    FAULT: ClassVar[type[Exception]]
    AMONG_TAGS: ClassVar[str]  # the condition that a row's tag is one of :tags
    TAKES_OFFSETS: ClassVar[bool]
    _connection: Any = None

    def __init__(self, settings: Any) -> None:
        self.settings = settings

    def batches(self, query: str, parameters: dict[str, Any]) -> Iterator[Rows]:
        """The rows of one SELECT, whose parameters are written as :name. It may be abandoned half-way."""
        with self._explained():
            if not self._connection:
                tls = trusting(self.settings.certificate) if self.settings.security == "tls" else None
                self._connection = self._connect(self.settings.port or self.PORT, tls)
            connection, self._connection = self._connection, None  # a query that begins meanwhile makes its own
            try:
                yield from self._select(connection, query, parameters)
            except BaseException:
                _drop(connection)
                raise
            self.close()
            self._connection = connection

    def close(self) -> None:
        _drop(self._connection)
        self._connection = None

    @abstractmethod
    def _connect(self, port: int, tls: ssl.SSLContext | None) -> Any: ...

    @abstractmethod
    def _select(self, connection: Any, query: str, parameters: dict[str, Any]) -> Iterator[Rows]: ...

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (self.FAULT, ssl.SSLCertVerificationError) as error:
            cause = error.__cause__ or error.__context__
            for each in (error, cause):
                if isinstance(each, ssl.SSLCertVerificationError):
                    raise distrust(each) from None
            if isinstance(cause, OSError):
                raise cause from None
            said = error.args[-1] if error.args else ""
            text = str(said.get("M", "") if isinstance(said, dict) else said).rstrip(".")
            if re.search("refuses SSL|SSL is required", text):
                next_step = 'Turn it on in the database, or choose the security "none".'
                raise refusal("sql-tls", "The database offers no TLS.", next_step, subject="security") from None
            if re.search("network error|Lost connection|gone away", text):
                raise refusal("sql-lost", "The connection to the database was lost.") from None
            raise refusal("sql-error", f"The database says: {text}.") from None


class PostgreSQL(Driver):
    PORT = 5432
    FAULT = pg8000.native.Error
    AMONG_TAGS = "CAST(tag AS text) = ANY(:tags)"
    TAKES_OFFSETS = True  # it heeds them for a column with a zone, and drops them for one without

    def _connect(self, port: int, tls: ssl.SSLContext | None) -> Any:
        session = {
            "statement_timeout": f"{TIMEOUT_SECONDS}s",
            "client_encoding": "UTF8",
            "DateStyle": "ISO",
            "TimeZone": self.settings.timezone or "UTC",
        }
        return pg8000.native.Connection(
            self.settings.user,
            host=self.settings.host.strip("[]"),
            port=port,
            database=self.settings.database,
            password=self.settings.password.get_secret_value(),
            ssl_context=tls or False,
            timeout=TIMEOUT_SECONDS + 2,  # so that the server gives up first, and says why
            application_name="RTOweb",
            startup_params=session,
        )

    def _select(self, connection: Any, query: str, parameters: dict[str, Any]) -> Iterator[Rows]:
        connection.run("BEGIN READ ONLY")
        # With parameters, the server takes one statement only.
        connection.run(f"DECLARE readings NO SCROLL CURSOR FOR {query}", **parameters)
        while rows := connection.run(f"FETCH {BATCH} FROM readings"):
            yield _named([column["name"] for column in connection.columns], rows)
        connection.run("ROLLBACK")


class MySQL(Driver):
    PORT = 3306
    FAULT = pymysql.Error
    AMONG_TAGS = "tag IN :tags"
    TAKES_OFFSETS = False

    def _connect(self, port: int, tls: ssl.SSLContext | None) -> Any:
        return pymysql.connect(
            user=self.settings.user,
            host=self.settings.host.strip("[]"),
            port=port,
            database=self.settings.database,
            password=self.settings.password.get_secret_value().encode(),
            ssl=tls,
            ssl_disabled=not tls,
            connect_timeout=TIMEOUT_SECONDS,
            read_timeout=TIMEOUT_SECONDS,
            write_timeout=TIMEOUT_SECONDS,
            local_infile=False,  # by which a server could ask for this machine's files
        )

    def _select(self, connection: Any, query: str, parameters: dict[str, Any]) -> Iterator[Rows]:
        cursor = connection.cursor(pymysql.cursors.SSCursor)
        cursor.execute("START TRANSACTION READ ONLY")
        cursor.execute(re.sub(rf":({'|'.join(parameters)})\b", r"%(\1)s", query.replace("%", "%%")), parameters)
        while rows := cursor.fetchmany(BATCH):
            yield _named([column[0] for column in cursor.description], rows)
        connection.rollback()


DRIVERS: dict[str, type[Driver]] = {"postgresql": PostgreSQL, "mysql": MySQL}


def _named(columns: list[str], rows: Any) -> Rows:
    names = [column.lower() for column in columns]
    if len(set(names)) < len(names):
        raise refusal("sql-columns", "Two of the query's columns have one name.", subject="query")
    return [dict(zip(names, row, strict=True)) for row in rows]


def _drop(connection: Any) -> None:
    with suppress(Exception):  # it may be broken, or there may be none
        connection.close()

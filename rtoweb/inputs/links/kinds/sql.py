"""A historian that is a database, through one query that the engineer writes. An address is a value of its `tag`."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from time import monotonic
from typing import Any, Literal
from zoneinfo import ZoneInfo

from pydantic import Field, SecretStr, field_validator

from modelsvc.findings import listing, refusal
from modelsvc.plant import known_zone
from modelsvc.signals import AmbiguousInput, QualityConvention, time_of
from modelsvc.signals.reader import is_good, require_convention
from rtoweb.inputs.links.kinds.sql_drivers import DRIVERS, Rows
from rtoweb.inputs.links.reach import check_host
from rtoweb.inputs.links.source import (
    CLOCK_SKEW,
    MOST_POINTS,
    MULTILINE,
    Certificate,
    Point,
    PolledSettings,
    Reading,
    Source,
)

NEEDED, OPTIONAL = ("tag", "time", "value"), ("quality", "unit")
EXAMPLE = "SELECT tag, time, value, quality FROM readings WHERE time BETWEEN :start AND :end"
# Tags and their newest values are looked for ever further back, while the database answers quickly.
LOOK_BACK = (timedelta(minutes=10), timedelta(hours=3), timedelta(days=2), timedelta(days=31))
QUICK_SECONDS = 0.4  # the next step has up to 18 times the rows, and must not time out
SECONDS_SINCE_1970 = (6e8, 4e9)  # from 1989 to 2096, which tells seconds from milliseconds
DECIMAL = re.compile(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*")


class SqlSettings(PolledSettings):
    HARMLESS = PolledSettings.HARMLESS | {"timezone", "quality"}

    driver: Literal["postgresql", "mysql"] = Field("postgresql", title="Kind", description="MariaDB counts as mysql.")
    host: str = Field(max_length=253, title="Host", description="The database server's name or address.")
    port: int = Field(0, ge=0, le=65_535, title="Port", description="0 for the usual one.")
    database: str = Field(min_length=1, max_length=200, title="Database", description="Its name on that server.")
    user: str = Field(min_length=1, max_length=200, title="User", description="One that may only SELECT.")
    password: SecretStr = Field(SecretStr(""), title="Password", description="Of that user.")
    security: Literal["tls", "none"] = Field("tls", title="Security", description="With none, nothing is encrypted.")
    certificate: Certificate = ""
    query: str = Field(max_length=20_000, title="Query", description=f"Such as {EXAMPLE}", json_schema_extra=MULTILINE)
    timezone: str = Field("", max_length=60, title="Time zone", description="Of times that have none, such as UTC.")
    quality: Literal["", QualityConvention] = Field(
        "", title="Quality codes", description="What they mean, if they are numbers."
    )

    @field_validator("query")
    @classmethod
    def _bounded(cls, query: str) -> str:
        if not re.match(r"(?is)(\s|\(|--[^\n]*\n|/\*([^*]|\*(?!/))*\*/)*(select|with)\b", query):
            raise ValueError("it must be one SELECT")
        if not all(re.search(rf":{edge}(_s|_ms)?\b", query) for edge in ("start", "end")):
            raise ValueError(f"it must keep to the time from :start to :end, as in {EXAMPLE}")
        return query

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        return name and known_zone(name)

    def check_reach(self) -> None:
        check_host(self.host, self.port or DRIVERS[self.driver].PORT)


class SqlSource(Source):
    KIND, LABEL, SETTINGS = "sql", "SQL query", SqlSettings

    def open(self) -> None:
        self._driver = DRIVERS[self.settings.driver](self.settings)
        self._zone = ZoneInfo(self.settings.timezone or "UTC")
        # On lines of its own, as it may end in a comment.
        self._query = "(\n" + self.settings.query.rstrip().rstrip(";") + "\n) AS given"
        now = datetime.now(UTC)
        # The join gives one row, and so the columns' names, even where the query has none.
        empty = f"(SELECT * FROM {self._query} LIMIT 0) AS no_rows"
        probe = f"SELECT no_rows.* FROM (SELECT 1 AS one) AS one_row LEFT JOIN {empty} ON true"
        [[row]] = self._select(probe, now, now)
        _check_columns(list(row))

    def close(self) -> None:
        if hasattr(self, "_driver"):
            self._driver.close()

    def search(self, text: str) -> list[Point]:
        found = [_point(each) for each in self._newest(None) if text.casefold() in each.address.casefold()]
        return sorted(found, key=lambda point: point.name)[:MOST_POINTS]

    def describe(self, addresses: Sequence[str]) -> dict[str, Point]:
        return {each.address: _point(each) for each in self.current(addresses)}

    def current(self, addresses: Sequence[str]) -> list[Reading]:
        return self._newest(addresses) if addresses else []

    def history(self, addresses: Sequence[str], start: datetime, end: datetime) -> Iterator[list[Reading]]:
        if addresses:
            query = f"SELECT * FROM {self._query} WHERE {self._driver.AMONG_TAGS}"
            yield from map(self._readings, self._select(query, start, end, addresses))

    def _newest(self, addresses: Sequence[str] | None) -> list[Reading]:
        ranked = "SELECT given.*, row_number() OVER (PARTITION BY tag ORDER BY given.time DESC) AS place"
        among = self._driver.AMONG_TAGS if addresses else "true"
        query = f"SELECT * FROM ({ranked} FROM {self._query} WHERE {among}) AS ranked WHERE place = 1"
        now = datetime.now(UTC)
        for length in LOOK_BACK:
            began, batches = monotonic(), self._select(query, now - length, now + CLOCK_SKEW, addresses or ())
            found = [each for rows in batches for each in self._readings(rows)]
            if monotonic() - began > QUICK_SECONDS or (addresses and len(found) >= len(addresses)):
                break
        return found

    def _select(self, query: str, start: datetime, end: datetime, tags: Sequence[str] = ()) -> Iterator[Rows]:
        parameters: dict[str, Any] = {"tags": list(tags)}
        for name, time, rounded in (("start", start, math.floor), ("end", end, math.ceil)):
            local = time.astimezone(self._zone)
            parameters[name] = str(local if self._driver.TAKES_OFFSETS else local.replace(tzinfo=None))
            parameters[f"{name}_s"] = rounded(time.timestamp())
            parameters[f"{name}_ms"] = rounded(time.timestamp() * 1000)
        return self._driver.batches(query, parameters)

    def _readings(self, rows: Rows) -> list[Reading]:
        readings = []
        for row in rows:
            if row["tag"] is None or not (time := self._time(row["time"])):
                continue
            quality, number = _text(row.get("quality")), _number(row["value"])
            if not _is_good(quality, self.settings.quality):
                value, said = None, quality[:80]
            else:
                value, said = number, "Not a number" if number is None else "Good"
            readings.append(Reading(_text(row["tag"]), time, value, said, _text(row.get("unit"))))
        return readings

    def _time(self, cell: Any) -> datetime | None:
        if cell is None:
            return None
        if isinstance(cell, int | float | Decimal):
            for per_second in (1, 1000):
                if SECONDS_SINCE_1970[0] < cell / per_second < SECONDS_SINCE_1970[1]:
                    return time_of(round(cell * 1_000_000 / per_second))
        if not isinstance(cell, datetime):
            message = f"The query gives the time {str(cell)[:40]}, of the type {type(cell).__name__}."
            next_step = "Make it a timestamp, or seconds or milliseconds since 1970."
            raise refusal("sql-time", message, next_step, subject="query")
        if cell.tzinfo:
            return cell.astimezone(UTC)
        if not self.settings.timezone:
            message = f"The query's times, such as {cell:%Y-%m-%d %H:%M}, have no zone."
            raise refusal("sql-zone", message, "Say in which time zone they are.", subject="timezone")
        first, second = (cell.replace(tzinfo=self._zone, fold=fold).astimezone(UTC) for fold in (0, 1))
        if first == second:
            return first
        self.problems["clock"] = (
            f"Readings timed such as {cell:%Y-%m-%d %H:%M} are left out: as the clocks of {self._zone} changed, that "
            "time came twice or never. Have the query give times with a zone, or in UTC."
        )
        return None


def _check_columns(names: list[str]) -> None:
    next_step = f"Name its columns {listing(NEEDED)}, and if it has them {listing(OPTIONAL)}, with AS."
    if lacking := [name for name in NEEDED if name not in names]:
        raise refusal("sql-columns", f"The query has no column {listing(lacking)}.", next_step, subject="query")
    if others := [name for name in names if name not in NEEDED + OPTIONAL]:  # one may be a status
        raise refusal("sql-columns", f"The query's {listing(others)} would not be read.", next_step, subject="query")


@lru_cache(1024)
def _is_good(quality: str, convention: str) -> bool:
    """By the rules for a file: a word explains itself, and a number needs a convention."""
    try:
        require_convention([quality], convention or None)
    except AmbiguousInput:
        message = f"The query gives the quality {quality}, and historians differ on what that means."
        raise refusal("sql-quality", message, "Say whose quality codes they are.", subject="quality") from None
    return is_good(quality, convention or None)


def _text(cell: Any) -> str:
    return "" if cell is None else str(cell).strip()


def _number(cell: Any) -> float | None:
    if isinstance(cell, int | float | Decimal) or (isinstance(cell, str) and DECIMAL.fullmatch(cell)):
        with suppress(OverflowError):
            return float(cell) if math.isfinite(float(cell)) else None
    return None


def _point(reading: Reading) -> Point:
    return Point(reading.address, reading.address, reading.unit)

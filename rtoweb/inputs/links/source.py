"""What every kind of link offers. A kind is a `Settings` class and a `Source` class, in one file of `kinds/`.

A source only reads, and stores nothing. Its methods block, are called from one thread, and wait at most about
`TIMEOUT_SECONDS` for each answer. It reports trouble by raising, best with `refusal`: the caller takes any secret out
of the message, shows it, and tries again later with a new source.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from time import monotonic
from typing import Annotated, Any, ClassVar, NamedTuple

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from modelsvc import Plant
from rtoweb.core.common.tls import readable_certificate

TIMEOUT_SECONDS = 10
MOST_POINTS = 5_000  # that one search or one folder gives
CLOCK_SKEW = timedelta(minutes=5)  # by which a source's clock may be ahead of ours
MULTILINE: dict[str, Any] = {"multiline": True}  # as a field's `json_schema_extra`, for a query or a certificate
Certificate = Annotated[
    str,
    Field(
        max_length=50_000,
        title="Certificate",
        description="The server's or its authority's, as PEM text. Empty trusts what this machine trusts.",
        json_schema_extra=MULTILINE,
    ),
    AfterValidator(readable_certificate),
]


class Reading(NamedTuple):
    """One value of a point. Unless the source calls it good, `value` is None and `quality` says why."""

    address: str
    time: datetime  # with a zone
    value: float | None
    quality: str = "Good"
    unit: str = ""  # only where it comes with each value. Otherwise the point's counts
    sigma: float | None = None
    repeated: bool = False  # no new measurement: the source only vouches that the last one still holds


@dataclass(frozen=True)
class Point:
    """Something that a source holds: a signal, or a folder of others."""

    address: str  # what the source knows it by, such as a node id
    name: str  # what is matched to the plant's tags
    unit: str = ""
    description: str = ""
    is_folder: bool = False


class Settings(BaseModel):
    """A kind's settings. The form, the API's schema and their checks are all made from these fields.

    Give each a `title` and a `description`. A `Literal` is a choice, and text, numbers and `bool` are what they seem.
    A `SecretStr` is stored encrypted and never shown; give it the default `SecretStr("")`. The names kind, name, tags,
    units, enabled, simulated, silent_after, backfill and version are the link's own.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", hide_input_in_errors=True, allow_inf_nan=False)

    # A stored secret is kept when these change. After any other change it must be typed again.
    HARMLESS: ClassVar[frozenset[str]] = frozenset({"interval", "overlap"})
    SELDOM: ClassVar[frozenset[str]] = frozenset()  # the page folds these away

    def check_reach(self) -> None:
        """Refuses a place that the site does not allow, through `reach.py`. Runs on saving and before each `open`."""
        raise NotImplementedError


class PolledSettings(Settings):
    SELDOM = frozenset({"interval", "overlap", "certificate"})

    interval: float = Field(10, ge=0.2, le=3600, title="Ask every", description="Seconds between two requests.")
    overlap: float = Field(
        600, ge=0, le=7 * 86_400, title="Read again", description="Seconds of the past, for late and edited values."
    )


class Source(ABC):
    """One connection to a source of readings."""

    KIND: ClassVar[str]  # in the API, such as "opc-ua"
    LABEL: ClassVar[str]  # on the page
    SETTINGS: ClassVar[type[Settings]]
    # The source matches the plant's tags itself: its addresses are their names, and a link that names none has all.
    FINDS_TAGS: ClassVar[bool] = False
    SILENT_AFTER: ClassVar[timedelta] = timedelta(minutes=10)  # without a good reading, unless the link says otherwise
    do_not_call_in_templates = True  # pages show the class itself

    def __init__(self, settings: Any, plant: Plant, memory: dict[str, Any] | None = None) -> None:
        self.settings, self.plant = settings, plant
        # JSON that outlives a restart. Change it just before yielding a batch: the two are stored together.
        self.memory = {} if memory is None else memory
        # What is wrong without stopping the rest, as a sentence by address or other subject. Remove what has healed.
        self.problems: dict[str, str] = {}
        self.stored_as_real = False  # set for a running link that is not labelled simulated

    @abstractmethod
    def open(self) -> None:
        """Connects and signs in, so that a wrong setting shows here."""

    def close(self) -> None:  # noqa: B027
        """Lets go of the connection. It is also called after `open` has failed."""

    @abstractmethod
    def search(self, text: str) -> list[Point]:
        """Up to `MOST_POINTS` signals whose name holds `text`, in any case. Empty text matches all.

        Here and in `browse`, units and descriptions may be left to `describe`.
        """

    def browse(self, folder: str) -> list[Point]:
        """What a folder holds; "" is the top. A source without folders has all its signals there."""
        return self.search("")

    @abstractmethod
    def describe(self, addresses: Sequence[str]) -> dict[str, Point]:
        """The points at these addresses, with their units. One that the source does not have is left out."""

    @abstractmethod
    def current(self, addresses: Sequence[str]) -> list[Reading]:
        """The newest reading of each address that has one."""

    @abstractmethod
    def history(self, addresses: Sequence[str], start: datetime, end: datetime) -> Iterator[list[Reading]]:
        """Every reading from `start` to `end`, in batches of any order. Repeats do no harm."""

    def follow(self, addresses: Sequence[str]) -> Iterator[list[Reading]]:
        """Batches of readings from now on, without end. The caller gets what came before from `history`.

        It never sleeps: while there is nothing new it yields an empty batch, and the caller pauses. This one asks for
        recent history again and again, by `PolledSettings`. It asks from the newest reading, not from the last request,
        so that it catches up when a historian's own collector does.
        """
        return self.poll(self.history, addresses)

    def poll(self, fetch: Callable[..., Iterator[list[Reading]]], addresses: Sequence[str]) -> Iterator[list[Reading]]:
        """`follow`, by a function that is called as `history` is."""
        newest, overlap = datetime.now(UTC), timedelta(seconds=self.settings.overlap)
        while True:
            due, now = monotonic() + self.settings.interval, datetime.now(UTC)
            for batch in fetch(addresses, newest - overlap, now + CLOCK_SKEW):
                newest = max([newest, *(min(each.time, now) for each in batch)])
                yield batch
            yield []
            while monotonic() < due:
                yield []

"""RTOweb, as its REST API shows it. Every time is on the server's clock, so the bridge's own may be wrong."""

import json
import ssl
from contextlib import closing, suppress
from datetime import datetime, timedelta
from email.utils import parsedate_to_datetime
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any, TypeVar
from urllib.parse import urlsplit

from pydantic import AliasChoices, AwareDatetime, BaseModel, ConfigDict, Field, ValidationError

from modelsvc.findings import InputError, refusal
from rtoweb.bridge.files import Setup
from rtoweb.core.common.tls import distrust

TIMEOUT_SECONDS = 10
MOST_BYTES = 50_000_000
LONGEST_NOTE = 500
_UNFINISHED = ("queued", "running", "crashed", "cancelled")  # cycles that came to no decision
_NEXT_STEPS = {
    401: "Check the token.",
    403: "The token must be a technician's, and not read-only.",
    404: "Check server and plant in the bridge file.",
}


class Answer(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Value(Answer):
    value: float
    unit: str
    slope: float = 1.0  # of a value as read: its change for each unit of the setpoint


class Acknowledgement(Answer):
    note: str


class Publication(Answer):
    """As it is pulled, or as the history has it. Only the history has the acknowledgements, latest first."""

    status: str
    publication: int
    published_at: AwareDatetime
    valid_until: AwareDatetime
    measured_at: AwareDatetime | None
    simulated: bool
    setpoints: dict[str, Value] = Field(validation_alias=AliasChoices("setpoints", "published"))
    fixed: dict[str, Value] = {}
    as_read: dict[str, dict[str, Value]] = {}
    acknowledgements: list[Acknowledgement] = []

    def __str__(self) -> str:
        return f"Publication {self.publication}"

    @property
    def identity(self) -> tuple[int, datetime]:
        """A restored database hands out an id again."""
        return self.publication, self.published_at


class _Pull(Answer):
    status: str


class _Cycle(Answer):
    status: str
    finished_at: AwareDatetime | None


class _Cycles(Answer):
    results: list[_Cycle]


class _History(Answer):
    results: list[Publication]


Shape = TypeVar("Shape", bound=Answer)


class Server:
    """It uses no proxy and follows no redirect, so the token goes nowhere else. Trouble is an InputError."""

    def __init__(self, setup: Setup) -> None:
        self._setup, self._address = setup, urlsplit(setup.settings.server)
        self._path = f"{self._address.path}/api/v1/plants/{setup.settings.plant}/"
        self.now: datetime  # when it last answered

    def current(self) -> Publication | None:
        data = self._ask("GET", "setpoints/")
        return _parsed(Publication, data) if _parsed(_Pull, data).status == "current" else None

    def history(self) -> list[Publication]:
        """The newest publications, newest first."""
        return _parsed(_History, self._ask("GET", "setpoints/history/")).results

    def last_decision(self) -> datetime | None:
        """When a cycle last came to a decision, whichever it was."""
        cycles = _parsed(_Cycles, self._ask("GET", "cycles/")).results
        return next((each.finished_at for each in cycles if each.status not in _UNFINISHED), None)

    def acknowledge(self, publication: int, applied: dict[str, float], note: str) -> None:
        body = {"publication": publication, "applied": applied, "note": note[:LONGEST_NOTE]}
        self._ask("POST", "setpoints/acknowledge/", json.dumps(body))

    def _ask(self, method: str, route: str, body: str | None = None) -> Any:
        headers = {"Authorization": f"Bearer {self._setup.token}", "Content-Type": "application/json"}
        headers |= {"Accept": "application/json", "Cache-Control": "no-cache"}
        try:
            with closing(self._connection()) as connection:
                connection.request(method, self._path + route, body, headers)
                answer = connection.getresponse()
                content = answer.read(MOST_BYTES)
        except ssl.SSLCertVerificationError as error:
            raise distrust(error) from None
        except (OSError, HTTPException) as error:
            reason = getattr(error, "strerror", None) or type(error).__name__
            raise refusal("server", f"RTOweb does not answer at {self._setup.settings.server}: {reason}.") from None
        if answer.status not in (200, 201):
            raise _refused(answer.status, content)
        try:
            # The header is cut to whole seconds. The later reading is the safe one.
            self.now = parsedate_to_datetime(answer.headers["Date"]) + timedelta(seconds=1)
            return json.loads(content)
        except ValueError:
            raise _not_rtoweb() from None

    def _connection(self) -> HTTPConnection:
        if self._address.scheme == "http":
            return HTTPConnection(self._address.netloc, timeout=TIMEOUT_SECONDS)
        return HTTPSConnection(self._address.netloc, timeout=TIMEOUT_SECONDS, context=self._setup.trust)


def _parsed(shape: type[Shape], data: Any) -> Shape:
    try:
        return shape.model_validate(data)
    except ValidationError:
        raise _not_rtoweb() from None


def _not_rtoweb() -> InputError:
    return refusal("server", "The server's answer is not RTOweb's.", "Check server in the bridge file.")


def _refused(status: int, content: bytes) -> InputError:
    """Its code is the status."""
    detail = ""
    with suppress(ValueError, KeyError, TypeError):
        detail = str(json.loads(content)["detail"])[:LONGEST_NOTE]
    next_step = "Give server the address that it leads to." if 300 <= status < 400 else _NEXT_STEPS.get(status, "")
    return refusal(str(status), f"RTOweb answered {status}. {detail}".rstrip(), next_step)

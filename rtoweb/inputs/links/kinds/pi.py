"""AVEVA PI, through PI Web API. An address is a point's name, or its path as \\\\SERVER\\NAME."""

from base64 import b64encode
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any, Self
from urllib.parse import quote, urlsplit

from pydantic import Field, SecretStr, model_validator

from modelsvc.findings import InputError, listing, refusal
from rtoweb.core.common.tls import THIS_MACHINE
from rtoweb.inputs.links.kinds.pi_client import TOO_MANY, Client, errors_in
from rtoweb.inputs.links.kinds.pi_values import Stream, filled
from rtoweb.inputs.links.reach import check_url
from rtoweb.inputs.links.source import MOST_POINTS, Certificate, Point, PolledSettings, Reading, Source

GROUP = 25  # points in one request, whose address must stay within a few kilobytes
PAGE, SMALLEST_PAGE = 2_000, 10  # values of each point in one answer. A server gives 150,000 in all, or fewer


class PiSettings(PolledSettings):
    HARMLESS = PolledSettings.HARMLESS | {"longest_gap"}

    url: str = Field(max_length=500, title="Address", description="Such as https://pi.example.com/piwebapi")
    server: str = Field("", max_length=200, title="Data Archive", description="Its name, if there are several.")
    user: str = Field("", max_length=200, title="User", description="For Basic sign-in, such as DOMAIN\\name.")
    password: SecretStr = Field(SecretStr(""), title="Password", description="Of that user.")
    token: SecretStr = Field(SecretStr(""), title="Token", description="For Bearer sign-in, in place of a user.")
    certificate: Certificate = ""
    longest_gap: float = Field(
        9, ge=0, le=168, title="Longest gap", description="Hours between two recorded values that compression explains."
    )

    @model_validator(mode="after")
    def _one_sign_in(self) -> Self:
        token = self.token.get_secret_value().strip()
        if token and self.user:
            raise refusal("bad-setting", "Give a user or a token, not both.", subject="token")
        if not (token.isascii() and token.isprintable()):
            raise refusal("bad-setting", "The token has a line break or a letter that no token has.", subject="token")
        return self

    @property
    def authorization(self) -> str:
        if self.user:
            return "Basic " + b64encode(f"{self.user}:{self.password.get_secret_value()}".encode()).decode()
        token = self.token.get_secret_value().strip()
        return token and f"Bearer {token}"

    def check_reach(self) -> None:
        check_url(self.url, {"https": 443, "http": 80})
        parts = urlsplit(self.url)
        if self.authorization and parts.scheme == "http" and parts.hostname not in THIS_MACHINE:
            raise refusal("link-url", "Over http, anyone could read the sign-in.", "Use https.", subject="url")


class PiSource(Source):
    """`memory` has, for each address that could not be read, the time from which its values are still owed."""

    KIND, LABEL, SETTINGS = "pi-web-api", "PI Web API", PiSettings

    def open(self) -> None:
        self._client = Client(self.settings.url, self.settings.authorization, self.settings.certificate)
        self._streams: dict[str, Stream] = {}
        self._page = PAGE
        servers = self._client.items("dataservers")
        wanted = self.settings.server.strip("\\ ").casefold()
        fitting = [each for each in servers if wanted in ("", each["Name"].casefold())]
        if len(fitting) != 1:
            message = f"This PI Web API knows {listing(each['Name'] for each in servers) or 'no Data Archive'}."
            raise refusal("pi-server", message, "Name the Data Archive to read.", subject="server")
        self._server = fitting[0]

    def close(self) -> None:
        if hasattr(self, "_client"):
            self._client.close()

    def search(self, text: str) -> list[Point]:
        path = f"dataservers/{quote(self._server['WebId'], safe='')}/points"
        found: list[dict[str, Any]] = []
        while len(found) < MOST_POINTS:
            page = self._paged(path, nameFilter=f"*{text}*", startIndex=len(found))
            found += page
            if len(page) < self._page:
                break
        return [Stream.of(each["Name"], each).point for each in found[:MOST_POINTS]]

    def describe(self, addresses: Sequence[str]) -> dict[str, Point]:
        self._look_up(addresses)
        return {address: self._streams[address].point for address in addresses if address in self._streams}

    def current(self, addresses: Sequence[str]) -> list[Reading]:
        readings = []
        for group in _groups(self._known(addresses)):
            answers = _by_web_id(self._client.items("streamsets/value", webId=[each.web_id for each in group]))
            values = [(stream, answers.get(stream.web_id, {}).get("Value")) for stream in group]
            readings += [stream.reading(value) for stream, value in values if value]
        return readings

    def history(self, addresses: Sequence[str], start: datetime, end: datetime) -> Iterator[list[Reading]]:
        for stream, recorded in self._recorded(addresses, start, end):
            yield self._with_fill(stream, recorded, start, end)

    def follow(self, addresses: Sequence[str]) -> Iterator[list[Reading]]:
        """Passes on only what has changed.

        Compression later drops most of the newest values that were read here. They are remembered, or each request
        would draw another line through them, and windows that were reconciled would keep changing.
        """
        seen: dict[str, dict[datetime, Reading]] = {}
        sent: dict[str, set[Reading]] = {}
        began = datetime.now(UTC) - timedelta(seconds=self.settings.overlap)

        def changes(addresses: Sequence[str], start: datetime, end: datetime) -> Iterator[list[Reading]]:
            for stream, recorded in self._recorded(addresses, start, end):
                address = stream.point.address
                known = seen.get(address, {})
                settled = min(known, default=recorded[0].time)
                known |= {each.time: each for each in recorded if each.time >= min(settled, start)}
                readings = self._with_fill(stream, [known[time] for time in sorted(known)], began, end)
                oldest = max((time for time in known if time <= start), default=start)
                seen[address] = {time: each for time, each in known.items() if time >= oldest}
                before, sent[address] = sent.get(address, set()), set(readings)
                if news := [each for each in readings if each not in before]:
                    yield news
            yield from self._what_is_owed(addresses, end)

        return self.poll(changes, addresses)

    def _what_is_owed(self, addresses: Sequence[str], end: datetime) -> Iterator[list[Reading]]:
        if owed := [address for address in addresses if address in self.memory]:
            for stream in self._known(owed):
                address = stream.point.address
                yield from self.history([address], datetime.fromisoformat(self.memory[address]), end)
                if address not in self.problems:
                    del self.memory[address]

    def _with_fill(self, stream: Stream, recorded: list[Reading], start: datetime, end: datetime) -> list[Reading]:
        between = filled(recorded, stream.steps, timedelta(hours=self.settings.longest_gap), start, end)
        return [*(each for each in recorded if start <= each.time <= end), *between]

    def _recorded(
        self, addresses: Sequence[str], start: datetime, end: datetime
    ) -> Iterator[tuple[Stream, list[Reading]]]:
        """Pages of each point's values, with the one before `start` and the one after `end`. Pages overlap."""
        streams = self._known(addresses)
        for address in set(addresses) - self._streams.keys():
            self._owe(address, start)
        requests = [(group, start) for group in _groups(streams)]
        while requests:
            group, since = requests.pop()
            span = {"startTime": _iso(since), "endTime": _iso(end), "boundaryType": "Outside"}
            answers = _by_web_id(self._paged("streamsets/recorded", webId=[each.web_id for each in group], **span))
            for stream in group:
                address, answer = stream.point.address, answers.get(stream.web_id, {"Errors": "It was left out."})
                items = answer.get("Items") or []
                fault = errors_in(answer) or (errors_in(items[-1]) if items else "")
                recorded = [] if fault else [stream.reading(item) for item in items]
                if len(recorded) >= self._page and recorded[-1].time <= end:  # cut short, without a word
                    if recorded[-1].time > since:
                        requests.append(([stream], recorded[-1].time))
                    else:
                        fault = f"It has over {self._page - 2:,} values at {_iso(since)}."
                self.problems.pop(address, None)
                if fault:
                    self.problems[address] = f"{address} could not be read, and will be asked for again. {fault}"
                    self._owe(address, since)
                    self._streams.pop(address, None)  # a point that was made anew has another WebId
                if recorded:
                    yield stream, recorded

    def _owe(self, address: str, since: datetime) -> None:
        self.memory[address] = min(self.memory.get(address, _iso(since)), _iso(since))

    def _paged(self, path: str, **query: Any) -> list[dict[str, Any]]:
        """Asks for `_page` items, which shrinks until the server allows it."""
        while True:
            try:
                return self._client.items(path, maxCount=self._page, **query)
            except InputError as error:
                if error.findings[0].code != TOO_MANY or self._page // 2 < SMALLEST_PAGE:
                    raise
                self._page //= 2

    def _known(self, addresses: Sequence[str]) -> list[Stream]:
        self._look_up([address for address in addresses if address not in self._streams])
        return [self._streams[address] for address in addresses if address in self._streams]

    def _look_up(self, addresses: Sequence[str]) -> None:
        for group in _groups(addresses):
            paths = [each if each.startswith("\\\\") else f"\\\\{self._server['Name']}\\{each}" for each in group]
            items = self._client.items("points/multiple", path=paths)
            found = {item["Identifier"].casefold(): item.get("Object") for item in items}
            for address, path in zip(group, paths, strict=True):
                self._streams.pop(address, None)
                if (point := found.get(path.casefold())) and not errors_in(point):
                    self._streams[address] = Stream.of(address, point)


def _groups(items: Sequence[Any]) -> list[Sequence[Any]]:
    return [items[at : at + GROUP] for at in range(0, len(items), GROUP)]


def _by_web_id(items: list[dict[str, Any]]) -> dict[str, dict[str, Any]]:
    return {item.get("WebId", ""): item for item in items}


def _iso(time: datetime) -> str:
    """Without its Z, a time would be in the server's zone."""
    return f"{time.astimezone(UTC):%Y-%m-%dT%H:%M:%S.%fZ}"

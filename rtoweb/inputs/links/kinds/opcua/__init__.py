"""An OPC UA server. An address is a node id, such as `ns=2;s=FI-101` or `nsu=urn:plant;s=FI-101`."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime

from pydantic import Field

from rtoweb.core.opcua.endpoint import PORT, Endpoint
from rtoweb.inputs.links.reach import check_url
from rtoweb.inputs.links.source import Point, Reading, Settings, Source


class OpcUaSettings(Settings, Endpoint):
    OWNER = "link"

    interval: float = Field(
        0.5, ge=0, le=3600, title="Sample every", description="Seconds. With 0, as often as the server can."
    )

    def check_reach(self) -> None:
        check_url(self.url, {"opc.tcp": PORT})
        self.check_password_is_hidden()


class OpcUaSource(Source):
    """asyncua takes a second to import, so the modules that use it are imported only when they are needed."""

    KIND, LABEL, SETTINGS = "opc-ua", "OPC UA", OpcUaSettings

    def open(self) -> None:
        from rtoweb.core.opcua.session import Session
        from rtoweb.inputs.links.kinds.opcua.identity import NAME, own_credentials
        from rtoweb.inputs.links.kinds.opcua.nodes import AddressSpace

        self._session = Session(self.settings, NAME, own_credentials)
        self._session.connect()
        self._space = AddressSpace(self._session, self.problems)

    def close(self) -> None:
        with suppress(AttributeError):
            self._session.close()

    def search(self, text: str) -> list[Point]:
        return self._space.search(text)

    def browse(self, folder: str) -> list[Point]:
        return self._space.browse(folder)

    def describe(self, addresses: Sequence[str]) -> dict[str, Point]:
        return self._space.describe(addresses)

    def current(self, addresses: Sequence[str]) -> list[Reading]:
        return self._space.current(addresses)

    def history(self, addresses: Sequence[str], start: datetime, end: datetime) -> Iterator[list[Reading]]:
        from rtoweb.inputs.links.kinds.opcua.history import History

        return History(self._session, self.problems).between(self._space.nodes(addresses), start, end)

    def follow(self, addresses: Sequence[str]) -> Iterator[list[Reading]]:
        from rtoweb.inputs.links.kinds.opcua.subscription import Subscription

        return Subscription(self._session, self._space, self.problems).follow(addresses, self.settings.interval)

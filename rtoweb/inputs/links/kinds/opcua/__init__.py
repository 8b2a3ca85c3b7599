"""An OPC UA server. An address is a node id, such as `ns=2;s=FI-101` or `nsu=urn:plant;s=FI-101`."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from typing import Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, field_validator, model_validator

from modelsvc.findings import refusal
from rtoweb.core.common.reach import THIS_MACHINE
from rtoweb.inputs.links.reach import check_url
from rtoweb.inputs.links.source import Point, Reading, Settings, Source

PORT = 4840


class OpcUaSettings(Settings):
    url: str = Field(max_length=500, title="Address", description="Such as opc.tcp://historian:4840")
    security: Literal["sign-and-encrypt", "sign", "none"] = Field(
        "sign-and-encrypt", title="Security", description="With none, the server's identity is not checked."
    )
    fingerprint: str = Field(
        "", title="Server certificate", description="Its SHA-256 or SHA-1 fingerprint. A test shows it."
    )
    interval: float = Field(
        0.5, ge=0, le=3600, title="Sample every", description="Seconds. With 0, as often as the server can."
    )
    user: str = Field("", max_length=200, title="User", description="Empty to sign in anonymously.")
    password: SecretStr = Field(SecretStr(""), title="Password", description="Of that user.")

    @field_validator("fingerprint")
    @classmethod
    def _hexadecimal(cls, text: str) -> str:
        digits = re.sub(r"[\s:.-]", "", text).lower()
        if not re.fullmatch(r"|[0-9a-f]{40}|[0-9a-f]{64}", digits):
            raise ValueError("it must be 64 hexadecimal digits, or 40")
        return digits

    @model_validator(mode="after")
    def _nothing_unused(self) -> Self:
        if self.fingerprint and self.security == "none":
            message = "Without security, the server's certificate cannot be checked."
            raise refusal("bad-setting", message, "Choose sign-and-encrypt.", subject="security")
        if self.password.get_secret_value() and not self.user:
            raise refusal("bad-setting", "There is a password, but no user.", subject="user")
        return self

    def check_reach(self) -> None:
        check_url(self.url, {"opc.tcp": PORT})
        exposed = self.security != "sign-and-encrypt" and urlsplit(self.url).hostname not in THIS_MACHINE
        if exposed and self.password.get_secret_value():
            message = "Without encryption, the password could be read on the network."
            raise refusal("bad-setting", message, "Choose sign-and-encrypt.", subject="security")

    @property
    def url_with_port(self) -> str:
        parts = urlsplit(self.url)
        return self.url if parts.port else parts._replace(netloc=f"{parts.netloc.rstrip(':')}:{PORT}").geturl()


class OpcUaSource(Source):
    """asyncua takes a second to import, so the modules that use it are imported only when they are needed."""

    KIND, LABEL, SETTINGS = "opc-ua", "OPC UA", OpcUaSettings

    def open(self) -> None:
        from rtoweb.inputs.links.kinds.opcua.nodes import AddressSpace
        from rtoweb.inputs.links.kinds.opcua.session import Session

        self._session = Session(self.settings)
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

"""The keys of a bridge file. A node is given by its id, such as `ns=2;s=FC-1.SP` or `nsu=urn:plant;s=FC-1.SP`."""

import re
from datetime import timedelta
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from modelsvc.plant import Duration
from rtoweb.core.common.tls import THIS_MACHINE
from rtoweb.core.opcua.endpoint import Endpoint

Text = Annotated[str, Field(min_length=1, max_length=500)]

USUAL_TOLERANCE = 0.01  # of the largest step
WIDEST_TOLERANCE = 0.25  # likewise. With more, a move that was not made could pass for one that was


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", hide_input_in_errors=True, allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _not_blank(cls, given: object) -> object:
        """A safeguard that was left blank must not pass for one that was not wanted."""
        if given is None:
            raise ValueError("it is blank")
        return given


class ControlSystemAddress(Section, Endpoint):
    OWNER = "bridge file"

    password_file: str = ""  # without it, RTOWEB_OPC_UA_PASSWORD

    @field_validator("url")
    @classmethod
    def _readable(cls, url: str) -> str:
        return _checked_url(url, ("opc.tcp",))


class Loop(Section):
    """One setpoint's controller. Its figures are in `unit`."""

    target: Text  # the node in which a value waits for the sequence number
    working: Text  # the setpoint that the controller works to
    enable: Text  # the operator's switch
    mode: Text
    remote: Text  # what `mode` reads in remote cascade
    low: Text | None = None  # the operator's limits
    high: Text | None = None
    unit: Text  # of these nodes, or "-" for none
    node_unit: str = ""  # what the nodes call it, where that is not a unit that RTOweb knows
    difference: bool = False  # of two temperatures or pressures, which converts without an offset
    min: float
    max: float
    max_step: float = Field(gt=0)
    tolerance: float | None = Field(None, gt=0)
    as_read_by: Text | None = None  # the controller's instrument; without it, the true value is written

    @property
    def close_enough(self) -> float:
        return self.tolerance or USUAL_TOLERANCE * self.max_step

    def text(self, value: float) -> str:
        return f"{value:.6g} {self.unit}".removesuffix(" -")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.min >= self.max:
            raise ValueError(f"min ({self.min:g}) must be below max ({self.max:g})")
        if self.close_enough > WIDEST_TOLERANCE * self.max_step:
            raise ValueError(f"tolerance may be at most {WIDEST_TOLERANCE:.0%} of max_step")
        return self


class Settings(Section):
    server: Text  # RTOweb's address
    plant: Text  # its slug
    token_file: str = ""  # without it, RTOWEB_TOKEN
    certificate_file: str = ""  # of an https server, or of its authority
    allow_http: bool = False
    opc_ua: ControlSystemAddress
    watchdog: Text
    enable: Text  # the operator's master switch
    sequence: Text
    setpoints: dict[str, Loop] = Field(min_length=1)
    every: Duration = timedelta(seconds=5)
    published_within: Duration = timedelta(minutes=10)
    measured_within: Duration = timedelta(hours=4)  # a cycle on windows of an hour takes none that began earlier
    settles_within: Duration = timedelta(minutes=10)
    cycle_within: Duration | None = None

    @field_validator("server")
    @classmethod
    def _readable(cls, url: str) -> str:
        return _checked_url(url, ("https", "http")).rstrip("/")

    @field_validator("plant")
    @classmethod
    def _slug(cls, slug: str) -> str:
        if not re.fullmatch(r"[\w-]+", slug, re.ASCII):
            raise ValueError("write the plant's slug, as it stands in the addresses of its pages")
        return slug

    @model_validator(mode="after")
    def _often_enough(self) -> Self:
        if 2 * self.every > self.published_within:
            raise ValueError("every must be at most half of published_within, or setpoints would be found too old")
        return self

    @model_validator(mode="after")
    def _protected(self) -> Self:
        address = urlsplit(self.server)
        if address.scheme == "http" and address.hostname not in THIS_MACHINE and not self.allow_http:
            raise ValueError(
                "over http, the token could be read and the setpoints changed on the network. "
                "Give server an https address, or add allow_http: true"
            )
        return self


def _checked_url(url: str, schemes: tuple[str, ...]) -> str:
    fault = ValueError(f"write it as {schemes[0]}://HOST:PORT, without a user or a password")
    try:
        parts = urlsplit(url)
        is_whole = parts.scheme in schemes and parts.hostname and parts.port != 0
    except ValueError:
        raise fault from None
    if not is_whole or re.search(r"[^!-~]|[@?#\\]", url):
        raise fault
    return url

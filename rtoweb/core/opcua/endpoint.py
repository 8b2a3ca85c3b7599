"""Where an OPC UA server is, how it is recognised, and who signs in to it."""

import re
from typing import ClassVar, Literal, Self
from urllib.parse import urlsplit

from pydantic import BaseModel, Field, SecretStr, field_validator, model_validator

from modelsvc.findings import refusal
from rtoweb.core.common.tls import THIS_MACHINE

PORT = 4840


class Endpoint(BaseModel):
    OWNER: ClassVar[str]  # of these settings, as a message names it

    url: str = Field(max_length=500, title="Address", description="Such as opc.tcp://historian:4840")
    security: Literal["sign-and-encrypt", "sign", "none"] = Field(
        "sign-and-encrypt", title="Security", description="With none, the server's identity is not checked."
    )
    fingerprint: str = Field(
        "", title="Server certificate", description="Its SHA-256 or SHA-1 fingerprint. A test shows it."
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

    def check_password_is_hidden(self) -> None:
        exposed = self.security != "sign-and-encrypt" and urlsplit(self.url).hostname not in THIS_MACHINE
        if exposed and self.password.get_secret_value():
            message = "Without encryption, the password could be read on the network."
            raise refusal("bad-setting", message, "Choose sign-and-encrypt.", subject="security")

    @property
    def url_with_port(self) -> str:
        parts = urlsplit(self.url)
        return self.url if parts.port else parts._replace(netloc=f"{parts.netloc.rstrip(':')}:{PORT}").geturl()

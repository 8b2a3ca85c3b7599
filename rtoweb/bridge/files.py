"""Reading a bridge file, and the files that go with it. Their names count from its folder."""

import os
import re
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import SecretStr, ValidationError

from modelsvc.findings import Finding, InputError, did_you_mean, refusal
from modelsvc.plant import read_document
from rtoweb.bridge.settings import ControlSystemAddress, Loop, Settings
from rtoweb.core.common.tls import trusting
from rtoweb.core.opcua.credentials import Credentials, new_credentials

NAME = "RTOweb bridge"  # not the links' name: a control system can then let only the bridge write
MOST_BYTES = 1_000_000
_ABOUT_PLANTS = ("not-a-plant", "not-text")  # the reader's findings that would speak of a plant file


@dataclass(frozen=True)
class Setup:
    path: Path
    settings: Settings
    token: str = field(repr=False)
    trust: ssl.SSLContext

    def credentials(self) -> Credentials:
        """The bridge's own, which are made beside its file when they are first needed."""
        certificate, key = self.path.with_suffix(".der"), self.path.with_suffix(".key")
        if not (certificate.exists() and key.exists()):
            made = new_credentials(NAME)
            try:
                key.touch(mode=0o600)
                key.write_bytes(made.key)
                certificate.write_bytes(made.certificate)
            except OSError as error:
                raise refusal("bridge-file", f"{error.filename} cannot be written: {error.strerror}.") from None
        return Credentials(_content(certificate), _content(key))


def load(path: Path) -> Setup:
    """Raises InputError, with every fault of the file's keys."""
    settings = _settings(_content(path))
    address, folder = settings.opc_ua, path.parent
    token = _secret(folder, settings.token_file, "RTOWEB_TOKEN").strip()
    if not re.fullmatch(r"[!-~]+", token):
        next_step = "Put one of a technician in RTOWEB_TOKEN, or alone in a file that token_file names."
        raise refusal("no-token", "The bridge has no API token.", next_step)
    if address.user:
        password = _secret(folder, address.password_file, "RTOWEB_OPC_UA_PASSWORD")
        address = address.model_copy(update={"password": SecretStr(password)})
        address.check_password_is_hidden()
    return Setup(path, settings.model_copy(update={"opc_ua": address}), token, _trust(folder, settings))


def _settings(content: bytes) -> Settings:
    try:
        document = read_document(content)
    except InputError as error:
        if error.findings[0].code in _ABOUT_PLANTS:
            next_step = "It is YAML text that begins like: server: ..., plant: ..., opc_ua: ..."
            raise refusal("bridge-file", "This is not a bridge file.", next_step) from None
        raise
    if isinstance(address := document.data.get("opc_ua"), dict) and "password" in address:
        next_step = "Put it in RTOWEB_OPC_UA_PASSWORD, or in a file that password_file names."
        line = document.line("opc_ua", "password")
        raise refusal("bridge-file", "A bridge file holds no password.", next_step, line=line)
    try:
        return Settings.model_validate(document.data)
    except ValidationError as error:
        raise InputError(*(_finding(each, document.line(*each["loc"])) for each in error.errors())) from None


def _finding(fault: Any, line: int | None) -> Finding:
    path = [str(each) for each in fault["loc"]]
    place, parent, next_step = " > ".join(path) or "The file", " > ".join(path[:-1]) or "The file", ""
    if fault["type"] == "missing":
        message = f"{parent} lacks {path[-1]}."
    elif fault["type"] == "extra_forbidden":
        section = (Settings, ControlSystemAddress, Loop)[len(path) - 1]  # each lies one level deeper
        message, next_step = f'{parent} has the unknown key "{path[-1]}".', did_you_mean(path[-1], section.model_fields)
    elif fault["type"] in ("model_type", "dict_type", "too_short"):
        message = f"{place} must hold keys and their values."
    elif fault["input"] is None:
        message = f"{place} is blank."
    else:
        reason = fault["msg"].removeprefix("Value error, ").replace("Input should", "it must")
        message = f"{place}: {reason.split(', unable to')[0].rstrip('.')}."
    return Finding(code="bridge-file", subject=place, message=message, next_step=next_step, line=line)


def _secret(folder: Path, name: str, variable: str) -> str:
    if not name:
        return os.environ.get(variable, "")
    return _content(folder / name).decode("utf-8-sig", errors="replace").rstrip("\r\n")


def _trust(folder: Path, settings: Settings) -> ssl.SSLContext:
    if not settings.certificate_file:
        return trusting("")
    text = _content(folder / settings.certificate_file).decode("ascii", errors="ignore")
    try:
        return trusting(text or " ")  # an empty file must not mean the machine's authorities
    except (ssl.SSLError, ValueError):
        message = f"{settings.certificate_file} is not PEM text, from -----BEGIN CERTIFICATE----- on."
        raise refusal("bridge-file", message, subject="certificate_file") from None


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        raise refusal("no-file", f"{path} cannot be read: {getattr(error, 'strerror', error)}.") from None
    if len(content) > MOST_BYTES:
        raise refusal("too-large", f"{path} is larger than {MOST_BYTES // 1_000_000} MB.", "Is it the right file?")
    return content

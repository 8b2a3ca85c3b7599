"""Settings from the environment. A wrong one is refused by name, before anything starts."""

import os
import re
import ssl
from contextlib import suppress
from typing import Any
from urllib.parse import SplitResult, parse_qsl, urlencode, urlsplit

import dj_database_url

from modelsvc.findings import refusal
from rtoweb.core.common.mail import recipients
from rtoweb.datadir import data_dir

# A server that has vanished from the network, as in a fail-over, is given up after a minute. The last is in ms.
_POSTGRESQL_PATIENCE = {
    "connect_timeout": 5,
    "keepalives_idle": 30,
    "keepalives_interval": 10,
    "tcp_user_timeout": 60_000,
}


def count(name: str, default: int, least: int = 1) -> int:
    text = os.environ.get(name, "").strip()
    if text and not (text.isdecimal() and int(text) >= least):
        raise refusal("setting", f'{name} is "{text}".', f"Give a whole number of at least {least}.")
    return int(text) if text else default


def choice(name: str, *choices: str) -> str:
    """A setting that must be one of a few words, of which the first is the default."""
    text = os.environ.get(name, "").strip().lower() or choices[0]
    if text not in choices:
        raise refusal("setting", f'{name} is "{text}".', f"Use {' or '.join(choices)}.")
    return text


def addresses(name: str) -> list[str]:
    return recipients(os.environ.get(name, ""), name)


def sender(name: str, default: str) -> str:
    """One e-mail address, which may come with a name: RTOweb <rto@example.org>."""
    text = " ".join(os.environ.get(name, "").split()) or default
    if len(found := recipients(text, name)) != 1:
        raise refusal("setting", f'{name} is "{text}".', "Give one e-mail address.")
    shown_name = text.partition("<")[0].strip(' "') if "<" in text else ""
    return f'"{shown_name}" <{found[0]}>' if shown_name else found[0]


def url(name: str, *schemes: str, default: str = "") -> SplitResult:
    """An address with one of these schemes, or an empty one. A refusal does not repeat it: it may hold a password."""
    text = os.environ.get(name, "").strip() or default
    with suppress(ValueError):
        parts = urlsplit(text)
        if not text or (parts.scheme in schemes and parts.hostname and parts.port != 0):
            return parts
    forms = " or ".join(f"{scheme}://HOST:PORT" for scheme in schemes)
    raise refusal("setting", f"{name} cannot be read.", f"Write it as {forms}, and percent-encode any password.")


def public_url() -> SplitResult:
    """RTOWEB_URL as a browser spells it, and without a last slash."""
    parts = url("RTOWEB_URL", "https", "http")
    path = parts.path.rstrip("/")
    if parts.query or parts.fragment or "@" in parts.netloc or not re.fullmatch(r"(/\w[\w.~-]*)*", path, re.ASCII):
        message = "RTOWEB_URL may have only a host, a port and a path of letters, digits and hyphens."
        raise refusal("setting", message, "Write it as https://HOST or https://HOST/PATH.")
    usual_port = ":443" if parts.scheme == "https" else ":80"
    return parts._replace(netloc=parts.netloc.lower().removesuffix(usual_port), path=path)


def broker(name: str) -> str:
    """The broker's address. One with TLS is made to check the certificate, which by itself Kombu does not."""
    text = os.environ.get(name, "").strip()
    if not re.match(r"rediss:|redis:.*[?&]ssl_", text, re.IGNORECASE):
        return text
    parts = url(name, "rediss", "redis")
    options = dict(parse_qsl(parts.query))
    demand = options.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    if demand not in ("required", "optional", "none"):
        raise refusal("setting", f"{name} has ssl_cert_reqs={demand}.", "Leave it out, or use required or none.")
    if authority := options.get("ssl_ca_certs"):
        try:
            ssl.create_default_context(cafile=authority)
        except OSError as error:
            message = f"{name} names the authority {authority}, which cannot be read: {error.strerror}."
            raise refusal("setting", message, "Give the path of a PEM file.") from None
    options = {"ssl_check_hostname": str(demand != "none"), **options, "ssl_cert_reqs": demand}
    return parts._replace(query=urlencode(options)).geturl()


def database(url: str) -> dict[str, Any]:
    """Django's settings for the database at `url`; without one, for SQLite in the data folder."""
    found: dict[str, Any] = {"ENGINE": "django.db.backends.sqlite3", "NAME": data_dir() / "rtoweb.sqlite3"}
    with suppress(ValueError):
        found = dict(dj_database_url.parse(url)) if url else found
        if found["ENGINE"] == "django.db.backends.sqlite3":
            # Writers queue up at BEGIN, rather than fail halfway when two of them meet.
            options = {"init_command": "PRAGMA journal_mode=WAL", "transaction_mode": "IMMEDIATE", "timeout": 30}
            return found | {"OPTIONS": options, "CONN_MAX_AGE": 60}
        if found["ENGINE"] == "django.db.backends.postgresql":
            found |= {"ENGINE": "rtoweb.core.common.postgresql", "CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}
            return found | {"OPTIONS": {**_POSTGRESQL_PATIENCE, **found.get("OPTIONS", {})}}
    raise refusal(
        "setting", "DATABASE_URL names neither PostgreSQL nor SQLite.", "Use postgres://USER:PASSWORD@HOST/NAME."
    )

"""The settings of single sign-on. docs/operations.md explains them."""

import os
from dataclasses import dataclass, field
from typing import NamedTuple
from urllib.parse import urlsplit

from modelsvc.findings import listing, refusal
from rtoweb.core.accounts.roles import Role
from rtoweb.core.common import environment
from rtoweb.core.common.tls import THIS_MACHINE

ADMINISTRATOR = "administrator"
_NAMES = ("ISSUER", "CLIENT_ID", "CLIENT_SECRET", "NAME", "SCOPES", "ROLES_CLAIM", "ROLES")


class Grant(NamedTuple):
    role: str  # a Role, or ADMINISTRATOR
    plant: str = ""  # a slug; none for every plant


@dataclass(frozen=True)
class Options:
    issuer: str
    client_id: str
    client_secret: str = field(default="", repr=False)
    name: str = ""  # of the provider, as its users know it
    scopes: str = "openid profile email"
    roles_claim: str = "roles"
    grants: tuple[tuple[str, Grant], ...] = ()  # what each value of that claim gives; if none, the values are roles


def from_environment() -> Options | None:
    given = {name: os.environ.get(f"RTOWEB_OIDC_{name}", "").strip() for name in _NAMES}
    if not (given["ISSUER"] or given["CLIENT_ID"]):
        return None
    for name in ("RTOWEB_OIDC_ISSUER", "RTOWEB_OIDC_CLIENT_ID", "RTOWEB_URL"):
        if not os.environ.get(name, "").strip():
            raise refusal("setting", f"Single sign-on needs {name}.", "Set it, or unset every RTOWEB_OIDC variable.")
    if not is_private(environment.url("RTOWEB_OIDC_ISSUER", "https", "http").geturl()):
        raise refusal("setting", "RTOWEB_OIDC_ISSUER is not encrypted.", "Use its https:// address.")
    scopes = (given["SCOPES"] or Options.scopes).replace(",", " ").split()
    return Options(
        issuer=given["ISSUER"],
        client_id=given["CLIENT_ID"],
        client_secret=given["CLIENT_SECRET"],
        name=given["NAME"],
        scopes=" ".join(dict.fromkeys(["openid", *scopes])),
        roles_claim=given["ROLES_CLAIM"] or Options.roles_claim,
        grants=tuple(_entry(each) for each in given["ROLES"].split(";") if each.strip()),
    )


def is_private(url: str) -> bool:
    """Whether nobody on the network can read or change what goes to this address."""
    parts = urlsplit(url)
    return parts.scheme == "https" or (parts.scheme == "http" and parts.hostname in THIS_MACHINE)


def grant_named(text: str) -> Grant | None:
    """From `planner`, `technician:reformer` or `administrator`."""
    role, colon, plant = (each.strip() for each in text.lower().partition(":"))
    is_known = role in list(Role) or (role == ADMINISTRATOR and not colon)
    return Grant(role, plant) if is_known and bool(colon) == bool(plant) else None


def _entry(text: str) -> tuple[str, Grant]:
    value, _, role = text.rpartition("=")  # the last one, as a directory's name for a group has its own
    if not (value.strip() and (grant := grant_named(role))):
        next_step = f"Write VALUE=ROLE or VALUE=ROLE:PLANT. The roles are {listing([*Role, ADMINISTRATOR])}."
        raise refusal("setting", f'RTOWEB_OIDC_ROLES holds "{text.strip()}".', next_step)
    return value.strip(), grant

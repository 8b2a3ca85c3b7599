"""Every permission check passes through `may`."""

from typing import Protocol

from django.core.exceptions import PermissionDenied
from django.dispatch import Signal

from rtoweb.core.accounts.models import User
from rtoweb.core.accounts.roles import ALLOWED, Action, Role

permitted = Signal()  # with `plant`, when `require` lets someone through


class Place(Protocol):
    """A plant, as far as roles go."""

    slug: str


def may(user: User, action: Action, plant: Place | None) -> bool:
    """Whether the user may do this. With no `plant`, only a site-wide role counts."""
    slug = plant.slug if plant else None
    if not user.is_active or user.has_lapsed or _is_beyond_token(user, slug):
        return False
    return user.is_superuser or any(action in ALLOWED[role] for role in user.roles_on(slug))


def require(user: User, action: Action, plant: Place | None) -> None:
    if not may(user, action, plant):
        raise PermissionDenied(_reason(user, action, plant.slug if plant else None))
    permitted.send(User, plant=plant)


def _is_beyond_token(user: User, slug: str | None) -> bool:
    return user.token is not None and user.token.plant not in ("", slug)


def _reason(user: User, action: Action, slug: str | None) -> str:
    """Why the user is refused. It does not name the plant, which a stranger may have reached by guessing an id."""
    if user.token and _is_beyond_token(user, slug):
        return f"This token is limited to the plant {user.token.plant}."
    if not (needed := " or ".join(role for role in Role if action in ALLOWED[role])):
        return f"Only an administrator may {action}."
    if slug is None:
        return f"That takes the role {needed} on every plant."
    if held := " and ".join(user.roles_on(slug)):
        return f"With the role {held} you may not {action}. That takes the role {needed}."
    return "You have no role on this plant. One of its engineers can give you one."

"""Every permission check passes through `may`."""

from django.core.exceptions import PermissionDenied
from django.db.models import Model

from rtoweb.accounts.models import User
from rtoweb.accounts.roles import ALLOWED, Action, Role


def may(user: User, action: Action, plant: Model | None) -> bool:
    """`plant` is None for what concerns no existing plant. A user's role holds on every plant."""
    return user.is_active and (user.is_superuser or action in ALLOWED[Role(user.role)])


def require(user: User, action: Action, plant: Model | None) -> None:
    if not may(user, action, plant):
        roles = " or ".join(role for role in Role if action in ALLOWED[role])
        raise PermissionDenied(f"With the role {user.role} you may not {action}. That takes the role {roles}.")

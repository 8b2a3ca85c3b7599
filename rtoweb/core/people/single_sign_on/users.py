"""From the provider's claims to a user with roles."""

import re
from itertools import count
from typing import Any

from django.db import transaction

from rtoweb.core.accounts.models import User
from rtoweb.core.accounts.roles import Role
from rtoweb.core.people.single_sign_on.options import ADMINISTRATOR, Grant, Options, grant_named
from rtoweb.core.people.single_sign_on.provider import claim

_RANKS = [*Role, ADMINISTRATOR]  # of several roles in one place, the last of these counts
_LONGEST_NAME = 140  # leaves room for a number


@transaction.atomic
def user_for(options: Options, claims: dict[str, Any]) -> User | None:
    """The user with this issuer and subject, with the roles that the claims give now. None for a stranger with none.

    A name or an e-mail address never finds a user: at many providers people choose their own.
    """
    roles = _roles(options, claims)
    identity = {"issuer": options.issuer, "subject": str(claims["sub"])}
    user = User.objects.select_for_update(no_key=True).filter(**identity).first()
    if user is None:
        if not roles:
            return None
        user = User(username=_free_name(claims), **identity)
        user.set_unusable_password()
    everywhere = roles.pop("", "")
    user.is_superuser = everywhere == ADMINISTRATOR
    user.role = Role.ENGINEER.value if user.is_superuser else everywhere
    user.plant_roles = roles
    user.save()
    return user


def _roles(options: Options, claims: dict[str, Any]) -> dict[str, str]:
    """By the plant's slug, or "" for every plant."""
    found = claim(claims, options.roles_claim)
    values = [each for each in (found if isinstance(found, list | dict) else [found]) if isinstance(each, str)]
    grants: list[Grant]
    if options.grants:
        grants = [grant for value, grant in options.grants if value in values]
    else:
        grants = [grant for value in values if (grant := grant_named(value))]
    return {grant.plant: grant.role for grant in sorted(grants, key=lambda each: _RANKS.index(each.role))}


def _free_name(claims: dict[str, Any]) -> str:
    wish = str(claims.get("preferred_username") or claims.get("email") or claims.get("name") or claims["sub"])
    stem = re.sub(r"[^\w.@+-]+", "-", User.normalize_username(wish))[:_LONGEST_NAME].strip("-") or "user"
    names = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
    return next(name for name in names if not User.objects.filter(username__iexact=name).exists())

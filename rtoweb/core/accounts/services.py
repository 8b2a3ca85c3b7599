import hashlib
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta

from django.contrib.auth.tokens import default_token_generator
from django.core.exceptions import ValidationError
from django.db import OperationalError, connection, transaction
from django.dispatch import Signal
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone

from modelsvc.findings import refusal
from rtoweb import datadir
from rtoweb.core.accounts.models import Token, User
from rtoweb.core.accounts.permissions import Place, may, require
from rtoweb.core.accounts.roles import MOST_TOKEN_DAYS, Action, Role
from rtoweb.core.common.errors import conflict

link_issued = Signal()  # with `user`; a link leaves no row for the audit log to notice


@transaction.atomic
def set_user(name: str, role: Role | None, plant: Place | None = None) -> User:
    """Give a role on one plant or on all, or with None take it away. A new user has no password."""
    user = User.objects.select_for_update(no_key=True).filter(username=name).first()
    if user is None:
        user = User(username=name)
        user.set_unusable_password()
    require_local(user)
    if plant:
        others = {slug: held for slug, held in user.plant_roles.items() if slug != plant.slug}
        user.plant_roles = others | ({plant.slug: role.value} if role else {})
    else:
        user.role = role.value if role else ""
        user.is_superuser &= role == Role.ENGINEER
    try:
        user.full_clean()
    except ValidationError as error:
        raise refusal("user-name", f'"{name}" cannot be a user name.', " ".join(error.messages)) from error
    user.save()
    return user


def require_local(user: User) -> None:
    """A role, password or link given here would outlast the provider's word."""
    if user.issuer:
        message = f"{user} signs in through the identity provider, which alone gives their roles and credentials."
        raise conflict("provider-user", message, "Change them there, or add a local user under another name.")


def administrator() -> User:
    """The site's first local superuser, created if there is none."""
    if existing := User.objects.filter(is_superuser=True, is_active=True, issuer="").order_by("id").first():
        return existing
    taken = User.objects.filter(username="admin").exists()
    name = f"admin-{secrets.token_hex(2)}" if taken else "admin"
    return User.objects.create_superuser(name, role=Role.ENGINEER.value)


def find_user(by: User, user_id: int) -> User:
    require(by, Action.ADMINISTER, None)
    return get_object_or_404(User, pk=user_id)


def add_user(by: User, name: str, role: Role | None) -> User:
    require(by, Action.ADMINISTER, None)
    if taken := User.objects.filter(username__iexact=name).first():
        raise conflict("name-taken", f"There is a user {taken} already.", "Choose another name.")
    return set_user(name, role)


@transaction.atomic
def change_user(by: User, user: User, role: Role | None, is_superuser: bool, is_active: bool) -> None:
    """Changes a user's site-wide role and access.

    An administrator is an engineer on every plant. Nobody demotes themselves, so one always remains.
    """
    require(by, Action.ADMINISTER, None)
    if user.issuer:  # can only be shut out
        role, is_superuser = Role(user.role) if user.role else None, user.is_superuser
    if user.pk == by.pk and not (is_superuser and is_active):
        raise conflict("own-account", "You cannot take away your own access.", "Ask another administrator.")
    if is_superuser:
        role = Role.ENGINEER
    user.role = role.value if role else ""
    user.is_superuser, user.is_active = is_superuser, is_active
    user.save(update_fields=["role", "is_superuser", "is_active"])


def people_of(plant: Place) -> list[User]:
    return [user for user in User.objects.order_by("username") if may(user, Action.VIEW, plant)]


def give_role(by: User, plant: Place, name: str, role: Role | None) -> User:
    require(by, Action.STAFF, plant)
    if not User.objects.filter(username=name, is_active=True).exists():
        raise refusal("unknown-user", f'There is no user "{name}".', "An administrator can add one.")
    if name == by.username and role != Role.ENGINEER and not may(by, Action.STAFF, None):
        raise conflict("own-account", "You cannot lower your own role.", "Ask another engineer.")
    return set_user(name, role, plant)


def sign_in_link(user: User) -> str:
    """A link that signs the user in.

    It is good for three days, and only once: its key covers the time of the last sign-in.
    """
    require_local(user)
    link_issued.send(User, user=user)
    return datadir.link(reverse("sign-in-link", args=[user.pk, default_token_generator.make_token(user)]))


def user_for_link(user_id: int, key: str) -> User | None:
    user = User.objects.filter(pk=user_id, is_active=True, issuer="").first()
    return user if default_token_generator.check_token(user, key) else None


@transaction.atomic
def issue_token(
    user: User, name: str, plant: Place | None = None, read_only: bool = False, days: int | None = None
) -> str:
    """Creates an API token and returns its secret.

    It can do what its user can at the time of use, within its own limits.
    """
    if plant:
        require(user, Action.VIEW, plant)
    if days is not None and not 1 <= days <= MOST_TOKEN_DAYS:
        raise refusal("token-days", f"A token can last from 1 to {MOST_TOKEN_DAYS} days, not {days}.")
    secret = f"rto_{secrets.token_urlsafe(32)}"
    user.tokens.create(
        name=name,
        prefix=secret[:10],
        digest=_digest(secret),
        plant=plant.slug if plant else "",
        read_only=read_only,
        expires_at=timezone.now() + timedelta(days=days) if days else None,
    )
    return secret


def revoke_token(by: User, token_id: int) -> User:
    """Revokes the user's own token, or as an administrator anyone's. Returns whose it was."""
    token = get_object_or_404(Token if may(by, Action.ADMINISTER, None) else by.tokens, pk=token_id)
    token.delete()
    return token.user


def find_token(secret: str) -> Token | None:
    token = Token.objects.select_related("user").filter(digest=_digest(secret), user__is_active=True).first()
    if token is None or token.has_expired:
        return token
    now = timezone.now()
    if not token.last_used_at or now - token.last_used_at > timedelta(minutes=1):  # polling must not mean writing
        with _unless_busy():
            Token.objects.filter(pk=token.pk).update(last_used_at=now)
    return token


@contextmanager
def _unless_busy() -> Iterator[None]:
    """Skips a write that would wait for SQLite's one writer. A long import must not hold up reading setpoints."""
    if connection.vendor != "sqlite":
        yield
        return
    sqlite = connection.connection
    (usual,) = sqlite.execute("PRAGMA busy_timeout").fetchone()
    sqlite.execute("PRAGMA busy_timeout = 0")
    try:
        with suppress(OperationalError):
            yield
    finally:
        sqlite.execute(f"PRAGMA busy_timeout = {usual}")


def _digest(secret: str) -> str:
    # 256 random bits cannot be guessed, so a slow password hash would add nothing.
    return hashlib.sha256(secret.encode()).hexdigest()

import hashlib
import secrets
from datetime import timedelta

from django.contrib.auth.tokens import default_token_generator
from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils import timezone

from modelsvc.findings import refusal
from rtoweb import datadir
from rtoweb.accounts.models import Token, User
from rtoweb.accounts.roles import Role


def set_user(name: str, role: Role) -> User:
    """Add a user without a password, or change the role of the one with that name."""
    user = User.objects.filter(username=name).first()
    if user is None:
        user = User(username=name)
        user.set_unusable_password()
    user.role = role.value
    user.is_superuser &= role == Role.ENGINEER
    try:
        user.full_clean()
    except ValidationError as error:
        raise refusal("user-name", f'"{name}" cannot be a user name.', " ".join(error.messages)) from error
    user.save()
    return user


def administrator() -> User:
    """The site's first superuser, created if there is none."""
    if existing := User.objects.filter(is_superuser=True, is_active=True).order_by("id").first():
        return existing
    taken = User.objects.filter(username="admin").exists()
    name = f"admin-{secrets.token_hex(2)}" if taken else "admin"
    return User.objects.create_superuser(name, role=Role.ENGINEER.value)


def sign_in_link(user: User) -> str:
    """Good for three days, and void once the user has signed in: the key covers the time of the last sign-in."""
    return datadir.address() + reverse("sign-in-link", args=[user.pk, default_token_generator.make_token(user)])


def user_for_link(user_id: int, key: str) -> User | None:
    user = User.objects.filter(pk=user_id, is_active=True).first()
    return user if default_token_generator.check_token(user, key) else None


def issue_token(user: User, name: str) -> str:
    secret = f"rto_{secrets.token_urlsafe(32)}"
    Token.objects.create(user=user, name=name, prefix=secret[:10], digest=_digest(secret))
    return secret


def revoke_token(user: User, token_id: int) -> None:
    user.tokens.filter(pk=token_id).delete()


def user_for_token(secret: str) -> User | None:
    token = Token.objects.select_related("user").filter(digest=_digest(secret), user__is_active=True).first()
    if token is None:
        return None
    now = timezone.now()
    if not token.last_used_at or now - token.last_used_at > timedelta(minutes=1):  # polling must not mean writing
        Token.objects.filter(pk=token.pk).update(last_used_at=now)
    return token.user


def _digest(secret: str) -> str:
    # 256 random bits cannot be guessed, so a slow password hash would add nothing.
    return hashlib.sha256(secret.encode()).hexdigest()

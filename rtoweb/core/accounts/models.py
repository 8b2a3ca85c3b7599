from datetime import datetime, timedelta

from django.conf import settings
from django.contrib.auth.models import AbstractUser
from django.db import models
from django.utils import timezone

from rtoweb.core.accounts.roles import Role


class User(AbstractUser):
    """A person or a client program.

    `role` holds on every plant, and `plant_roles` add to it. A superuser is an administrator.
    """

    role = models.CharField(max_length=20, choices=[(role.value, role.value) for role in Role], blank=True)
    # {slug: role}. They come with the user's row, so that no check costs a query. A slug never changes.
    plant_roles = models.JSONField(default=dict, blank=True)
    display_units = models.JSONField(default=dict, blank=True)  # such as {"temperature": "°F"}; see common/units.py
    # Whom single sign-on knows this user as. Such a user has no password, and only the roles that the provider gives.
    issuer = models.TextField(blank=True, default="")
    subject = models.TextField(blank=True, default="")

    token: "Token | None" = None  # the one that this request came with

    class Meta(AbstractUser.Meta):
        constraints = [
            models.UniqueConstraint(fields=["issuer", "subject"], condition=~models.Q(issuer=""), name="one_identity")
        ]

    @property
    def roles_lapse_at(self) -> datetime | None:
        """The provider tells of a lost role only at a sign-in, and someone who has left never signs in again."""
        if not (self.issuer and self.last_login and settings.PROVIDER_ROLE_DAYS):
            return None
        return self.last_login + timedelta(days=settings.PROVIDER_ROLE_DAYS)

    @property
    def has_lapsed(self) -> bool:
        return self.roles_lapse_at is not None and self.roles_lapse_at <= timezone.now()

    def roles_on(self, slug: str | None) -> list[Role]:
        return [Role(role) for role in dict.fromkeys([self.role, self.plant_roles.get(slug)]) if role]


class Token(models.Model):
    """An API token. Only its hash is kept; `prefix` lets its owner recognise it."""

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100)
    prefix = models.CharField(max_length=12)
    digest = models.CharField(max_length=64, unique=True)
    plant = models.SlugField(max_length=60, blank=True, db_index=False)  # the only one that it opens
    read_only = models.BooleanField(default=False)
    expires_at = models.DateTimeField(null=True)
    created_at = models.DateTimeField(auto_now_add=True)
    last_used_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.name} ({self.prefix}…)"

    @property
    def has_expired(self) -> bool:
        return self.expires_at is not None and self.expires_at <= timezone.now()

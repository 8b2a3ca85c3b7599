from django.contrib.auth.models import AbstractUser
from django.db import models

from rtoweb.accounts.roles import Role


class User(AbstractUser):
    role = models.CharField(max_length=20, choices=[(role.value, role.value) for role in Role], default="viewer")


class Token(models.Model):
    """An API token. Only its hash is kept; `prefix` lets its owner recognise it."""

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100)
    prefix = models.CharField(max_length=12)
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(auto_now_add=True)
    last_used_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.name} ({self.prefix}…)"

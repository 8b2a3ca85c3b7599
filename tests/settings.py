"""The settings that our users test with, and quick passwords."""

from rtoweb.testing.settings import *  # noqa: F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]

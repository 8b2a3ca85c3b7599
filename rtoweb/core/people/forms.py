from collections.abc import Sequence
from typing import Any

from django import forms

from rtoweb.core.accounts.models import User
from rtoweb.core.accounts.permissions import Place
from rtoweb.core.accounts.roles import MOST_TOKEN_DAYS, Role
from rtoweb.core.common.units import CHOICES


def _role_field(label: str, none: str) -> forms.Field:
    choices = [("", none), *((role.value, role.capitalize()) for role in Role)]
    return forms.TypedChoiceField(label=label, choices=choices, coerce=Role, empty_value=None, required=False)


def _unit_field(kind: str, label: str) -> forms.Field:
    choices = [("", "As in the plant file"), *((unit, unit) for unit in CHOICES[kind])]
    return forms.ChoiceField(label=label, choices=choices, required=False)


class UnitsForm(forms.Form):
    temperature = _unit_field("temperature", "Temperature")
    pressure = _unit_field("pressure", "Pressure")
    flow = _unit_field("flow", "Mass flow")


class TokenForm(forms.Form):
    name = forms.CharField(label="What will use it", max_length=100)
    plant = forms.TypedChoiceField(required=False, empty_value=None)
    read_only = forms.BooleanField(label="Only reading", required=False)
    days = forms.IntegerField(
        label="Days until it expires",
        help_text="Left empty, it lasts until it is revoked.",
        min_value=1,
        max_value=MOST_TOKEN_DAYS,
        required=False,
    )

    def __init__(self, plants: Sequence[Place], data: Any = None) -> None:
        super().__init__(data, label_suffix="", auto_id="token-%s")
        self.fields["plant"].choices = [("", "All my plants"), *((plant.slug, str(plant)) for plant in plants)]
        self.fields["plant"].coerce = {plant.slug: plant for plant in plants}.get


class NewUserForm(forms.Form):
    name = forms.CharField(label="User name", max_length=150)
    role = _role_field("Role on every plant", "None: only on some plants")


class UserForm(forms.Form):
    role = _role_field("Role on every plant", "None: only on some plants")
    is_superuser = forms.BooleanField(label="Administrator: manages users, and is an engineer", required=False)
    is_active = forms.BooleanField(label="Active: can sign in and use tokens", required=False)

    @classmethod
    def of(cls, user: User) -> "UserForm":
        form = cls(initial={name: getattr(user, name) for name in cls.base_fields}, label_suffix="")
        if user.issuer:
            del form.fields["role"], form.fields["is_superuser"]
        return form


class RoleForm(forms.Form):
    name = forms.CharField(label="User name", max_length=150)
    role = _role_field("Role", "None")

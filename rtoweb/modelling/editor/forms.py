from collections.abc import Iterable
from functools import cache
from typing import Any, get_args
from zoneinfo import available_timezones

from django import forms
from pydantic.fields import FieldInfo

from modelsvc import Settings
from modelsvc.authoring import KEYS
from rtoweb.core.plants.models import NOTE_LENGTH


@cache
def _zones() -> list[tuple[str, str]]:
    places = sorted(name for name in available_timezones() if "/" in name and not name.startswith("Etc/"))
    return [(name, name.replace("_", " ")) for name in ["UTC", *places]]


class NamingForm(forms.Form):
    name = forms.CharField(label="Name of the plant", max_length=200, required=False)
    timezone = forms.ChoiceField(label="Time zone of its historian", choices=_zones, required=False)


class SaveForm(forms.Form):
    """What every save sends. `base` is the revision that the page showed."""

    base = forms.IntegerField(min_value=1, max_value=2**31 - 1, widget=forms.HiddenInput)
    note = forms.CharField(label="What changed", max_length=NOTE_LENGTH, required=False)


class SettingsForm(SaveForm):
    """The plant file's `reconciliation` section as a form. That section's schema checks the ranges."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields.update({key: _field(key, each) for key, each in Settings.model_fields.items()})


def _field(key: str, declared: FieldInfo) -> forms.Field:
    label, about = key.replace("_", " ").capitalize(), declared.description or ""
    if isinstance(declared.default, str):
        return forms.ChoiceField(label=label, help_text=about, choices=[(x, x) for x in get_args(declared.annotation)])
    usual = "" if declared.default is None else f". Usually {declared.default:g}"
    return forms.FloatField(label=label, help_text=about + usual, required=declared.default is not None)


def posted_cells(data: Any, names: Iterable[str]) -> dict[str, dict[str, str]]:
    """The tag table's fields are named by position in the base revision and key, such as `12.sigma`.

    A column that the page did not show stays as it is. A box that is not ticked is not sent either, and is blank.
    """
    keys = [key for key in KEYS if key != "variable"]
    return {
        name: {
            key: data.get(f"{position}.{key}", "")
            for key in keys
            if key == "out_of_service" or f"{position}.{key}" in data
        }
        for position, name in enumerate(names)
        if f"{position}.sigma" in data
    }

"""A kind's settings, from what a form or the API has sent and what is stored."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, SecretStr, ValidationError

from modelsvc.findings import Finding, InputError, did_you_mean, refusal
from rtoweb.core.common.vault import unseal
from rtoweb.inputs.links.models import Link
from rtoweb.inputs.links.source import Settings

Model = TypeVar("Model", bound=BaseModel)


def secret_names(kind: type[Settings]) -> list[str]:
    return [name for name, field in kind.model_fields.items() if field.annotation is SecretStr]


def secrets_of(settings: Settings) -> dict[str, str]:
    """Those that are set."""
    values = {name: getattr(settings, name).get_secret_value() for name in secret_names(type(settings))}
    return {name: value for name, value in values.items() if value}


def public_part(settings: Settings) -> dict[str, Any]:
    return settings.model_dump(mode="json", exclude=set(secret_names(type(settings))))


def settings_from(kind: type[Settings], given: Mapping[str, Any], stored: Link | None = None) -> Settings:
    """Checked settings that the site allows. What is not given stays as it is stored; an empty secret is removed.

    A stored secret goes only where it was typed for. Otherwise anyone who may edit a link could have it sent to them.
    """
    old = stored.settings_data if stored else {}
    kept = _kept_secrets(kind, given, stored)
    settings = validated(kind, {**old, **kept, **given})
    settings.check_reach()
    before = kind.model_construct(**old)
    changed = [name for name, value in public_part(settings).items() if value != getattr(before, name, None)]
    if kept and (risky := [name for name in changed if name not in kind.HARMLESS]):
        secret = next(iter(kept))
        titles = [kind.model_fields[name].title or name for name in (risky[0], secret)]
        message = f"“{titles[0]}” has changed, so what is stored as “{titles[1]}” is not used."
        raise refusal("type-again", message, "Type it again.", subject=secret)
    return settings


def _kept_secrets(kind: type[Settings], given: Mapping[str, Any], stored: Link | None) -> dict[str, str]:
    not_given = set(secret_names(kind)) - set(given)
    if not stored or not not_given:
        return {}
    try:
        return {name: value for name, value in unseal(stored.sealed).items() if name in not_given}
    except InputError:
        if any(given.get(name) for name in secret_names(kind)):  # typed again, as that error asks
            return {}
        raise


def validated(kind: type[Model], values: Mapping[str, Any]) -> Model:
    try:
        return kind.model_validate(values)
    except ValidationError as error:
        raise InputError(*(found for each in error.errors() for found in _findings(kind, each))) from None


def _findings(kind: type[BaseModel], fault: Any) -> tuple[Finding, ...]:
    if isinstance(own := fault.get("ctx", {}).get("error"), InputError):
        return own.findings
    name = str(fault["loc"][0]) if fault["loc"] else ""
    if fault["type"] == "extra_forbidden":
        message, next_step = f"This kind of link has no setting {name}.", did_you_mean(name, kind.model_fields)
        return (Finding(code="bad-setting", subject=name, message=message, next_step=next_step),)
    text = fault["msg"].removeprefix("Value error, ").removesuffix(".")
    return (Finding(code="bad-setting", subject=name, message=f"{name}: {text}." if name else f"{text}."),)

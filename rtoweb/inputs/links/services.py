"""Setting links up. Pages and API send the same body: the link's own fields, with its kind's settings beside them."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Annotated, Any

from django.db import transaction
from django.db.models import QuerySet
from django.http import Http404
from django.utils import timezone
from pydantic import BaseModel, ConfigDict, Field, StringConstraints

from modelsvc.algebra import UnitError
from modelsvc.findings import listing, refusal, require_names
from modelsvc.plant import parse_duration
from rtoweb.core.accounts.models import User
from rtoweb.core.accounts.permissions import require
from rtoweb.core.accounts.roles import Action
from rtoweb.core.common.errors import conflict
from rtoweb.core.common.values import check_values
from rtoweb.core.common.vault import seal
from rtoweb.core.plants.models import Plant
from rtoweb.inputs.links.fields import public_part, secrets_of, settings_from, validated
from rtoweb.inputs.links.kinds import KINDS
from rtoweb.inputs.links.models import Gap, Link, Status
from rtoweb.inputs.links.source import Settings, Source
from rtoweb.inputs.measurements.spans import checked_span

MOST_LINKS = 20  # of a plant; each is a thread and a connection
MOST_GAPS = 20
LONGEST_BACKFILL = timedelta(days=3660)

Text = Annotated[str, StringConstraints(min_length=1, max_length=1000)]


class Own(BaseModel):
    """The fields that links of all kinds have."""

    model_config = ConfigDict(hide_input_in_errors=True)

    name: str = Field("", max_length=100, description="By default, that of its kind")
    tags: dict[str, Text] = Field({}, description="For each of the plant's tags, its address in the source")
    units: dict[str, Text] = Field({}, description="By tag: the unit that the source means, whatever it states")
    enabled: bool = Field(True, description="False pauses the link")
    simulated: bool = Field(False, description="Labels its readings, and all that comes of them")
    silent_after: str = Field("", max_length=30, description="How long it may give no good reading, as 10min")
    version: int | None = Field(None, description="The one that was read, so that no change since is undone")
    backfill: str = Field("", max_length=30, description="How much of the past to fetch now, as 7d")


def links_of(plant: Plant) -> QuerySet:
    return plant.links.with_status()


def find_link(plant: Plant, link_id: int) -> Link:
    if link := links_of(plant).filter(pk=link_id).first():
        return link
    raise Http404("There is no such link.")


def kind_named(name: object) -> type[Source]:
    if not isinstance(name, str) or name not in KINDS:
        raise refusal("link-kind", "There is no such kind of link.", f"The kinds are {listing(KINDS)}.", subject="kind")
    return KINDS[name]


def drafted(plant: Plant, body: Mapping[str, Any], stored: Link | None = None) -> tuple[Link, Settings]:
    """The link that a body describes, checked but not saved. What the body leaves out stays as it is stored."""
    if not isinstance(body, Mapping):
        raise refusal("bad-link", "A link is an object with its kind, its settings and its tags.")
    check_values(body)
    kind = kind_named(body.get("kind", stored and stored.kind))
    if stored and stored.kind != kind.KIND:
        raise refusal("link-kind", "A link cannot change its kind.", "Add another link.", subject="kind")
    own = validated(Own, {name: value for name, value in body.items() if name in Own.model_fields})
    if stored and own.version not in (None, stored.version):
        raise conflict("link-changed", "Someone has changed this link meanwhile.", "Open it again.")
    given = {name: value for name, value in body.items() if name not in (*Own.model_fields, "kind")}
    settings = settings_from(kind.SETTINGS, given, stored)

    link = Link.objects.get(pk=stored.pk) if stored else Link(kind=kind.KIND, silent_after=kind.SILENT_AFTER)
    link.plant, link.settings_data = plant, public_part(settings)
    for name in own.model_fields_set - {"silent_after", "backfill", "version"}:
        setattr(link, name, getattr(own, name))
    link.name = " ".join(link.name.split()) or kind.LABEL
    if "silent_after" in own.model_fields_set:
        link.silent_after = _length(own.silent_after, "silent_after") or kind.SILENT_AFTER
    _check_tags(link, own, stored)
    return link, settings


@transaction.atomic
def save_link(user: User, plant: Plant, body: Mapping[str, Any], stored: Link | None = None) -> Link:
    """Adds a link, or changes `stored`. It runs from then on, unless it is paused; nothing is connected to here."""
    require(user, Action.MODEL, plant)
    plant.lock()
    stored = stored and find_link(plant, stored.pk)
    if stored and body == {"enabled": False}:  # which must work whatever has become of its host or its secrets
        link = Link.objects.get(pk=stored.pk)
        link.enabled = False
    else:
        link, settings = drafted(plant, body, stored)
        _check_beside_others(link)
        _seal(link, secrets_of(settings), body)
    link.version, link.saved_at = link.version + 1, timezone.now()
    link.save()
    fresh: dict[str, Any] = {"phase": Link.State.STARTING, "attended_at": None, "problems": []}
    if stored and (stored.settings_data, stored.tags) != (link.settings_data, link.tags):
        fresh |= {"memory": {}, "source_units": {}}
    Status.objects.update_or_create(link=link, defaults=fresh)
    if length := _length(body.get("backfill", ""), "backfill"):
        backfill(user, link, link.saved_at - length, link.saved_at)
    return find_link(plant, link.pk)


def delete_link(user: User, link: Link) -> None:
    """Its readings stay."""
    require(user, Action.MODEL, link.plant)
    link.delete()


def backfill(user: User, link: Link, start: datetime, end: datetime | None = None) -> Gap:
    """Has the link fetch a stretch of the past, between its live readings."""
    require(user, Action.MODEL, link.plant)
    end = min(end or timezone.now(), timezone.now())
    checked_span(start, end)
    if end - start > LONGEST_BACKFILL:
        raise refusal("bad-period", "A backfill may cover ten years at most.", subject="start")
    if link.gaps.filter(is_backfill=True).count() >= MOST_GAPS:
        raise conflict("backfills", f"{MOST_GAPS} backfills are waiting already.", "Wait for them, or cancel them.")
    return link.gaps.create(start=start, end=end, is_backfill=True)


def cancel_backfills(user: User, link: Link) -> None:
    """Gives up all of the past that is still to be fetched. What has been fetched stays."""
    require(user, Action.MODEL, link.plant)
    link.gaps.all().delete()


def _check_tags(link: Link, own: Own, stored: Link | None) -> None:
    known = link.plant.revision.model.recorded.tags
    require_names([*own.tags, *own.units], known, "tag")
    link.units = {tag: unit for tag, unit in link.units.items() if tag in link.tags}
    for tag, unit in own.units.items():
        try:
            known[tag].from_unit(unit)
        except UnitError as error:
            raise refusal("link-unit", f"{tag}: {error}", subject=tag) from None
    as_before = {tag for tag, address in link.tags.items() if stored and stored.tags.get(tag) == address}
    assumed = {tag: unit for tag, unit in link.assumed_units.items() if tag in as_before}
    link.assumed_units = (
        {}
        if link.source_class.FINDS_TAGS
        else {tag: assumed.get(tag, known[tag].unit) for tag in link.tags if tag in known}
    )


def _check_beside_others(link: Link) -> None:
    if not link.tags and not link.source_class.FINDS_TAGS:
        raise refusal("no-tags", "The link has no tags.", "Give at least one its address.", subject="tags")
    others = link.plant.links.exclude(pk=link.pk)
    if others.count() >= MOST_LINKS:
        raise conflict("too-many-links", f"A plant may have {MOST_LINKS} links.", "Delete one.")
    for other in others.filter(enabled=True, simulated=link.simulated) if link.enabled else ():
        if shared := [tag for tag in link.tags if tag in other.tags]:
            message = f"The link {other} reads {listing(shared)} already, and two sources would be mixed."
            raise conflict("tag-linked", message, "Take the tags out of one link, or pause it.")


def _seal(link: Link, secrets: dict[str, str], body: Mapping[str, Any]) -> None:
    if any(name in body for name in secrets) or bool(secrets) != bool(link.sealed):
        link.secrets_changed_at = timezone.now()
    link.sealed = seal(secrets)


def _length(text: str, field: str) -> timedelta | None:
    try:
        length = parse_duration(text) if text else None
    except ValueError as error:
        raise refusal("bad-setting", f"{field}: {error}.", subject=field) from None
    if length is not None and not timedelta(seconds=1) <= length <= LONGEST_BACKFILL:
        raise refusal("bad-setting", f"{field}: it must be between a second and ten years.", subject=field)
    return length

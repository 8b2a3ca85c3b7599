from collections.abc import Mapping
from itertools import count
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils.text import slugify

from modelsvc import Plant as PlantModel
from modelsvc import example_names
from modelsvc.authoring import edited, plant_text, written_out
from modelsvc.findings import InputError, did_you_mean, listing, refusal
from rtoweb.core.accounts.models import User
from rtoweb.core.accounts.permissions import may, require
from rtoweb.core.accounts.roles import Action
from rtoweb.core.common.errors import conflict
from rtoweb.core.plants.compiled import compile_source, parse, parse_edited
from rtoweb.core.plants.models import NOTE_LENGTH, Plant, Revision, Tag

Changes = Mapping[tuple[str, ...], Any]  # by place in the plant file; None removes a key


def visible_plants(user: User) -> list[Plant]:
    return [plant for plant in Plant.objects.all() if may(user, Action.VIEW, plant)]


def find_plant(user: User, slug: str) -> Plant:
    plant = get_object_or_404(Plant, slug=slug)
    require(user, Action.VIEW, plant)
    return plant


def plant_named(slug: str) -> Plant:
    """The plant with this slug, with no check of permission: for the command line."""
    plants = {plant.slug: plant for plant in Plant.objects.all()}
    if slug not in plants:
        known = f"There are {listing(plants)}." if plants else "Add it first."
        raise refusal("unknown-plant", f'There is no plant "{slug}".', did_you_mean(slug, plants) or known)
    return plants[slug]


def find_revision(plant: Plant, number: int) -> Revision:
    return get_object_or_404(plant.revisions.select_related("author"), number=number)


def revision_list(plant: Plant) -> QuerySet:
    """The plant's revisions, newest first, without their text."""
    return plant.revisions.select_related("author").defer("source")


def create_plant(user: User, content: bytes, slug: str = "", note: str = "") -> Plant:
    """Creates a plant from a plant file.

    It is always a new one: a file that shares its name with another must not replace that plant's model.
    """
    require(user, Action.MODEL, None)
    model = _to_keep(parse(content))
    with transaction.atomic():
        plant = Plant.objects.create(slug=slug or _free_slug(model.name), name=model.name, timezone=model.spec.timezone)
        _add_revision(user, plant, model, 1, note)
    return plant


def upload_plant(user: User, content: bytes, filename: str, name: str = "", timezone: str = "") -> Plant:
    """Creates a plant from a plant file, or from a spreadsheet of streams, which alone needs `name` and `timezone`."""
    require(user, Action.MODEL, None)
    return create_plant(user, plant_text(content, filename, name, timezone).encode(), note=f"From {filename}")


def revise_plant(user: User, plant: Plant, content: bytes, note: str = "", base: int | None = None) -> Revision:
    """Stores the file as the plant's newest revision. Sending that revision again changes nothing.

    `base` is the revision that the user started from. If there is a newer one, nothing is saved.
    """
    require(user, Action.MODEL, plant)
    edited_from = plant.revisions.filter(number=base).first() if base else None
    model = _to_keep(parse_edited((edited_from or plant.revision).model, content))
    with transaction.atomic():
        plant.lock()
        newest = plant.revision
        if model.source != newest.source:
            if base not in (None, newest.number):
                message = f"{newest.author} saved {newest} while you were at work, so nothing was saved."
                raise conflict("plant-changed", message, "Look at what changed, and then save again.")
            plant.name, plant.timezone = model.name, model.spec.timezone
            plant.save()
            plant.revision = _add_revision(user, plant, model, newest.number + 1, note)
    return plant.revision


def restore_revision(user: User, plant: Plant, number: int, base: int | None = None) -> Revision:
    """Stores an earlier revision's text as a new revision."""
    return revise_plant(user, plant, find_revision(plant, number).source.encode(), f"Restored revision {number}", base)


def change_values(user: User, plant: Plant, changes: Changes, note: str, base: Revision | None = None) -> Revision:
    """Edit the newest revision's text in place, unless someone has changed the same tag or setting since `base`."""
    require(user, Action.MODEL, plant)
    with transaction.atomic():
        plant.lock()
        newest = plant.revision
        entries = dict.fromkeys(path[:2] for path in changes)
        clashes = [path[-1] for path in entries if base and _entry(base, path) != _entry(newest, path)]
        if clashes:
            message = f"Someone else has changed {listing(clashes)} since {base}, so nothing was saved."
            raise conflict("plant-changed", message, f"Look at {newest}, and then make your change again.")
        try:
            return revise_plant(user, plant, edited(newest.source, changes).encode(), note)
        except InputError as error:  # its lines are those of a text that the user never saw
            raise InputError(*(each.model_copy(update={"line": None}) for each in error.findings)) from None


def change_tags(user: User, plant: Plant, changes: Mapping[str, Mapping[str, Any]], note: str) -> Revision:
    """Set keys of existing tags, such as {"FI-1": {"sigma": 0.4}}, in the newest revision. None removes a key."""
    require(user, Action.MODEL, plant)
    with transaction.atomic():
        plant.lock()
        tags = plant.revision.model.tags
        for name in changes:
            if name not in tags:
                raise refusal("unknown-tag", f"{name} is not a tag of this plant.", did_you_mean(name, tags))
        paths: Changes = {("tags", name, key): value for name, keys in changes.items() for key, value in keys.items()}
        return change_values(user, plant, paths, note)


def _entry(revision: Revision, path: tuple[str, ...]) -> Any:
    section, name = path
    return (revision.model.document.data.get(section) or {}).get(name)


def _to_keep(model: PlantModel) -> PlantModel:
    text = written_out(model)
    return model if text == model.source else compile_source(text)


def _add_revision(user: User, plant: Plant, model: PlantModel, number: int, note: str) -> Revision:
    Tag.objects.bulk_create([Tag(plant=plant, name=name) for name in model.recorded.tags], ignore_conflicts=True)
    return Revision.objects.create(
        plant=plant, number=number, source=model.source, note=note[:NOTE_LENGTH], author=user
    )


def _free_slug(name: str) -> str:
    stem = slugify(name)[:50].strip("-") or "plant"
    taken = {*example_names(), *Plant.objects.filter(slug__startswith=stem).values_list("slug", flat=True)}
    candidates = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
    return next(slug for slug in candidates if slug not in taken)

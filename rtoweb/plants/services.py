from collections.abc import Mapping
from itertools import count
from typing import Any

from django.db import transaction
from django.shortcuts import get_object_or_404
from django.utils.text import slugify

from modelsvc import example_names
from modelsvc.authoring.editing import edited
from modelsvc.findings import did_you_mean, refusal
from modelsvc.plant.model import Plant as PlantModel
from rtoweb.accounts.models import User
from rtoweb.accounts.permissions import may, require
from rtoweb.accounts.roles import Action
from rtoweb.plants.compiled import parse
from rtoweb.plants.models import Plant, Revision, Tag


def visible_plants(user: User) -> list[Plant]:
    return [plant for plant in Plant.objects.all() if may(user, Action.VIEW, plant)]


def find_plant(user: User, slug: str) -> Plant:
    plant = get_object_or_404(Plant, slug=slug)
    require(user, Action.VIEW, plant)
    return plant


def create_plant(user: User, content: bytes, slug: str = "") -> Plant:
    """Always a new plant: a file that shares its name with another must not replace that plant's model."""
    require(user, Action.MODEL, None)
    model = parse(content)
    with transaction.atomic():
        plant = Plant.objects.create(slug=slug or _free_slug(model.name), name=model.name, timezone=model.spec.timezone)
        _add_revision(user, plant, model, number=1)
    return plant


def revise_plant(user: User, plant: Plant, content: bytes, note: str = "") -> Revision:
    """The file as the plant's newest revision. Sending that revision again changes nothing."""
    require(user, Action.MODEL, plant)
    model = parse(content)
    with transaction.atomic():
        plant.lock()
        if model.source != plant.revision.source:
            plant.name, plant.timezone = model.name, model.spec.timezone
            plant.save()
            plant.revision = _add_revision(user, plant, model, plant.revision.number + 1, note)
    return plant.revision


def change_tags(user: User, plant: Plant, changes: Mapping[str, Mapping[str, Any]], note: str) -> Revision:
    """Set keys of existing tags, such as {"FI-1": {"sigma": 0.4}}, in the newest revision. None removes a key."""
    require(user, Action.MODEL, plant)
    with transaction.atomic():
        plant.lock()
        tags = plant.revision.model.tags
        for name in changes:
            if name not in tags:
                raise refusal("unknown-tag", f"{name} is not a tag of this plant.", did_you_mean(name, tags))
        paths = {("tags", name, key): value for name, keys in changes.items() for key, value in keys.items()}
        return revise_plant(user, plant, edited(plant.revision.source, paths).encode(), note[:200])


def _add_revision(user: User, plant: Plant, model: PlantModel, number: int, note: str = "") -> Revision:
    Tag.objects.bulk_create([Tag(plant=plant, name=name) for name in model.tags], ignore_conflicts=True)
    return Revision.objects.create(plant=plant, number=number, source=model.source, note=note, author=user)


def _free_slug(name: str) -> str:
    stem = slugify(name)[:50].strip("-") or "plant"
    taken = {*example_names(), *Plant.objects.filter(slug__startswith=stem).values_list("slug", flat=True)}
    candidates = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
    return next(slug for slug in candidates if slug not in taken)

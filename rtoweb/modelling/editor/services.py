"""Saving what was edited as text, as a table of tags or in the form of settings."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from modelsvc import Settings
from modelsvc.authoring import KEYS, ORIGIN, Cells, read_tags, refuse_markers, tag_cells, tag_changes
from modelsvc.findings import listing
from modelsvc.plant import TagSpec
from rtoweb.core.accounts.models import User
from rtoweb.core.accounts.permissions import require
from rtoweb.core.accounts.roles import Action
from rtoweb.core.plants.models import Plant, Revision
from rtoweb.core.plants.services import Changes, change_values, revise_plant


def save_text(user: User, plant: Plant, text: str, note: str, base: int) -> Revision:
    require(user, Action.MODEL, plant)
    refuse_markers(text)
    return revise_plant(user, plant, text.encode(), note, base)


def save_tags(user: User, plant: Plant, cells: Cells, note: str, base: Revision) -> Revision:
    """Saves the cells that differ from `base` and no others, so other people's changes since then stay."""
    changes = tag_changes(base.model, cells)
    return change_values(user, plant, changes, note or f"Changed {listing(dict.fromkeys(p[1] for p in changes))}", base)


def import_tags(user: User, plant: Plant, content: bytes, filename: str) -> Revision:
    """Saves an uploaded table of tags.

    A table that was downloaded from this plant is compared with the revision that it came from.
    """
    require(user, Action.MODEL, plant)
    cells, origins = read_tags(content, filename, plant.revision.model)
    numbers = [n for n in plant.revisions.values_list("number", flat=True) if _origin(plant, n) in origins]
    base = plant.revisions.get(number=min(numbers)) if numbers else plant.revision
    return save_tags(user, plant, cells, f"Tags from {filename}", base)


def tag_table(plant: Plant) -> pd.DataFrame:
    origin = _origin(plant, plant.revision.number)
    rows = [[name, *map(_typed, row.items()), origin] for name, row in tag_cells(plant.revision.model).items()]
    return pd.DataFrame(rows, columns=["tag", *KEYS, ORIGIN], dtype=object)


def save_settings(user: User, plant: Plant, values: Mapping[str, Any], note: str, base: Revision) -> Revision:
    changes: Changes = {("reconciliation", key): value for key, value in changed_settings(base, values).items()}
    titles = listing(f"{path[1]} {'as usual' if value is None else value}" for path, value in changes.items())
    return change_values(user, plant, changes, note or f"Reconcile with {titles}", base)


def changed_settings(base: Revision, values: Mapping[str, Any]) -> dict[str, Any]:
    before = base.model.spec.reconciliation
    return {key: values[key] for key in Settings.model_fields if key in values and values[key] != getattr(before, key)}


def unconverted_tags(before: Revision, after: Revision) -> list[str]:
    """The tags whose unit changed while a figure in that unit did not."""
    old = before.model.tags

    def figures(spec: TagSpec) -> list[float | None]:
        return [spec.sigma.absolute, spec.min, spec.max, spec.steady_within]

    return [
        name
        for name, tag in after.model.tags.items()
        if name in old
        and tag.to_variable != old[name].to_variable
        and any(new and new == was for new, was in zip(figures(tag.spec), figures(old[name].spec), strict=True))
    ]


def _origin(plant: Plant, number: int) -> str:
    return f"{plant.slug} revision {number}"


def _typed(cell: tuple[str, str]) -> str | float:
    """A number as a number, so that a spreadsheet can compute with it."""
    key, text = cell
    try:
        return float(text) if key in ("sigma", "min", "max", "steady_within", "density") else text
    except ValueError:
        return text

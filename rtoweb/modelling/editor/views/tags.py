from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from modelsvc.authoring import cell_text, tag_cells, tag_changes
from modelsvc.findings import InputError
from rtoweb.core.common.downloads import table_response
from rtoweb.core.common.errors import status_of
from rtoweb.core.common.uploads import uploaded
from rtoweb.core.plants.models import Plant
from rtoweb.core.plants.services import Changes, find_plant, find_revision
from rtoweb.modelling.editor import services
from rtoweb.modelling.editor.forms import SaveForm, posted_cells
from rtoweb.modelling.editor.views.saving import announce, save_fields

PAGE = 90  # with ten fields a row, within the thousand that Django takes in a form


def tags(request: HttpRequest, slug: str) -> HttpResponse:
    plant = find_plant(request.user, slug)
    if request.method != "POST":
        return _page(request, plant, {})
    number, note = save_fields(request)
    before, base = plant.revision, find_revision(plant, number)
    cells = posted_cells(request.POST, base.model.spec.tags)
    try:
        announce(request, before, services.save_tags(request.user, plant, cells, note, base))
    except InputError as error:
        return _page(request, plant, tag_changes(base.model, cells), status_of(error), refusal=error.findings)
    return redirect(request.get_full_path())


@require_POST
def import_tags(request: HttpRequest, slug: str) -> HttpResponse:
    plant = find_plant(request.user, slug)
    before = plant.revision
    try:
        after = services.import_tags(request.user, plant, *uploaded(request))
    except InputError as error:
        return _page(request, plant, {}, status_of(error), refusal=error.findings)
    announce(request, before, after)
    return redirect("tags", slug) if after == before else redirect("revision", slug, after.number)


@require_safe
def download_tags(request: HttpRequest, slug: str, extension: str) -> HttpResponse:
    return table_response(f"{slug}-tags", {"Tags": services.tag_table(find_plant(request.user, slug))}, extension)


def _page(request: HttpRequest, plant: Plant, unsaved: Changes, status: int = 200, **more: Any) -> HttpResponse:
    """The newest revision's tags, with what the user typed and could not save laid over them."""
    model, wanted = plant.revision.model, request.GET.get("find", "").strip()
    cells = tag_cells(model)
    rows: dict[str, dict[str, Any]] = {
        name: {"position": position, "tag": model.tags[name], "cells": row, "saved": dict(row)}
        for position, (name, row) in enumerate(cells.items())
        if wanted.casefold() in f"{name} {row['variable']} {row['description']}".casefold()
    }
    for (_, name, key), value in unsaved.items():
        cells.get(name, {})[key] = cell_text(value)
    context = {
        "plant": plant,
        "tab": "tags",
        "find": wanted,
        "with_meters": "meters" in request.GET or any(row["density"] or row["dp_meter"] for row in cells.values()),
        "page": Paginator(list(rows.values()), PAGE).get_page(request.GET.get("page")),
        "form": SaveForm(initial={"base": plant.revision.number, "note": request.POST.get("note")}),
        "count": len(cells),
        "out_of_service": sum(tag.out_of_service for tag in model.spec.tags.values()),
        "unsaved": bool(unsaved),
    }
    return render(request, "modelling/editor/tags.html", {**context, **more}, status=status)

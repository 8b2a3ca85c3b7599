"""The page on which a link is tested, matched to the plant's tags and saved.

Its buttons replace only the part below the settings, so that a password stays in its field and is never sent back.
"""

from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django_htmx.http import HttpResponseClientRedirect

from modelsvc.findings import Finding, InputError, require_names
from rtoweb.core.accounts.permissions import require
from rtoweb.core.accounts.roles import Action
from rtoweb.core.common.errors import TooOften, status_of
from rtoweb.core.plants.models import Plant
from rtoweb.core.plants.services import find_plant
from rtoweb.inputs.links import services
from rtoweb.inputs.links.forms import ROWS, Draft, LinkForm
from rtoweb.inputs.links.models import Link
from rtoweb.inputs.links.probing import Trial, try_link
from rtoweb.inputs.links.source import Source

USE = "use:"  # before a point's address, names the field in which it is given to a tag


def new_link(request: HttpRequest, slug: str) -> HttpResponse:
    plant = find_plant(request.user, slug)
    require(request.user, Action.MODEL, plant)
    return _edit(request, plant, services.kind_named(request.POST.get("kind") or request.GET.get("kind", "opc-ua")))


def edit_link(request: HttpRequest, slug: str, link_id: int) -> HttpResponse:
    link = services.find_link(find_plant(request.user, slug), link_id)
    require(request.user, Action.MODEL, link.plant)
    return _edit(request, link.plant, link.source_class, link)


def _edit(request: HttpRequest, plant: Plant, kind: type[Source], link: Link | None = None) -> HttpResponse:
    known, partial = plant.revision.model.recorded.tags, "HX-Request" in request.headers
    form, draft = LinkForm(kind, link, request.POST or None), Draft.of(link, request.POST, known)
    trial, faults, status = None, [], 200
    if request.method == "POST":
        try:
            _take_choices(draft, request.POST, plant)
            body = form.body() | {"tags": draft.tags, "units": draft.units}
            if "save" in request.POST:
                address = services.save_link(request.user, plant, body, link).get_absolute_url()
                return HttpResponseClientRedirect(address) if partial else redirect(address)
            propose = "propose" in request.POST or not draft.tags
            trial = try_link(request.user, plant, body, link, propose=propose, search=draft.search, browse=draft.folder)
            draft.tags |= trial.proposed
        except InputError as error:
            faults, status = [form.in_its_words(each) for each in error.findings], status_of(error)
        except TooOften as error:
            faults, status = [Finding(code="too-often", message=str(error))], 429
    context = {"plant": plant, "tab": "links", "kind": kind, "link": link, "form": form, "faults": faults}
    context |= _matching(plant, kind, draft, trial)
    if partial:  # htmx shows only an answer that says all is well
        return render(request, "inputs/links/_trial.html", context)
    return render(request, "inputs/links/edit.html", context, status=status)


def _take_choices(draft: Draft, sent: QueryDict, plant: Plant) -> None:
    chosen = {tag.strip(): name.removeprefix(USE) for name, tag in sent.items() if name.startswith(USE) and tag.strip()}
    known = plant.revision.model.recorded.tags
    for tag in chosen.keys() & known:
        if draft.tags.get(tag) != chosen[tag]:
            draft.units.pop(tag, None)  # it was said of another point
        draft.tags[tag] = chosen[tag]
    require_names(chosen, known, "tag")


def _matching(plant: Plant, kind: type[Source], draft: Draft, trial: Trial | None) -> dict[str, Any]:
    known = plant.revision.model.recorded.tags
    live = {each.tag: each for each in trial.values} if trial else {}
    names = list(live if kind.FINDS_TAGS else known)
    names.sort(key=lambda tag: not (tag in live and live[tag].problem))  # what needs an answer comes first
    page = Paginator(names, ROWS).get_page(draft.page)
    rows = [
        {
            "tag": known[name],
            "name": name,
            "address": draft.tags.get(name, ""),
            "unit": draft.units.get(name, ""),
            "live": live.get(name),
            "proposed": trial and name in trial.proposed,
        }
        for name in page
    ]
    used = {address: tag for tag, address in draft.tags.items()}
    return {
        "draft": draft,
        "trial": trial,
        "tags": page,
        "rows": rows,
        "tag_names": list(known),
        "points": [(each, used.get(each.address)) for each in trial.points] if trial else [],
        "good": sum(each.value is not None and not each.problem for each in live.values()),
        "troubled": sum(bool(each.problem) for each in live.values()),
    }

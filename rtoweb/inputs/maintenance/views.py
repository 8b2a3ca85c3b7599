from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from modelsvc.findings import InputError, amount
from rtoweb.core.accounts.permissions import require
from rtoweb.core.accounts.roles import Action
from rtoweb.core.common.errors import status_of
from rtoweb.core.common.sentences import with_differences
from rtoweb.core.common.units import Scale
from rtoweb.core.common.values import is_id
from rtoweb.core.common.words import words_for
from rtoweb.core.plants.services import find_plant
from rtoweb.inputs.maintenance import services
from rtoweb.inputs.maintenance.forms import AdjustmentForm
from rtoweb.inputs.maintenance.models import Adjustment


def adjust(request: HttpRequest, slug: str, tag_id: int, kind: str) -> HttpResponse:
    """The form that records an adjustment.

    `?finding=ID` is the finding to go back to, and `?offset=` a correction to offer, in the tag's own unit.
    """
    plant = find_plant(request.user, slug)
    require(request.user, Action.MAINTAIN, plant)
    tag = get_object_or_404(plant.tags, pk=tag_id)
    if kind not in Adjustment.Kind.values or tag.name not in plant.revision.model.tags:
        raise Http404
    sent = request.POST if request.method == "POST" else None
    words = words_for(request, plant.revision.model)
    scale = words.units.scales(words.model.tags[tag.name].unit, from_zero=False).difference
    form = AdjustmentForm(kind, scale, sent, initial={"offset": _offered(request, scale)})
    status = 200
    with timezone.override(plant.timezone):
        is_valid = form.is_valid()
    if is_valid:
        try:
            new = services.adjust(request.user, tag, kind, **form.cleaned_data)
        except InputError as error:
            form.add_error(None, str(error))
            status = status_of(error)
        else:
            messages.success(request, f"Recorded: {with_differences(str(new), words)}.")
            finding = request.GET.get("finding", "")
            return redirect("finding", slug, int(finding)) if is_id(finding) else redirect("tag", slug, tag.pk)
    context = {"plant": plant, "tag": tag, "term": words.tag(tag.name), "form": form, "tab": "worklist"}
    return render(request, "inputs/maintenance/adjust.html", context, status=status)


def _offered(request: HttpRequest, scale: Scale) -> str:
    text = request.GET.get("offset", "")
    try:
        return amount(scale.show(float(text)), "") if scale.converts else text
    except ValueError:
        return ""


@require_POST
def end(request: HttpRequest, slug: str, adjustment_id: int) -> HttpResponse:
    found = services.find_adjustment(find_plant(request.user, slug), adjustment_id)
    messages.success(request, f"Ended: {services.end_adjustment(request.user, found)}.")
    return redirect("tag", slug, found.tag_id)


@require_POST
def withdraw(request: HttpRequest, slug: str, adjustment_id: int) -> HttpResponse:
    found = services.find_adjustment(find_plant(request.user, slug), adjustment_id)
    messages.success(request, f"Withdrawn: {services.withdraw_adjustment(request.user, found)}.")
    return redirect("tag", slug, found.tag_id)

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from modelsvc.findings import refusal
from rtoweb.core.common.words import words_for
from rtoweb.core.plants.services import find_plant
from rtoweb.monitoring.equipment import charts, services
from rtoweb.monitoring.equipment.forms import CleaningForm
from rtoweb.monitoring.equipment.health import HEALTH
from rtoweb.monitoring.worklist.services import open_findings

_MOST_CHARTS = 24


@require_safe
def equipment(request: HttpRequest, slug: str) -> HttpResponse:
    """The Equipment health tab. `?parameter=NAME` puts that parameter's chart first."""
    plant, first = find_plant(request.user, slug), request.GET.get("parameter")
    standing = HEALTH.standing(plant)
    context: dict[str, Any] = {"plant": plant, "standing": standing}
    if standing.done:
        health, words = standing.done.result, words_for(request, plant.revision.model)
        rows = [(each, words.variable(each.name, each.unit)) for each in health.parameters]
        drawn = sorted((row for row in rows if row[0].times), key=lambda row: row[0].name != first)[:_MOST_CHARTS]
        context |= {
            "health": health,
            "rows": rows,
            "charts": [(each, term, charts.health_chart(each, term, plant.timezone)) for each, term in drawn],
            "doubts": [each for each in open_findings(plant) if each.suspects and each.evidence.verdict != "missing"],
            "cleanings": plant.cleanings.select_related("author")[:20],
        }
    return render(request, "monitoring/equipment/equipment.html", context)


@require_POST
def review(request: HttpRequest, slug: str) -> HttpResponse:
    HEALTH.start(request.user, find_plant(request.user, slug), request.POST.get("scenario", ""))
    return redirect("equipment", slug)


@require_POST
def record_cleaning(request: HttpRequest, slug: str) -> HttpResponse:
    plant, form = find_plant(request.user, slug), CleaningForm(request.POST)
    with timezone.override(plant.timezone):
        for field, faults in form.errors.items():
            raise refusal("bad-cleaning", f"{form[field].label}: {faults[0]}", subject=field)
    messages.success(request, f"Recorded: {services.record_cleaning(request.user, plant, **form.cleaned_data)}.")
    return redirect("equipment", slug)


@require_POST
def remove_cleaning(request: HttpRequest, slug: str, cleaning_id: int) -> HttpResponse:
    services.remove_cleaning(request.user, find_plant(request.user, slug), cleaning_id)
    return redirect("equipment", slug)

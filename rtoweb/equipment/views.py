from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from modelsvc.findings import InputError, refusal
from modelsvc.monitoring.health import estimated_parameters
from rtoweb.common.errors import status_of
from rtoweb.equipment import charts, services
from rtoweb.equipment.forms import CleaningForm
from rtoweb.equipment.health import HEALTH
from rtoweb.plants.services import find_plant
from rtoweb.runs.pages import situation_context
from rtoweb.worklist.services import open_findings

_MOST_CHARTS = 24


@require_safe
def equipment(request: HttpRequest, slug: str) -> HttpResponse:
    """`?parameter=NAME` puts that one's chart first."""
    plant, first = find_plant(request.user, slug), request.GET.get("parameter")
    standing = HEALTH.standing(plant)
    context: dict[str, Any] = {"plant": plant, "standing": standing}
    if standing.done:
        health = standing.done.result
        drawn = sorted((each for each in health.parameters if each.times), key=lambda each: each.name != first)
        context |= {
            "health": health,
            "charts": [(each, charts.health_chart(each, plant.timezone)) for each in drawn[:_MOST_CHARTS]],
            "doubts": [each for each in open_findings(plant) if each.evidence.verdict != "missing"],
            "cleanings": plant.cleanings.select_related("author")[:20],
        }
    return render(request, "equipment/equipment.html", context)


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


def placement(request: HttpRequest, slug: str) -> HttpResponse:
    context, status = situation_context(request, slug), 200
    plant, situation = context["plant"], context["situation"]
    variable = (request.POST or request.GET).get("variable", "")
    if request.method == "POST":
        try:
            services.ask_advice(request.user, plant, situation.estimate, variable)
        except InputError as error:
            context["refusal"], status = error.findings, status_of(error)
        else:
            query = {"set": situation.measurement_set.pk, "variable": variable}
            return redirect(reverse("placement", args=[slug], query=query))
    if situation.result:
        model = situation.model
        parameters = estimated_parameters(model)
        others = [n for n, v in model.variables.items() if not v.internal and v.fixed is None and n not in parameters]
        groups = {"Parameters": parameters, "Other variables": others}
        advice = services.advice_on(situation.estimate, variable) if variable in model.variables else None
        context |= {
            "variable": variable,
            "groups": [(title, [model.variables[name] for name in names]) for title, names in groups.items() if names],
            "job": advice and advice.job,
        }
        if advice and (found := advice.result):
            context |= {
                "advice": found,
                "has_prior": model.variables[variable].prior is not None,
                "advice_chart": charts.advice_chart(found),
                "options": [
                    (
                        charts.label(each),
                        each,
                        model.variables[each.variable],
                        found.sigma and 100 - 100 * each.sigma / found.sigma,
                    )
                    for each in found.improvements
                ],
                "critical": plant.tags.filter(name__in=found.critical).order_by("name"),
            }
    return render(request, "equipment/placement.html", context, status=status)

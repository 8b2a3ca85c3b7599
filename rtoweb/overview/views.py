"""The pages that sum up the others."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from rtoweb.plants.services import visible_plants
from rtoweb.runs.pages import situation_context
from rtoweb.runs.situation import situation_of
from rtoweb.sensors.uncertainty import uncertainty_of
from rtoweb.sensors.verdicts import assess
from rtoweb.setpoints.services import newest_publication


def home(request: HttpRequest) -> HttpResponse:
    situations = [situation_of(plant) for plant in visible_plants(request.user)]
    summaries = [
        (each, assess(each.result, each.model) if each.result else None, newest_publication(each.plant))
        for each in situations
    ]
    troubled = sum(each.has_failed or bool(found and found.needs_attention) for each, found, _ in summaries)
    return render(request, "overview/home.html", {"summaries": summaries, "troubled": troubled})


def overview(request: HttpRequest, slug: str) -> HttpResponse:
    context = situation_context(request, slug)
    situation = context["situation"]
    context["newest"] = newest_publication(situation.plant)
    if situation.result:
        context["assessment"] = assess(situation.result, situation.model)
        context["uncertainty"] = uncertainty_of(situation.result, situation.model)
    return render(request, "overview/plant.html", context)

"""The pages that sum up the others."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from rtoweb.core.common.words import units_of
from rtoweb.core.plants.services import visible_plants
from rtoweb.monitoring.flowsheet.stepping import stepping_context
from rtoweb.monitoring.trends.services import SPANS, days_in
from rtoweb.site.overview.summary import summary_of
from rtoweb.solving.runs.situation import situation_of


def home(request: HttpRequest) -> HttpResponse:
    summaries = [summary_of(situation_of(plant), units_of(request)) for plant in visible_plants(request.user)]
    troubled = sum(each.needs_attention for each in summaries)
    return render(request, "site/overview/home.html", {"summaries": summaries, "troubled": troubled})


def overview(request: HttpRequest, slug: str) -> HttpResponse:
    context, days = stepping_context(request, slug), days_in(request.GET.get("days"))
    is_newest = "same_set" not in context
    summary = summary_of(context["situation"], units_of(request), days, drawn=True, is_newest=is_newest)
    context |= {"summary": summary, "assessment": summary.assessment, "days": days, "spans": SPANS}
    return render(request, "site/overview/plant.html", context)

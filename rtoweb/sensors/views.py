from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from rtoweb.runs.pages import situation_context
from rtoweb.sensors import charts
from rtoweb.sensors.uncertainty import uncertainty_of
from rtoweb.sensors.verdicts import assess


def instruments(request: HttpRequest, slug: str) -> HttpResponse:
    context = situation_context(request, slug)
    situation = context["situation"]
    if situation.result:
        assessment = assess(situation.result, situation.model)
        context |= {"assessment": assessment, "bias_chart": charts.bias_chart(assessment)}
    return render(request, "sensors/instruments.html", context)


def uncertainty(request: HttpRequest, slug: str) -> HttpResponse:
    context = situation_context(request, slug)
    situation = context["situation"]
    if situation.result:
        found = uncertainty_of(situation.result, situation.model, internal="internal" in request.GET)
        context |= {
            "uncertainty": found,
            "narrowing_chart": charts.narrowing_chart(found),
            "parameter_chart": charts.parameter_chart(found),
        }
    return render(request, "sensors/uncertainty.html", context)

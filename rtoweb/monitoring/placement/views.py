from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from modelsvc.findings import InputError
from rtoweb.core.common.errors import status_of
from rtoweb.core.common.words import words_for
from rtoweb.monitoring.placement import charts, services
from rtoweb.monitoring.placement.options import options_of
from rtoweb.solving.runs.pages import situation_context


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
        advice = services.advice_on(situation.estimate, variable) if variable in model.variables else None
        context |= {"variable": variable, "asked": advice}
        if advice and (found := advice.result):
            words = words_for(request, model)
            term, options = words.variable(variable), options_of(found, words)
            context |= {
                "advice": found,
                "term": term,
                "has_prior": model.variables[variable].prior is not None,
                "advice_chart": charts.advice_chart(found.sigma, options, term.difference),
                "options": options,
                "critical": plant.tags.filter(name__in=found.critical).order_by("name"),
            }
    return render(request, "monitoring/placement/placement.html", context, status=status)

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_POST

from modelsvc.findings import Finding, InputError
from rtoweb.runs.charts import profit_chart
from rtoweb.runs.comparison import compare
from rtoweb.runs.pages import redirect_to, situation_context
from rtoweb.runs.services import start_run
from rtoweb.scenarios.forms import PriceForm
from rtoweb.scenarios.services import set_prices


def economics(request: HttpRequest, slug: str) -> HttpResponse:
    context = situation_context(request, slug)
    situation, model = context["situation"], context["plant"].revision.model
    comparison = compare(situation.optimized)
    context |= {
        "studies": [(study, PriceForm(study.scenario, model)) for study in situation.studies],
        "comparison": comparison,
        "profit_chart": profit_chart(comparison.runs),
    }
    return render(request, "scenarios/economics.html", context)


@require_POST
def reprice(request: HttpRequest, slug: str, scenario_id: int) -> HttpResponse:
    context = situation_context(request, slug)
    plant, measurement_set = context["plant"], context["situation"].measurement_set
    scenario = get_object_or_404(plant.scenarios, pk=scenario_id)
    form = PriceForm(scenario, plant.revision.model, request.POST)
    if not form.is_valid():
        faults = [f"{field.label}: {error}" for field in form for error in field.errors]
        raise InputError(*(Finding(code="bad-price", message=fault) for fault in faults))
    scenario = set_prices(request.user, scenario, form.prices(), form.cleaned_data["version"])
    if measurement_set:
        start_run(request.user, measurement_set, scenario)
    return redirect_to("economics", slug, measurement_set)

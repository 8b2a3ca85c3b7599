from urllib.parse import urlencode

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_POST, require_safe

from modelsvc.findings import Finding, InputError, refusal
from rtoweb.core.common.words import words_for
from rtoweb.inputs.scenarios import services
from rtoweb.inputs.scenarios.summary import lines
from rtoweb.planning.economics.forms import PriceForm
from rtoweb.planning.economics.selection import compared, redirect_to_comparison
from rtoweb.solving.runs.comparison import compare
from rtoweb.solving.runs.gains import CONFIDENCES, Gain
from rtoweb.solving.runs.models import Run
from rtoweb.solving.runs.pages import situation_context
from rtoweb.solving.runs.services import start_run
from rtoweb.solving.runs.situation import ScenarioRun


@require_safe
def economics(request: HttpRequest, slug: str) -> HttpResponse:
    context = situation_context(request, slug)
    situation, words = context["situation"], words_for(request, context["plant"].revision.model)
    chosen = compared(request, context["plant"], situation.scenario_runs)
    answered = [each.run for each in chosen if each.run and not each.is_stale]
    context |= {
        "choices": [(each, each in chosen, _gain(each)) for each in situation.scenario_runs],
        "scenario_runs": [
            (each, PriceForm(each.scenario, words), lines(words, each.scenario.spec), _gain(each)) for each in chosen
        ],
        "answered": answered,
        "comparison": compare(answered),
        "report_query": urlencode([("run", run.pk) for run in answered]),
    }
    return render(request, "planning/economics/economics.html", context)


def _gain(latest: ScenarioRun) -> Gain | None:
    run = latest.run
    if run and run.solved and run.optimization and not latest.is_stale:
        return Gain(run, run.optimization)
    return None


@require_POST
def reprice(request: HttpRequest, slug: str, scenario_id: int) -> HttpResponse:
    context = situation_context(request, slug)
    plant, measurement_set = context["plant"], context["situation"].measurement_set
    scenario = get_object_or_404(plant.scenarios, pk=scenario_id)
    form = PriceForm(scenario, words_for(request, plant.revision.model), request.POST)
    if not form.is_valid():
        faults = [f"{field.label}: {error}" for field in form for error in field.errors]
        raise InputError(*(Finding(code="bad-price", message=fault) for fault in faults))
    scenario = services.set_prices(request.user, scenario, form.prices(), form.cleaned_data["version"])
    if measurement_set:
        start_run(request.user, measurement_set, scenario)
    return redirect_to_comparison(plant, measurement_set)


@require_POST
def back_off(request: HttpRequest, run_id: int) -> HttpResponse:
    run = Run.find(request.user, run_id)
    if request.POST.get("confidence") not in map(str, CONFIDENCES):
        raise refusal("confidence", "That confidence is not offered here.", "Edit the scenario to give any other.")
    scenario = services.find_scenario(run.plant, run.scenario_name)
    careful = services.with_confidence(request.user, scenario, float(request.POST["confidence"]))
    start_run(request.user, run.measurement_set, careful, run.solver)
    return redirect_to_comparison(run.plant, run.measurement_set, [scenario, careful])

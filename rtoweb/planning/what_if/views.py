from dataclasses import replace
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from modelsvc import Scenario as ScenarioSpec
from modelsvc.findings import InputError
from rtoweb.core.accounts.permissions import require
from rtoweb.core.accounts.roles import Action
from rtoweb.core.common.errors import conflict, status_of
from rtoweb.core.common.values import is_id
from rtoweb.core.common.words import words_for
from rtoweb.core.plants.services import find_plant
from rtoweb.inputs.scenarios.checks import unknown_names
from rtoweb.inputs.scenarios.services import find_scenario, free_name
from rtoweb.planning.economics.selection import redirect_to_comparison
from rtoweb.planning.scenario_editor.rows import variable_choices
from rtoweb.planning.studies.inputs import starting_estimate
from rtoweb.planning.what_if import services
from rtoweb.planning.what_if.answer import Answer
from rtoweb.planning.what_if.drawing import flowsheet
from rtoweb.planning.what_if.forms import WhatIfForm
from rtoweb.planning.what_if.models import Ranging, Trial
from rtoweb.planning.what_if.prices import Prices
from rtoweb.solving.runs.pages import situation_context
from rtoweb.solving.runs.services import start_run
from rtoweb.solving.runs.situation import situation_of

_PAGE = "planning/what_if/page.html"


@require_safe
def what_if(request: HttpRequest, slug: str) -> HttpResponse:
    """The page with nothing changed yet. Its script asks for the base case."""
    context = situation_context(request, slug)
    plant, situation = context["plant"], context["situation"]
    name = request.GET.get("scenario")
    scenario = find_scenario(plant, name) if name else plant.scenarios.first()
    context |= {"scenario": scenario, "words": words_for(request, situation.model)}
    if scenario and situation.result and not situation.is_outdated:
        form = WhatIfForm(context["words"], scenario.spec, situation.result)
        context |= _fields(request, form, scenario.spec, {}) | {"flowsheet": flowsheet(context["words"], None)}
    return render(request, _PAGE, context)


@require_safe
def trial_page(request: HttpRequest, slug: str, key: str) -> HttpResponse:
    """The page as a trial left it. Further changes start from the scenario as it is saved today."""
    plant = find_plant(request.user, slug)
    try:
        trial = services.find_trial(request.user, plant, key)
    except Http404:
        return render(request, "planning/what_if/gone.html", {"plant": plant, "tab": "what-if"}, status=404)
    run, context = trial.run, _trial_context(request, trial)
    scenario = plant.scenarios.filter(name=run.scenario_name).first()
    base = scenario.spec if scenario else ScenarioSpec.model_validate(trial.base.scenario_values)
    form = WhatIfForm(context["words"], base, run.estimate.result)
    context |= _fields(request, form, ScenarioSpec.model_validate(run.scenario_values), run.changes.setpoints)
    context |= {
        "situation": replace(situation_of(plant, run.measurement_set), estimate=run.estimate),
        "same_set": f"?set={run.measurement_set_id}",
        "tab": "what-if",
        "scenario": scenario,
        "is_stale": not scenario or scenario.values != trial.base.scenario_values,
    }
    return render(request, _PAGE, context)


def _fields(request: HttpRequest, form: WhatIfForm, shown: ScenarioSpec, fixed: dict[str, float]) -> dict[str, Any]:
    added = request.GET.get("add", "").strip()
    faults = list(unknown_names(form.words.model, "You asked for", [added] if added else []))
    return {"groups": form.groups(shown, fixed, added), "choices": variable_choices(form.words), "not_added": faults}


def _trial_context(request: HttpRequest, trial: Trial) -> dict[str, Any]:
    plant, words = trial.run.plant, words_for(request, trial.run.revision.model)
    return {
        "plant": plant,
        "words": words,
        "trial": trial,
        "result": None if trial.is_active else Answer(trial, words),
        "flowsheet": flowsheet(words, trial),
        "free_name": free_name(plant, f"{trial.run.scenario_name} what-if"),
    }


@require_POST
def start(request: HttpRequest, slug: str) -> HttpResponse:
    """Answers the page's script with the new trial's key and address, or with its faults as HTML."""
    plant, posted = find_plant(request.user, slug), request.POST
    require(request.user, Action.STUDY, plant)
    words = words_for(request, plant.revision.model)
    try:
        scenario = find_scenario(plant, posted.get("scenario", ""))
        if posted.get("version") != str(scenario.version):
            message = f"{scenario.updated_by} has changed scenario {scenario} since this page was opened."
            raise conflict("scenario-changed", message, "Load the page again: your last answered changes are kept.")
        estimate = starting_estimate(plant, int(posted["set"]) if is_id(posted.get("set", "")) else None)
        changes = WhatIfForm(words, scenario.spec, estimate.result).changes(posted)
        trial = services.start_trial(request.user, estimate, scenario, changes, posted.get("replaces", ""))
    except InputError as error:
        context = {"plant": plant, "words": words, "findings": error.findings}
        return render(request, "_findings.html", context, status=status_of(error))
    return JsonResponse({"key": trial.key, "address": trial.get_absolute_url(), "has_changes": trial.has_changes})


@require_safe
def answer(request: HttpRequest, slug: str, key: str) -> HttpResponse:
    """204 until the trial is answered."""
    trial = _find(request, slug, key)
    if trial.is_active:
        return HttpResponse(status=204)
    return render(request, "planning/what_if/_update.html", _trial_context(request, trial))


def prices(request: HttpRequest, slug: str, key: str) -> HttpResponse:
    """The card of prices. A POST starts the search for their ranges."""
    run = _find(request, slug, key).run
    if request.method == "POST":
        services.start_ranging(request.user, run)
    if not (run.solved and run.optimization.terms):
        return HttpResponse("")
    words, ranging = words_for(request, run.revision.model), Ranging.records().filter(run=run).first()
    if ranging and ranging.is_active and "waiting" in request.GET:
        return HttpResponse(status=204)
    context = {"plant": run.plant, "prices": Prices(run, words, ranging), "no_ranges": services.why_no_ranges(run)}
    return render(request, "planning/what_if/_prices.html", context | {"words": words})


@require_POST
def share(request: HttpRequest, slug: str, key: str) -> HttpResponse:
    trial = _find(request, slug, key)
    services.share(request.user, trial)
    return redirect(trial)


@require_POST
def save(request: HttpRequest, slug: str, key: str) -> HttpResponse:
    trial = _find(request, slug, key)
    run = trial.run
    saved = services.save_as_scenario(request.user, trial, request.POST.get("name", ""))
    start_run(request.user, run.measurement_set, saved)
    return redirect_to_comparison(
        run.plant, run.measurement_set, [*run.plant.scenarios.filter(name=run.scenario_name), saved]
    )


def _find(request: HttpRequest, slug: str, key: str) -> Trial:
    return services.find_trial(request.user, find_plant(request.user, slug), key)

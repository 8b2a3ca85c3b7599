import json
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe

from modelsvc import ReadOptions
from modelsvc.findings import InputError, listing, refusal
from modelsvc.signals import AmbiguousInput
from rtoweb.core.accounts.permissions import require
from rtoweb.core.accounts.roles import Action
from rtoweb.core.common.downloads import table_response
from rtoweb.core.common.errors import status_of
from rtoweb.core.common.uploads import uploaded
from rtoweb.core.common.words import words_for
from rtoweb.core.plants.models import Plant
from rtoweb.core.plants.services import find_plant
from rtoweb.inputs.scenarios import services
from rtoweb.inputs.scenarios.checks import misfit, validated
from rtoweb.inputs.scenarios.models import Scenario
from rtoweb.inputs.scenarios.price_sets import PricePlan, apply_prices, plan_prices, price_table
from rtoweb.inputs.scenarios.summary import lines
from rtoweb.planning.economics.selection import SIDE_BY_SIDE, compared, redirect_to_comparison
from rtoweb.planning.scenario_editor.forms import ScenarioForm
from rtoweb.solving.runs.services import start_run
from rtoweb.solving.runs.situation import situation_of


@require_safe
def scenarios(request: HttpRequest, slug: str) -> HttpResponse:
    plant = find_plant(request.user, slug)
    model, stored = plant.revision.model, plant.scenarios.select_related("updated_by")
    words = words_for(request, model)
    listed = [(each, lines(words, each.spec), misfit(model, each.spec)) for each in stored]
    return render(request, "planning/scenario_editor/list.html", {"plant": plant, "scenarios": listed})


def new(request: HttpRequest, slug: str) -> HttpResponse:
    plant = find_plant(request.user, slug)
    original = services.find_scenario(plant, request.GET["copy"]) if request.GET.get("copy") else None
    name = services.free_name(plant, f"{original} copy") if original else ""
    return _editor(request, plant, None, name, original)


def edit(request: HttpRequest, slug: str, scenario_id: int) -> HttpResponse:
    plant = find_plant(request.user, slug)
    scenario = plant.scenarios.filter(pk=scenario_id).first()
    if not scenario and request.method == "POST":  # deleted meanwhile: what was typed is saved as a new one
        return _editor(request, plant, None, "", None)
    scenario = scenario or get_object_or_404(plant.scenarios, pk=scenario_id)
    return _editor(request, plant, scenario, scenario.name, scenario)


def _editor(
    request: HttpRequest, plant: Plant, scenario: Scenario | None, name: str, origin: Scenario | None
) -> HttpResponse:
    require(request.user, Action.STUDY, plant)
    posted = request.POST if request.method == "POST" else None
    words = words_for(request, plant.revision.model)
    form = ScenarioForm(plant.revision, words, posted, name, origin.spec if origin else None)
    version = _version(request) if posted else scenario and scenario.version
    context: dict[str, Any] = {"plant": plant, "tab": "scenarios", "scenario": scenario, "form": form}
    status = 200
    if posted:
        try:
            return _save(request, plant, scenario, form)
        except InputError as error:
            context["faults"], status = error.findings, status_of(error)
            if scenario and error.findings[0].code == "scenario-changed":
                context["theirs"], version = lines(words, scenario.spec), scenario.version
    return render(request, "planning/scenario_editor/edit.html", context | {"version": version}, status=status)


def _save(request: HttpRequest, plant: Plant, scenario: Scenario | None, form: ScenarioForm) -> HttpResponse:
    spec, name = form.spec(), form.fields["name"]
    if scenario and "as-new" not in request.POST:
        saved = services.update_scenario(request.user, scenario, spec, _version(request), name)
    else:
        name = services.free_name(plant, name) if scenario else name
        saved = services.create_scenario(request.user, plant, name, spec)
    situation = situation_of(plant)
    if "run" in request.POST and situation.measurement_set:
        start_run(request.user, situation.measurement_set, saved)
        others = [each.scenario for each in compared(request, plant, situation.scenario_runs) if each.scenario != saved]
        return redirect_to_comparison(plant, situation.measurement_set, [*others[: SIDE_BY_SIDE - 1], saved])
    messages.success(request, f"Scenario {saved} is saved.")
    return redirect("scenarios", plant.slug)


def _version(request: HttpRequest) -> int:
    text = request.POST.get("version", "")
    return int(text) if text.isdecimal() and len(text) < 10 else 0


@require_POST
def delete(request: HttpRequest, slug: str, scenario_id: int) -> HttpResponse:
    scenario = get_object_or_404(find_plant(request.user, slug).scenarios, pk=scenario_id)
    services.delete_scenario(request.user, scenario, _version(request))
    messages.success(request, f"Scenario {scenario} is deleted. Its runs and studies remain.")
    return redirect("scenarios", slug)


def import_prices(request: HttpRequest, slug: str) -> HttpResponse:
    plant, posted = find_plant(request.user, slug), request.POST
    require(request.user, Action.STUDY, plant)
    bases = [each.name for each in plant.scenarios.all() if each.spec.prices]
    base = posted.get("base", "".join(bases[:1]))
    context: dict[str, Any] = {"plant": plant, "tab": "scenarios", "bases": bases, "base": base}
    options = {key: posted[key] for key in ("decimal", "sheet") if posted.get(key)}
    try:
        if "plan" in posted:
            changed = apply_prices(request.user, plant, _plan(posted["plan"]))
            messages.success(request, f"The prices of {listing(map(str, changed))} are imported.")
            return redirect("scenarios", slug)
        if request.method == "POST":
            plan = plan_prices(request.user, plant, *uploaded(request), base, validated(ReadOptions, options))
            context |= {"plan": plan, "plan_text": plan.model_dump_json()}
    except InputError as error:
        context |= {"questions": error.questions} if isinstance(error, AmbiguousInput) else {"refusal": error.findings}
        return render(
            request, "planning/scenario_editor/import.html", context | {"answers": options}, status=status_of(error)
        )
    return render(request, "planning/scenario_editor/import.html", context)


def _plan(text: str) -> PricePlan:
    try:
        return validated(PricePlan, json.loads(text))
    except json.JSONDecodeError:
        raise refusal("bad-plan", "The preview did not come back whole.", "Choose the file again.") from None


@require_safe
def download_prices(request: HttpRequest, slug: str) -> HttpResponse:
    return table_response(f"{slug}-prices", {"Prices": price_table(find_plant(request.user, slug))}, "xlsx")

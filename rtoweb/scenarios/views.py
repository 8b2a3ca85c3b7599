import json
from collections.abc import Sequence
from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from modelsvc.findings import Finding, InputError, listing, refusal
from modelsvc.signals.options import AmbiguousInput, ReadOptions
from rtoweb.accounts.permissions import require
from rtoweb.accounts.roles import Action
from rtoweb.common.downloads import table_response
from rtoweb.common.errors import status_of
from rtoweb.common.uploads import uploaded
from rtoweb.measurements.models import MeasurementSet
from rtoweb.plants.models import Plant
from rtoweb.plants.services import find_plant
from rtoweb.runs.comparison import compare
from rtoweb.runs.gains import CONFIDENCES, Gain
from rtoweb.runs.pages import situation_context
from rtoweb.runs.services import find_run, start_run
from rtoweb.runs.situation import Study, situation_of
from rtoweb.scenarios import services
from rtoweb.scenarios.checks import misfit, validated
from rtoweb.scenarios.editor import ScenarioForm
from rtoweb.scenarios.forms import PriceForm
from rtoweb.scenarios.models import Scenario
from rtoweb.scenarios.price_sets import PricePlan, apply_prices, plan_prices, price_table
from rtoweb.scenarios.summary import lines

SIDE_BY_SIDE = 3


@require_safe
def economics(request: HttpRequest, slug: str) -> HttpResponse:
    context = situation_context(request, slug)
    situation, model = context["situation"], context["plant"].revision.model
    chosen = _chosen(request, context["plant"], situation.studies)
    answered = [study.run for study in chosen if study.run and not study.is_stale]
    context |= {
        "choices": [(study, study in chosen, _gain(study)) for study in situation.studies],
        "studies": [
            (study, PriceForm(study.scenario, model), lines(model, study.scenario.spec), _gain(study))
            for study in chosen
        ],
        "answered": answered,
        "comparison": compare(answered),
        "report_query": urlencode([("run", run.pk) for run in answered]),
    }
    return render(request, "scenarios/economics.html", context)


def _gain(study: Study) -> Gain | None:
    run = study.run
    return Gain(run, run.optimization) if run and run.solved and run.optimization and not study.is_stale else None


def _chosen(request: HttpRequest, plant: Plant, studies: list[Study]) -> list[Study]:
    """Those in `?show=`, which the session remembers, or else the first few that have been run."""
    key = f"compared-{plant.pk}"
    if "show" in request.GET:
        request.session[key] = request.GET.getlist("show")
    if shown := [study for study in studies if str(study.scenario.pk) in request.session.get(key, ())]:
        return shown
    first = sorted(studies, key=lambda study: study.run is None)[:SIDE_BY_SIDE]
    return [study for study in studies if study in first]


def _to_comparison(plant: Plant, stored: MeasurementSet | None, shown: Sequence[Scenario] = ()) -> HttpResponse:
    query = ({"set": [stored.pk]} if stored else {}) | ({"show": [each.pk for each in shown]} if shown else {})
    return redirect(reverse("economics", args=[plant.slug], query=query))


@require_POST
def reprice(request: HttpRequest, slug: str, scenario_id: int) -> HttpResponse:
    context = situation_context(request, slug)
    plant, measurement_set = context["plant"], context["situation"].measurement_set
    scenario = get_object_or_404(plant.scenarios, pk=scenario_id)
    form = PriceForm(scenario, plant.revision.model, request.POST)
    if not form.is_valid():
        faults = [f"{field.label}: {error}" for field in form for error in field.errors]
        raise InputError(*(Finding(code="bad-price", message=fault) for fault in faults))
    scenario = services.set_prices(request.user, scenario, form.prices(), form.cleaned_data["version"])
    if measurement_set:
        start_run(request.user, measurement_set, scenario)
    return _to_comparison(plant, measurement_set)


@require_POST
def back_off(request: HttpRequest, run_id: int) -> HttpResponse:
    run = find_run(request.user, run_id)
    if request.POST.get("confidence") not in map(str, CONFIDENCES):
        raise refusal("confidence", "That confidence is not offered here.", "Edit the scenario to give any other.")
    scenario = services.find_scenario(run.plant, run.scenario_name)
    careful = services.with_confidence(request.user, scenario, float(request.POST["confidence"]))
    start_run(request.user, run.measurement_set, careful, run.solver)
    return _to_comparison(run.plant, run.measurement_set, [scenario, careful])


@require_safe
def scenarios(request: HttpRequest, slug: str) -> HttpResponse:
    plant = find_plant(request.user, slug)
    model, stored = plant.revision.model, plant.scenarios.select_related("updated_by")
    listed = [(each, lines(model, each.spec), misfit(model, each.spec)) for each in stored]
    return render(request, "scenarios/list.html", {"plant": plant, "scenarios": listed})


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
    form = ScenarioForm(plant.revision, posted, name, origin.spec if origin else None)
    version = _version(request) if posted else scenario and scenario.version
    context: dict[str, Any] = {"plant": plant, "tab": "scenarios", "scenario": scenario, "form": form}
    status = 200
    if posted:
        try:
            return _save(request, plant, scenario, form)
        except InputError as error:
            context["faults"], status = error.findings, status_of(error)
            if scenario and error.findings[0].code == "scenario-changed":
                context["theirs"], version = lines(plant.revision.model, scenario.spec), scenario.version
    return render(request, "scenarios/edit.html", context | {"version": version}, status=status)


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
        others = [each.scenario for each in _chosen(request, plant, situation.studies) if each.scenario != saved]
        return _to_comparison(plant, situation.measurement_set, [*others[: SIDE_BY_SIDE - 1], saved])
    messages.success(request, f"{saved} is saved.")
    return redirect("scenarios", plant.slug)


def _version(request: HttpRequest) -> int:
    text = request.POST.get("version", "")
    return int(text) if text.isdecimal() and len(text) < 10 else 0


@require_POST
def delete(request: HttpRequest, slug: str, scenario_id: int) -> HttpResponse:
    scenario = get_object_or_404(find_plant(request.user, slug).scenarios, pk=scenario_id)
    services.delete_scenario(request.user, scenario, _version(request))
    messages.success(request, f"{scenario} is deleted. Its runs and studies remain.")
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
        return render(request, "scenarios/import.html", context | {"answers": options}, status=status_of(error))
    return render(request, "scenarios/import.html", context)


def _plan(text: str) -> PricePlan:
    try:
        return validated(PricePlan, json.loads(text))
    except json.JSONDecodeError:
        raise refusal("bad-plan", "The preview did not come back whole.", "Choose the file again.") from None


@require_safe
def download_prices(request: HttpRequest, slug: str) -> HttpResponse:
    return table_response(f"{slug}-prices", {"Prices": price_table(find_plant(request.user, slug))}, "xlsx")

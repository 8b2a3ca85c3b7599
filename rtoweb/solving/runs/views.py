from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_POST, require_safe

from rtoweb.core.common.words import words_for
from rtoweb.core.plants.services import find_plant
from rtoweb.solving.runs import services
from rtoweb.solving.runs.comparison import compare
from rtoweb.solving.runs.downloads import run_download, set_download
from rtoweb.solving.runs.models import Run
from rtoweb.solving.runs.pages import redirect_to
from rtoweb.solving.runs.tuning import departures


@require_safe
def history(request: HttpRequest, slug: str) -> HttpResponse:
    plant = find_plant(request.user, slug)
    page = Paginator(services.run_list(plant), 50).get_page(request.GET.get("page"))
    return render(request, "solving/runs/history.html", {"plant": plant, "page": page})


@require_safe
def detail(request: HttpRequest, run_id: int) -> HttpResponse:
    run = Run.find(request.user, run_id)
    context = {"plant": run.plant, "tab": "runs", "run": run, "comparison": compare([run])}
    context["words"] = words_for(request, run.revision.model)
    context["departures"] = departures(run.settings, run.revision.model.spec.reconciliation)
    return render(request, "solving/runs/detail.html", context)


@require_safe
def run_result(request: HttpRequest, run_id: int, extension: str) -> HttpResponse:
    return run_download(Run.find(request.user, run_id), extension, request.GET.get("table", ""))


@require_safe
def set_result(request: HttpRequest, slug: str, set_id: int, extension: str) -> HttpResponse:
    measurement_set = get_object_or_404(find_plant(request.user, slug).measurement_sets, pk=set_id)
    return set_download(measurement_set, extension, request.GET.get("table", ""))


@require_POST
def reconcile(request: HttpRequest, slug: str, set_id: int) -> HttpResponse:
    measurement_set = get_object_or_404(find_plant(request.user, slug).measurement_sets, pk=set_id)
    services.start_run(request.user, measurement_set)
    return redirect_to("instruments", slug, measurement_set)


@require_POST
def optimize(request: HttpRequest, slug: str, set_id: int) -> HttpResponse:
    measurement_set = get_object_or_404(find_plant(request.user, slug).measurement_sets, pk=set_id)
    services.start_all_scenarios(request.user, measurement_set)
    return redirect_to("economics", slug, measurement_set)

from typing import Any

from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from modelsvc.findings import InputError
from rtoweb.core.accounts.permissions import require
from rtoweb.core.accounts.roles import Action
from rtoweb.core.common.errors import status_of
from rtoweb.core.common.values import is_id
from rtoweb.core.common.words import words_for
from rtoweb.core.plants.services import find_plant
from rtoweb.planning.studies import basis, services, tables
from rtoweb.planning.studies.answers import question
from rtoweb.planning.studies.forms import FORMS
from rtoweb.planning.studies.inputs import obstacles
from rtoweb.planning.studies.models import Study
from rtoweb.planning.studies.presentation import page_of
from rtoweb.solving.runs.comparison import compare
from rtoweb.solving.runs.pages import situation_context


@require_safe
def studies(request: HttpRequest, slug: str) -> HttpResponse:
    plant = find_plant(request.user, slug)
    page = Paginator(services.study_list(plant), 30).get_page(request.GET.get("page"))
    listed = [(study, question(study)) for study in page]
    context = {"plant": plant, "page": page, "studies": listed, "lacks": obstacles(plant)}
    return render(request, "planning/studies/list.html", context)


def new(request: HttpRequest, slug: str, kind: str) -> HttpResponse:
    if kind not in FORMS:
        raise Http404
    context, like = situation_context(request, slug), request.GET.get("like", "")
    plant, status = context["plant"], 200
    require(request.user, Action.STUDY, plant)
    if not context["situation"].scenario_runs:
        return redirect("studies", slug)  # which says what is missing
    earlier = plant.studies.filter(kind=kind, pk=like).first() if is_id(like) else None
    posted = request.POST if request.method == "POST" else None
    form = FORMS[kind](
        context["situation"], words_for(request, plant.revision.model), posted, earlier.request if earlier else {}
    )
    if posted is not None:
        try:
            return redirect("study", services.start_study(request.user, plant, kind, form.values()).pk)
        except InputError as error:
            context["faults"], status = error.findings, status_of(error)
    return render(
        request, f"planning/studies/new_{kind}.html", context | {"form": form, "tab": "studies"}, status=status
    )


@require_safe
def detail(request: HttpRequest, study_id: int, report: bool = False) -> HttpResponse:
    study = Study.find(request.user, study_id)
    context: dict[str, Any] = {"plant": study.plant, "tab": "studies", "study": study, "question": question(study)}
    context |= {"basis": basis.of_study(study), "report": report, "words": words_for(request, study.revision.model)}
    if study.status != "done":
        return render(request, "planning/studies/study.html", context)
    current = study.plant.scenarios.filter(name=study.scenario_name).first()
    context["is_stale"] = current is not None and current.spec != study.spec
    return render(request, f"planning/studies/{study.kind}.html", context | page_of(study))


@require_safe
def download(request: HttpRequest, study_id: int, extension: str) -> HttpResponse:
    return tables.study_file(Study.find(request.user, study_id), extension)


@require_safe
def comparison_report(request: HttpRequest, slug: str) -> HttpResponse:
    plant = find_plant(request.user, slug)
    runs = services.compared_runs(plant, request.GET.getlist("run"))
    context = {"plant": plant, "tab": "economics", "runs": runs, "comparison": compare(runs), "report": True}
    context["words"] = words_for(request, runs[0].revision.model)
    return render(request, "planning/studies/comparison.html", context | {"basis": basis.of_runs(runs)})


@require_safe
def download_comparison(request: HttpRequest, slug: str, extension: str) -> HttpResponse:
    runs = services.compared_runs(find_plant(request.user, slug), request.GET.getlist("run"))
    return tables.comparison_file(runs, extension)

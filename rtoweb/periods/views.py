from contextlib import suppress
from datetime import timedelta
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.defaultfilters import pluralize
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh
from django_htmx.middleware import HtmxDetails

from modelsvc import ModelCheck
from modelsvc.findings import InputError
from modelsvc.signals.sets import MIN_COVERAGE
from rtoweb.common.downloads import table_response
from rtoweb.common.errors import Conflict
from rtoweb.jobs.pages import job_progress
from rtoweb.measurements.forms import SpanForm
from rtoweb.measurements.spans import readings_span, recent, sets_span
from rtoweb.periods import analyses, services, tables
from rtoweb.periods.charts import output_chart
from rtoweb.periods.forms import PeriodForm
from rtoweb.periods.models import Analysis, Window
from rtoweb.periods.sigmas import Suggestions, accept_sigmas
from rtoweb.periods.timeline import timeline_of
from rtoweb.plants.services import find_plant

FIRST_SPAN = timedelta(days=31)


def periods(request: HttpRequest, slug: str) -> HttpResponse:
    plant = find_plant(request.user, slug)
    raw = readings_span(plant)
    span = recent(raw or sets_span(plant), FIRST_SPAN)
    initial = {"average": "1 h" if raw else "", "coverage": round(100 * MIN_COVERAGE)}
    form = PeriodForm(plant, request.POST or None, span, **initial)
    form.initial |= request.GET.dict()
    faults = None
    if request.method == "POST":
        try:
            return redirect("period", services.start_period(request.user, plant, **form.values()).pk)
        except InputError as error:
            faults = error.findings
    page = Paginator(services.with_progress(plant.period_set), 20).get_page(request.GET.get("page"))
    context = {"plant": plant, "span": span, "form": form, "faults": faults, "page": page}
    return render(request, "periods/periods.html", context, status=400 if faults else 200)


@require_POST
def load_history(request: HttpRequest, slug: str) -> HttpResponse:
    return redirect("period", services.load_history(request.user, find_plant(request.user, slug)).pk)


@require_safe
def period(request: HttpRequest, period_id: int) -> HttpResponse:
    found = services.find_period(request.user, period_id)
    if HtmxDetails(request) and not found.is_active:
        return HttpResponseClientRefresh()
    context = {"plant": found.plant, "tab": "periods", "period": found, "timeline": timeline_of(found)}
    context["ended"] = found.total - found.waiting
    if HtmxDetails(request):
        return render(request, "periods/_results.html", context)
    only = request.GET.get("only")
    windows = found.windows.filter(status=only) if only in Window.Status.values else found.windows
    page = Paginator(windows.exclude(status=Window.Status.WAITING).reverse(), 50).get_page(request.GET.get("page"))
    return render(request, "periods/period.html", context | {"page": page, "only": only})


@require_POST
def cancel(request: HttpRequest, period_id: int) -> HttpResponse:
    with suppress(Conflict):  # the period's page says how things stand
        services.cancel_period(request.user, services.find_period(request.user, period_id))
    return redirect("period", period_id)


@require_POST
def resume(request: HttpRequest, period_id: int) -> HttpResponse:
    with suppress(Conflict):
        services.resume_period(request.user, services.find_period(request.user, period_id))
    return redirect("period", period_id)


@require_safe
def download(request: HttpRequest, period_id: int, extension: str) -> HttpResponse:
    found = services.find_period(request.user, period_id)
    return table_response(tables.file_name(found), tables.period_tables(found), extension)


def analysis(request: HttpRequest, slug: str, kind: str) -> HttpResponse:
    """The last analysis of the kind, and a form to start the next. The page's route is named as the kind."""
    plant = find_plant(request.user, slug)
    last = plant.analysis_set.filter(kind=kind).select_related("job").first()
    if HtmxDetails(request):
        return job_progress(request, last and last.job)
    span = recent((kind == Analysis.Kind.SIGMAS and readings_span(plant)) or sets_span(plant), FIRST_SPAN)
    form = SpanForm(plant, request.POST or None, span)
    context: dict[str, Any] = {"plant": plant, "span": span, "form": form, "analysis": last}
    if request.method == "POST":
        try:
            analyses.start_analysis(request.user, plant, kind, **form.values())
            return redirect(kind, slug)
        except InputError as error:
            context["faults"] = error.findings
    if last and last.data and kind == Analysis.Kind.SIGMAS:
        context["result"] = Suggestions.model_validate(last.result)
    elif last and last.data:
        context |= _model_check(last, request.GET.get("tag", ""))
    return render(request, f"periods/{kind}.html", context, status=400 if "faults" in context else 200)


def _model_check(done: Analysis, asked: str) -> dict[str, Any]:
    check, variables = ModelCheck.model_validate(done.result), done.revision.model.variables
    tag = asked if asked in check.outputs else next(iter(check.outputs))
    output, gaps = check.outputs[tag], [name for name, each in check.outputs.items() if each.gap]
    return {
        "result": check,
        "gaps": gaps,
        "tag": tag,
        "output": output,
        "size": output.gap and abs(output.gap.size),
        "chart": output_chart(check, tag, done.plant.timezone),
        "held": [(name, value, variables[name].unit) for name, value in check.parameters.items()],
    }


@require_POST
def cancel_analysis(request: HttpRequest, analysis_id: int) -> HttpResponse:
    found = analyses.find_analysis(request.user, analysis_id)
    with suppress(Conflict):
        analyses.cancel_analysis(request.user, found)
    return redirect(found.kind, found.plant.slug)


@require_safe
def download_analysis(request: HttpRequest, analysis_id: int, extension: str) -> HttpResponse:
    found = analyses.find_analysis(request.user, analysis_id)
    return table_response(tables.file_name(found), tables.analysis_tables(found), extension)


@require_POST
def accept(request: HttpRequest, analysis_id: int) -> HttpResponse:
    found = analyses.find_analysis(request.user, analysis_id)
    chosen = {
        key.removeprefix("tag:"): value for key, value in request.POST.items() if key.startswith("tag:") and value
    }
    revision = accept_sigmas(request.user, found, chosen)
    messages.success(request, f"Saved {len(chosen)} sigma{pluralize(len(chosen))} in {revision}.")
    return redirect("sigmas", found.plant.slug)

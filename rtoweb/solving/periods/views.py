from contextlib import suppress
from datetime import timedelta
from zoneinfo import ZoneInfo

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh
from django_htmx.middleware import HtmxDetails

from modelsvc.findings import InputError
from modelsvc.signals import MIN_COVERAGE
from rtoweb.core.common.downloads import table_response
from rtoweb.core.common.errors import Conflict
from rtoweb.core.common.words import words_for
from rtoweb.core.plants.services import find_plant
from rtoweb.inputs.measurements.spans import readings_span, recent, sets_span
from rtoweb.solving.periods import services, tables
from rtoweb.solving.periods.forms import FIRST_SPAN, PeriodForm
from rtoweb.solving.periods.models import Period, Window
from rtoweb.solving.periods.timeline import timeline_of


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
    page = Paginator(Period.records().filter(plant=plant), 20).get_page(request.GET.get("page"))
    context = {"plant": plant, "span": span, "form": form, "faults": faults, "page": page}
    context["has_sets"] = plant.measurement_sets.filter(time__isnull=False).exists()
    return render(request, "solving/periods/periods.html", context, status=400 if faults else 200)


@require_POST
def load_history(request: HttpRequest, slug: str) -> HttpResponse:
    return redirect("period", services.load_history(request.user, find_plant(request.user, slug)).pk)


@require_safe
def period(request: HttpRequest, period_id: int) -> HttpResponse:
    found = Period.find(request.user, period_id)
    if HtmxDetails(request) and not found.is_active:
        return HttpResponseClientRefresh()
    context = {"plant": found.plant, "tab": "periods", "period": found, "timeline": timeline_of(found)}
    context |= {"ended": found.total - found.waiting, "words": words_for(request, found.revision.model)}
    if HtmxDetails(request):
        return render(request, "solving/periods/_results.html", context)
    only = request.GET.get("only")
    windows = found.windows.filter(status=only) if only in Window.Status.values else found.windows
    page = Paginator(windows.exclude(status=Window.Status.WAITING).reverse(), 50).get_page(request.GET.get("page"))
    last_day = timezone.localdate(found.end - timedelta.resolution, ZoneInfo(found.plant.timezone))
    return render(request, "solving/periods/period.html", context | {"page": page, "only": only, "last_day": last_day})


@require_POST
def resume(request: HttpRequest, period_id: int) -> HttpResponse:
    with suppress(Conflict):
        services.resume_period(request.user, Period.find(request.user, period_id))
    return redirect("period", period_id)


@require_safe
def download(request: HttpRequest, period_id: int, extension: str) -> HttpResponse:
    found = Period.find(request.user, period_id)
    return table_response(tables.file_name(found), tables.period_tables(found), extension)

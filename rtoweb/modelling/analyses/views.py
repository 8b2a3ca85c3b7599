from datetime import timedelta
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.defaultfilters import pluralize
from django.views.decorators.http import require_POST, require_safe

from modelsvc.findings import InputError
from rtoweb.core.common.downloads import table_response
from rtoweb.core.common.words import words_for
from rtoweb.core.plants.models import Plant
from rtoweb.core.plants.services import find_plant
from rtoweb.inputs.measurements.forms import SpanForm
from rtoweb.inputs.measurements.spans import Span, readings_span, recent, sets_span
from rtoweb.modelling.analyses import services, tables
from rtoweb.modelling.analyses.calibration.accepting import accept_calibration
from rtoweb.modelling.analyses.calibration.page import calibration_context
from rtoweb.modelling.analyses.model_check.page import model_check_context
from rtoweb.modelling.analyses.models import Analysis
from rtoweb.modelling.analyses.sigmas.suggestions import Suggestions, accept_sigmas
from rtoweb.solving.periods.forms import FIRST_SPAN
from rtoweb.solving.periods.tables import file_name

TRUSTED_SPAN = timedelta(days=90)
KINDS = {"calibration": "Learn a baseline", "model-check": "Check the model", "sigmas": "Measure the noise"}


def analysis(request: HttpRequest, slug: str, kind: str) -> HttpResponse:
    """The last analysis of the kind, and a form to start the next. The page's route is named as the kind."""
    plant = find_plant(request.user, slug)
    last = plant.analysis_set.filter(kind=kind).select_related("job").first()
    span = recent((kind == Analysis.Kind.SIGMAS and readings_span(plant)) or sets_span(plant), FIRST_SPAN)
    if kind == Analysis.Kind.CALIBRATION:
        span = _to_calibrate_on(plant, last)
    form = SpanForm(plant, request.POST or None, span)
    words = words_for(request, (last or plant).revision.model)
    context: dict[str, Any] = {"plant": plant, "span": span, "form": form, "analysis": last, "words": words}
    context |= {"kind": kind, "kinds": KINDS}
    if request.method == "POST":
        try:
            services.start_analysis(request.user, plant, kind, **form.values())
            return redirect(kind, slug)
        except InputError as error:
            context["faults"] = error.findings
    if last and last.data and kind == Analysis.Kind.SIGMAS:
        context["result"] = Suggestions.model_validate(last.result)
    elif last and last.data and kind == Analysis.Kind.CALIBRATION:
        context |= calibration_context(last, request.GET.get("tag", ""), words)
    elif last and last.data:
        context |= model_check_context(last, request.GET.get("tag", ""), words)
    return render(request, f"modelling/analyses/{kind}.html", context, status=400 if "faults" in context else 200)


def _to_calibrate_on(plant: Plant, last: Analysis | None) -> Span | None:
    """The period to offer: the last one chosen, since few are trusted, or else the newest sets."""
    return (last.start, last.end) if last and not last.accepted_as_id else recent(sets_span(plant), TRUSTED_SPAN)


@require_safe
def download_analysis(request: HttpRequest, analysis_id: int, extension: str) -> HttpResponse:
    found = Analysis.find(request.user, analysis_id)
    return table_response(file_name(found), tables.analysis_tables(found), extension)


@require_POST
def accept(request: HttpRequest, analysis_id: int) -> HttpResponse:
    found = Analysis.find(request.user, analysis_id)
    if found.kind == Analysis.Kind.CALIBRATION:
        messages.success(
            request, f"Saved the baseline in {accept_calibration(request.user, found)}, which new runs use."
        )
        return redirect("calibration", found.plant.slug)
    chosen = {
        key.removeprefix("tag:"): value for key, value in request.POST.items() if key.startswith("tag:") and value
    }
    revision = accept_sigmas(request.user, found, chosen)
    messages.success(request, f"Saved {len(chosen)} sigma{pluralize(len(chosen))} in {revision}.")
    return redirect("sigmas", found.plant.slug)

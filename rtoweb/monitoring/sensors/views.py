from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_POST, require_safe

from modelsvc.findings import InputError
from rtoweb.core.common.errors import conflict
from rtoweb.core.common.words import units_of, words_for
from rtoweb.core.plants.services import find_plant
from rtoweb.monitoring.sensors import charts
from rtoweb.monitoring.sensors.assessment import assess
from rtoweb.monitoring.sensors.balances import checks_of
from rtoweb.monitoring.sensors.forms import MethodForm
from rtoweb.monitoring.sensors.methods import trials_of
from rtoweb.monitoring.sensors.uncertainty import uncertainty_of
from rtoweb.solving.runs.downloads import download
from rtoweb.solving.runs.pages import redirect_to, situation_context
from rtoweb.solving.runs.services import cancel_trials, start_trials
from rtoweb.solving.runs.situation import situation_of


@require_safe
def instruments(request: HttpRequest, slug: str) -> HttpResponse:
    """One set's verdicts, and the tests of its balances, which the address named `balances` unfolds."""
    context = situation_context(request, slug)
    situation = context["situation"]
    if situation.result:
        assessment = assess(situation.result, situation.model, units_of(request))
        checks = checks_of(situation.result, assessment, situation.estimate.settings["alpha"])
        context |= {"assessment": assessment, "checks": checks, "bias_chart": charts.bias_chart(assessment)}
    return render(request, "monitoring/sensors/instruments.html", context)


@require_safe
def uncertainty(request: HttpRequest, slug: str) -> HttpResponse:
    context = situation_context(request, slug)
    situation = context["situation"]
    if situation.result:
        found = uncertainty_of(situation.result, situation.model, "internal" in request.GET, units_of(request))
        context |= {
            "uncertainty": found,
            "narrowing_chart": charts.narrowing_chart(found),
            "parameter_chart": charts.parameter_chart(found),
        }
    return render(request, "monitoring/sensors/uncertainty.html", context)


def methods(request: HttpRequest, slug: str) -> HttpResponse:
    context = situation_context(request, slug)
    situation, readings = context["situation"], context["situation"].measurement_set
    form = MethodForm(situation.plant.revision.model.spec.reconciliation, request.POST or None)
    if readings and form.is_valid():
        try:
            start_trials(request.user, readings, form.tunings, form.cleaned_data["solver"])
            return redirect_to("methods", slug, readings)
        except InputError as error:
            if error.findings[0].code != "setting":
                raise
            for finding in error.findings:
                form.add_error(finding.subject, finding.message)
    trials = trials_of(situation)
    context |= {"form": form, "trials": trials, "words": words_for(request, trials.model)}
    return render(request, "monitoring/sensors/methods.html", context, status=400 if form.errors else 200)


@require_POST
def cancel_methods(request: HttpRequest, slug: str, set_id: int) -> HttpResponse:
    readings = get_object_or_404(find_plant(request.user, slug).measurement_sets, pk=set_id)
    cancel_trials(request.user, readings)
    return redirect_to("methods", slug, readings)


@require_safe
def download_methods(request: HttpRequest, slug: str, set_id: int, extension: str) -> HttpResponse:
    readings = get_object_or_404(find_plant(request.user, slug).measurement_sets, pk=set_id)
    trials = trials_of(situation_of(readings.plant, readings))
    if not trials.solved:
        raise conflict("no-result", f"No method has reconciled set {set_id} on the newest revision.")
    return download(f"set-{set_id}-methods", readings, trials.sheets(), extension, request.GET.get("table", ""))

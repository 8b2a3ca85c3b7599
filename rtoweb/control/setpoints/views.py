from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from rtoweb.control.setpoints import services
from rtoweb.control.setpoints.charts import gains_of
from rtoweb.control.setpoints.forms import PublishForm, note_of
from rtoweb.control.setpoints.gates import objections, warnings_of
from rtoweb.control.setpoints.track_record import error_share, not_predicting
from rtoweb.core.common.words import units_of, words_for
from rtoweb.core.plants.services import find_plant
from rtoweb.monitoring.sensors.assessment import assess
from rtoweb.solving.runs.comparison import compare
from rtoweb.solving.runs.models import Run


@require_safe
def setpoints(request: HttpRequest, slug: str) -> HttpResponse:
    plant = find_plant(request.user, slug)
    history = services.history(plant)
    newest = history.first()
    page = Paginator(history, 20).get_page(request.GET.get("page"))
    values = []
    if newest and newest.status == "current":
        model = newest.run.revision.model
        words = words_for(request, model)
        applied = newest.acknowledgement.applied if newest.acknowledgement else {}
        names = [name for name in model.spec.setpoints if name in newest.setpoints]
        values = [
            (words.variable(name), newest.setpoints[name], applied.get(name), newest.as_read.get(name, {}))
            for name in names
        ]
    context = {
        "plant": plant,
        "newest": newest,
        "values": values,
        "api_url": request.build_absolute_uri(reverse("api-setpoints", args=[slug])),
        "page": page,
        "gains": gains_of(list(page)),
        "record": not_predicting(error_share(newest.run.estimate, newest.gain_unit)) if newest else [],
    }
    return render(request, "control/setpoints/setpoints.html", context)


def review(request: HttpRequest, run_id: int) -> HttpResponse:
    run = Run.find(request.user, run_id)
    form = PublishForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        services.publish(request.user, run, **form.cleaned_data)
        messages.success(request, "The setpoints are published.")
        return redirect("setpoints", run.plant.slug)
    context = {
        "plant": run.plant,
        "tab": "setpoints",
        "words": words_for(request, run.revision.model),
        "run": run,
        "form": form,
        "objections": objections(run),
        "record": [each for each in warnings_of(run) if each not in run.findings],
        "comparison": compare([run]),
        "assessment": assess(run.estimate.result, run.revision.model, units_of(request)) if run.solved else None,
        "newest": services.newest_publication(run.plant),
    }
    return render(request, "control/setpoints/review.html", context)


@require_POST
def withdraw(request: HttpRequest, slug: str) -> HttpResponse:
    services.withdraw(request.user, find_plant(request.user, slug), note_of(request.POST))
    return redirect("setpoints", slug)

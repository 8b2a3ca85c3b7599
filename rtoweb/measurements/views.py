import csv

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Exists, OuterRef
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.template.defaultfilters import pluralize
from django.utils.http import content_disposition_header

from modelsvc.findings import InputError
from rtoweb.common.uploads import uploaded
from rtoweb.measurements.services import import_readings
from rtoweb.measurements.sets import Imported
from rtoweb.plants.services import find_plant
from rtoweb.runs.models import Run
from rtoweb.runs.pages import redirect_to
from rtoweb.runs.services import start_run


def readings(request: HttpRequest, slug: str) -> HttpResponse:
    plant = find_plant(request.user, slug)
    refusal = None
    if request.method == "POST":
        try:
            imported = import_readings(request.user, plant, *uploaded(request))
        except InputError as error:
            refusal = error.findings
        else:
            start_run(request.user, imported.sets[-1])
            messages.success(request, _receipt(imported))
            return redirect_to("instruments", slug, imported.sets[-1])
    has_run = Exists(Run.objects.filter(measurement_set=OuterRef("pk")))
    sets = plant.measurement_sets.select_related("source").annotate(has_run=has_run)
    context = {"plant": plant, "page": Paginator(sets, 50).get_page(request.GET.get("page")), "refusal": refusal}
    return render(request, "measurements/readings.html", context, status=400 if refusal else 200)


def template(request: HttpRequest, slug: str) -> HttpResponse:
    tags = find_plant(request.user, slug).revision.model.tags
    headers = {"Content-Disposition": content_disposition_header(True, f"{slug}-readings.csv")}
    response = HttpResponse(content_type="text/csv; charset=utf-8", headers=headers)
    # A spreadsheet would run a name such as =A1 as a formula; a leading space keeps it text.
    csv.writer(response).writerow(["time", *(f" {name}" if name[0] in "=+-@" else name for name in tags)])
    return response


def _receipt(imported: Imported) -> str:
    stored = f"Stored {imported.new} new measurement set{pluralize(imported.new)}."
    which = " The last one in the file is shown here." if len(imported.sets) > 1 else ""
    return (stored if imported.new else "These readings were stored already.") + which

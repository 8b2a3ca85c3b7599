from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import content_disposition_header

from modelsvc.findings import InputError
from rtoweb.common.uploads import uploaded
from rtoweb.plants import services
from rtoweb.plants.forms import RevisionForm


def add_plant(request: HttpRequest) -> HttpResponse:
    if request.method != "POST":
        return render(request, "plants/add.html")
    try:
        plant = services.create_plant(request.user, uploaded(request)[0])
    except InputError as error:
        return render(request, "plants/add.html", {"refusal": error.findings}, status=400)
    return redirect("overview", plant.slug)


def model(request: HttpRequest, slug: str) -> HttpResponse:
    plant = services.find_plant(request.user, slug)
    form = RevisionForm(request.POST if request.method == "POST" else None)
    context = {"plant": plant, "form": form, "revisions": plant.revisions.select_related("author").defer("source")}
    if form.is_valid():
        try:
            revision = services.revise_plant(request.user, plant, uploaded(request)[0], **form.cleaned_data)
        except InputError as error:
            return render(request, "plants/model.html", {**context, "refusal": error.findings}, status=400)
        messages.success(request, f"New runs use {revision}.")
        return redirect("model", slug)
    return render(request, "plants/model.html", context)


def download(request: HttpRequest, slug: str, number: int) -> HttpResponse:
    revision = get_object_or_404(services.find_plant(request.user, slug).revisions, number=number)
    headers = {"Content-Disposition": content_disposition_header(True, f"{slug}-{number}.yaml")}
    return HttpResponse(revision.source, content_type="application/yaml; charset=utf-8", headers=headers)

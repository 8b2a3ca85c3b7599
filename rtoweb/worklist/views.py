from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from rtoweb.plants.services import find_plant


def tag(request: HttpRequest, slug: str, tag_id: int) -> HttpResponse:
    plant = find_plant(request.user, slug)
    context = {"plant": plant, "tag": get_object_or_404(plant.tags, pk=tag_id), "tab": "worklist"}
    return render(request, "worklist/tag.html", context)

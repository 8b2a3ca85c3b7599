from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from rtoweb.core.jobs.work import Work


def redirect_back(request: HttpRequest, slug: str) -> HttpResponse:
    """Redirects to the page of this plant that the form was on."""
    page = request.POST.get("next", "")
    if page.startswith(reverse("overview", args=[slug])) and page.isprintable():
        return redirect(page)
    return redirect("worklist", slug)


def after_cancel(request: HttpRequest, work: Work) -> HttpResponse:
    return redirect_back(request, work.plant.slug)

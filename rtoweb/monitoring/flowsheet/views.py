from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_safe

from modelsvc.findings import did_you_mean
from rtoweb.core.common.words import units_of
from rtoweb.monitoring.flowsheet.picture import picture_of
from rtoweb.monitoring.flowsheet.stepping import stepping_context


@require_safe
def flowsheet(request: HttpRequest, slug: str) -> HttpResponse:
    context = stepping_context(request, slug)
    around = request.GET.get("around", "").strip()
    picture = picture_of(context["situation"], around, units=units_of(request))
    if around and around != picture.centre:
        context |= {"not_found": around, "hint": did_you_mean(around, picture.whole.places)}
    return render(request, "monitoring/flowsheet/flowsheet.html", context | {"picture": picture, "around": around})


@require_safe
def download(request: HttpRequest, slug: str) -> HttpResponse:
    situation = stepping_context(request, slug)["situation"]
    picture = picture_of(situation, request.GET.get("around", ""), linked=False, units=units_of(request))
    if not picture.svg:
        raise Http404
    headers = {"Content-Disposition": content_disposition_header(True, f"{slug}-flowsheet.svg")}
    return HttpResponse(picture.svg, content_type="image/svg+xml; charset=utf-8", headers=headers)

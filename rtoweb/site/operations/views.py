import sys

from django.contrib.auth.decorators import login_not_required
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.views.decorators.cache import never_cache
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from rest_framework.request import Request

from rtoweb.core.accounts.permissions import require
from rtoweb.core.accounts.roles import Action
from rtoweb.core.common.downloads import DownloadView
from rtoweb.core.common.middleware import is_for_api
from rtoweb.site.operations.health import check_services
from rtoweb.site.operations.metrics import SiteCollector


@login_not_required
@never_cache
def health(request: HttpRequest) -> JsonResponse:
    answers = check_services()
    return JsonResponse(answers, status=200 if all(answers.values()) else 503)


class Metrics(DownloadView):
    schema = None

    def get(self, request: Request) -> HttpResponse:
        require(request.user, Action.VIEW, None)
        return HttpResponse(generate_latest(SiteCollector()), content_type=CONTENT_TYPE_LATEST)


def server_error(request: HttpRequest) -> HttpResponse:
    """Answers an unhandled error.

    A database that is away or busy is a reason to try again, which 503 tells a client.
    """
    away = isinstance(sys.exception(), OperationalError | InterfaceError)
    detail = "The database does not answer" if away else "RTOweb ran into an error of its own"
    answer = {"status": 503, "headers": {"Retry-After": "5"}} if away else {"status": 500}
    if is_for_api(request):
        return JsonResponse({"detail": f"{detail}."}, **answer)
    return HttpResponse(render_to_string("500.html", {"headline": detail}), **answer)

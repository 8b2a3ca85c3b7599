from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseNotAllowed, JsonResponse
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin

from modelsvc.findings import Finding, InputError
from rtoweb.core.common.errors import TooOften, status_of
from rtoweb.core.common.values import check_values

View = Callable[[HttpRequest], HttpResponse]

PAGE_METHODS = ("GET", "HEAD", "POST")
_API_REFUSALS = {400: "The request is malformed, or too large.", 404: "There is no such route."}

# For the rate limits and the audit log, which hear of changes through signals. None in a worker or a command.
current_request: ContextVar[HttpRequest | None] = ContextVar("current_request", default=None)

# Plotly writes style elements as it draws. Scripts come only from our own files.
POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)


def is_for_api(request: HttpRequest) -> bool:
    return request.path.startswith(f"{settings.URL_PATH}/api/")


def content_security_policy(get_response: View) -> View:
    def add_policy(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response["Content-Security-Policy"] = POLICY
        return response

    return add_policy


def keep_request(get_response: View) -> View:
    def keep(request: HttpRequest) -> HttpResponse:
        kept = current_request.set(request)
        try:
            return get_response(request)
        finally:
            current_request.reset(kept)

    return keep


class RefusalMiddleware(MiddlewareMixin):
    """Shows a service's refusal as a page, where the view has no form of its own to show it in."""

    def process_view(self, request: HttpRequest, view: View, *_: Any) -> HttpResponse | None:
        """Refuses values that no page takes. The API checks a body itself, once it knows who asks."""
        if "\0" in request.path:
            raise Http404
        if hasattr(view, "cls"):
            return None
        if request.method not in PAGE_METHODS:
            return HttpResponseNotAllowed(PAGE_METHODS)
        try:
            check_values([request.GET, request.POST])
        except InputError as error:
            return self.process_exception(request, error)
        return None

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        """Turns Django's own refusals, which are pages, into JSON for clients of the API."""
        detail = _API_REFUSALS.get(response.status_code)
        if detail and is_for_api(request) and response["Content-Type"].startswith("text/html"):
            return JsonResponse({"detail": detail}, status=response.status_code)
        return response

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, InputError):
            return render(request, "refused.html", {"findings": error.findings}, status=status_of(error))
        if isinstance(error, TooOften):
            findings = [Finding(code="too-often", message=str(error))]
            response = render(request, "refused.html", {"findings": findings}, status=429)
            response["Retry-After"] = error.seconds
            return response
        return None

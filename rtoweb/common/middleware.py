from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin

from modelsvc.findings import InputError
from rtoweb.common.errors import status_of

View = Callable[[HttpRequest], HttpResponse]

# Plotly writes style elements as it draws. Scripts come only from our own files.
POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)


def content_security_policy(get_response: View) -> View:
    def add_policy(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response["Content-Security-Policy"] = POLICY
        return response

    return add_policy


class RefusalMiddleware(MiddlewareMixin):
    """Shows a service's refusal as a page, where the view has no form of its own to show it in."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, InputError):
            return render(request, "refused.html", {"findings": error.findings}, status=status_of(error))
        return None

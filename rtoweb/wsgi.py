"""The WSGI application, which makes a request that came through a proxy look as the browser sent it."""

import os
from collections.abc import Callable, Iterable
from typing import Any

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.http.request import split_domain_port

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "rtoweb.settings")

_django = get_wsgi_application()


def application(environ: dict[str, Any], start_response: Callable) -> Iterable[bytes]:
    # The path of RTOWEB_URL is missing where a proxy strips it, and from a health check that goes past the proxy.
    path = environ.get("PATH_INFO", "")
    if not f"{path}/".startswith(f"{settings.URL_PATH}/"):
        environ["PATH_INFO"] = settings.URL_PATH + path
    # Unless it is told otherwise, nginx names the host that it passes the request to, and links would lead there.
    is_to_loopback = split_domain_port(environ.get("HTTP_HOST", ""))[0] in settings.LOOPBACK
    if settings.PUBLIC_HOST and is_to_loopback and "HTTP_X_FORWARDED_PROTO" in environ:
        environ["HTTP_HOST"] = settings.PUBLIC_HOST
    return _django(environ, start_response)

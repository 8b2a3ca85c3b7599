"""Where a user goes after signing in."""

from django.http import HttpRequest
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme


def onward_address(request: HttpRequest) -> str:
    """The page in `?next=` if it is one of this site's, or else the home page."""
    wanted = request.GET.get("next", "")
    is_own_page = wanted.startswith("/") and url_has_allowed_host_and_scheme(wanted, None)
    return wanted if is_own_page else reverse("home")

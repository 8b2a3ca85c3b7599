"""Signing in with a password, at a limited rate of wrong guesses."""

import secrets
from typing import Any

from django.conf import settings
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.views import LoginView
from django.http import HttpResponse
from django.urls import reverse

from rtoweb import datadir
from rtoweb.core.accounts.models import User
from rtoweb.core.common import limits

KNOWN_BROWSER = "rtoweb_browser"
_YEAR = 365 * 86_400


class SignInForm(AuthenticationForm):
    def clean(self) -> dict[str, Any]:
        """Checks the password, and limits wrong guesses.

        Guesses count by name, as behind a proxy all clients share an address.

        A browser that has signed in under the name has a count of its own, so no stranger can lock it out.
        """
        name = self.cleaned_data.get("username", "")
        browser = self.request.get_signed_cookie(KNOWN_BROWSER, None, salt=name, max_age=_YEAR)
        hit = limits.spend("sign-ins", f"{name} {browser or self.request.META.get('REMOTE_ADDR')}")
        cleaned = super().clean()
        if hit and self.user_cache:
            hit.delete()
        return cleaned


class SignIn(LoginView):
    template_name = "core/people/sign_in.html"
    form_class = SignInForm

    def get_context_data(self, **more: Any) -> dict[str, Any]:
        context = super().get_context_data(**more)
        if options := settings.SINGLE_SIGN_ON:
            # At the site's own host name, where the provider will send the browser back to.
            context["provider"] = {"name": options.name, "address": datadir.link(reverse("single-sign-on"))}
            context["form"].fields["username"].widget.attrs.pop("autofocus", None)
        return context

    def form_valid(self, form: SignInForm) -> HttpResponse:
        return remember_browser(super().form_valid(form), form.get_user())


def remember_browser(response: HttpResponse, user: User) -> HttpResponse:
    options = {"max_age": _YEAR, "httponly": True, "samesite": "Lax", "secure": settings.SESSION_COOKIE_SECURE}
    options["path"] = settings.SESSION_COOKIE_PATH
    response.set_signed_cookie(KNOWN_BROWSER, secrets.token_hex(8), salt=user.username, **options)
    return response

import logging
from datetime import timedelta

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login, user_login_failed
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import urlencode
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_GET

from modelsvc.findings import InputError, refusal
from rtoweb import datadir
from rtoweb.core.accounts.models import User
from rtoweb.core.people.onward import onward_address
from rtoweb.core.people.single_sign_on.options import Options

log = logging.getLogger(__name__)

SESSION = timedelta(hours=12)  # a shift; the next one asks the provider again
ONWARD = "after_single_sign_on"


@login_not_required
@never_cache
@require_GET
def begin(request: HttpRequest) -> HttpResponse:
    options = _options()
    from rtoweb.core.people.single_sign_on import provider  # a site without single sign-on need not load Authlib

    request.session[ONWARD] = onward_address(request)
    try:
        return redirect(provider.begin(options, request, return_address()))
    except InputError as error:
        return _refused(request, error)


@login_not_required
@never_cache
@require_GET
def finish(request: HttpRequest) -> HttpResponse:
    try:
        user = _returning_user(request, _options())
    except InputError as error:
        return _refused(request, error)
    onward = request.session.pop(ONWARD, "home")
    login(request, user)
    request.session.set_expiry(SESSION)
    return redirect(onward)


def return_address() -> str:
    """The redirect URI, which the provider must know."""
    return datadir.link(reverse("single-sign-on-return"))


def _options() -> Options:
    if settings.SINGLE_SIGN_ON is None:
        raise Http404
    return settings.SINGLE_SIGN_ON


def _returning_user(request: HttpRequest, options: Options) -> User:
    from rtoweb.core.people.single_sign_on import provider, users

    user = users.user_for(options, provider.finish(options, request))
    if user and user.is_active and (user.role or user.plant_roles):
        return user
    if user:
        user_login_failed.send(__name__, credentials={"username": user.username}, request=request)
    if user and not user.is_active:
        raise refusal("inactive", f"{user} is deactivated.", "An administrator of RTOweb can activate you again.")
    message = f'The provider knows you, but gives you no role in RTOweb (in its claim "{options.roles_claim}").'
    raise refusal("no-role", message, "Ask whoever manages your organisation's accounts.")


def _refused(request: HttpRequest, error: InputError) -> HttpResponse:
    log.warning("Single sign-on failed: %s%s", error, f" {error.__cause__!r:.500}" if error.__cause__ else "")
    messages.error(request, str(error))
    return redirect(f"{reverse('sign-in')}?{urlencode({'next': request.session.pop(ONWARD, '')})}")

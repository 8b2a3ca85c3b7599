from django.contrib import messages
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import PasswordChangeForm, SetPasswordForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_GET, require_POST

from rtoweb.accounts import services

# A link is also how someone who has forgotten their password gets back in.
CAME_BY_LINK = "came_by_link"


@login_not_required
@require_GET
def sign_in_by_link(request: HttpRequest, user_id: int, key: str) -> HttpResponse:
    if user := services.user_for_link(user_id, key):
        login(request, user)
        request.session[CAME_BY_LINK] = True
    elif not request.user.is_authenticated:
        messages.error(request, "That link has been used or has expired. `rtoweb adduser` prints a new one.")
        return redirect("sign-in")
    return redirect("home")


def account(request: HttpRequest) -> HttpResponse:
    form = _password_form(request, request.POST or None)
    if form.is_valid():
        update_session_auth_hash(request, form.save())
        request.session.pop(CAME_BY_LINK, None)
        messages.success(request, "Your password is set.")
        return redirect("account")
    return render(request, "accounts/account.html", {"form": form})


@never_cache
@require_POST
def create_token(request: HttpRequest) -> HttpResponse:
    name = "".join(filter(str.isprintable, request.POST.get("name", ""))).strip()[:100]
    secret = services.issue_token(request.user, name or "Unnamed")
    return render(request, "accounts/account.html", {"form": _password_form(request, None), "secret": secret})


@require_POST
def revoke_token(request: HttpRequest, token_id: int) -> HttpResponse:
    services.revoke_token(request.user, token_id)
    messages.success(request, "The token is revoked.")
    return redirect("account")


def _password_form(request: HttpRequest, data: dict[str, str] | None) -> SetPasswordForm:
    knows_password = request.user.has_usable_password() and not request.session.get(CAME_BY_LINK)
    return (PasswordChangeForm if knows_password else SetPasswordForm)(request.user, data)

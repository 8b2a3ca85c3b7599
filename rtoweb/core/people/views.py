from typing import Any

from django.contrib import messages
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import PasswordChangeForm, SetPasswordForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_GET, require_POST

from modelsvc.findings import InputError
from rtoweb.core.accounts import services
from rtoweb.core.accounts.models import User
from rtoweb.core.accounts.permissions import may
from rtoweb.core.accounts.roles import ALLOWED, Action, Role
from rtoweb.core.common.errors import cleaned, status_of
from rtoweb.core.people.forms import NewUserForm, RoleForm, TokenForm, UnitsForm, UserForm
from rtoweb.core.people.onward import onward_address
from rtoweb.core.people.sign_in import remember_browser
from rtoweb.core.plants.services import find_plant, visible_plants

# A link is also how someone who has forgotten their password gets back in.
CAME_BY_LINK = "came_by_link"


@login_not_required
@require_GET
def sign_in_by_link(request: HttpRequest, user_id: int, key: str) -> HttpResponse:
    onward = redirect(onward_address(request))
    if user := services.user_for_link(user_id, key):
        login(request, user)
        request.session[CAME_BY_LINK] = True
        return remember_browser(onward, user)
    if request.user.is_authenticated:
        return onward
    messages.error(request, "That link has been used or has expired. An administrator can make a new one.")
    return redirect("sign-in")


def account(request: HttpRequest) -> HttpResponse:
    form = _password_form(request, request.POST or None)
    if form.is_valid():
        services.require_local(request.user)
        update_session_auth_hash(request, form.save())
        request.session.pop(CAME_BY_LINK, None)
        messages.success(request, "Your password is set.")
        return redirect("account")
    return _account_page(request, form=form)


@require_POST
def choose_units(request: HttpRequest) -> HttpResponse:
    request.user.display_units = cleaned(UnitsForm(request.POST))
    request.user.save(update_fields=["display_units"])
    messages.success(request, "Your units are saved.")
    return redirect("account")


@never_cache
@require_POST
def create_token(request: HttpRequest) -> HttpResponse:
    form = TokenForm(visible_plants(request.user), request.POST)
    if not form.is_valid():
        return _account_page(request, 400, token_form=form)
    return _account_page(request, secret=services.issue_token(request.user, **form.cleaned_data))


@require_POST
def revoke_token(request: HttpRequest, token_id: int) -> HttpResponse:
    owner = services.revoke_token(request.user, token_id)
    messages.success(request, "The token is revoked.")
    return redirect("account") if owner == request.user else redirect("user", owner.pk)


@never_cache
@require_POST
def add_user(request: HttpRequest) -> HttpResponse:
    try:
        person = services.add_user(request.user, **cleaned(NewUserForm(request.POST)))
    except InputError as error:
        form = NewUserForm(initial=request.POST.dict(), label_suffix="")
        return _account_page(request, status_of(error), user_form=form, findings=error.findings)
    return _user_page(request, person, link=services.sign_in_link(person))


def user(request: HttpRequest, user_id: int) -> HttpResponse:
    person = services.find_user(request.user, user_id)
    if request.method != "POST":
        return _user_page(request, person)
    services.change_user(request.user, person, **cleaned(UserForm(request.POST)))
    messages.success(request, f"The access of {person} is saved.")
    return redirect("user", user_id)


@never_cache
@require_POST
def new_link(request: HttpRequest, user_id: int) -> HttpResponse:
    person = services.find_user(request.user, user_id)
    return _user_page(request, person, link=services.sign_in_link(person))


def people(request: HttpRequest, slug: str) -> HttpResponse:
    plant, findings, status = find_plant(request.user, slug), None, 200
    if request.method == "POST":
        try:
            person = services.give_role(request.user, plant, **cleaned(RoleForm(request.POST)))
        except InputError as error:
            findings, status = error.findings, status_of(error)
        else:
            held = " and ".join(person.roles_on(slug))
            messages.success(request, f"{person} has {f'the role {held}' if held else 'no role'} on this plant.")
            return redirect("people", slug)
    members = services.people_of(plant)
    context = {
        "plant": plant,
        "people": [(each, each.plant_roles.get(slug, "")) for each in members],
        "others": User.objects.filter(is_active=True, issuer="").exclude(pk__in=[each.pk for each in members]),
        "roles": {role: [action for action in Action if action in ALLOWED[role]] for role in Role},
        "findings": findings,
    }
    return render(request, "core/people/people.html", context, status=status)


def _account_page(request: HttpRequest, status: int = 200, **more: Any) -> HttpResponse:
    plants = visible_plants(request.user)
    context = {
        "form": _password_form(request, None),
        "token_form": TokenForm(plants),
        "units_form": UnitsForm(initial=request.user.display_units, label_suffix=""),
        "roles": _plant_roles(request, request.user),
    }
    if may(request.user, Action.ADMINISTER, None):
        context |= {"users": User.objects.order_by("username"), "user_form": NewUserForm(label_suffix="")}
    return render(request, "core/people/account.html", context | more, status=status)


def _user_page(request: HttpRequest, person: User, link: str = "") -> HttpResponse:
    context = {"person": person, "form": UserForm.of(person), "roles": _plant_roles(request, person), "link": link}
    return render(request, "core/people/user.html", context)


def _plant_roles(request: HttpRequest, person: User) -> list[tuple[Any, str]]:
    held = person.plant_roles
    return [(plant, held[plant.slug]) for plant in visible_plants(request.user) if plant.slug in held]


def _password_form(request: HttpRequest, data: dict[str, str] | None) -> SetPasswordForm:
    knows_password = request.user.has_usable_password() and not request.session.get(CAME_BY_LINK)
    form = (PasswordChangeForm if knows_password else SetPasswordForm)(request.user, data, label_suffix="")
    for field in form.fields.values():
        field.widget.attrs.pop("autofocus", None)  # it would scroll a new token out of sight
    return form

"""The forms and buttons of webhooks. Their list is a section of the page of links."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from modelsvc.findings import InputError
from rtoweb.core.accounts.permissions import require
from rtoweb.core.accounts.roles import Action
from rtoweb.core.common.errors import cleaned, status_of
from rtoweb.core.plants.services import find_plant
from rtoweb.core.webhooks import services
from rtoweb.core.webhooks.forms import WebhookForm
from rtoweb.core.webhooks.models import Webhook
from rtoweb.core.webhooks.sending import REACH
from rtoweb.core.webhooks.services import find_webhook


@never_cache
def edit(request: HttpRequest, slug: str, webhook_id: int | None = None) -> HttpResponse:
    plant = find_plant(request.user, slug)
    webhook = None if webhook_id is None else find_webhook(request.user, slug, webhook_id)
    require(request.user, Action.MODEL, plant)
    form = WebhookForm(request.POST if request.method == "POST" else None, webhook)
    faults, status = None, 200
    if form.is_bound:
        try:
            if not webhook:
                return _show_secret(request, *services.add_webhook(request.user, plant, **cleaned(form)))
            services.change_webhook(request.user, webhook, **cleaned(form))
            return _back(slug)
        except InputError as error:
            faults, status = error.findings, status_of(error)
    context = {"plant": plant, "tab": "links", "webhook": webhook, "form": form, "hosts": REACH.hosts, "faults": faults}
    return render(request, "core/webhooks/edit.html", context, status=status)


@never_cache
@require_POST
def renew_secret(request: HttpRequest, slug: str, webhook_id: int) -> HttpResponse:
    webhook = find_webhook(request.user, slug, webhook_id)
    return _show_secret(request, webhook, services.renew_secret(request.user, webhook), renewed=True)


@require_POST
def switch(request: HttpRequest, slug: str, webhook_id: int) -> HttpResponse:
    webhook = find_webhook(request.user, slug, webhook_id)
    services.change_webhook(request.user, webhook, enabled="resume" in request.POST)
    return _back(slug)


@require_POST
def send_test(request: HttpRequest, slug: str, webhook_id: int) -> HttpResponse:
    services.send_test(request.user, find_webhook(request.user, slug, webhook_id))
    return _back(slug)


@require_POST
def delete(request: HttpRequest, slug: str, webhook_id: int) -> HttpResponse:
    webhook = find_webhook(request.user, slug, webhook_id)
    services.delete_webhook(request.user, webhook)
    messages.success(request, f"The webhook {webhook} is deleted.")
    return redirect("links", slug)


def _show_secret(request: HttpRequest, webhook: Webhook, secret: str, renewed: bool = False) -> HttpResponse:
    context = {"plant": webhook.plant, "tab": "links", "webhook": webhook, "secret": secret, "renewed": renewed}
    return render(request, "core/webhooks/secret.html", context)


def _back(slug: str) -> HttpResponse:
    return redirect(reverse("links", args=[slug]) + "#webhooks")

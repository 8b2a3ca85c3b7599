"""The balance is a section of the page of periods. These are its polls, its buttons and its downloads."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe
from django_htmx.middleware import HtmxDetails

from modelsvc.accounting import CalendarPeriod
from modelsvc.findings import InputError
from rtoweb.core.accounts.permissions import may
from rtoweb.core.common.errors import cleaned
from rtoweb.core.plants.models import Plant
from rtoweb.core.plants.services import find_plant
from rtoweb.solving.accounting import mail, services, tables
from rtoweb.solving.accounting.forms import CalendarPeriodForm, MailingsForm
from rtoweb.solving.accounting.models import Mailing, query_for
from rtoweb.solving.accounting.page import balance_context


def asked_period(request: HttpRequest, plant: Plant) -> CalendarPeriod:
    return services.period_of(plant, **CalendarPeriodForm(request.GET).values())


def balance(request: HttpRequest, slug: str) -> HttpResponse:
    """The section alone. A POST has it brought up to date."""
    plant = find_plant(request.user, slug)
    period, faults = asked_period(request, plant), None
    if request.method == "POST":
        try:
            services.make_balance(request.user, plant, period)
        except InputError as error:
            if not HtmxDetails(request):
                raise
            faults = error.findings
        if not HtmxDetails(request):
            return redirect(reverse("periods", args=[slug]) + query_for(period))
    context = balance_context(request, plant, services.standing_of(plant, period))
    return render(request, "solving/accounting/_balance.html", context | {"faults": faults})


@require_safe
def download(request: HttpRequest, slug: str, extension: str) -> HttpResponse:
    plant = find_plant(request.user, slug)
    return tables.download(services.standing_of(plant, asked_period(request, plant)).result(), extension)


def mail_context(request: HttpRequest, plant: Plant) -> dict[str, Any]:
    form = MailingsForm(plant)
    return {
        "plant": plant,
        "form": form,
        "domains": settings.MAIL_DOMAINS,
        "may_change": may(request.user, Mailing.ACTION, plant),
        "is_open": any(each.problem for each in form.mailings),
    }


@require_POST
def save_mailings(request: HttpRequest, slug: str) -> HttpResponse:
    plant = find_plant(request.user, slug)
    form = MailingsForm(plant, request.POST)
    try:
        mail.save_mailings(request.user, plant, cleaned(form))
    except InputError as error:
        context = mail_context(request, plant) | {"form": form, "faults": error.findings, "is_open": True}
        return render(request, "solving/accounting/mail.html", context | {"tab": "periods"}, status=400)
    messages.success(request, "The recipients are saved.")
    return redirect("periods", slug)

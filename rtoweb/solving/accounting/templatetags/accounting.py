"""The balance's parts of the page of periods."""

from typing import Any

from django import template

from modelsvc.accounting import LENGTHS
from rtoweb.solving.accounting import services, views
from rtoweb.solving.accounting.models import query_for
from rtoweb.solving.accounting.page import balance_context

register = template.Library()


@register.inclusion_tag("solving/accounting/_period.html", takes_context=True)
def period_balance(context: template.Context) -> dict[str, Any]:
    """The choice of a period, and its balance."""
    request, plant = context["request"], context["plant"]
    period = views.asked_period(request, plant)
    day = request.GET.get("day") or services.period_of(plant).first_day
    choices = {"lengths": LENGTHS, "day": day, "earlier": query_for(period.previous), "later": query_for(period.next)}
    own = balance_context(request, plant, services.standing_of(plant, period))
    return {"request": request, "user": request.user, **choices, **own}


@register.inclusion_tag("solving/accounting/_mail.html", takes_context=True)
def balance_mail(context: template.Context) -> dict[str, Any]:
    return views.mail_context(context["request"], context["plant"])

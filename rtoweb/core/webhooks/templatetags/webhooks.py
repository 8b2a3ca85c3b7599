from dataclasses import dataclass
from typing import Any

from django import template

from rtoweb.core.accounts.permissions import may
from rtoweb.core.accounts.roles import Action
from rtoweb.core.webhooks.models import Delivery, Webhook

register = template.Library()

RECENT = 5


@dataclass(frozen=True)
class Standing:
    webhook: Webhook
    recent: list[Delivery]
    waiting: int
    problem: str  # with the latest attempt

    @property
    def is_sending(self) -> bool:
        return any(each.due_at and not each.attempts for each in self.recent)


@register.inclusion_tag("core/webhooks/_webhooks.html", takes_context=True)
def webhooks(context: template.Context) -> dict[str, Any]:
    """The page's plant's webhooks, each with its recent deliveries."""
    plant = context["plant"]
    standings = [_standing(each) for each in plant.webhooks.all()]
    return {"plant": plant, "standings": standings, "may_change": may(context["user"], Action.MODEL, plant)}


def _standing(webhook: Webhook) -> Standing:
    deliveries = webhook.deliveries.all()
    latest = deliveries.filter(attempts__gt=0).order_by("attempted_at").last()
    waiting = deliveries.filter(status=Delivery.Status.WAITING).count()
    return Standing(webhook, list(deliveries[:RECENT]), waiting, latest.problem if latest else "")

"""Adding, changing and testing webhooks."""

from collections.abc import Sequence
from typing import Any
from urllib.parse import urlsplit

from django.db import transaction
from django.shortcuts import get_object_or_404
from django.utils import timezone

from modelsvc.findings import InputError, refusal
from rtoweb.core.accounts.models import User
from rtoweb.core.accounts.permissions import require
from rtoweb.core.accounts.roles import Action
from rtoweb.core.common.errors import conflict
from rtoweb.core.common.tls import readable_certificate
from rtoweb.core.common.vault import seal, unseal
from rtoweb.core.plants.models import Plant
from rtoweb.core.plants.services import find_plant
from rtoweb.core.webhooks import outbox
from rtoweb.core.webhooks.events import LABELS, TEST
from rtoweb.core.webhooks.models import Delivery, Webhook
from rtoweb.core.webhooks.sending import PORTS, REACH, new_secret

MOST_WEBHOOKS = 10  # of a plant
LONGEST_URL, LONGEST_CERTIFICATE = 2_000, 50_000


def find_webhook(user: User, slug: str, webhook_id: int) -> Webhook:
    return get_object_or_404(find_plant(user, slug).webhooks, pk=webhook_id)


@transaction.atomic
def add_webhook(user: User, plant: Plant, url: str, **fields: Any) -> tuple[Webhook, str]:
    """The new webhook and its secret, which is never shown again. `fields` are those of `_take`."""
    require(user, Action.MODEL, plant)
    plant.lock()
    if plant.webhooks.count() >= MOST_WEBHOOKS:
        raise conflict("too-many-webhooks", f"A plant can have {MOST_WEBHOOKS} webhooks.", "Delete one first.")
    webhook, secret = Webhook(plant=plant, events=list(LABELS), secret_set_at=timezone.now()), new_secret()
    _address(webhook, url, {"secret": secret})
    _take(webhook, **fields)
    webhook.save()
    return webhook, secret


@transaction.atomic
def change_webhook(user: User, webhook: Webhook, url: str = "", **fields: Any) -> Webhook:
    """What is not named stays. The messages that wait are tried again at once."""
    webhook = _held(user, webhook)
    if url:
        _address(webhook, url, _secrets(webhook))
    _take(webhook, **fields)
    webhook.save()
    webhook.deliveries.filter(status=Delivery.Status.WAITING).update(due_at=timezone.now())
    return webhook


@transaction.atomic
def renew_secret(user: User, webhook: Webhook) -> str:
    webhook, secret = _held(user, webhook), new_secret()
    secrets = _secrets(webhook)
    webhook.sealed = seal(secrets | {"secret": secret, "old_secret": secrets["secret"]})
    webhook.secret_set_at = timezone.now()
    webhook.save()
    return secret


@transaction.atomic
def send_test(user: User, webhook: Webhook) -> Delivery:
    """Queues a message that is tried once, even if the webhook is paused."""
    waiting = _held(user, webhook).deliveries.filter(event=TEST, status=Delivery.Status.WAITING)
    return waiting.first() or outbox.add(webhook, TEST, webhook.pk)


@transaction.atomic
def delete_webhook(user: User, webhook: Webhook) -> None:
    _held(user, webhook).delete()


def _held(user: User, webhook: Webhook) -> Webhook:
    """As it is stored now, and safe from other changes until the transaction ends."""
    require(user, Action.MODEL, webhook.plant)
    return get_object_or_404(Webhook.objects.select_for_update(), pk=webhook.pk)


def _secrets(webhook: Webhook) -> dict[str, str]:
    try:
        return unseal(webhook.sealed)
    except InputError:
        message = "This webhook was saved under another secret key of the site."
        raise conflict("webhook-key", message, "Delete it and add it again, or put that key back.") from None


def _address(webhook: Webhook, url: str, secrets: dict[str, str]) -> None:
    REACH.check_url(url, PORTS)
    parts = urlsplit(url)
    webhook.receiver, webhook.url_set_at = f"{parts.scheme}://{parts.netloc}", timezone.now()
    webhook.sealed = seal(secrets | {"url": url})


def _take(
    webhook: Webhook,
    name: str | None = None,
    events: Sequence[str] | None = None,
    certificate: str | None = None,
    enabled: bool | None = None,
) -> None:
    webhook.name = " ".join((webhook.name if name is None else name).split())
    webhook.name = webhook.name or urlsplit(webhook.receiver).netloc[:100]
    if events is not None:
        webhook.events = [each for each in LABELS if each in events]
    if enabled is not None:
        webhook.enabled = enabled
    if certificate is not None:
        try:
            webhook.certificate = readable_certificate(certificate)
        except ValueError as error:
            message = f"The certificate cannot be used: {error}."
            raise refusal("webhook-certificate", message, subject="certificate") from None

"""Messages are stored in the transaction of their event, and a bulk worker sends them once that has committed."""

import json
import logging
from collections.abc import Iterable
from datetime import timedelta
from http import HTTPStatus
from time import monotonic

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from kombu.exceptions import OperationalError

from modelsvc.findings import InputError
from rtoweb.celery import BULK, app
from rtoweb.core.common.vault import unseal
from rtoweb.core.plants.models import Plant
from rtoweb.core.webhooks.events import DATA, TEST, Event
from rtoweb.core.webhooks.models import Delivery, Webhook
from rtoweb.core.webhooks.sending import post, signed_headers

log = logging.getLogger(__name__)

BACK_OFF = [timedelta(seconds=each) for each in (5, 30, 120, 600, 1800, 3600)]  # after each failure; the last repeats
GIVE_UP_AFTER = timedelta(days=3)  # so that a receiver may be down for a long weekend
KEPT_FOR = timedelta(days=30)
OLD_SECRET_SIGNS_FOR = timedelta(days=1)  # while the receiver is being given the new one
HOLD = timedelta(minutes=1)  # longer than any attempt; a dead worker's hold on a webhook lapses then
PAUSE = timedelta(minutes=1)  # for the other messages, when a receiver does not answer at all
TURN_SECONDS = 2.0  # then the webhook goes to the back of the queue


def announce(plant: Plant, event: Event, subject_id: int) -> None:
    """Call this in the transaction that stores the event. It connects to no receiver."""
    for webhook in plant.webhooks.filter(enabled=True):
        if event in webhook.events:
            add(webhook, event, subject_id)


def add(webhook: Webhook, event: str, subject_id: int) -> Delivery:
    transaction.on_commit(lambda: _wake([webhook.pk]))
    return webhook.deliveries.create(event=event, subject_id=subject_id)


def wake_due() -> None:
    """Has the retries sent, and whatever a restart has left. Clears away what is old."""
    now = timezone.now()
    _wake(set(_due().filter(_is_free("webhook__")).values_list("webhook", flat=True)))
    if (old := Delivery.objects.filter(created_at__lt=now - KEPT_FOR)).exists():
        old.delete()


def take_turn(webhook_id: int) -> None:
    """Sends what is due, oldest first. One worker at a time does, so that no older word overtakes a newer."""
    row, due = Webhook.objects.filter(pk=webhook_id), _due().filter(webhook=webhook_id)
    if not (due.exists() and row.filter(_is_free()).update(held_until=timezone.now() + HOLD)):
        return
    until = monotonic() + TURN_SECONDS
    try:
        while monotonic() < until and (delivery := due.select_related("webhook__plant").last()):
            if not _attempt(delivery):
                due.exclude(event=TEST).update(due_at=timezone.now() + PAUSE)
    finally:
        row.update(held_until=None)
    if _due().filter(webhook=webhook_id).exists():
        _wake([webhook_id])


def _due() -> QuerySet:
    return Delivery.objects.filter(Q(webhook__enabled=True) | Q(event=TEST), due_at__lte=timezone.now())


def _is_free(prefix: str = "") -> Q:
    return ~Q(**{f"{prefix}held_until__gt": timezone.now()})


def _wake(webhook_ids: Iterable[int]) -> None:
    try:
        for webhook_id in webhook_ids:
            app.send_task("rtoweb.webhooks.tasks.deliver", args=[webhook_id], queue=BULK, retry=False)
    except (OperationalError, OSError) as error:
        log.warning("Webhooks wait until the broker answers: %s", error)


def _attempt(delivery: Delivery) -> bool:
    """Returns False if the receiver could not be asked, or gave no answer."""
    try:
        status = _send(delivery)
    except InputError as error:
        _record(delivery, None, str(error))
        return False
    except Exception as error:  # it is this message's alone, and must not hold up the others
        log.exception("Message %s to webhook %s crashed", delivery, delivery.webhook_id)
        _record(delivery, None, f"A fault in RTOweb: {type(error).__name__}.")
    else:
        _record(delivery, status, _problem_with(status))
    return True


def _send(delivery: Delivery) -> int:
    webhook = delivery.webhook
    secrets = unseal(webhook.sealed)
    keys = [secrets["secret"]]
    if "old_secret" in secrets and timezone.now() - webhook.secret_set_at < OLD_SECRET_SIGNS_FOR:
        keys.append(secrets["old_secret"])
    message = {
        "type": delivery.event,
        "timestamp": delivery.created_at.isoformat().replace("+00:00", "Z"),
        "plant": webhook.plant.slug,
        "data": DATA[delivery.event](delivery.subject_id),
    }
    body = json.dumps(message, separators=(",", ":"), allow_nan=False).encode()
    return post(secrets["url"], webhook.certificate, signed_headers(delivery.message_id, body, keys), body)


def _problem_with(status: int) -> str:
    if HTTPStatus.OK <= status < HTTPStatus.MULTIPLE_CHOICES:
        return ""
    if HTTPStatus.MULTIPLE_CHOICES <= status < HTTPStatus.BAD_REQUEST:
        return f"The receiver redirects ({status}), and a webhook follows no redirect. Give the final address."
    return f"The receiver answered with status {status}."


def _record(delivery: Delivery, status: int | None, problem: str) -> None:
    now = timezone.now()
    outcome: dict[str, object]
    if not problem:
        outcome = {"status": Delivery.Status.DELIVERED, "due_at": None}
    elif delivery.event == TEST or status == HTTPStatus.GONE or now - delivery.created_at > GIVE_UP_AFTER:
        outcome = {"status": Delivery.Status.FAILED, "due_at": None}
        log.warning("Message %s to webhook %s is given up. %s", delivery, delivery.webhook_id, problem)
    else:
        outcome = {"due_at": now + BACK_OFF[min(delivery.attempts, len(BACK_OFF) - 1)]}
    attempt = {"attempts": delivery.attempts + 1, "attempted_at": now, "http_status": status, "problem": problem}
    Delivery.objects.filter(pk=delivery.pk).update(**attempt, **outcome)

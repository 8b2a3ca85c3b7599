from uuid import uuid4

from django.db import models
from django.utils import timezone

from rtoweb.core.plants.models import Plant
from rtoweb.core.webhooks.events import LABELS


def new_message_id() -> str:
    return f"msg_{uuid4().hex}"


class Webhook(models.Model):
    """A system that is told of a plant's events.

    `sealed` holds its `url`, whose path often is a credential, its `secret`, and for a while the `old_secret`.
    """

    plant = models.ForeignKey(Plant, models.CASCADE, related_name="webhooks")
    name = models.CharField(max_length=100)
    receiver = models.TextField()  # the scheme, host and port of its address
    events = models.JSONField()
    certificate = models.TextField(blank=True)
    enabled = models.BooleanField(default=True)
    sealed = models.TextField()
    url_set_at = models.DateTimeField()
    secret_set_at = models.DateTimeField()
    held_until = models.DateTimeField(null=True)  # by the one worker that is sending to it

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name

    @property
    def event_labels(self) -> list[str]:
        return [LABELS[each] for each in self.events]


class Delivery(models.Model):
    """One message to one webhook. It is stored with the event itself, and is the truth about what is still to send."""

    class Status(models.TextChoices):
        WAITING = "waiting"
        DELIVERED = "delivered"
        FAILED = "failed"

    webhook = models.ForeignKey(Webhook, models.CASCADE, related_name="deliveries")
    message_id = models.CharField(max_length=40, default=new_message_id)
    event = models.CharField(max_length=40)
    subject_id = models.BigIntegerField()
    created_at = models.DateTimeField(default=timezone.now, db_index=True)
    status = models.CharField(max_length=10, choices=Status, default=Status.WAITING)
    due_at = models.DateTimeField(null=True, default=timezone.now, db_index=True)  # only while it waits
    attempts = models.PositiveIntegerField(default=0)
    attempted_at = models.DateTimeField(null=True)
    http_status = models.PositiveSmallIntegerField(null=True)
    problem = models.TextField(blank=True)  # with the last attempt

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.message_id

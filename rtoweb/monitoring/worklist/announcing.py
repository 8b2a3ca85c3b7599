"""What webhooks are told of findings."""

from typing import Any

from django.urls import reverse

from rtoweb import datadir
from rtoweb.core.webhooks.events import Event
from rtoweb.core.webhooks.outbox import announce
from rtoweb.monitoring.worklist.models import FaultFinding


def announce_finding(instance: FaultFinding, created: bool, raw: bool, **_: object) -> None:
    if created and not raw:
        announce(instance.plant, Event.FINDING_OPENED, instance.pk)


def finding_data(finding_id: int) -> dict[str, Any]:
    from rtoweb.monitoring.worklist.serializers import WorklistItemSerializer  # a worker needs no REST otherwise

    finding = FaultFinding.objects.get(pk=finding_id)
    page = datadir.link(reverse("finding", args=[finding.plant.slug, finding.pk]))
    return WorklistItemSerializer(finding).data | {"page": page}

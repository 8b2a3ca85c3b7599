"""What a webhook can be told of. The app that owns an event's subject announces it, and says what its data are."""

from collections.abc import Callable
from enum import StrEnum
from typing import Any


class Event(StrEnum):
    FINDING_OPENED = "finding.opened"
    SETPOINTS_PUBLISHED = "setpoints.published"
    SETPOINTS_WITHDRAWN = "setpoints.withdrawn"


LABELS: dict[str, str] = {
    Event.FINDING_OPENED.value: "New findings",
    Event.SETPOINTS_PUBLISHED.value: "Setpoints published",
    Event.SETPOINTS_WITHDRAWN.value: "Setpoints withdrawn",
}
TEST = "webhook.test"  # sent on request, whatever the webhook has chosen

# By event: from the id of its subject to that subject as it stands now. It is asked at every attempt, so that a late
# one says nothing that has ceased to be true.
DATA: dict[str, Callable[[int], dict[str, Any]]] = {TEST: lambda _: {}}

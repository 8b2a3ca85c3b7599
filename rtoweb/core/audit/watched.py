"""The records whose changes are logged field by field. Only fields named here are, so no secret can slip in."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.db.models import Model


@dataclass(frozen=True)
class Watch:
    title: str  # a format, of the record
    fields: str = ""  # attributes, apart by spaces; `label=path` gives one another name
    plant: str = "plant.slug"
    author: str = ""  # who is named outside a request. With none, only what requests do is logged
    verbs: tuple[str, str, str] = ("Added", "Changed", "Deleted")
    replaces: Callable[[Any], Model | None] | None = None  # for a record that is changed by adding the next one
    always: bool = False  # also outside a request, though it has no author
    unless: str = ""  # the attribute that is true of a record which is not logged


def _verb(new: str) -> tuple[str, str, str]:
    return new, "Changed", "Deleted"


def _previous(record: Any) -> Model | None:
    return type(record).objects.filter(plant=record.plant_id, pk__lt=record.pk).order_by("-pk").first()


_STARTED = _verb("Started")
_CYCLE = (
    "scenario mode scheduled interval_minutes window_minutes valid_hours simulation most_flags confidence "
    "least_gain margin_sigmas move_limits parameter_ranges operator_tags"
)

WATCHED = {
    "accounts.User": Watch("user {0}", "role administrator=is_superuser active=is_active", plant="", always=True),
    "accounts.Token": Watch(
        "token {0} of {0.user}", "read_only expires_at", "plant", verbs=("Issued", "Changed", "Revoked"), always=True
    ),
    "plants.Plant": Watch("plant {0}", "name timezone", "slug", always=True),
    "plants.Revision": Watch(
        "{0} of the plant file", "=model.document.data note", author="author", verbs=_verb("Saved"), replaces=_previous
    ),
    "scenarios.Scenario": Watch("scenario {0}", "name =values", author="updated_by"),
    "cycle.Policy": Watch("the cycle's settings", _CYCLE, author="saved_by", verbs=_verb("Saved"), replaces=_previous),
    "setpoints.Publication": Watch(
        "the {0}",
        "=setpoints valid_until note automatic withdrawal_note withdrawn_at",
        author="published_by",
        verbs=("Published", "Withdrew", "Deleted"),
        replaces=_previous,
    ),
    "setpoints.Acknowledgement": Watch(
        "the {0.publication} as {0}", "applied note", "publication.plant.slug", "sent_by", _verb("Reported")
    ),
    "maintenance.Adjustment": Watch(
        "“{0}”", "start end note withdrawn_by", "tag.plant.slug", "author", _verb("Recorded")
    ),
    "equipment.Cleaning": Watch("the cleaning of {0.parameter}", "time note", author="author", verbs=_verb("Recorded")),
    "worklist.FaultFinding": Watch("finding {0.pk}, “{0}”", "state assignee"),
    "worklist.Event": Watch("a note on finding {0.finding_id}", "note", "finding.plant.slug"),
    "measurements.Upload": Watch("{0}", verbs=("Uploaded", "Changed", "Discarded")),
    "measurements.Import": Watch("{0}", plant="revision.plant.slug", verbs=_verb("Imported")),
    "measurements.Source": Watch("the import options of {0}", "=choices_data", verbs=_verb("Saved")),
    "links.Link": Watch(
        "link {0}",
        "name kind =settings_data credentials_set=secrets_changed_at tags units enabled simulated silent_after",
    ),
    "links.Gap": Watch("a backfill of link {0.link}", "start end", "link.plant.slug", verbs=_verb("Asked for")),
    "webhooks.Webhook": Watch("webhook {0}", "name receiver events certificate enabled url_set_at secret_set_at"),
    "runs.Run": Watch(
        "{0}",
        "set=measurement_set_id scenario=scenario_name solver experiment what_if",
        verbs=_STARTED,
        unless="private",
    ),
    "periods.Period": Watch("{0}", "start end average=average_text", verbs=_STARTED),
    "watching.Watcher": Watch(
        "the settings for watching",
        "on average=average_text wait=wait_text min_coverage steady_only",
        verbs=_verb("Saved"),
    ),
    "accounting.Mailing": Watch("{0}", "recipients"),
    "periods.Analysis": Watch("{0}", "start end", verbs=_STARTED),
    "studies.Study": Watch("{0}", "kind scenario=scenario_name", verbs=_STARTED),
    "cycle.Cycle": Watch("{0}", verbs=_STARTED),
    "worklist.InstrumentReview": Watch("{0}", verbs=_STARTED),
    "equipment.HealthReview": Watch("{0}", verbs=_STARTED),
    "equipment.Advice": Watch("{0}", plant="job.plant.slug", verbs=_verb("Asked for")),
}

from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any, Self

from django.db import models
from django.urls import reverse
from django.utils import timezone

from rtoweb.core.common.vault import unseal
from rtoweb.core.plants.models import Plant

if TYPE_CHECKING:
    from rtoweb.inputs.links.source import Settings, Source

RUNNER_SILENCE = timedelta(minutes=1)  # after which the process that runs the links counts as gone
_TIME_UNITS = (("d", 86_400), ("h", 3600), ("min", 60), ("s", 1))


class LinkQuerySet(models.QuerySet):
    def with_status(self) -> Self:
        return self.select_related("status", "plant").defer("status__memory")


class Link(models.Model):
    """Where a plant's readings come from, as an engineer has set it up. `Status` says how that is going."""

    class State(models.TextChoices):
        PAUSED = "paused", "Paused"
        STARTING = "starting", "Starting"
        RUNNING = "running", "Running"
        FAILING = "failing", "Failing"
        SILENT = "silent", "Silent"
        STOPPED = "stopped", "Not being run"

    plant = models.ForeignKey(Plant, models.CASCADE, related_name="links")
    name = models.CharField(max_length=100)
    kind = models.CharField(max_length=30)
    settings_data = models.JSONField()  # without the secrets
    sealed = models.TextField(blank=True)  # the secrets, encrypted
    secrets_changed_at = models.DateTimeField(null=True)
    tags = models.JSONField(default=dict)  # {tag: address}
    units = models.JSONField(default=dict)  # {tag: unit}, which overrules the source
    # {tag: its unit when it was matched}, for a source that states none. A later revision may give the tag another.
    assumed_units = models.JSONField(default=dict)
    enabled = models.BooleanField(default=True)
    simulated = models.BooleanField(default=False)
    silent_after = models.DurationField()
    version = models.PositiveIntegerField(default=0)
    saved_at = models.DateTimeField(default=timezone.now)
    created_at = models.DateTimeField(default=timezone.now)

    objects = LinkQuerySet.as_manager()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("link", args=[self.plant.slug, self.pk])

    @property
    def source_class(self) -> type["Source"]:
        from rtoweb.inputs.links.kinds import KINDS  # a kind may use these models

        return KINDS[self.kind]

    def settings(self) -> "Settings":
        """With the secrets."""
        return self.source_class.SETTINGS.model_validate(self.settings_data | unseal(self.sealed))

    def addresses(self) -> dict[str, str]:
        """By tag, for the tags that the plant has now."""
        known = self.plant.revision.model.recorded.tags
        if not self.tags and self.source_class.FINDS_TAGS:
            return {tag: tag for tag in known}
        return {tag: address for tag, address in self.tags.items() if tag in known}

    @property
    def lag(self) -> timedelta | None:
        """The age of the newest good reading."""
        return self.status.newest and max(timezone.now() - self.status.newest, timedelta())

    @property
    def lag_text(self) -> str:
        if self.lag is None:
            return ""
        seconds = self.lag.total_seconds()
        unit, size = next((each for each in _TIME_UNITS if seconds >= 2 * each[1]), _TIME_UNITS[-1])
        return f"{seconds / size:.0f} {unit}"

    @property
    def place(self) -> str:
        """Where the source is, for people."""
        return next((self.settings_data[name] for name in ("url", "host", "folder") if name in self.settings_data), "")

    @property
    def heard_at(self) -> datetime:
        return self.status.newest or self.created_at

    @property
    def is_silent(self) -> bool:
        return self.enabled and timezone.now() - max(self.heard_at, self.saved_at) > self.silent_after

    @property
    def state(self) -> State:
        state = self.status.phase
        if not self.enabled:
            state = self.State.PAUSED
        elif timezone.now() - (self.status.attended_at or self.saved_at) > RUNNER_SILENCE:
            state = self.State.STOPPED
        elif state == self.State.RUNNING and self.is_silent:
            state = self.State.SILENT
        return self.State(state)

    @property
    def needs_attention(self) -> bool:
        return self.state in (self.State.FAILING, self.State.SILENT, self.State.STOPPED)


class Status(models.Model):
    """What the process that runs a link has to say about it."""

    link = models.OneToOneField(Link, models.CASCADE, related_name="status")
    phase = models.CharField(max_length=10, default=Link.State.STARTING)  # starting, running or failing
    attended_at = models.DateTimeField(null=True)
    newest = models.DateTimeField(null=True)  # of the good readings
    stored = models.PositiveBigIntegerField(default=0)
    error = models.TextField(blank=True)  # the last one, which may be over
    error_at = models.DateTimeField(null=True)
    problems = models.JSONField(default=list)  # sentences
    source_units = models.JSONField(default=dict)  # {each tag that it has given: the unit that the source states}
    memory: Any = models.JSONField(default=dict)  # the source's own

    def __str__(self) -> str:
        return f"the status of {self.link}"


class Gap(models.Model):
    """A stretch that is still to be fetched from the source's history. `start` moves on as it is."""

    link = models.ForeignKey(Link, models.CASCADE, related_name="gaps")
    start = models.DateTimeField()
    end = models.DateTimeField()
    is_backfill = models.BooleanField(default=False)  # someone asked for it; otherwise an outage left it
    failures = models.PositiveIntegerField(default=0)  # in a row

    class Meta:
        ordering = ["is_backfill", "start"]

    def __str__(self) -> str:
        return f"{self.link} from {self.start} to {self.end}"


class Identity(models.Model):
    """The certificate by which OPC UA servers know this site."""

    certificate = models.BinaryField()
    sealed = models.TextField()  # its private key, encrypted

    def __str__(self) -> str:
        return f"certificate {self.pk}"

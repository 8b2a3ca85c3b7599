import re
from functools import cached_property
from typing import Self

from django.conf import settings
from django.db import models

from modelsvc import Diagnosis
from modelsvc.estimation import BalanceResult, Entry
from modelsvc.findings import listing
from modelsvc.monitoring import Consequence, ProcessChange, TagVerdict
from rtoweb.core.accounts.roles import Action, Role
from rtoweb.core.common.records import Immutable
from rtoweb.core.plants.models import Plant, Revision, Tag
from rtoweb.monitoring.reviews.models import JOB_PREFIX, Review


class InstrumentReview(Review):
    JOB_KIND = f"{JOB_PREFIX}instruments"

    balance_data = models.JSONField(default=list)  # of the mean of the newest sets
    balance_sets = models.PositiveIntegerField(default=0)

    def __str__(self) -> str:
        return f"diagnosis {self.pk}"

    @cached_property
    def result(self) -> Diagnosis:
        return Diagnosis.model_validate(self.data)

    def balances_of(self, tags: list[str]) -> list[BalanceResult]:
        """The balances that take in any of the tags, the furthest off first."""
        found = [BalanceResult.model_validate(each) for each in self.balance_data if set(tags) & set(each["tags"])]
        return sorted(found, key=lambda each: -abs(each.imbalance) / each.sigma)


class FindingQuerySet(models.QuerySet):
    def faults(self) -> Self:
        """Those about instruments and leaks, which are a technician's."""
        return self.filter(subject="")

    def changes(self) -> Self:
        """Those about the process or its model, which are an engineer's."""
        return self.filter(change_data__isnull=False)

    def silences(self) -> Self:
        """Those about a link, which are an engineer's too."""
        return self.exclude(subject="").filter(change_data__isnull=True)


class FaultFinding(models.Model):
    """One fault or one change of the process, from the diagnosis that first shows it until one shows that it is gone.

    `state` is what people have done about it, and `outlook` is what the readings say. A change has a `subject` and
    `change_data`, and no suspects. A silent link is a finding too, with its name as the `subject` and no `change_data`.
    """

    class State(models.TextChoices):
        NEW = "new", "New"
        ACKNOWLEDGED = "acknowledged", "Acknowledged"
        IN_REPAIR = "in-repair", "In repair"
        CLOSED = "closed", "Closed"
        DISMISSED = "dismissed", "Dismissed"

    class Outlook(models.TextChoices):
        PRESENT = "present", "Present"
        UNDECIDED = "undecided", "Too early to say"
        PERSISTS = "persists", "Still there after the repair"
        GONE = "gone", "Gone"

    OPEN = (State.NEW, State.ACKNOWLEDGED, State.IN_REPAIR)

    plant = models.ForeignKey(Plant, models.CASCADE, related_name="findings")
    suspects = models.JSONField()  # names of tags and leaks; the evidence is that of the first
    tags = models.ManyToManyField(Tag, related_name="findings")
    state = models.CharField(max_length=12, choices=State, default=State.NEW)
    assignee = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    outlook = models.CharField(max_length=10, choices=Outlook, default=Outlook.PRESENT)
    outlook_reason = models.TextField(blank=True)
    evidence_data = models.JSONField()
    consequence_data = models.JSONField(null=True)
    seen_at = models.DateTimeField()  # the last set of the diagnosis that gave the evidence
    repaired_at = models.DateTimeField(null=True)
    simulated = models.BooleanField(default=False)
    mail_due = models.BooleanField(default=False)
    opened_at = models.DateTimeField(auto_now_add=True)
    subject = models.TextField(blank=True)  # the diagnosis's name for the change
    change_data = models.JSONField(null=True)
    revision = models.ForeignKey(Revision, models.SET_NULL, null=True, related_name="+")  # that gave the evidence
    link = models.ForeignKey("links.Link", models.SET_NULL, null=True, related_name="findings")

    objects = FindingQuerySet.as_manager()

    class Meta:
        db_table = "worklist_finding"
        ordering = ["-id"]

    def __str__(self) -> str:
        if self.is_silence:
            return f"The link {self.subject} {'was' if self.outlook == self.Outlook.GONE else 'is'} silent"
        if self.is_change:
            return re.split(r", which all |: the misfit ", self.evidence.reason)[0].removesuffix(".")
        verb = "was" if self.outlook == self.Outlook.GONE else "is"
        if self.is_confounded:
            return f"One of these {verb} at fault: {listing(self.suspects)}"
        if self.is_leak:
            return f"Leak at {self.entries[0].subject}"
        return f"{self.suspects[0]} {verb} {self.evidence.verdict}"

    @property
    def evidence(self) -> TagVerdict:
        return TagVerdict.model_validate(self.evidence_data)

    @property
    def is_change(self) -> bool:
        return self.change_data is not None

    @property
    def is_silence(self) -> bool:
        return not self.is_fault and not self.is_change

    @property
    def is_fault(self) -> bool:
        return not self.subject

    @property
    def change(self) -> ProcessChange:
        """Only where `is_change`."""
        return ProcessChange.model_validate(self.change_data)

    @property
    def role(self) -> Role:
        """Whose work it is."""
        return Role.TECHNICIAN if self.is_fault else Role.ENGINEER

    @property
    def action(self) -> Action:
        """What a user must be allowed to do, to work on it."""
        return Action.MAINTAIN if self.is_fault else Action.MODEL

    @property
    def consequence(self) -> Consequence | None:
        return Consequence.model_validate(self.consequence_data) if self.consequence_data else None

    @property
    def is_open(self) -> bool:
        return self.state in self.OPEN

    @property
    def entries(self) -> list[Entry]:
        """The suspects, each as a tag or a leak."""
        return [Entry.from_label(label, self.plant.revision.model.tags) for label in self.suspects]

    @property
    def is_leak(self) -> bool:
        return self.is_fault and self.entries[0].is_leak

    @property
    def is_confounded(self) -> bool:
        return len(self.suspects) > 1

    @property
    def is_confirmed_fixed(self) -> bool:
        return self.outlook == self.Outlook.GONE and self.repaired_at is not None

    @property
    def urgency(self) -> tuple[bool, bool, bool, bool, float, float]:
        """Sorts the worst first: silent links, no steady state, leaks, by cost, by size in sigmas. Changes are last."""
        cost, evidence = self.consequence or Consequence(summary=""), self.evidence
        size = abs(evidence.noise or evidence.bias or 0) / (evidence.sigma or 1)
        return not self.is_silence, self.is_change, not cost.unsafe, not self.is_leak, -(cost.at_stake or 0), -size

    def mark_gone(self, reason: str) -> None:
        """Its cause no longer shows, so it closes if it was open. The caller saves it."""
        self.outlook, self.outlook_reason = self.Outlook.GONE, reason
        if self.is_open:
            self.state = self.State.CLOSED
        self.log(reason)

    def log(self, text: str, author: models.Model | None = None, note: str = "") -> None:
        self.events.create(text=text, author=author, note=note)


class Event(Immutable):
    """A line of a finding's history. One without an author comes from a diagnosis."""

    finding = models.ForeignKey(FaultFinding, models.CASCADE, related_name="events")
    time = models.DateTimeField(auto_now_add=True)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    text = models.TextField(blank=True)
    note = models.TextField(blank=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.text or self.note

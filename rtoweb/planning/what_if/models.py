import secrets
from functools import cached_property
from typing import Self

from django.db import models
from django.shortcuts import get_object_or_404
from django.urls import reverse

from modelsvc.economics import PriceRanges
from rtoweb.core.accounts.models import User
from rtoweb.core.accounts.roles import Action
from rtoweb.core.jobs.models import Job
from rtoweb.core.jobs.work import Work
from rtoweb.solving.runs.models import Run


def _new_key() -> str:
    return secrets.token_hex(12)


class Trial(models.Model):
    """One state of the What-if page. Whoever may see the plant and has its `key` may see it.

    `base` is the run of the unchanged scenario, which trials share. With no changes, it is also the `run`.
    """

    key = models.CharField(max_length=24, unique=True, default=_new_key)
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    run = models.ForeignKey(Run, models.CASCADE, related_name="trials")
    base = models.ForeignKey(Run, models.CASCADE, related_name="trials_from")
    created_at = models.DateTimeField(auto_now_add=True)
    shared = models.BooleanField(default=False)  # its link was asked for, so it is kept for good

    def __str__(self) -> str:
        return f"trial {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("trial", args=[self.run.plant.slug, self.key])

    @property
    def has_changes(self) -> bool:
        return self.run_id != self.base_id

    @property
    def is_active(self) -> bool:
        return self.run.is_active or self.base.is_active


class Ranging(Work):
    """The range of each price over which a run's plan stays the same."""

    JOB_KIND = "ranging"

    job = models.OneToOneField(Job, models.CASCADE, related_name="+")
    run = models.OneToOneField(Run, models.CASCADE, related_name="ranging")
    data = models.JSONField(null=True)

    def __str__(self) -> str:
        return f"the price ranges of {self.run}"

    @classmethod
    def find(cls, user: User, pk: int) -> Self:
        """By the id of its run."""
        return get_object_or_404(cls.records(), run=Run.find(user, pk))

    @property
    def action(self) -> Action:
        return Action.STUDY

    @cached_property
    def result(self) -> PriceRanges | None:
        return PriceRanges.model_validate(self.data) if self.data else None

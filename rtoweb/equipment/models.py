from functools import cached_property

from django.conf import settings
from django.db import models

from modelsvc.monitoring.placement import InstrumentAdvice
from rtoweb.equipment.results import Health
from rtoweb.jobs.models import Job
from rtoweb.plants.keys import Keyed
from rtoweb.plants.models import Plant
from rtoweb.runs.models import Estimate
from rtoweb.worklist.models import Review


class HealthReview(Review):
    def __str__(self) -> str:
        return f"cleaning list {self.pk}"

    @cached_property
    def result(self) -> Health:
        return Health.model_validate(self.data)


class Cleaning(Keyed):
    """The equipment behind a parameter was cleaned or renewed, so its trend starts afresh."""

    KEY = ("plant__slug", "parameter", "time", "note")

    plant = models.ForeignKey(Plant, models.CASCADE, related_name="cleanings")
    parameter = models.TextField()
    time = models.DateTimeField()
    note = models.CharField(max_length=500, blank=True)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["-time", "-id"]

    def __str__(self) -> str:
        return f"{self.parameter} restored"


class Advice(models.Model):
    """Where instruments would sharpen one variable of an estimate. The worker fills in `data`."""

    job = models.OneToOneField(Job, models.CASCADE, related_name="+")
    estimate = models.ForeignKey(Estimate, models.CASCADE, related_name="+")
    variable = models.TextField()
    data = models.JSONField(null=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"advice on {self.variable}"

    @cached_property
    def result(self) -> InstrumentAdvice | None:
        return InstrumentAdvice.model_validate(self.data) if self.data else None

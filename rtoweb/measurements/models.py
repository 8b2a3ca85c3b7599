from django.conf import settings
from django.db import models

from rtoweb.common.records import Immutable
from rtoweb.plants.models import Plant, Revision


class Import(Immutable):
    """A file of readings. `revision` says what its tags and units meant when it was read."""

    revision = models.ForeignKey(Revision, models.CASCADE, related_name="+")
    filename = models.CharField(max_length=255)
    findings = models.JSONField(default=list)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return self.filename


class MeasurementSet(Immutable):
    """The readings of one moment, by tag and in the tag's unit. A missing reading has no entry."""

    plant = models.ForeignKey(Plant, models.CASCADE, related_name="measurement_sets")
    source = models.ForeignKey(Import, models.CASCADE, related_name="sets")
    time = models.DateTimeField(null=True)
    readings = models.JSONField()
    sigmas = models.JSONField(default=dict)  # where the file overrides the plant's
    simulated = models.BooleanField(default=False)
    digest = models.CharField(max_length=64)

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["plant", "time"])]
        constraints = [models.UniqueConstraint(fields=["plant", "digest"], name="no_set_twice")]

    def __str__(self) -> str:
        return f"set {self.pk}"

from django.conf import settings
from django.db import models
from django.utils import timezone

from rtoweb.common.records import Immutable
from rtoweb.plants.models import Plant
from rtoweb.runs.models import Run


class Publication(Immutable):
    """Setpoints released to the control system. One row holds them all, so no client can see a mixture.

    Only a plant's newest publication counts: withdrawing it does not bring back the one before.
    """

    plant = models.ForeignKey(Plant, models.CASCADE, related_name="publications")
    run = models.ForeignKey(Run, models.RESTRICT, related_name="publications")
    setpoints = models.JSONField()  # {name: {"value", "unit"}}
    measured_at = models.DateTimeField(null=True)
    simulated = models.BooleanField()
    note = models.CharField(max_length=500, blank=True)
    published_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    published_at = models.DateTimeField()
    valid_until = models.DateTimeField()
    withdrawn_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    withdrawn_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"setpoints of run {self.run_id}"

    @property
    def status(self) -> str:
        """Supposing that it is the newest."""
        if self.withdrawn_at:
            return "withdrawn"
        return "current" if timezone.now() < self.valid_until else "expired"

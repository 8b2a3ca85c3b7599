import math

from django.conf import settings
from django.db import models
from django.utils import timezone

from modelsvc.learning import TRIAL
from rtoweb.core.common.records import Immutable
from rtoweb.core.plants.models import Plant
from rtoweb.solving.runs.models import Estimate, Run


class Step(Immutable):
    """Says that `run` is one limited or trial move for the sake of `optimum`, whose scenario it narrows."""

    run = models.OneToOneField(Run, models.CASCADE, related_name="step")
    optimum = models.ForeignKey(Run, models.CASCADE, related_name="+")

    def __str__(self) -> str:
        return f"step toward run {self.optimum_id}"


class Restriction(Immutable):
    """Says that `run` solved a scenario as the operator's switches and limits narrowed it."""

    run = models.OneToOneField(Run, models.CASCADE, related_name="restriction")
    scenario_name = models.TextField()
    scenario_values = models.JSONField()  # before it was narrowed
    fixed = models.JSONField()  # the names of the setpoints that stay where they are

    def __str__(self) -> str:
        return f"restriction of run {self.run_id}"


class Publication(Immutable):
    """Setpoints released to the control system. One row holds them all, so no client can see a mixture.

    Only a plant's newest publication counts: withdrawing it does not bring back the one before.
    """

    STATUSES = ("current", "expired", "withdrawn")

    plant = models.ForeignKey(Plant, models.CASCADE, related_name="publications", db_index=False)
    run = models.ForeignKey(Run, models.RESTRICT, related_name="publications")
    setpoints = models.JSONField()  # {name: {"value", "unit"}}
    fixed = models.JSONField(default=dict)  # as `setpoints`: those that are taken to stay where they are
    as_read = models.JSONField(default=dict)  # {name: {tag: {"value", "unit", "bias", "slope"}}}
    measured_at = models.DateTimeField(null=True)
    simulated = models.BooleanField()
    warnings = models.JSONField(default=list)
    predicted_gain = models.FloatField(null=True)
    predicted_gain_sigma = models.FloatField(null=True)  # with what was known of the model's error
    gain_unit = models.TextField(blank=True)
    note = models.TextField(blank=True)
    automatic = models.BooleanField(default=False)  # then `published_by` is who set the cycle to publish
    published_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    published_at = models.DateTimeField()
    valid_until = models.DateTimeField()
    withdrawn_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    withdrawn_at = models.DateTimeField(null=True)
    withdrawal_note = models.TextField(blank=True)

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["plant", "id"])]

    def __str__(self) -> str:
        return f"setpoints of run {self.run_id}"

    @property
    def status(self) -> str:
        """Current, expired or withdrawn. This does not check whether a newer publication has replaced it."""
        if self.withdrawn_at:
            return "withdrawn"
        return "current" if timezone.now() < self.valid_until else "expired"

    @property
    def fate(self) -> str:
        """What became of it. Needs `replaced_at`, which `services.history` adds."""
        replaced = self.replaced_at and self.replaced_at < self.valid_until and not self.withdrawn_at
        return "replaced" if replaced else self.status

    @property
    def is_read_otherwise(self) -> bool:
        """Whether an instrument would show another number than its setpoint."""
        return any(
            not math.isclose(reading["value"], self.setpoints[name]["value"])
            for name, readings in self.as_read.items()
            for reading in readings.values()
        )

    @property
    def acknowledgement(self) -> "Acknowledgement | None":
        """The control system's latest acknowledgement."""
        return next(iter(self.acknowledgements.all()), None)

    @property
    def achievement(self) -> "Achievement | None":
        last_move = next((each for each in self.acknowledgements.all() if each.applied), None)
        return getattr(last_move, "achievement", None)

    @property
    def achieved_gain(self) -> float | None:
        return self.achievement.gain if self.achievement else None

    @property
    def achieved_gain_sigma(self) -> float | None:
        return self.achievement.sigma if self.achievement else None

    @property
    def trial(self) -> bool:
        return any(each["code"] == TRIAL for each in self.warnings)


class Acknowledgement(Immutable):
    """What the control system did with a publication. `applied` is empty if it took none of it."""

    publication = models.ForeignKey(Publication, models.CASCADE, related_name="acknowledgements")
    applied = models.JSONField()  # {name: value}, in the publication's units
    in_full = models.BooleanField()
    applied_at = models.DateTimeField(db_index=True)
    note = models.TextField(blank=True)
    sent_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    received_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        if self.in_full:
            return "applied"
        return "applied in part" if self.applied else "not applied"


class Achievement(Immutable):
    """The gain that the first reconciliation after a move shows, at the prices that predicted it."""

    acknowledgement = models.OneToOneField(Acknowledgement, models.CASCADE, related_name="achievement")
    estimate = models.ForeignKey(Estimate, models.CASCADE, related_name="+")
    gain = models.FloatField()
    sigma = models.FloatField(null=True)
    miss_sigma = models.FloatField(null=True)  # of the gain less the predicted one, by the run's own sigma

    def __str__(self) -> str:
        return f"gain by estimate {self.estimate_id}"

from datetime import timedelta
from functools import cached_property

from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse

from modelsvc.learning import BUDGET_CYCLES, USUAL_BUDGET
from rtoweb.control.cycle.checks import Check
from rtoweb.control.setpoints.models import Publication
from rtoweb.core.accounts.roles import Action
from rtoweb.core.common.records import Immutable
from rtoweb.core.jobs.models import Job
from rtoweb.core.jobs.work import Work, statuses
from rtoweb.core.plants.models import Plant, Revision
from rtoweb.solving.runs.models import Run


def _between(min_value: float, max_value: float) -> list[object]:
    return [MinValueValidator(min_value), MaxValueValidator(max_value)]


class Policy(Immutable):
    """The settings of a plant's cycle. Each change is a new row, so a cycle can say what it ran under."""

    class Mode(models.TextChoices):
        ADVISORY = "advisory", "Advisory: an engineer approves each move"
        AUTOMATIC = "automatic", "Automatic: moves are published unseen"

    class Learning(models.TextChoices):
        OFF = "off", "Off: trust the model"
        PASSIVE = "passive", "Passive: correct it by past operation"
        EXPLORE = "explore", "Explore: also make trial moves"

    plant = models.ForeignKey(Plant, models.CASCADE, related_name="policies")
    revision = models.ForeignKey(Revision, models.CASCADE, related_name="+")  # gives the limits below their units
    saved_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    saved_at = models.DateTimeField(auto_now_add=True)

    scenario = models.TextField(help_text="Each cycle uses its prices and limits as they are at that time.")
    mode = models.CharField(max_length=10, choices=Mode, default=Mode.ADVISORY)
    scheduled = models.BooleanField("run on a schedule", default=False, help_text="Otherwise only when asked.")
    interval_minutes = models.PositiveIntegerField(
        "time between cycles (min)", default=60, validators=_between(1, 10080)
    )
    window_minutes = models.PositiveIntegerField(
        "window (min)",
        default=60,
        validators=_between(1, 1440),
        help_text="Readings are averaged over this time, and must be steady throughout.",
    )
    valid_hours = models.FloatField(
        "setpoints are valid for (h)",
        default=settings.SETPOINT_HOURS,
        validators=_between(**settings.SETPOINT_HOURS_RANGE),
    )
    simulation = models.BooleanField(
        "accept simulated readings",
        default=False,
        help_text="For a simulator, on its own clock. Never for a plant with a real control system.",
    )
    most_flags = models.PositiveIntegerField(
        "most flags close together",
        default=5,
        validators=_between(0, 1000),
        help_text="More flagged instruments around the same units point to a wrong model or an upset.",
    )
    confidence = models.FloatField(
        "confidence (%)",
        default=95,
        validators=_between(50, 99.99),
        help_text="How sure a gain, or a broken limit, must be to start a move.",
    )
    least_gain = models.FloatField(
        "least gain worth a move", default=0, validators=_between(0, 1e15), help_text="In the objective's unit."
    )
    margin_sigmas = models.FloatField(
        "margin around known ground (sigmas)",
        default=5,
        validators=_between(0, 1e6),
        help_text="How far a move may take a measured quantity beyond its range so far, in sigmas of its instrument.",
    )
    learning = models.CharField(
        max_length=10,
        choices=Learning,
        default=Learning.OFF,
        help_text="A wrong model settles short of the plant's best. What the plant did at past setpoints corrects it.",
    )
    trial_budget = models.FloatField(
        "budget for trials (% of profit)",
        default=100 * USUAL_BUDGET,
        validators=_between(0, 10),
        help_text=f"What trial moves may be expected to lose, on average over {BUDGET_CYCLES} cycles.",
    )
    move_limits = models.JSONField(default=dict)  # {setpoint: most per cycle}
    parameter_ranges = models.JSONField(default=dict)  # {parameter: {"min", "max"}}
    operator_tags = models.JSONField(default=dict)  # {setpoint: {"available", "low", "high"}}, each a status tag

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"cycle settings {self.pk}"

    @property
    def window(self) -> timedelta:
        return timedelta(minutes=self.window_minutes)


class Cycle(Immutable, Work):
    """One pass from the newest readings to a decision. The worker fills that in as it ends the job."""

    JOB_KIND = "cycle"
    STATUSES = statuses("published", "proposed", "approved", "no-move", "held", "skipped")
    STAGE_TEMPLATE = "control/cycle/_stage.html"

    job = models.OneToOneField(Job, models.PROTECT, related_name="cycle")
    plant = models.ForeignKey(Plant, models.CASCADE, related_name="cycles")
    policy = models.ForeignKey(Policy, models.RESTRICT, related_name="cycles")
    scheduled = models.BooleanField()

    outcome = models.CharField(max_length=10, blank=True)
    summary = models.TextField(blank=True)
    checks_data = models.JSONField(default=list)
    window_start = models.DateTimeField(null=True)
    simulated = models.BooleanField(default=False)
    reach = models.JSONField(default=dict)  # {setpoint: {"origin", "most"}}
    trial_loss = models.FloatField(null=True)  # of a trial move: what it is expected to earn less than the optimum
    run = models.ForeignKey(Run, models.RESTRICT, null=True, related_name="+")  # the furthest that it got
    publication = models.ForeignKey(Publication, models.RESTRICT, null=True, related_name="+")  # also on approval

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"cycle {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("cycle", args=[self.plant.slug])

    @classmethod
    def records(cls) -> models.QuerySet:
        return cls.objects.select_related("job", "plant", "policy", "run")

    @property
    def final_status(self) -> str:
        return "approved" if self.outcome == "proposed" and self.publication_id else self.outcome

    @property
    def action(self) -> Action:
        return Action.PUBLISH

    @property
    def sentence(self) -> str:
        return {
            "queued": "Waiting for a worker.",
            "running": f"{self.job.stage or 'Starting'}.",
            "crashed": f"Crashed, and published nothing: {self.job.error}",
            "cancelled": "Cancelled, and published nothing.",
            "published": f"Published {self.summary}",
            "proposed": f"Proposed {self.summary}",
            "approved": f"Published on approval {self.summary}",
            "no-move": f"No move. {self.summary}",
            "held": f"Held back. {self.summary}",
            "skipped": f"Skipped. {self.summary}",
        }[self.status]

    @property
    def is_trial(self) -> bool:
        return self.trial_loss is not None

    @cached_property
    def checks(self) -> list[Check]:
        return [Check.model_validate(each) for each in self.checks_data]

    @property
    def stopped_by(self) -> Check | None:
        return next((each for each in self.checks if not each.passed), None)

from functools import cached_property
from typing import Self

from django.db import models
from django.http import Http404
from django.urls import reverse

from modelsvc import Optimization, Reconciliation, Scenario
from modelsvc.economics import LIMIT_BROKEN, Changes
from modelsvc.findings import Finding
from rtoweb.core.accounts.models import User
from rtoweb.core.accounts.roles import Action
from rtoweb.core.common.records import Immutable
from rtoweb.core.jobs.models import Job
from rtoweb.core.jobs.work import Work, statuses
from rtoweb.core.plants.models import Plant, Revision, Tag
from rtoweb.inputs.measurements.models import MeasurementSet


class Estimate(Immutable):
    """One reconciliation. Runs with the same inputs share it, so their scenarios start from the same "now".

    An experiment has other settings than its revision's own, or was made only for a what-if run. It has no rows, and is
    never the plant's result.
    Of a set's other estimates, the one that was last made or used again is `current`, and history takes that one.
    Parameters with a drift were carried on from `previous`, except those cleaned since: see `restarted`.
    """

    revision = models.ForeignKey(Revision, models.CASCADE, related_name="estimates")
    measurement_set = models.ForeignKey(MeasurementSet, models.CASCADE, related_name="estimates", db_index=False)
    settings = models.JSONField()
    experiment = models.BooleanField(default=False)
    version = models.CharField(max_length=40)
    solved = models.BooleanField()
    current = models.BooleanField(default=False)  # all that ever changes
    inputs = models.CharField(max_length=64)  # their fingerprint
    previous = models.ForeignKey("self", models.SET_NULL, null=True, related_name="+")
    cleanings = models.JSONField(default=dict)  # {parameter: the time of its last cleaning}, as then recorded
    data = models.JSONField()

    class Meta:
        # Covers what history asks, so that the wide rows are not read.
        indexes = [models.Index(fields=["measurement_set", "current", "solved", "revision"], name="estimates_of_a_set")]
        constraints = [models.UniqueConstraint(fields=["inputs"], condition=models.Q(solved=True), name="solved_once")]

    def __str__(self) -> str:
        return f"estimate {self.pk}"

    @cached_property
    def result(self) -> Reconciliation:
        return Reconciliation.model_validate(self.data)

    @property
    def skipped(self) -> bool:
        """The plant was not running. That is neither a solution nor a failure."""
        return self.data["status"] == "skipped"

    @property
    def restarted(self) -> list[str]:
        """The parameters that began from their priors again, because of a cleaning."""
        return self.previous.unaware_of(self.cleanings) if self.previous else []

    def unaware_of(self, cleanings: dict[str, str]) -> list[str]:
        """The parameters with a later cleaning than this estimate knew of. Times are ISO 8601 in UTC, and so sort."""
        return [name for name, time in cleanings.items() if time > self.cleanings.get(name, "")]


class TagEstimate(models.Model):
    """An estimate's figures for one tag, as a row that can be queried over time."""

    estimate = models.ForeignKey(Estimate, models.CASCADE, related_name="tags", db_index=False)
    tag = models.ForeignKey(Tag, models.CASCADE, related_name="estimates", db_index=False)
    time = models.DateTimeField(null=True)
    measured = models.FloatField(null=True)
    sigma = models.FloatField(null=True)
    baseline = models.FloatField(null=True)
    reconciled = models.FloatField(null=True)
    reconciled_sigma = models.FloatField(null=True)
    probability = models.FloatField(null=True)
    redundant = models.BooleanField()
    flagged = models.BooleanField()

    class Meta:
        indexes = [
            models.Index(fields=["tag", "time"]),
            models.Index(fields=["estimate", "tag"], name="tags_of_an_estimate"),
        ]

    def __str__(self) -> str:
        return f"{self.tag} in {self.estimate}"


class ParameterEstimate(models.Model):
    """An estimate's figures for one estimated parameter, as a row that can be queried over time."""

    estimate = models.ForeignKey(Estimate, models.CASCADE, related_name="parameters")
    plant = models.ForeignKey(Plant, models.CASCADE, related_name="parameter_estimates", db_index=False)
    name = models.TextField()
    time = models.DateTimeField(null=True)
    value = models.FloatField(null=True)
    sigma = models.FloatField(null=True)

    class Meta:
        indexes = [models.Index(fields=["plant", "name", "time"])]

    def __str__(self) -> str:
        return f"{self.name} in {self.estimate}"


class WithoutWhatIfs(models.Manager):
    def get_queryset(self) -> models.QuerySet:
        return super().get_queryset().filter(what_if=False)


class Run(Immutable, Work):
    """A request to reconcile a set and perhaps optimize on it, with all that is needed to repeat it.

    The worker fills in the results once, in the transaction that ends the job.

    A what-if run is in no list: `Run.objects`, `plant.runs` and the like leave it out, so that no page can take it for
    the plant's own. Its `scenario_values` have its changes in them, except for the fixed setpoints.
    """

    JOB_KIND = "run"
    STATUSES = statuses("solved", "failed", "skipped")
    STAGE_TEMPLATE = "solving/runs/_stage.html"

    job = models.OneToOneField(Job, models.PROTECT, related_name="run")
    plant = models.ForeignKey(Plant, models.CASCADE, related_name="runs")
    revision = models.ForeignKey(Revision, models.CASCADE, related_name="+", db_index=False)  # SQLite would prefer it
    measurement_set = models.ForeignKey(MeasurementSet, models.CASCADE, related_name="runs")
    scenario_name = models.TextField(blank=True)
    scenario_values = models.JSONField(null=True)
    settings = models.JSONField()
    experiment = models.BooleanField(default=False)  # as for an estimate
    solver = models.CharField(max_length=10, blank=True)  # as asked for; the results name the one that ran
    request_findings = models.JSONField(default=list)  # what was doubtful in the request, such as an unknown field
    what_if = models.BooleanField(default=False)
    changes_data = models.JSONField(null=True)
    private = models.BooleanField(default=False)  # only its author finds it by its id

    version = models.CharField(max_length=40, blank=True)
    solved = models.BooleanField(default=False)
    skipped = models.BooleanField(default=False)
    estimate = models.ForeignKey(Estimate, models.RESTRICT, null=True, related_name="runs")
    optimization_data = models.JSONField(null=True)

    objects = WithoutWhatIfs()
    with_what_ifs = models.Manager()  # the first is the default

    class Meta:
        ordering = ["-id"]
        # So that neither a count of the runs nor the search for old what-ifs reads the wide rows.
        indexes = [
            models.Index(fields=["plant", "id"], condition=models.Q(what_if=False), name="runs_of_a_plant"),
            models.Index(fields=["job"], condition=models.Q(what_if=True), name="what_if_runs"),
        ]

    def __str__(self) -> str:
        return f"run {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("run", args=[self.pk])

    @classmethod
    def records(cls) -> models.QuerySet:
        return cls.with_what_ifs.select_related("job", "plant", "estimate", "measurement_set")

    @classmethod
    def find(cls, user: User, pk: int) -> Self:
        run = super().find(user, pk)
        if run.private and run.job.created_by_id != user.pk:
            raise Http404
        return run

    @property
    def final_status(self) -> str:
        """A run that found no solution has failed. One that met a fault of ours has crashed."""
        if self.skipped:
            return "skipped"
        return "solved" if self.solved else "failed"

    @property
    def reason(self) -> str | None:
        """Why it was skipped."""
        return self.estimate.result.reason if self.skipped else None

    @property
    def action(self) -> Action:
        return Action.STUDY if self.scenario_values else Action.RECONCILE

    @property
    def reconciliation(self) -> Reconciliation | None:
        return self.estimate.result if self.estimate else None

    @cached_property
    def optimization(self) -> Optimization | None:
        return Optimization.model_validate(self.optimization_data) if self.optimization_data else None

    @property
    def optimum(self) -> Optimization:
        """For a run that is known to have optimized."""
        assert self.optimization
        return self.optimization

    @property
    def findings(self) -> list[Finding]:
        return [*(self.reconciliation.findings if self.reconciliation else ()), *self.scenario_findings]

    @property
    def scenario_findings(self) -> list[Finding]:
        """Without those of the reconciliation, which the scenarios share."""
        own = self.optimization.findings if self.optimization else ()
        return [*map(Finding.model_validate, self.request_findings), *own]

    @property
    def broken_limits(self) -> list[str]:
        """Those that a what-if's fixed setpoints break."""
        return [each.subject for each in self.scenario_findings if each.code == LIMIT_BROKEN]

    @cached_property
    def changes(self) -> Changes | None:
        return Changes.model_validate(self.changes_data) if self.what_if else None

    @property
    def whole_scenario(self) -> Scenario:
        """With a what-if's fixed setpoints as limits."""
        scenario = Scenario.model_validate(self.scenario_values)
        return self.changes.as_scenario(scenario) if self.changes else scenario

    @property
    def what_if_values(self) -> dict[str, float]:
        return (self.scenario_values or {}).get("set", {})

"""What is known about a plant at one measurement set: the runs and results that its pages show together."""

from dataclasses import dataclass, field
from functools import cached_property

from django.db.models import Exists, Max, OuterRef, QuerySet

from modelsvc import Plant as PlantModel
from modelsvc import Reconciliation
from modelsvc.findings import Finding
from rtoweb.core.jobs.models import Job
from rtoweb.core.plants.models import Plant
from rtoweb.inputs.maintenance.effects import ADJUSTED
from rtoweb.inputs.measurements.models import MeasurementSet
from rtoweb.inputs.scenarios.models import Scenario
from rtoweb.solving.runs.models import Estimate, Run


@dataclass(frozen=True)
class ScenarioRun:
    """A scenario, and its last run on the estimate that is shown."""

    scenario: Scenario
    run: Run | None = None

    @property
    def is_stale(self) -> bool:
        return self.run is not None and self.run.scenario_values != self.scenario.values


@dataclass(frozen=True)
class Situation:
    plant: Plant
    measurement_set: MeasurementSet | None
    scenario_runs: list[ScenarioRun]
    active: list[Run] = field(default_factory=list)
    interrupted: list[Run] = field(default_factory=list)  # crashed or cancelled, and not run again since
    estimate: Estimate | None = None  # the last one, even if it failed: an older answer must not stand in for it

    @property
    def result(self) -> Reconciliation | None:
        return self.estimate.result if self.estimate and self.estimate.solved else None

    @property
    def model(self) -> PlantModel:
        """The model that the results belong to."""
        return (self.estimate or self.plant).revision.model

    @cached_property
    def tag_ids(self) -> dict[str, int]:
        return dict(self.plant.tags.values_list("name", "id"))

    @property
    def has_crashed(self) -> bool:
        return any(run.status == "crashed" for run in self.interrupted)

    @property
    def has_failed(self) -> bool:
        return self.has_crashed or (self.estimate is not None and self.estimate.result.status == "failed")

    @property
    def is_skipped(self) -> bool:
        return self.estimate is not None and self.estimate.skipped

    @property
    def last_solved_set(self) -> MeasurementSet | None:
        """The newest before this one that has results."""
        if not (self.measurement_set and self.measurement_set.time):
            return None
        solved = Estimate.objects.filter(measurement_set=OuterRef("pk"), current=True, solved=True)
        earlier = self.plant.measurement_sets.filter(Exists(solved), time__lt=self.measurement_set.time)
        return earlier.order_by("-time", "-rank", "-delivered_at").first()

    @property
    def is_outdated(self) -> bool:
        return self.estimate is not None and self.estimate.revision_id != self.plant.revision.pk

    @property
    def import_findings(self) -> list[Finding]:
        stored = self.measurement_set.source.findings if self.measurement_set else []
        return [Finding.model_validate(finding) for finding in stored]

    @property
    def optimized(self) -> list[Run]:
        """The runs that answer a scenario as it stands today."""
        return [each.run for each in self.scenario_runs if each.run and not each.is_stale]


def situation_of(plant: Plant, measurement_set: MeasurementSet | None = None) -> Situation:
    """The runs and results of one measurement set, by default the newest.

    Experiments with other settings have no part in it.
    """
    measurement_set = measurement_set or _newest_set(plant)
    scenarios = list(plant.scenarios.all())
    if measurement_set is None:
        return Situation(plant, None, [ScenarioRun(scenario) for scenario in scenarios])

    runs = measurement_set.runs.filter(experiment=False).select_related("job")
    # Read first: a run that ends meanwhile then shows as active, and the page reloads for it.
    active = list(runs.filter(job__status__in=Job.ACTIVE).reverse())
    last, answered = runs.first(), runs.filter(estimate__isnull=False).first()
    estimate = _current_estimate(measurement_set, answered)
    optimized = _newest_of_each_scenario(runs.filter(estimate=estimate, optimization_data__isnull=False))
    by_name = {run.scenario_name: run for run in optimized}
    interrupted = _newest_of_each_scenario(runs).filter(job__status__in=[Job.Status.CRASHED, Job.Status.CANCELLED])
    return Situation(
        plant,
        measurement_set,
        [ScenarioRun(scenario, by_name.get(scenario.name)) for scenario in scenarios],
        active,
        [run for run in interrupted if run.scenario_name in {each.name for each in scenarios} or run == last],
        estimate,
    )


def reconciled_sets(plant: Plant) -> QuerySet:
    """The sets that have a time and an estimate, solved or not, the newest first."""
    own = Estimate.objects.filter(measurement_set=OuterRef("pk"), current=True)
    return plant.measurement_sets.filter(Exists(own), time__isnull=False).order_by("-time", "-rank", "-delivered_at")


def _newest_set(plant: Plant) -> MeasurementSet | None:
    """The newest by time of those reconciled and the one last run; or else the last imported.

    Readings without a time count as taken when they were run, but never go before a history of several sets.
    """
    dated = list(reconciled_sets(plant)[:2])
    run = plant.runs.filter(experiment=False).select_related("job", "measurement_set").first()
    may_lead = run and (run.measurement_set.time or len(dated) < 2)
    if may_lead and (not dated or (run.measurement_set.time or run.job.created_at) >= dated[0].time):
        return run.measurement_set
    return dated[0] if dated else plant.measurement_sets.first()


def _current_estimate(measurement_set: MeasurementSet, answered: Run | None) -> Estimate | None:
    """The estimate to show: the last run's, which its scenarios rest on, unless the current one's basis differs."""
    current = measurement_set.estimates.filter(current=True).first()
    if not (current and answered) or answered.estimate_id == current.pk:
        return current
    return answered.estimate if answered.estimate.solved and _basis(answered.estimate) == _basis(current) else current


def _basis(estimate: Estimate) -> tuple[object, ...]:
    adjustments = [each for each in estimate.result.findings if each.code == ADJUSTED]
    return estimate.revision_id, adjustments, estimate.previous_id, estimate.cleanings


def _newest_of_each_scenario(runs: QuerySet) -> QuerySet:
    return runs.filter(pk__in=runs.order_by().values("scenario_name").annotate(newest=Max("id")).values("newest"))

"""What is known about a plant at one measurement set: the runs and results that its pages show together."""

from dataclasses import dataclass, field

from django.db.models import Max, QuerySet

from modelsvc.estimation.results import Reconciliation
from modelsvc.findings import Finding
from modelsvc.plant.model import Plant as PlantModel
from rtoweb.jobs.models import Job
from rtoweb.measurements.models import MeasurementSet
from rtoweb.plants.models import Plant
from rtoweb.runs.models import Estimate, Run
from rtoweb.scenarios.models import Scenario


@dataclass(frozen=True)
class Study:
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
    studies: list[Study]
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

    @property
    def has_crashed(self) -> bool:
        return any(run.status == "crashed" for run in self.interrupted)

    @property
    def has_failed(self) -> bool:
        return self.has_crashed or (self.estimate is not None and not self.estimate.solved)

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
        return [study.run for study in self.studies if study.run and not study.is_stale]


def situation_of(plant: Plant, measurement_set: MeasurementSet | None = None) -> Situation:
    """By default at the set that was last run, or else last imported."""
    if measurement_set is None:
        last_run = plant.runs.only("plant", "measurement_set").first()
        measurement_set = last_run.measurement_set if last_run else plant.measurement_sets.first()
    scenarios = list(plant.scenarios.all())
    if measurement_set is None:
        return Situation(plant, None, [Study(scenario) for scenario in scenarios])

    runs = measurement_set.runs.select_related("job")
    # Read first: a run that ends meanwhile then shows as active, and the page reloads for it.
    active = list(runs.filter(job__status__in=Job.ACTIVE).reverse())
    last, answered = runs.first(), runs.filter(estimate__isnull=False).first()
    estimate = answered.estimate if answered else None
    optimized = _newest_of_each_scenario(runs.filter(estimate=estimate, optimization_data__isnull=False))
    by_name = {run.scenario_name: run for run in optimized}
    interrupted = _newest_of_each_scenario(runs).filter(job__status__in=[Job.Status.CRASHED, Job.Status.CANCELLED])
    return Situation(
        plant,
        measurement_set,
        [Study(scenario, by_name.get(scenario.name)) for scenario in scenarios],
        active,
        [run for run in interrupted if run.scenario_name in {each.name for each in scenarios} or run == last],
        estimate,
    )


def _newest_of_each_scenario(runs: QuerySet) -> QuerySet:
    return runs.filter(pk__in=runs.order_by().values("scenario_name").annotate(newest=Max("id")).values("newest"))

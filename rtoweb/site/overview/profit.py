"""The profit left on the table: what moving the setpoints would gain. A worker keeps it up with the newest readings."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from modelsvc import Optimization
from modelsvc.estimation import KeyFigureResult
from modelsvc.findings import Finding
from rtoweb.control.cycle.models import Policy
from rtoweb.control.cycle.services import policy_of
from rtoweb.control.setpoints.gates import scenario_behind, whole_of
from rtoweb.core.common.units import Units
from rtoweb.core.jobs.models import Job
from rtoweb.core.plants.models import Plant
from rtoweb.inputs.scenarios.models import Scenario
from rtoweb.monitoring.reviews.services import Reviewer
from rtoweb.site.overview.models import ProfitReview
from rtoweb.solving.runs.comparison import NEGLIGIBLE
from rtoweb.solving.runs.gains import with_sigma
from rtoweb.solving.runs.models import Estimate, Run
from rtoweb.solving.runs.situation import Situation, reconciled_sets

_RECENT_CYCLES = 5  # that found an optimum, among which a learnt one is looked for
_SURE = 1.645  # sigmas: a smaller gain has less than a 95% chance of being one
_UNSOLVED = {"infeasible": "cannot meet its limits", "unbounded": "lacks a limit", "failed": "could not be solved"}


@dataclass(frozen=True)
class Profit:
    """An optimum of the plant's scenario, from a run or from a review."""

    scenario_name: str
    optimization: Optimization
    units: Units
    worked_out_at: datetime
    readings_time: datetime | None
    simulated: bool
    of_other_readings: bool = False  # than those that the page shows
    at_other_prices: bool = False  # or limits, than the scenario has now
    constraints: dict[str, KeyFigureResult] = field(default_factory=dict)
    run_id: int | None = None

    @property
    def amount(self) -> str:
        """Such as "125 ± 66 $/h". Empty unless a move would gain something, or cost it."""
        optimum = self.optimization
        if optimum.status != "solved" or abs(optimum.gain or 0) <= NEGLIGIBLE * abs(optimum.objective or 0):
            return ""
        scale = self.units.scales(optimum.objective_unit, from_zero=False).difference
        return with_sigma(scale.show(optimum.gain), scale.show(optimum.gain_sigma), scale.unit)

    @property
    def meaning(self) -> str:
        """What follows the amount, or a whole sentence where there is none."""
        optimum, scenario = self.optimization, f"the scenario {self.scenario_name}"
        if optimum.status != "solved":
            return f"No gain is known: {scenario} {_UNSOLVED[optimum.status]}"
        if optimum.gain is None:
            return f"No gain is known: the readings do not give the objective of {scenario}"
        if not self.amount:
            return f"Nothing is left to gain in {scenario}"
        if optimum.gain < 0:
            return f"from coming back within the limits of {scenario}"
        doubt = ", which may be no gain at all" if optimum.gain < _SURE * (optimum.gain_sigma or 0) else ""
        return f"from moving the setpoints in {scenario}{doubt}"

    @property
    def is_current(self) -> bool:
        return not (self.of_other_readings or self.at_other_prices)

    @property
    def warnings(self) -> list[Finding]:
        return [each for each in self.optimization.findings if each.severity != "note"]


def scenario_of(plant: Plant) -> Scenario | None:
    """That of the on-line cycle, or else of a key figure, or else the first: but none with what-if values."""
    policy = policy_of(plant)
    preferred = [
        policy and policy.scenario,
        *(each.scenario for each in plant.revision.model.spec.key_figures.values()),
    ]
    real = _real_scenarios(plant)
    return next((real[name] for name in (*preferred, *real) if name in real), None)


def _real_scenarios(plant: Plant) -> dict[str, Scenario]:
    return {each.name: each for each in plant.scenarios.all() if not each.values.get("set")}


def newest_estimate(plant: Plant) -> Estimate | None:
    """Of the newest reconciled set that has a time, if that was solved."""
    newest = reconciled_sets(plant).values_list("pk", flat=True).first()
    return Estimate.objects.filter(measurement_set=newest, current=True, solved=True).defer("data").first()


def profit_at(situation: Situation, scenario: Scenario | None, units: Units, is_newest: bool) -> Profit | None:
    """For the newest readings, the last review stands in until a worker has done theirs."""
    shown = situation.measurement_set
    if not (scenario and shown and situation.result):
        return None
    reviews = PROFIT.reviews(situation.plant).filter(job__status=Job.Status.DONE, scenario_name=scenario.name)
    review = reviews.filter(data__isnull=False).select_related("estimate").defer("estimate__data").first()
    reviewed = review and _of_review(review, situation, scenario, units)
    if is_learning(situation.plant):
        run, found = _learnt_run(situation.plant, scenario), None
    else:
        run, found = next((each for each in situation.optimized if each.scenario_name == scenario.name), None), reviewed
    if run and run.optimization:
        found = Profit(
            scenario.name,
            run.optimization,
            units,
            run.job.finished_at,
            run.measurement_set.time,
            run.measurement_set.simulated,
            of_other_readings=run.measurement_set_id != shown.pk,
            at_other_prices=scenario_behind(run)[1] != scenario.values,
            constraints=reviewed.constraints if reviewed else {},
            run_id=run.pk,
        )
    return found if found and (found.is_current or (is_newest and shown.time)) else None


def is_learning(plant: Plant) -> bool:
    """The model's own optimum is then known to be wrong: at the plant's true best, it would still claim a gain."""
    policy = policy_of(plant)
    return policy is not None and policy.learning != Policy.Learning.OFF


def _learnt_run(plant: Plant, scenario: Scenario) -> Run | None:
    """The newest optimum that a cycle corrected by what the plant did."""
    ids = plant.cycles.filter(run__optimization_data__isnull=False).values_list("run", flat=True)[:_RECENT_CYCLES]
    for pk in ids:
        run = whole_of(Run.objects.get(pk=pk))
        findings = run.optimization.findings if run.optimization else ()
        if any(each.code == "learnt" for each in findings) and scenario_behind(run)[0] == scenario.name:
            return run
    return None


def _of_review(review: ProfitReview, situation: Situation, scenario: Scenario, units: Units) -> Profit:
    same_readings = situation.estimate is not None and _is_alike(review.estimate, situation.estimate)
    same_prices = review.scenario_values == scenario.values
    return Profit(
        review.scenario_name,
        Optimization.model_validate(review.data),
        units,
        review.job.finished_at,
        review.last_time,
        review.simulated,
        of_other_readings=not same_readings,
        at_other_prices=not same_prices,
        constraints=review.constraints if same_readings and same_prices else {},
    )


def _is_alike(reviewed: Estimate, shown: Estimate) -> bool:
    """A page may show another solver's estimate of the same readings in place of the current one."""
    return reviewed.pk == shown.pk or (reviewed.current and reviewed.measurement_set_id == shown.measurement_set_id)


def _evidence(plant: Plant) -> list[Any]:
    """Asked every few seconds of every plant, and so without compiling any. The revision counts anyway."""
    estimate, policy = newest_estimate(plant), policy_of(plant)
    scenarios = {name: each.values for name, each in _real_scenarios(plant).items()}
    return [estimate and estimate.pk, policy and policy.scenario, scenarios]


def _obstacle(plant: Plant) -> str:
    if not newest_estimate(plant):
        return "The newest readings with a time have no solution."
    return "" if _real_scenarios(plant) else "The plant has no scenario without what-if values."


PROFIT = Reviewer(ProfitReview, _evidence, _obstacle)

from modelsvc import InputError, Optimization, Scenario, optimize
from modelsvc.algebra import ANY_SENSE, parse_relation
from modelsvc.estimation import Formulas
from modelsvc.plant import Formula
from rtoweb.celery import app
from rtoweb.core.jobs.kinds import handles
from rtoweb.core.jobs.runner import Attempt
from rtoweb.core.plants.models import Plant
from rtoweb.site.overview.models import ProfitReview
from rtoweb.site.overview.profit import PROFIT, newest_estimate, scenario_of
from rtoweb.solving.runs.models import Estimate


@handles(ProfitReview, bulk=True)  # nobody is waiting for it, and it must not hold up those who are
def review_profit(attempt: Attempt, review: ProfitReview) -> None:
    PROFIT.begin(review)
    estimate, scenario = newest_estimate(review.plant), scenario_of(review.plant)
    if estimate and scenario:
        attempt.report("Optimizing", 0.1)
        review.scenario_name, review.scenario_values = scenario.name, scenario.values
        review.estimate, readings = estimate, estimate.measurement_set
        review.first_time, review.last_time, review.simulated = readings.time, readings.time, readings.simulated
        _solve(review, estimate, scenario.spec)
    with attempt.finishing():
        PROFIT.store(review)


def _solve(review: ProfitReview, estimate: Estimate, scenario: Scenario) -> None:
    model = estimate.revision.model
    try:
        review.data = optimize(model, scenario, estimate.result, solver="ipopt").model_dump(mode="json")
    except InputError as error:  # the scenario is of a later revision than the estimate
        review.data = Optimization(status="failed", solver="ipopt", findings=error.findings).model_dump(mode="json")
        return
    if formulas := {
        name: Formula(parse_relation(text, ANY_SENSE).difference) for name, text in scenario.constraints.items()
    }:
        found = Formulas(model, formulas, {}).at(estimate.result)
        review.constraint_data = {name: each.model_dump(mode="json") for name, each in found.items()}


@app.task(name="rtoweb.overview.tasks.follow_plants")
def follow_plants() -> None:
    for plant in Plant.objects.all():
        PROFIT.follow_when_rested(plant)

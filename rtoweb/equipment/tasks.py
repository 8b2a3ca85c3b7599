from modelsvc.monitoring.placement import instrument_advice
from rtoweb.celery import app
from rtoweb.equipment.health import DAYS, HEALTH, MOST_SETS, assess
from rtoweb.equipment.models import Advice
from rtoweb.equipment.services import ADVICE_JOB
from rtoweb.jobs.kinds import handles
from rtoweb.jobs.runner import Attempt
from rtoweb.plants.models import Plant
from rtoweb.worklist.history import sample


@handles(HEALTH.job_kind, bulk=True)
def review_health(attempt: Attempt) -> None:
    review, scenario = HEALTH.begin(attempt)
    attempt.report("Fitting the trends", 0.05)
    chosen = sample(review.plant, DAYS, MOST_SETS)
    review.data = assess(chosen, scenario.spec if scenario else None, attempt.report).model_dump(mode="json")
    times, review.simulated = chosen.estimates["time"].tolist(), chosen.simulated
    review.first_time, review.last_time = min(times, default=None), max(times, default=None)
    with attempt.finishing():
        HEALTH.store(review)


@handles(ADVICE_JOB)
def advise(attempt: Attempt) -> None:
    asked = Advice.objects.get(job_id=attempt.job_id)
    attempt.report(f"Trying instruments for {asked.variable}", 0.3)
    found = instrument_advice(asked.estimate.revision.model, asked.estimate.result, asked.variable)
    with attempt.finishing():
        Advice.objects.filter(pk=asked.pk).update(data=found.model_dump(mode="json"))


@app.task
def follow_plants() -> None:
    for plant in Plant.objects.all():
        HEALTH.follow(plant)

from rtoweb.celery import app
from rtoweb.core.jobs.kinds import handles
from rtoweb.core.jobs.runner import Attempt
from rtoweb.core.plants.models import Plant
from rtoweb.monitoring.trends.models import Packing
from rtoweb.monitoring.trends.packing import PACKING, Packer

TURN_SECONDS = 10.0  # then the plant goes to the back of the queue


@handles(Packing, bulk=True)
def pack(attempt: Attempt, turn: Packing) -> None:
    PACKING.begin(turn)
    packer = Packer(turn.plant)
    while (is_unfinished := packer.step()) and attempt.seconds < TURN_SECONDS:
        attempt.report("Adding results to the trends", 0)
    if is_unfinished:
        turn.inputs = ""  # which differ from any, so that another turn follows
    with attempt.finishing():
        PACKING.store(turn)
        if is_unfinished:
            PACKING.follow(turn.plant)


@app.task(name="rtoweb.trends.tasks.follow_plants")
def follow_plants() -> None:
    for plant in Plant.objects.all():
        PACKING.follow_when_rested(plant)

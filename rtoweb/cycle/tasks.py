from rtoweb.celery import app
from rtoweb.cycle import services
from rtoweb.cycle.decision import decide
from rtoweb.cycle.models import Cycle
from rtoweb.cycle.recording import record
from rtoweb.jobs.kinds import handles
from rtoweb.jobs.runner import Attempt


@app.task
def start_due() -> None:
    services.start_due_cycles()


@handles(Cycle.JOB_KIND)
def run_cycle(attempt: Attempt) -> None:
    cycle = Cycle.objects.get(job_id=attempt.job_id)
    found = decide(cycle.policy, attempt.report)
    with attempt.finishing():
        record(cycle, found)

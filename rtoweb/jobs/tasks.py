from rtoweb.celery import app
from rtoweb.jobs import runner, services


@app.task
def execute(job_id: int) -> None:
    runner.execute(job_id)


@app.task
def recover() -> None:
    services.recover_stranded()

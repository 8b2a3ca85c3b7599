from rtoweb.celery import app
from rtoweb.operations import retention


@app.task
def tidy() -> None:
    retention.tidy()

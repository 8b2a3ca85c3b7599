from rtoweb.celery import app
from rtoweb.core.webhooks import outbox


@app.task(name="rtoweb.webhooks.tasks.deliver")
def deliver(webhook_id: int) -> None:
    outbox.take_turn(webhook_id)


@app.task(name="rtoweb.webhooks.tasks.wake_due")
def wake_due() -> None:
    outbox.wake_due()

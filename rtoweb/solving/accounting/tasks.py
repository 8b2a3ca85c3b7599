from time import monotonic

from django.utils import timezone

from modelsvc.accounting import period_balance
from rtoweb.celery import BULK, app
from rtoweb.core.jobs.kinds import handles
from rtoweb.core.jobs.runner import Attempt
from rtoweb.solving.accounting import mail
from rtoweb.solving.accounting.basis import Basis
from rtoweb.solving.accounting.models import Balance
from rtoweb.solving.accounting.services import balances_of

REPORT_SECONDS = 0.5


@handles(Balance, bulk=True)
def add_up(attempt: Attempt, balance: Balance) -> None:
    plant, reported = balance.plant, -REPORT_SECONDS

    def progress(share: float) -> None:
        nonlocal reported
        if monotonic() > reported + REPORT_SECONDS:
            reported = monotonic()
            attempt.report(f"Adding up the {balance.length}", share)

    balance.revision = plant.revision
    period = balance.period
    basis = Basis(plant, period)
    balance.basis = basis.fingerprint()  # first, so that what arrives meanwhile leaves it out of date
    sets, balance.simulated = basis.load(balance.revision)
    model = balance.revision.model
    result = period_balance(model, sets, period.start, period.end, so_far=basis.is_running, progress=progress)
    balance.data, balance.made_at = result.model_dump(mode="json"), timezone.now()
    with attempt.finishing():
        balance.save()
        balances_of(plant, period).filter(pk__lt=balance.pk).delete()


@app.task(name="rtoweb.accounting.tasks.wake_mail")
def wake_mail() -> None:
    """The mail is sent by a bulk worker, so that a slow mail server holds up no run."""
    if mail.due():
        send_mail.apply_async(queue=BULK, retry=False)


@app.task(name="rtoweb.accounting.tasks.send_mail")
def send_mail() -> None:
    mail.send_due()

"""Each period's balance by e-mail, once, to addresses that whoever runs the site allows in RTOWEB_MAIL_DOMAINS."""

import logging
from collections.abc import Iterable, Mapping
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from modelsvc.accounting import CalendarPeriod, PeriodBalance
from modelsvc.findings import InputError, refusal
from rtoweb import datadir
from rtoweb.core.accounts.models import User
from rtoweb.core.accounts.permissions import require
from rtoweb.core.common.mail import recipients, send_mail
from rtoweb.core.common.templatetags.display import moment
from rtoweb.core.plants.models import Plant
from rtoweb.solving.accounting import wording
from rtoweb.solving.accounting.models import Balance, Mailing
from rtoweb.solving.accounting.services import bring_up_to_date, standing_of

log = logging.getLogger(__name__)

LEAST_WAIT = timedelta(hours=1)  # after a period's end, for its last window to be reconciled
MOST_WAIT = timedelta(days=1)  # for readings that come in a daily file; then it goes as it is
HOLD = timedelta(minutes=15)  # longer than any attempt to send; also the pause after one that failed
MOST_STRETCHES = 20  # in the text; the workbook has them all


@transaction.atomic
def save_mailings(user: User, plant: Plant, typed: Mapping[str, str]) -> None:
    """`typed` has the recipients, by length of period. None stops that mail. A new one begins with today's period."""
    require(user, Mailing.ACTION, plant)
    plant.lock()
    for length, text in typed.items():
        to = recipients(text, f"The list for each {length}")
        mailing = plant.mailings.filter(length=length).first()
        if to == (mailing.recipients if mailing else []):
            continue
        if not to:
            mailing.delete()
            continue
        _check_allowed(to)
        if mailing:
            mailing.recipients, mailing.saved_by = to, user
            mailing.save(update_fields=["recipients", "saved_by"])  # a worker may be moving it on
        else:
            today = CalendarPeriod.at(length, timezone.now(), plant.timezone)
            plant.mailings.create(length=length, recipients=to, saved_by=user, next_day=today.first_day)


def due() -> list[Mailing]:
    free = Mailing.objects.exclude(held_until__gt=timezone.now()).select_related("plant", "saved_by")
    return [each for each in free if each.next_period.end + LEAST_WAIT <= timezone.now()]


def send_due() -> None:
    """A worker holds a mailing while it sends, and then moves it on. If the worker dies, the hold lapses."""
    for mailing in due():
        row = Mailing.objects.filter(pk=mailing.pk, next_day=mailing.next_day)
        if not row.exclude(held_until__gt=timezone.now()).update(held_until=timezone.now() + HOLD):
            continue
        try:
            _send_if_ready(mailing)
        except (InputError, OSError) as error:
            problem = f"The mail server did not take it: {error}" if isinstance(error, OSError) else str(error)
            log.warning("The balance of %s for %s waits. %s", mailing.plant, mailing.next_period, problem)
            row.update(problem=problem[:1000])
        else:
            row.update(held_until=None)


def _send_if_ready(mailing: Mailing) -> None:
    plant, period = mailing.plant, mailing.next_period
    _check_allowed(mailing.recipients)
    before = standing_of(plant, period)
    standing = bring_up_to_date(mailing.saved_by, plant, period)
    if not standing.up_to_date:
        if before.latest and before.status == "crashed":
            raise refusal("balance-crashed", f"It could not be worked out: {before.latest.job.error}")
        return
    balance = standing.result()
    if _expects_more(balance.result) and timezone.now() < period.end + MOST_WAIT:
        return
    from rtoweb.solving.accounting import tables  # downloads bring in the REST framework, which few workers need

    file = tables.download(balance, "xlsx")
    workbook = f"{tables.file_name(balance)}.xlsx", file.content, file["Content-Type"]
    subject = f"{plant}: balance of {period}{' (simulated data)' if balance.simulated else ''}"
    send_mail(subject, "\n\n".join(filter(None, [subject, *_paragraphs(balance)])), mailing.recipients, [workbook])
    moved_on = {"next_day": period.next.first_day, "held_until": None, "sent_at": timezone.now(), "problem": ""}
    Mailing.objects.filter(pk=mailing.pk).update(**moved_on)


def _expects_more(result: PeriodBalance) -> bool:
    ends_missing = any(each.status == "missing" and each.end == result.end for each in result.stretches)
    return ends_missing or any(each.status == "unreconciled" for each in result.stretches)


def _check_allowed(addresses: Iterable[str]) -> None:
    allowed = {each.lower().removeprefix("@") for each in settings.MAIL_DOMAINS}
    for address in addresses:
        name, _, domain = address.lower().rpartition("@")
        is_relayed = any(mark in name for mark in "%!@")  # some servers pass such mail on to another domain
        if address.lower() not in allowed and (domain not in allowed or is_relayed):
            next_step = "Whoever runs this site can add it, or its domain, to RTOWEB_MAIL_DOMAINS."
            raise refusal("mail-domain", f"Balances may not be sent to {address}.", next_step)


def _paragraphs(balance: Balance) -> Iterable[str]:
    result, zone = balance.result, balance.period.zone
    yield f"{wording.headline(result)}. {wording.coverage(result)}"
    yield from (each.message for each in result.findings if each.severity == "warning")
    if result.counted_hours:
        for circuit in result.circuits[:1]:
            yield "\n".join(
                ["In:", *map(wording.line, circuit.of("in")), "Out:", *map(wording.line, circuit.of("out"))]
            )
            yield "\n".join(map(wording.line, circuit.sums.values()))
        yield "\n".join(map(wording.line, result.others))
    yield "\n".join(
        f"{moment(each.start, zone)}, {wording.hours(each.hours)} {wording.STATUSES[each.status]}. "
        f"{wording.how_counted(each)}."
        for each in result.stretches[:MOST_STRETCHES]
    )
    yield "Figures are reconciled, and ± is one standard deviation. The workbook has every stream and every gap."
    yield datadir.link(balance.get_absolute_url())

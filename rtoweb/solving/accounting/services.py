"""Finding and making a period's balance."""

from dataclasses import dataclass
from datetime import date

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from modelsvc.accounting import CalendarPeriod
from modelsvc.findings import refusal
from rtoweb.core.accounts.models import User
from rtoweb.core.accounts.permissions import require
from rtoweb.core.accounts.roles import Action
from rtoweb.core.common.errors import conflict
from rtoweb.core.plants.models import Plant
from rtoweb.inputs.measurements.spans import YEARS
from rtoweb.solving.accounting.basis import Basis
from rtoweb.solving.accounting.models import Balance


@dataclass(frozen=True)
class Standing:
    """How a period's balance stands. `latest` is the last that was asked for, and `made` the last with a result."""

    period: CalendarPeriod
    basis: str
    latest: Balance | None
    made: Balance | None

    @property
    def status(self) -> str:
        return self.latest.status if self.latest else "none"

    @property
    def is_active(self) -> bool:
        return bool(self.latest and self.latest.is_active)

    @property
    def up_to_date(self) -> bool:
        return bool(self.made and self.made.basis == self.basis)

    def result(self) -> Balance:
        """Refuses to hand out one that is out of date, since a file or a message would not show that."""
        if not (self.made and self.up_to_date):
            message = f"The balance of {self.period} has not been worked out from the present results."
            raise conflict("no-balance", message, "Bring it up to date, on its page or by a POST to period-balance/.")
        return self.made


def period_of(plant: Plant, length: str = "day", day: date | None = None) -> CalendarPeriod:
    """The period that holds `day`: by default that of the newest set."""
    if day is None:
        times = plant.measurement_sets.filter(time__lte=timezone.now()).order_by("time").values_list("time", flat=True)
        return CalendarPeriod.at(length, times.last() or timezone.now(), plant.timezone)
    if day.year not in YEARS:
        raise refusal("bad-period", f"The day must lie between the years {YEARS.start} and {YEARS.stop}.")
    return CalendarPeriod.holding(length, day, plant.timezone)


def balances_of(plant: Plant, period: CalendarPeriod) -> QuerySet:
    return Balance.records().filter(plant=plant, length=period.length, first_day=period.first_day)


def standing_of(plant: Plant, period: CalendarPeriod) -> Standing:
    stored = list(balances_of(plant, period))
    made = next((each for each in stored if each.made_at), None)
    return Standing(period, Basis(plant, period).fingerprint(), stored[0] if stored else None, made)


def make_balance(user: User, plant: Plant, period: CalendarPeriod) -> Standing:
    """Anyone who may see the plant may ask: it only adds up what they can see."""
    require(user, Action.VIEW, plant)
    return bring_up_to_date(user, plant, period)


@transaction.atomic
def bring_up_to_date(user: User, plant: Plant, period: CalendarPeriod) -> Standing:
    """Queues the balance, unless it is up to date or under way."""
    plant.lock()
    standing = standing_of(plant, period)
    if standing.up_to_date or standing.is_active:
        return standing
    Basis(plant, period).counted()
    balances_of(plant, period).filter(made_at=None).delete()
    new = Balance(plant=plant, revision=plant.revision, length=period.length, first_day=period.first_day)
    new.basis = standing.basis
    return Standing(period, standing.basis, new.enqueue(user), standing.made)

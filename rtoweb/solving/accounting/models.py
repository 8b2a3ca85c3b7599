from functools import cached_property
from urllib.parse import urlencode

from django.conf import settings
from django.db import models
from django.urls import reverse

from modelsvc.accounting import LENGTHS, CalendarPeriod, PeriodBalance
from rtoweb.core.accounts.roles import Action
from rtoweb.core.jobs.work import Work
from rtoweb.core.plants.models import Plant, Revision


def query_for(period: CalendarPeriod) -> str:
    return "?" + urlencode({"length": period.length, "day": period.first_day.isoformat()})


class Balance(Work):
    """A period's balance, from the sets and estimates whose fingerprint is `basis`. A newer one replaces it."""

    JOB_KIND = "balance"

    plant = models.ForeignKey(Plant, models.CASCADE, related_name="balances", db_index=False)
    revision = models.ForeignKey(Revision, models.CASCADE, related_name="+")
    length = models.CharField(max_length=5, choices=[(each, each) for each in LENGTHS])
    first_day = models.DateField()
    basis = models.CharField(max_length=64)
    simulated = models.BooleanField(default=False)
    made_at = models.DateTimeField(null=True)
    data = models.JSONField(null=True)

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["plant", "length", "first_day"])]

    def __str__(self) -> str:
        return f"the balance of the {self.length} from {self.first_day}"

    def get_absolute_url(self) -> str:
        return reverse("periods", args=[self.plant.slug]) + query_for(self.period)

    @property
    def period(self) -> CalendarPeriod:
        return CalendarPeriod(self.length, self.first_day, self.revision.model.spec.timezone)

    @cached_property
    def result(self) -> PeriodBalance:
        return PeriodBalance.model_validate(self.data)

    @property
    def is_partial(self) -> bool:
        """It was made while its period was still running."""
        return self.result.end < self.period.end


class Mailing(models.Model):
    """Who gets the balance of each day, week or month. `next_day` begins the first period that has not been sent."""

    ACTION = Action.STUDY  # which it takes to change one

    plant = models.ForeignKey(Plant, models.CASCADE, related_name="mailings", db_index=False)
    length = models.CharField(max_length=5, choices=[(each, each) for each in LENGTHS])
    recipients = models.JSONField()
    saved_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    next_day = models.DateField()
    held_until = models.DateTimeField(null=True)  # by the worker that is sending it, or after a failure
    sent_at = models.DateTimeField(null=True)
    problem = models.TextField(blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["plant", "length"], name="one_mailing_a_length")]

    def __str__(self) -> str:
        return f"the e-mail of each {self.length}'s balance"

    @property
    def next_period(self) -> CalendarPeriod:
        return CalendarPeriod(self.length, self.next_day, self.plant.timezone)

from rest_framework import serializers

from modelsvc.accounting import LENGTHS, PeriodBalance
from rtoweb.core.common.api import record_field
from rtoweb.core.common.mail import LONGEST_LIST
from rtoweb.solving.accounting.models import Balance


class CalendarPeriodSerializer(serializers.Serializer):
    length = serializers.ChoiceField(LENGTHS, default="day")
    day = serializers.DateField(required=False, help_text="Any day of the period. By default that of the newest set")


class BalanceStandingSerializer(serializers.Serializer):
    length = serializers.ChoiceField(LENGTHS, source="period.length")
    first_day = serializers.DateField(source="period.first_day")
    status = serializers.ChoiceField(["none", *Balance.STATUSES], help_text="Of the last request for it")
    up_to_date = serializers.BooleanField(help_text="False once a set, a result or the plant file has changed")
    made_at = serializers.DateTimeField(source="made.made_at", allow_null=True)
    simulated = serializers.BooleanField(source="made.simulated", allow_null=True)
    balance = record_field(PeriodBalance, source="made.data", allow_null=True)


def _recipients() -> serializers.CharField:
    return serializers.CharField(
        required=False,
        allow_blank=True,
        max_length=LONGEST_LIST,
        help_text="Separated by commas. Empty stops it",
    )


class MailingsSerializer(serializers.Serializer):
    day = _recipients()
    week = _recipients()
    month = _recipients()


class MailingSerializer(serializers.Serializer):
    length = serializers.ChoiceField(LENGTHS)
    recipients = serializers.ListField(child=serializers.CharField())
    next_day = serializers.DateField(help_text="The first day of the next period to be sent")
    sent_at = serializers.DateTimeField(allow_null=True)
    problem = serializers.CharField(allow_blank=True, help_text="Why that period has not been sent")

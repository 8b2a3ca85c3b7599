from django import forms
from django.conf import settings


class PublishForm(forms.Form):
    valid_hours = forms.FloatField(
        label="Valid for (hours)", initial=settings.SETPOINT_HOURS, **settings.SETPOINT_HOURS_RANGE
    )
    note = forms.CharField(label="Note for the record", max_length=500, required=False)

from datetime import timedelta
from typing import Any

from django import forms

from rtoweb.inputs.measurements.forms import DurationField, SpanForm

FIRST_SPAN = timedelta(days=31)  # the most that a form offers before the user chooses


def coverage_field() -> forms.FloatField:
    return forms.FloatField(label="Least coverage, %", min_value=1, max_value=100, help_text="Of a window, by a tag")


class PeriodForm(SpanForm):
    average = DurationField(label="Average over", required=False, help_text="Such as 1 h. Empty: the stored sets")
    coverage = coverage_field()
    steady_only = forms.BooleanField(label="Steady windows only", required=False)

    def values(self) -> dict[str, Any]:
        values = super().values()
        return {"min_coverage": values.pop("coverage") / 100, **values}

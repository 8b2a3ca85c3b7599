from typing import Any
from zoneinfo import ZoneInfo

from django import forms
from django.http import QueryDict
from django.utils import timezone

from rtoweb.core.common.errors import cleaned
from rtoweb.inputs.measurements.forms import DurationField
from rtoweb.monitoring.watching.models import Watcher
from rtoweb.solving.periods.forms import coverage_field


class WatcherForm(forms.Form):
    average = DurationField(label="Average over", help_text="Such as 1 h: longer than the plant takes to settle")
    wait = DurationField(label="Wait for late readings", help_text="Longer than the slowest source takes")
    coverage = coverage_field()
    catch_up_from = forms.DateTimeField(
        label="Catch up from",
        required=False,
        widget=forms.DateTimeInput({"type": "datetime-local"}),
        help_text="To reconcile readings that are stored already",
    )
    steady_only = forms.BooleanField(label="Steady windows only", required=False)

    def __init__(self, watcher: Watcher, data: QueryDict | None) -> None:
        self.zone = ZoneInfo(watcher.plant.timezone)
        initial = {"average": watcher.average_text, "wait": watcher.wait_text, "steady_only": watcher.steady_only}
        super().__init__(data, initial=initial | {"coverage": f"{100 * watcher.min_coverage:g}"}, label_suffix="")

    def values(self) -> dict[str, Any]:
        with timezone.override(self.zone):
            values = cleaned(self)
        return {"min_coverage": values.pop("coverage") / 100, **values}

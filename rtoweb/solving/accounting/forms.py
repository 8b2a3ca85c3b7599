from typing import Any

from django import forms
from django.http import QueryDict

from modelsvc.accounting import LENGTHS
from rtoweb.core.common.errors import cleaned
from rtoweb.core.plants.models import Plant


class CalendarPeriodForm(forms.Form):
    length = forms.ChoiceField(choices=[(each, each) for each in LENGTHS], required=False)
    day = forms.DateField(required=False)

    def values(self) -> dict[str, Any]:
        return {name: value for name, value in cleaned(self).items() if value}


class MailingsForm(forms.Form):
    day = forms.CharField(label="Each day to", required=False)
    week = forms.CharField(label="Each week to", required=False)
    month = forms.CharField(label="Each month to", required=False)

    def __init__(self, plant: Plant, data: QueryDict | None = None) -> None:
        self.mailings = list(plant.mailings.order_by("id"))
        initial = {each.length: ", ".join(each.recipients) for each in self.mailings}
        super().__init__(data, initial=initial, label_suffix="")

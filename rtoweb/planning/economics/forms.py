from django import forms
from django.http import QueryDict

from rtoweb.core.common.words import Words
from rtoweb.inputs.scenarios.models import Scenario


class PriceForm(forms.Form):
    version = forms.IntegerField(widget=forms.HiddenInput)

    def __init__(self, scenario: Scenario, words: Words, data: QueryDict | None = None) -> None:
        super().__init__(data, prefix=f"scenario-{scenario.pk}", initial={"version": scenario.version})
        self._prices = scenario.spec.prices
        self._terms = {f"price-{name}": words.variable(name) for name in words.model.variables if name in self._prices}
        for key, term in self._terms.items():
            self.fields[key] = forms.FloatField(
                label=term.label,
                initial=term.per_unit.typed(self._prices[term.name]),
                help_text=term.per_unit.unit,
                widget=forms.NumberInput({"step": "any", "title": "" if term.in_full == term.label else term.name}),
            )

    def prices(self) -> dict[str, float]:
        return {
            term.name: term.per_unit.read(self.cleaned_data[key], was=self._prices[term.name]) or 0.0
            for key, term in self._terms.items()
        }

from django import forms

from rtoweb.inputs.measurements.forms import DurationField, SpanForm


class TrendForm(SpanForm):
    window = DurationField(label="Steady over")


class KeyTagForm(forms.Form):
    tag = forms.CharField(strip=False)
    steady_within = forms.FloatField(label="The allowed movement", required=False)

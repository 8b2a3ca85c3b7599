from django import forms


class RevisionForm(forms.Form):
    note = forms.CharField(label="What changed", max_length=200, required=False)

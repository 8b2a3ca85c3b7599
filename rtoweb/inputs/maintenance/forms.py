from typing import Any

from django import forms

from rtoweb.core.common.units import Scale


def time_field(label: str, help_text: str = "") -> forms.DateTimeField:
    """A field for a time, which is read in the time zone that is active when the form is validated."""
    widget = forms.DateTimeInput({"type": "datetime-local"})
    return forms.DateTimeField(label=label, help_text=help_text, required=False, widget=widget)


class AdjustmentForm(forms.Form):
    offset = forms.FloatField()
    start = time_field("From", "Empty means now.")
    end = time_field("Until", "Leave it empty if that is not known yet.")
    note = forms.CharField(label="Note", max_length=500, required=False)

    def __init__(self, kind: str, scale: Scale, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, auto_id=f"{kind}-%s", label_suffix="", **options)
        self.kind, self.scale = kind, scale
        self.fields["offset"].label = f"Add to each reading ({scale.unit})" if scale.unit else "Add to each reading"
        if kind != "correction":
            del self.fields["offset"]
        if kind == "recalibration":
            self.fields["start"] = time_field("Work began", "Optional. Readings during the work are left out.")
            self.fields["end"] = time_field("Work ended", "With both empty, it ended just now.")

    def clean_offset(self) -> float | None:
        return self.scale.read(self.cleaned_data["offset"])

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django import forms

from modelsvc.algebra import Variable
from modelsvc.monitoring import estimated_parameters
from rtoweb.control.cycle.limits import usual_move, usual_range
from rtoweb.control.cycle.models import Policy
from rtoweb.control.cycle.operator_tags import ROLES
from rtoweb.control.cycle.services import SETTINGS
from rtoweb.core.plants.models import Plant

RUNNING = ("scenario", "mode", "interval_minutes", "window_minutes", "valid_hours", "scheduled", "simulation")
GATES = ("confidence", "least_gain", "most_flags", "margin_sigmas")


@dataclass(frozen=True)
class Row:
    variable: Variable
    fields: dict[str, forms.BoundField]


class PolicyForm(forms.ModelForm):
    """The settings, with a row for each setpoint's move limit and status tags, and each parameter's range."""

    version = forms.IntegerField(widget=forms.HiddenInput)

    class Meta:
        model = Policy
        fields = [*RUNNING, *GATES]

    def __init__(self, plant: Plant, policy: Policy | None, data: Any) -> None:
        old, model = policy or Policy(), plant.revision.model
        initial = {name: getattr(old, name) for name in SETTINGS} | {"version": old.pk or 0}
        super().__init__(data, initial=initial, label_suffix="")
        names = [each.name for each in plant.scenarios.all() if not each.spec.set]
        self.fields["scenario"] = forms.ChoiceField(
            choices=[("", "Choose one"), *((name, name) for name in names)], help_text=self.fields["scenario"].help_text
        )
        self.moves, self.ranges = [], []
        for name in model.spec.setpoints:
            at_one, at_two = usual_move(model, name, 1), usual_move(model, name, 2)
            usual = f"{at_one:.4g}" if at_one == at_two else "by its value"
            field = self._number(f"Move limit of {name}", old.move_limits.get(name), usual)
            self.moves.append(Row(model.variables[name], {"most": field}))
        for name in estimated_parameters(model):
            given, variable = old.parameter_ranges.get(name, {}), model.variables[name]
            ends = {
                end: self._number(
                    f"{end} of {name}", given.get(end), f"{usual:.4g}" if math.isfinite(usual) else "none"
                )
                for end, usual in zip(("min", "max"), usual_range(variable), strict=True)
            }
            self.ranges.append(Row(variable, ends))
        self.operator_tags = []
        for name in model.spec.setpoints if model.spec.status_tags or old.operator_tags else ():
            chosen = old.operator_tags.get(name, {})
            fields = {
                role: self._tag(f"{title} of {name}", chosen.get(role), model.spec.status_tags)
                for role, title in ROLES.items()
            }
            self.operator_tags.append(Row(model.variables[name], fields))

    def _tag(self, label: str, initial: str | None, names: Iterable[str]) -> forms.BoundField:
        choices = [("", "none"), *((name, name) for name in names)]
        if initial and initial not in names:  # so that saving the form does not drop a safeguard unseen
            choices.append((initial, f"{initial} (not in the plant file)"))
        widget = forms.Select({"aria-label": label})
        self.fields[label] = forms.ChoiceField(choices=choices, required=False, initial=initial, widget=widget)
        return self[label]

    def _number(self, label: str, initial: float | None, usual: str) -> forms.BoundField:
        widget = forms.NumberInput({"placeholder": usual, "aria-label": label})
        self.fields[label] = forms.FloatField(required=False, initial=initial, widget=widget)
        return self[label]

    def groups(self) -> dict[str, list[forms.BoundField]]:
        return {"running": [self[name] for name in RUNNING], "gates": [self[name] for name in GATES]}

    def changes(self) -> dict[str, Any]:
        def filled(rows: list[Row]) -> dict[str, dict[str, Any]]:
            entered = {
                row.variable.name: {
                    key: value
                    for key, each in row.fields.items()
                    if (value := self.cleaned_data[each.name]) not in (None, "")
                }
                for row in rows
            }
            return {name: values for name, values in entered.items() if values}

        return {
            **{name: self.cleaned_data[name] for name in self.Meta.fields},
            "move_limits": {name: values["most"] for name, values in filled(self.moves).items()},
            "parameter_ranges": filled(self.ranges),
            "operator_tags": filled(self.operator_tags),
        }

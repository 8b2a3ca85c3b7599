import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from django import forms

from modelsvc.monitoring import estimated_parameters
from rtoweb.control.cycle.limits import usual_move, usual_range
from rtoweb.control.cycle.models import Policy
from rtoweb.control.cycle.operator_tags import ROLES
from rtoweb.control.cycle.services import SETTINGS
from rtoweb.core.common.units import Scale
from rtoweb.core.common.words import Term, Words
from rtoweb.core.plants.models import Plant

RUNNING = ("scenario", "mode", "interval_minutes", "window_minutes", "valid_hours", "scheduled", "simulation")
LEARNING = ("learning", "trial_budget")
GATES = ("confidence", "least_gain", "most_flags", "margin_sigmas")


@dataclass(frozen=True)
class Row:
    """`stored` are the figures behind the fields, which show them on the user's `scale`."""

    term: Term
    scale: Scale
    fields: dict[str, forms.BoundField]
    stored: dict[str, float | None] = field(default_factory=dict)


class PolicyForm(forms.ModelForm):
    """The settings, with a row for each setpoint's move limit and status tags, and each parameter's range."""

    version = forms.IntegerField(widget=forms.HiddenInput)

    class Meta:
        model = Policy
        fields = [*RUNNING, *LEARNING, *GATES]

    def __init__(self, plant: Plant, policy: Policy | None, words: Words, data: Any) -> None:
        old, model = policy or Policy(), plant.revision.model
        initial = {name: getattr(old, name) for name in SETTINGS} | {"version": old.pk or 0}
        super().__init__(data, initial=initial, label_suffix="")
        names = [each.name for each in plant.scenarios.all() if not each.spec.set]
        self.fields["scenario"] = forms.ChoiceField(
            choices=[("", "Choose one"), *((name, name) for name in names)], help_text=self.fields["scenario"].help_text
        )
        for name in LEARNING:  # a form that was written before they existed leaves them as they are
            self.fields[name].required = False
        self.moves, self.ranges = [], []
        for name in model.spec.setpoints:
            term, most = words.variable(name), old.move_limits.get(name)
            at_one, at_two = usual_move(model, name, 1), usual_move(model, name, 2)
            usual = f"{term.difference.show(at_one):.4g}" if at_one == at_two else "by its value"
            fields = {"most": self._number(f"Move limit of {name}", term.difference, most, usual)}
            self.moves.append(Row(term, term.difference, fields, {"most": most}))
        for name in estimated_parameters(model):
            term, given, fields = words.variable(name), old.parameter_ranges.get(name, {}), {}
            for end, value in zip(("min", "max"), usual_range(model.variables[name]), strict=True):
                usual = f"{term.value.show(value):.4g}" if math.isfinite(value) else "none"
                fields[end] = self._number(f"{end} of {name}", term.value, given.get(end), usual)
            self.ranges.append(Row(term, term.value, fields, given))
        self.operator_tags = []
        for name in model.spec.setpoints if model.spec.status_tags or old.operator_tags else ():
            chosen = old.operator_tags.get(name, {})
            fields = {
                role: self._tag(f"{title} of {name}", chosen.get(role), model.spec.status_tags)
                for role, title in ROLES.items()
            }
            self.operator_tags.append(Row(words.variable(name), words.variable(name).value, fields))

    def _tag(self, label: str, initial: str | None, names: Iterable[str]) -> forms.BoundField:
        choices = [("", "none"), *((name, name) for name in names)]
        if initial and initial not in names:  # so that saving the form does not drop a safeguard unseen
            choices.append((initial, f"{initial} (not in the plant file)"))
        widget = forms.Select({"aria-label": label})
        self.fields[label] = forms.ChoiceField(choices=choices, required=False, initial=initial, widget=widget)
        return self[label]

    def _number(self, label: str, scale: Scale, stored: float | None, usual: str) -> forms.BoundField:
        initial = None if stored is None else scale.typed(stored)
        widget = forms.NumberInput({"placeholder": usual, "aria-label": label})
        self.fields[label] = forms.FloatField(required=False, initial=initial, widget=widget)
        return self[label]

    def groups(self) -> dict[str, list[forms.BoundField]]:
        groups = {"running": RUNNING, "learning": LEARNING, "gates": GATES}
        return {group: [self[name] for name in names] for group, names in groups.items()}

    def changes(self) -> dict[str, Any]:
        def filled(rows: list[Row]) -> dict[str, dict[str, Any]]:
            return {row.term.name: values for row in rows if (values := self._entered(row))}

        return {
            **{name: value for name in self.Meta.fields if (value := self.cleaned_data[name]) not in (None, "")},
            "move_limits": {name: values["most"] for name, values in filled(self.moves).items()},
            "parameter_ranges": filled(self.ranges),
            "operator_tags": filled(self.operator_tags),
        }

    def _entered(self, row: Row) -> dict[str, Any]:
        entered = {key: self.cleaned_data[each.name] for key, each in row.fields.items()}
        return {
            key: row.scale.read(value, was=row.stored.get(key)) if isinstance(value, float) else value
            for key, value in entered.items()
            if value not in (None, "")
        }

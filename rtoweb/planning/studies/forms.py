"""The forms that start studies. Each turns its entries into the fields of a request, or raises InputError."""

import re
from datetime import datetime, timedelta
from typing import Any

from django.http import QueryDict

from modelsvc.algebra import quoted
from modelsvc.findings import Finding, InputError, significant
from rtoweb.core.common.words import Words
from rtoweb.inputs.measurements.forms import SpanForm
from rtoweb.inputs.measurements.spans import recent, sets_span
from rtoweb.planning.scenario_editor.rows import Column, Rows, number, typed, variable_choices
from rtoweb.planning.studies.answers import axis_scale
from rtoweb.solving.runs.situation import Situation

AXIS_KINDS = {"price": "Price of", "min": "Lower limit on", "max": "Upper limit on", "value": "Value of"}
_AXIS_FIELDS = ("kind", "name", "start", "stop", "points")
_USUAL_PERIOD = timedelta(days=30)


class StudyForm:
    """What the forms of all studies share. `earlier` is the request of a study to start from."""

    def __init__(self, situation: Situation, words: Words, data: QueryDict | None, earlier: dict[str, Any]) -> None:
        self.situation = situation
        self.words = words
        self.data = data
        self.model = situation.plant.revision.model
        self.scenarios = [each.scenario for each in situation.scenario_runs]
        self.scenario = (data or earlier).get("scenario") or self.scenarios[0].name
        self.choices = variable_choices(words)
        self.faults: list[Finding] = []
        self._fill(earlier)

    def values(self) -> dict[str, Any]:
        values = {"scenario": self.scenario, **self._read()}
        if self.faults:
            raise InputError(*self.faults)
        return values

    def _fill(self, earlier: dict[str, Any]) -> None:
        raise NotImplementedError

    def _read(self) -> dict[str, Any]:
        raise NotImplementedError

    def _readings(self) -> dict[str, Any]:
        stored = self.situation.measurement_set
        return {"measurement_set": stored and stored.pk}


class SweepForm(StudyForm):
    kinds = AXIS_KINDS

    def _fill(self, earlier: dict[str, Any]) -> None:
        given: list[dict[str, Any]] = [*earlier.get("axes", self._suggested()), {}, {}]
        self.axes: list[dict[str, str]] = []
        for k, axis in enumerate(given[:2]):
            axis = {"kind": "price", "name": "", "points": 11 if k else 41, **axis}
            scale = axis_scale(self.words, axis["kind"], axis["name"])
            texts = {"kind": axis["kind"], "name": axis["name"], "points": typed(axis["points"])}
            texts |= {end: scale.typed(axis.get(end)) for end in ("start", "stop")}
            if self.data is not None:
                texts = {key: self.data.get(f"{key}-{k}", "").strip() for key in _AXIS_FIELDS}
            if texts["name"] in self.model.variables:
                unit = axis_scale(self.words, texts["kind"], texts["name"]).unit
                texts |= {"unit": unit, "note": self.words.variable(texts["name"]).label}
            self.axes.append(texts)

    def _suggested(self) -> list[dict[str, Any]]:
        """The scenario's highest price, from half of it to half as much again."""
        prices = next((each.spec.prices for each in self.scenarios if each.name == self.scenario), {})
        if (best := max(prices.values(), default=0)) <= 0:
            return []
        name = max(prices, key=prices.__getitem__)
        scale = self.words.variable(name).per_unit
        start, stop = (scale.read(significant(scale.show(share * best), 3)) for share in (0.5, 1.5))
        return [{"name": name, "start": start, "stop": stop}]

    def _read(self) -> dict[str, Any]:
        axes = []
        for ordinal, texts in zip(("first", "second"), self.axes, strict=True):
            if not texts["name"] and (ordinal == "first" or texts["start"] or texts["stop"]):
                self.faults.append(Finding(code="no-name", message=f"The {ordinal} axis names no variable."))
            elif texts["name"]:
                labels = {"start": "start", "stop": "end", "points": "number of points"}
                figures = {
                    key: number(texts[key], f"The {label} of the {ordinal} axis", self.faults)
                    for key, label in labels.items()
                }
                scale = axis_scale(self.words, texts["kind"], texts["name"])
                figures |= {end: scale.read(figures[end]) for end in ("start", "stop")}
                axes.append({"kind": texts["kind"], "name": texts["name"], **figures})
        return {"axes": axes, **self._readings()}


class PastForm(StudyForm):
    def _fill(self, earlier: dict[str, Any]) -> None:
        plant = self.situation.plant
        span = recent(sets_span(plant), _USUAL_PERIOD)
        if "start" in earlier:
            span = datetime.fromisoformat(earlier["start"]), datetime.fromisoformat(earlier["end"])
        self.span = SpanForm(plant, self.data, span)

    def _read(self) -> dict[str, Any]:
        return self.span.values()


class StructuresForm(PastForm):
    def _fill(self, earlier: dict[str, Any]) -> None:
        super()._fill(earlier)
        data, model = self.data, self.model
        own = {"name": "Present setpoints", "controlled": map(quoted, model.spec.setpoints)}
        listed = [(each["name"], ", ".join(each["controlled"])) for each in earlier.get("candidates", [own])]
        columns = [Column("name", "Name", "text"), Column("controlled", "Held constant", "formula")]
        self.candidates = Rows("candidate", self.words, columns).fill(data, listed)
        columns = [Column("name", "Variable", "variable"), Column("sigma", "Control error", "number")]
        self.errors = Rows("error", self.words, columns, "difference")
        self.errors.fill_figures(data, earlier.get("control_errors", {}))
        self.interval = typed(earlier.get("interval_hours")) if data is None else data.get("interval", "")
        chosen = (earlier.get("disturbances") or model.spec.hold) if data is None else data.getlist("disturbance")
        self.disturbances = [(name, name in chosen) for name in model.spec.hold]

    def _read(self) -> dict[str, Any]:
        faults = self.faults
        candidates = [
            {"name": name, "controlled": [each.strip() for each in re.split(r",(?![^()]*\))", text) if each.strip()]}
            for name, (text,) in self.candidates.entries("candidates", faults).items()
        ]
        errors = self.errors.figures("control errors", "The control error of", faults, {})
        if not (disturbances := [name for name, ticked in self.disturbances if ticked]) and self.disturbances:
            faults.append(Finding(code="no-disturbance", message="Tick at least one disturbance."))
        return {
            "candidates": candidates,
            "control_errors": errors,
            "disturbances": disturbances,
            "interval_hours": number(self.interval, "The time between new setpoints", faults, required=False),
            **super()._read(),
            **self._readings(),
        }


FORMS: dict[str, type[StudyForm]] = {"sweep": SweepForm, "past": PastForm, "structures": StructuresForm}

"""Setpoints as instruments would read them. A controller holds its instrument's reading, not the true value."""

import math
from collections.abc import Iterator

from django.db.models import Q
from django.utils import timezone

from modelsvc.plant import Tag
from rtoweb.inputs.maintenance.effects import standing
from rtoweb.inputs.measurements.conversion import as_measurements, converted
from rtoweb.solving.runs.models import Estimate, Run


def known_biases(now: Estimate) -> Iterator[tuple[Tag, float]]:
    """Each instrument of a setpoint, with how much too high the control system sees it, in the tag's unit.

    That is the bias of a flagged tag, or else the offset that a calibration learnt, and in both cases what a
    technician's correction took off first. The rest of a healthy tag's error is noise, and would only shake the plant.
    A tag that was not judged, or that has been worked on since, is left out: its bias is not known.
    """
    model, stored = now.revision.model, now.measurement_set
    raw = converted(stored, now.revision).values
    today = as_measurements(stored, now.revision).values.iloc[0]
    worked_on = _worked_on(now)
    for name, tag in model.tags.items():
        found = now.result.tags[name]
        if tag.measures not in model.spec.setpoints or tag.rate_of or name in worked_on:
            continue
        if found.measured is None or found.reconciled is None or found.left_out or tag.spec.out_of_service:
            continue
        if name not in raw or not math.isclose(today[name], found.measured):  # its correction has changed
            continue
        bias = found.bias if found.flagged else found.baseline
        yield tag, (bias or 0.0) + raw[name] - found.measured


def _worked_on(now: Estimate) -> set[str]:
    """The tags for which an outage, a repair or a correction has begun or ended since the readings."""
    stored, present = now.measurement_set, timezone.now()
    since = stored.time or stored.delivered_at
    changes = standing(stored.plant_id).filter(
        Q(start__gt=since, start__lte=present) | Q(end__gt=since, end__lte=present)
    )
    return {each.tag.name for each in changes}


def as_read(run: Run) -> dict[str, dict[str, dict]]:
    """By setpoint and then by tag: what the tag will read once the plant is at the run's optimum."""
    assert run.estimate and run.optimization
    found: dict[str, dict[str, dict]] = {}
    for tag, bias in known_biases(run.estimate):
        # A meter whose reading depends on the fluid has a variable of its own, for what it shows.
        true, shown = (run.optimization.variables[name].value for name in (tag.measures, tag.variable))
        if true is not None and shown is not None:
            slope = (shown / true if true and shown else 1.0) / tag.to_variable.factor
            entry = {"value": tag.to_variable.back(shown) + bias, "unit": tag.unit, "bias": bias, "slope": slope}
            found.setdefault(tag.measures, {})[tag.name] = entry
    return found

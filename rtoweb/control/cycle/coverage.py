"""The gate that keeps a move within the range in which readings have tested the model."""

from datetime import timedelta

from django.db.models import Exists, Max, Min, OuterRef, QuerySet

from modelsvc import Optimization
from modelsvc.findings import listing
from rtoweb.control.cycle.checks import Check, passed, stopped
from rtoweb.control.cycle.limits import sigma_at
from rtoweb.core.common.numbers import figure, quantity
from rtoweb.core.plants.models import Revision
from rtoweb.inputs.measurements.models import MeasurementSet
from rtoweb.solving.runs.models import Estimate, TagEstimate

MEMORY = timedelta(days=90)


def remembered(now: Estimate) -> QuerySet:
    """The estimates of the last 90 days.

    Simulated readings vouch only for simulated ones. A set or an estimate that was replaced vouches for nothing.
    """
    stored = now.measurement_set
    sets = MeasurementSet.objects.filter(plant=stored.plant_id, simulated=stored.simulated)
    later = sets.filter(time=OuterRef("time"), rank__gte=OuterRef("rank"), delivered_at__gt=OuterRef("delivered_at"))
    sets = sets.filter(~Exists(later), time__range=(stored.time - MEMORY, stored.time))
    return Estimate.objects.filter(measurement_set__in=sets, current=True)


def covered_ranges(now: Estimate) -> dict[str, tuple[float, float]]:
    """The least and greatest reconciled value of each measured variable, in its unit."""
    model, estimates = now.revision.model, remembered(now)
    rows = TagEstimate.objects.filter(estimate__in=estimates, measured__isnull=False, reconciled__isnull=False)
    extremes = list(rows.values_list("estimate__revision", "tag__name").annotate(Min("reconciled"), Max("reconciled")))
    revisions = Revision.objects.in_bulk({row[0] for row in extremes})
    seen = {tag.variable: [now.result.variables[tag.variable].value] for tag in model.tags.values()}
    for revision, name, *ends in sorted(extremes):
        then = revisions[revision].model
        tag = then.tags[name]
        if tag.variable in seen and then.variables[tag.variable].unit == model.variables[tag.variable].unit:
            seen[tag.variable] += map(tag.to_variable, ends)
    known = {name: [value for value in values if value is not None] for name, values in seen.items()}
    return {name: (min(values), max(values)) for name, values in known.items() if values}


def check_coverage(now: Estimate, move: Optimization, margin_sigmas: float) -> Check:
    model, outside = now.revision.model, []
    for name, (low, high) in covered_ranges(now).items():
        value = move.variables[name].value
        assert value is not None
        edge = min(max(value, low), high)
        sigma = min(sigma_at(tag, edge) for tag in model.tags.values() if tag.variable == name)
        if abs(value - edge) > margin_sigmas * sigma + 1e-6 * (abs(edge) or 1):
            unit = model.variables[name].unit
            outside.append(f"{name} to {quantity(value, unit)} (seen: {figure(low)} to {quantity(high, unit)})")
    if outside:
        sentence = f"The move leaves the range that the data has covered: it takes {listing(outside, 3)}."
        return stopped("coverage", sentence, "Lower the move limits, or widen the margin if you trust the model there.")
    sentence = (
        f"Every measured quantity stays within {margin_sigmas:g} sigmas of its range in the last {MEMORY.days} days."
    )
    return passed("coverage", sentence)

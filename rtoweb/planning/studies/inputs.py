"""The stored reconciliations that studies rest on."""

from collections.abc import Iterator, Sequence

from modelsvc.findings import refusal
from rtoweb.core.common.errors import conflict
from rtoweb.core.plants.models import Plant
from rtoweb.inputs.measurements.history import counted_ids
from rtoweb.inputs.measurements.services import find_set
from rtoweb.inputs.measurements.spans import checked_span
from rtoweb.planning.studies.requests import OverPeriod
from rtoweb.solving.runs.models import Estimate
from rtoweb.solving.runs.situation import situation_of

FEWEST_SETS = 2
MOST_SETS = 9_000  # a year of hours
_BATCH = 200
_NEEDS = {
    "sweep": ("scenario", "readings"),
    "past": ("scenario", "history"),
    "structures": ("scenario", "setpoints", "history"),
}


def obstacles(plant: Plant) -> dict[str, str]:
    """For each kind of study, the first of its needs that the plant does not meet, or nothing."""
    revision = plant.revision
    solved = revision.estimates.filter(solved=True, current=True)
    dated = solved.filter(measurement_set__time__isnull=False)
    has = {
        "scenario": plant.scenarios.exists(),
        "setpoints": bool(revision.model.spec.setpoints),
        "readings": solved.exists(),
        "history": dated[:FEWEST_SETS].count() == FEWEST_SETS,
    }
    return {kind: next((each for each in needs if not has[each]), "") for kind, needs in _NEEDS.items()}


def starting_estimate(plant: Plant, set_id: int | None) -> Estimate:
    """The estimate that the plant's pages show for that set, or for the newest."""
    situation = situation_of(plant, find_set(plant, set_id) if set_id else None)
    if situation.estimate and situation.result and not situation.is_outdated:
        return situation.estimate
    if situation.estimate and situation.is_skipped:
        raise conflict(
            "not-reconciled", situation.estimate.result.reason or "", "Choose readings from when the plant ran."
        )
    message = f"A study starts from readings that are reconciled with {plant.revision}, and these are not."
    raise conflict("not-reconciled", message, "Reconcile them first.")


def estimates_in(plant: Plant, period: OverPeriod) -> tuple[list[int], int, bool]:
    """The current estimate of each set, in order of time; how many sets have none; whether any is simulated."""
    checked_span(period.start, period.end)
    sets = counted_ids(plant, period.start, period.end)
    usable = plant.revision.estimates.filter(solved=True, current=True)
    usable = usable.filter(measurement_set__time__gte=period.start, measurement_set__time__lt=period.end)
    of_set = {each: rest for each, *rest in usable.values_list("measurement_set", "id", "measurement_set__simulated")}
    found = [of_set[each] for each in sets if each in of_set]
    if len(found) < FEWEST_SETS:
        message = f"Of the {len(sets):,} sets in this period, {len(found)} are reconciled with {plant.revision}."
        raise conflict("not-reconciled", message, "Reconcile it under Economics > Period balance, or choose another.")
    if len(found) > MOST_SETS:
        raise refusal("too-long", f"The period has {len(found):,} sets, and {MOST_SETS:,} is the most.", "Shorten it.")
    ids = [pk for pk, _ in found]
    any_simulated = any(simulated for _, simulated in found)
    return ids, len(sets) - len(found), any_simulated


def fetched(ids: Sequence[int]) -> Iterator[Estimate]:
    """Yields the estimates with their sets, in the order of `ids`, loading a few at a time."""
    for first in range(0, len(ids), _BATCH):
        found = Estimate.objects.select_related("measurement_set").in_bulk(batch := ids[first : first + _BATCH])
        yield from (found[pk] for pk in batch)

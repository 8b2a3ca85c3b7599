"""The past sets that a cycle learns from."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from modelsvc.estimation import CANNOT_FOLLOW
from modelsvc.learning import Visit
from rtoweb.control.cycle.coverage import remembered
from rtoweb.control.setpoints.feedback import moves
from rtoweb.inputs.maintenance.effects import last_cleanings
from rtoweb.solving.runs.models import Estimate

NEWEST, OLDER = 60, 90  # sets. Of the older ones, those that followed a move come first
LOOKED_BACK = 2000  # acknowledgements
UNSOUND = ("transient", "poor-fit", "many-faults", *CANNOT_FOLLOW)


def visits(now: Estimate) -> list[Visit]:
    """Sound and steady sets of this revision since the last cleaning, the oldest first. The last is `now`."""
    stored = now.measurement_set
    acknowledged = moves(stored.plant_id, stored.simulated).filter(applied_at__lte=stored.time)
    applied = list(acknowledged.values_list("applied_at", "applied", "publication__setpoints")[:LOOKED_BACK])[::-1]
    times = [each[0] for each in applied]
    earlier = (
        Estimate.objects.filter(pk__in=_chosen(now, times))
        .select_related("measurement_set")
        .order_by("measurement_set__time")
    )
    sound = [each for each in earlier if _is_sound(each)]

    units = {name: variable.unit for name, variable in now.revision.model.variables.items()}
    in_force: list[dict[str, float]] = [{}]
    for _, values, published in applied:
        usable = {name: value for name, value in values.items() if published[name]["unit"] == units.get(name)}
        in_force.append(in_force[-1] | usable)
    return [Visit(each.result, in_force[bisect_right(times, each.measurement_set.time)]) for each in (*sound, now)]


def _chosen(now: Estimate, move_times: Sequence[datetime]) -> list[int]:
    """The ids of estimates whose windows neither overlap nor have a move in them."""
    stored = now.measurement_set
    estimates = remembered(now).filter(revision=now.revision, solved=True)
    if cleaned := max(last_cleanings(stored.plant_id, stored.time).values(), default=None):
        estimates = estimates.filter(measurement_set__time__gte=cleaned)
    rows = estimates.exclude(pk=now.pk).values_list("pk", "measurement_set__time", "measurement_set__window")
    spans = [(start + (window or timedelta()), window or timedelta(), pk) for pk, start, window in rows]
    apart, free_until = [], stored.time
    for end, window, pk in sorted(spans, reverse=True):
        moves_before = bisect_right(move_times, end - window)
        if end <= free_until and bisect_left(move_times, end) <= moves_before:
            apart.append((pk, moves_before))
            free_until = end - window
    older = apart[NEWEST:]
    after_a_move = _spread(list({moves_before: pk for pk, moves_before in older}.values()), OLDER)
    others = _spread([pk for pk, _ in older], OLDER - len(after_a_move))
    return [*(pk for pk, _ in apart[:NEWEST]), *after_a_move, *others]


def _spread(ids: list[int], most: int) -> list[int]:
    return ids if len(ids) <= most else [ids[k] for k in np.linspace(0, len(ids) - 1, most, dtype=int)]


def _is_sound(estimate: Estimate) -> bool:
    """A set in which another instrument may be the faulty one teaches nothing."""
    at = estimate.result
    return not any(each.code in UNSOUND for each in at.findings) and all(len(group) == 1 for group in at.faults)

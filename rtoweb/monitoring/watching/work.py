"""A worker's turn at a watched plant: the newest window first, and then those that have waited longest."""

from time import monotonic
from typing import Any

from django.db import transaction

from modelsvc.findings import InputError
from rtoweb.core.jobs.runner import Attempt
from rtoweb.core.jobs.services import MOST_ATTEMPTS
from rtoweb.inputs.measurements.models import MeasurementSet
from rtoweb.inputs.measurements.sets import average_stored, store_sets
from rtoweb.inputs.measurements.store import STORED
from rtoweb.monitoring.equipment.health import HEALTH
from rtoweb.monitoring.trends.packing import PACKING
from rtoweb.monitoring.watching.arrivals import ready
from rtoweb.monitoring.watching.models import WatchedWindow, Watcher
from rtoweb.monitoring.watching.services import queue_turn
from rtoweb.monitoring.worklist.diagnosing import DIAGNOSIS
from rtoweb.solving.periods.outcomes import outcome_of
from rtoweb.solving.runs.memory import drifting_parameters

Status = WatchedWindow.Status
TURN_SECONDS = 5.0  # then the plant goes to the back of the queue
STRETCH = 12  # neighbouring windows are averaged together, as each needs the readings around it
CARRIED_THROUGH = 48  # windows; a change further back than this leaves the later estimates as they are
BLANK: dict[str, Any] = {"reason": "", "estimate": None, "suspects": [], "passed": None, "measurement_set": None}


def take_turn(attempt: Attempt, watcher: Watcher) -> None:
    until, plant = monotonic() + TURN_SECONDS, watcher.plant
    stretch = _next_stretch(watcher) if watcher.on else []
    if stretch and attempt.number == MOST_ATTEMPTS:
        _record(stretch.pop(0), status=Status.FAILED, reason="The worker stopped twice at this window.")
    attempt.report("Averaging the readings", 0)
    for window, stored in _with_sets(watcher, stretch):
        attempt.report("Reconciling", 0)
        _reconcile(watcher, window, stored)
        if monotonic() > until:
            break
    with attempt.finishing():
        queue_turn(plant)
    if not ready(watcher).exists():
        PACKING.follow_when_rested(plant)
        DIAGNOSIS.follow_when_rested(plant)
        HEALTH.follow_when_rested(plant)


def _next_stretch(watcher: Watcher) -> list[WatchedWindow]:
    """The oldest windows that are ready and follow on each other. A long backlog lets the newest window go first."""
    oldest = list(ready(watcher)[: STRETCH + 1])
    if len(oldest) > STRETCH:
        newest = ready(watcher).last()
        if newest and not watcher.windows.filter(start__gt=newest.start).exclude(status=Status.WAITING).exists():
            return [newest]
    stretch = oldest[:1]
    for window in oldest[1:STRETCH]:
        if window.start != stretch[-1].end:
            break
        stretch.append(window)
    return stretch


def _with_sets(watcher: Watcher, stretch: list[WatchedWindow]) -> list[tuple[WatchedWindow, MeasurementSet | None]]:
    """Each window with its set, if its readings give one. A window that cannot be averaged fails here."""
    if not stretch:
        return []
    revision = watcher.plant.revision
    try:
        means = average_stored(revision, stretch[0].start, stretch[-1].end, watcher.average, watcher.min_coverage)
    except InputError as error:  # too many readings, which one window alone may not have
        if len(stretch) > 1:
            return _with_sets(watcher, stretch[:1])
        _record(stretch[0], status=Status.FAILED, reason=str(error))
        return []
    sets = store_sets(watcher.saved_by, revision, means, STORED, watcher.average).sets if means else []
    by_start = {each.time: each for each in sets}
    return [(window, by_start.get(window.start)) for window in stretch]


def _reconcile(watcher: Watcher, window: WatchedWindow, stored: MeasurementSet | None) -> None:
    if stored is None:
        reason = f"No tag has good readings for {watcher.min_coverage:.0%} of this window."
        _record(window, status=Status.SKIPPED, reason=reason)
        return
    revision = watcher.plant.revision
    outcome = outcome_of(revision, stored, None, watcher.steady_only)
    with transaction.atomic():
        _record(window, measurement_set=stored, **outcome)
        if drifting_parameters(revision.model) and outcome.get("estimate") != window.estimate:
            _carry_on(watcher, window)


def _carry_on(watcher: Watcher, window: WatchedWindow) -> None:
    """Lets the next solved window wait again, since its parameters start from the estimate before it."""
    later = watcher.windows.filter(start__gt=window.start)
    if not later[CARRIED_THROUGH:].exists():
        following = later.filter(status__in=[Status.SOLVED, Status.WAITING]).values_list("pk", flat=True).first()
        later.filter(pk=following).update(status=Status.WAITING)


def _record(window: WatchedWindow, **outcome: Any) -> None:
    """A window whose readings have changed meanwhile goes on waiting."""
    WatchedWindow.objects.filter(pk=window.pk, changed_at=window.changed_at).update(**BLANK | outcome)

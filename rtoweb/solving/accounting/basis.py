"""The stored sets and estimates that a period's balance is made from."""

from datetime import datetime
from functools import partial

from django.db.models import Count, Max, QuerySet, Sum
from django.utils import timezone

from modelsvc import Reconciliation
from modelsvc.accounting import LONGEST_FILL, CalendarPeriod, TimedSet, unreconciled
from modelsvc.findings import refusal
from rtoweb import __version__
from rtoweb.core.common.records import fingerprint
from rtoweb.core.plants.models import Plant, Revision
from rtoweb.inputs.measurements.history import counted_ids, series_of
from rtoweb.inputs.measurements.models import MeasurementSet
from rtoweb.inputs.measurements.sets import BATCH
from rtoweb.solving.periods.models import Outcome
from rtoweb.solving.runs.models import Estimate

MOST_SETS = 10_000  # a month of 5-minute means


class Basis:
    """The sets of the period, those of the hours before it, and the next one after it: a gap at an edge needs them."""

    def __init__(self, plant: Plant, period: CalendarPeriod) -> None:
        self.plant, self.period, self.is_running = plant, period, timezone.now() < period.end
        sets = plant.measurement_sets.order_by("time").values_list("time", "window")
        self._first, self._last = period.start - LONGEST_FILL, period.end
        time, window = sets.filter(time__lt=self._first).last() or (self._first, None)
        if window and time + window > self._first:
            self._first = time
        if following := sets.filter(time__range=(period.end, period.end + LONGEST_FILL)).first():
            self._last = following[0]

    def fingerprint(self) -> str:
        """It changes whenever the balance would. Only indexes are read, however long the history."""
        stored = self._sets().aggregate(Count("id"), delivered=Max("delivered_at"))
        estimates = self._estimates().aggregate(Count("id"), Sum("id"))
        return fingerprint(self.plant.revision.pk, __version__, self.is_running, str(stored), str(estimates))

    def counted(self) -> list[int]:
        """The ids of the sets that count. Refuses too many."""
        ids = counted_ids(self.plant, self._first, self._last + datetime.resolution)
        if len(ids) > MOST_SETS:
            message = f"This {self.period.length} has {len(ids):,} measurement sets; a balance takes {MOST_SETS:,}."
            raise refusal("too-many-sets", message, "Take a shorter period, or reconcile it over longer windows.")
        return ids

    def load(self, revision: Revision) -> tuple[list[TimedSet], bool]:
        """The sets, each with its result, and whether any is simulated."""
        counted = set(self.counted())
        rows = [row for row in self._sets().values_list("id", "time", "window", "simulated") if row[0] in counted]
        found = {row[0]: row[1:] for row in self._estimates().values_list("measurement_set", "id", "revision")}
        revisions = self.plant.revisions.filter(pk__in={of for _, of in found.values()})
        models = {each.pk: each.model for each in revisions}
        sets = [
            TimedSet(time, window, models[found[pk][1]], partial(_result, found[pk][0]))
            for pk, time, window, _ in rows
            if pk in found
        ]
        waiting = {time: (pk, window) for pk, time, window, _ in rows if pk not in found}
        if waiting:
            outcomes = _outcomes([pk for pk, _ in waiting.values()])
            readings = series_of([pk for pk, _ in waiting.values()], revision)
            for bare in unreconciled(revision.model, readings) if len(readings) else ():
                assert bare.time
                pk, window = waiting[bare.time]
                result = bare if bare.reason else bare.model_copy(update=outcomes.get(pk, {}))
                sets.append(TimedSet(bare.time, window, revision.model, result.model_copy))
        return sets, any(simulated for *_, simulated in rows)

    def _sets(self) -> QuerySet:
        return MeasurementSet.objects.filter(plant=self.plant, time__range=(self._first, self._last)).order_by()

    def _estimates(self) -> QuerySet:
        return Estimate.objects.filter(measurement_set__in=self._sets().values("id"), current=True)


def _result(estimate_id: int) -> Reconciliation:
    return Reconciliation.model_validate(Estimate.objects.values_list("data", flat=True).get(pk=estimate_id))


def _outcomes(ids: list[int]) -> dict[int, dict[str, str]]:
    """By set, the status and reason of a window that ended without an estimate, as one that was not steady does."""
    outcomes: dict[int, dict[str, str]] = {}
    for windows in Outcome.__subclasses__():
        ended = windows.objects.filter(status__in=[Outcome.Status.SKIPPED, Outcome.Status.FAILED]).order_by("pk")
        for at in range(0, len(ids), BATCH):
            rows = ended.filter(measurement_set__in=ids[at : at + BATCH]).values("measurement_set", "status", "reason")
            outcomes |= {row.pop("measurement_set"): row for row in rows}
    return outcomes

"""How old a plant's newest results are, and whether an open summary of it has become out of date."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise

from django.utils import timezone

from rtoweb.control.cycle.services import last_ended
from rtoweb.control.setpoints.services import newest_publication
from rtoweb.core.common.records import fingerprint
from rtoweb.core.jobs.models import Job
from rtoweb.core.plants.models import Plant
from rtoweb.inputs.measurements.spans import readings_span
from rtoweb.monitoring.trends.packing import PACKING, newest_estimate_id
from rtoweb.monitoring.worklist.models import FaultFinding
from rtoweb.site.overview.profit import PROFIT
from rtoweb.solving.runs.situation import reconciled_sets

STEPS_TO_BE_OLD = 2  # usual steps between sets: the next one is overdue by a whole step
GRACE = timedelta(minutes=5)  # for late readings, and for reconciling them
USUAL_STEP = timedelta(hours=1)  # of a plant that has one set
_RECENT_SETS = 6


@dataclass(frozen=True)
class Freshness:
    """`until` is the end of the newest reconciled set, and `read_until` the time of the newest reading."""

    until: datetime
    step: timedelta
    read_until: datetime | None

    @property
    def patience(self) -> timedelta:
        return STEPS_TO_BE_OLD * self.step + GRACE

    @property
    def is_old(self) -> bool:
        return timezone.now() - self.until > self.patience

    @property
    def is_behind(self) -> bool:
        """Whether readings have arrived that nothing has reconciled."""
        return self.read_until is not None and self.read_until - self.until > self.patience


def freshness_of(plant: Plant) -> Freshness | None:
    """None for a plant with no reconciled set that has a time."""
    recent = list(reconciled_sets(plant).values_list("time", "window")[:_RECENT_SETS])
    if not recent:
        return None
    (time, window), times = recent[0], [time for time, _ in recent]
    steps = sorted(later - earlier for later, earlier in pairwise(times) if later > earlier)
    step = steps[(len(steps) - 1) // 2] if steps else window or USUAL_STEP
    read = readings_span(plant)
    return Freshness(time + (window or timedelta()), step, read and read[1])


def news_of(plant: Plant) -> str:
    """A text that changes with anything that the overview shows, the passing of time apart."""
    fresh, publication, cycle = freshness_of(plant), newest_publication(plant), last_ended(plant)
    reviews = (each.reviews(plant).exclude(job__status__in=Job.ACTIVE) for each in (PACKING, PROFIT))
    facts = [
        plant.revisions.values_list("pk", flat=True).first(),
        newest_estimate_id(plant),
        plant.runs.filter(experiment=False).values_list("pk", "job__finished_at").first(),
        [each.values_list("pk", flat=True).first() for each in reviews],
        list(plant.findings.filter(state__in=FaultFinding.OPEN).values_list("pk", "state")),
        fresh and (fresh.is_old, fresh.is_behind),
        publication and (publication.pk, publication.status),
        cycle and cycle.pk,
    ]
    return fingerprint(str(facts))[:16]

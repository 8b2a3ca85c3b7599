"""How watching stands, and whether an open page has become out of date."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.utils import timezone

from rtoweb.core.jobs.models import Job
from rtoweb.core.plants.models import Plant
from rtoweb.monitoring.equipment.models import HealthReview
from rtoweb.monitoring.watching.arrivals import LONGEST_SILENCE, newest_begun, ready
from rtoweb.monitoring.watching.models import WatchedWindow, Watcher
from rtoweb.monitoring.watching.services import watcher_of
from rtoweb.monitoring.worklist.models import InstrumentReview

# The pages that refresh, and the work that gives each something new. Pages to work in, such as the editor's and the
# planner's, stay still.
NEWS: dict[str, list[Any]] = {
    **{page: [Watcher] for page in ("flowsheet", "instruments", "balances", "uncertainty", "trends", "watching")},
    **{page: [Watcher, InstrumentReview] for page in ("tag-map", "tag")},
    **{page: [] for page in ("home", "overview")},
    **{page: [InstrumentReview] for page in ("worklist", "finding")},
    "equipment": [HealthReview],
}
# The pages that refresh whether or not the plant is watched. Each one's app gives a text that changes with its news.
ALWAYS_FRESH: dict[str, Callable[[Plant], str]] = {}


@dataclass(frozen=True)
class WatchState:
    """`newest` is the latest window that has an outcome, and `backlog` counts those that wait for a worker."""

    watcher: Watcher
    newest: WatchedWindow | None
    backlog: int
    silent_since: datetime | None  # when the newest readings arrived, once more are overdue

    @property
    def status(self) -> str:
        if not self.watcher.on:
            return "off"
        if self.error:
            return "crashed"
        if self.backlog > 1:
            return "catching-up"
        if self.silent_since:
            return "silent"
        return "watching" if self.newest else "waiting"

    @property
    def is_stalled(self) -> bool:
        return self.status in ("silent", "crashed")

    @property
    def error(self) -> str:
        return self.watcher.job.error if self.watcher.job else ""


STATUSES = ("off", "waiting", "watching", "catching-up", "silent", "crashed")


def state_of(watcher: Watcher) -> WatchState:
    newest = watcher.windows.exclude(status=WatchedWindow.Status.WAITING).last()
    latest = newest_begun(watcher)
    patience = watcher.wait + watcher.average + min(watcher.average, LONGEST_SILENCE)
    silent_since = latest.changed_at if latest and latest.changed_at < timezone.now() - patience else None
    return WatchState(watcher, newest, ready(watcher).count(), silent_since)


def news_for(plant: Plant, page: str) -> str:
    """A text that changes when the page has something new to show."""
    news = [str(_last_done(plant, kind)) for kind in NEWS.get(page, ())]
    if page in ALWAYS_FRESH:
        news.append(ALWAYS_FRESH[page](plant))
    if watcher := watcher_of(plant):  # silence ends no job
        state = state_of(watcher)
        news.append(state.status if page in ("overview", "watching") else str(state.is_stalled))
    return "-".join(news)


def _last_done(plant: Plant, kind: Any) -> int:
    """The id of the newest job of this kind that is done. A plant may have years of jobs, and none of some review."""
    if kind is Watcher:
        jobs = plant.jobs.filter(kind=kind.JOB_KIND)
    else:
        jobs = Job.objects.filter(pk__in=kind.objects.filter(plant=plant).values("job"))
    return jobs.filter(status=Job.Status.DONE).values_list("pk", flat=True).last() or 0

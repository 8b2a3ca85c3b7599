"""Starting, finishing and showing reviews. A plant has at most one of each kind under way."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone

from rtoweb.core.accounts.models import User
from rtoweb.core.accounts.permissions import require
from rtoweb.core.accounts.roles import Action
from rtoweb.core.common.errors import conflict
from rtoweb.core.common.records import fingerprint
from rtoweb.core.jobs.kinds import kinds
from rtoweb.core.jobs.models import Job
from rtoweb.core.jobs.work import Work
from rtoweb.core.plants.models import Plant
from rtoweb.core.plants.services import find_plant
from rtoweb.inputs.scenarios.models import Scenario
from rtoweb.inputs.scenarios.services import find_scenario
from rtoweb.monitoring.reviews.models import JOB_PREFIX, Review

REST = 4  # times as long as the last review took, so that reviews of one kind have a fifth of a worker at most


@dataclass(frozen=True)
class ReviewState:
    """The state of one kind of review for a plant.

    `last` is the newest review, and `done` the newest that has results.
    """

    last: Any
    done: Any
    is_stale: bool
    obstacle: str

    @property
    def job(self) -> Job | None:
        return self.last.job if self.last else None


@dataclass(frozen=True)
class Reviewer:
    """One kind of review."""

    model: type[Review]
    evidence: Callable[[Plant], list[Any]]  # changes when there is something new to look at
    obstacle: Callable[[Plant], str]  # why there is too little to look at, if there is

    def reviews(self, plant: Plant) -> QuerySet:
        return self.model.objects.filter(plant=plant).select_related("job")

    def inputs(self, plant: Plant, scenario: Scenario | None) -> str:
        return fingerprint(plant.revision.pk, scenario.values if scenario else None, self.evidence(plant))

    def standing(self, plant: Plant) -> ReviewState:
        last = self.reviews(plant).first()
        done = self.reviews(plant).filter(job__status=Job.Status.DONE).first()
        is_stale = bool(done) and done.inputs != self.inputs(plant, scenario_for(plant, done))
        return ReviewState(last, done, is_stale, self.obstacle(plant))

    @transaction.atomic
    def start(self, user: User, plant: Plant, scenario_name: str = "") -> Any:
        """Queues a review, or returns the one that is under way. The scenario stays the choice for later ones."""
        require(user, Action.RECONCILE, plant)
        plant.lock()
        if obstacle := self.obstacle(plant):
            raise conflict("too-few-sets", obstacle)
        last = self.reviews(plant).first()
        scenario = find_scenario(plant, scenario_name) if scenario_name else scenario_for(plant, last)
        if not (last and last.is_active):
            return self._enqueue(user, plant, scenario)
        if scenario_name and scenario_name != last.scenario_name:
            raise conflict("review-busy", f"One is under way with {last.scenario_name}.", "Wait for it, or cancel it.")
        return last

    @transaction.atomic
    def follow(self, plant: Plant, **_: Any) -> None:
        """Start one unasked if there is something new. One that crashed or was cancelled waits for that too."""
        plant.lock()
        last = self.reviews(plant).defer("data").first()
        if (last and last.is_active) or self.obstacle(plant):
            return
        scenario = scenario_for(plant, last)
        if not last or last.inputs != self.inputs(plant, scenario):
            self._enqueue(plant.revision.author, plant, scenario)

    def follow_when_rested(self, plant: Plant) -> None:
        """As `follow`, for a caller that always has something new, and would keep a worker busy with reviews."""
        last = self.reviews(plant).values_list("job__finished_at", "job__seconds").first()
        ended, seconds = last or (None, None)
        if not (ended and seconds) or (timezone.now() - ended).total_seconds() >= REST * seconds:
            self.follow(plant)

    def begin(self, review: Review) -> Scenario | None:
        """Makes the review cover whatever arrived while it waited, and gives its scenario."""
        scenario = scenario_for(review.plant, review)
        review.inputs = self.inputs(review.plant, scenario)
        review.scenario_name = scenario.name if scenario else ""
        return scenario

    def store(self, review: Review) -> None:
        """Saves the results and deletes older reviews.

        Call this in `attempt.finishing()`. It leaves the plant locked.
        """
        review.plant.lock()
        review.save()
        self.reviews(review.plant).filter(pk__lt=review.pk).delete()

    def _enqueue(self, user: User, plant: Plant, scenario: Scenario | None) -> Review:
        name = scenario.name if scenario else ""
        return self.model(plant=plant, scenario_name=name, inputs=self.inputs(plant, scenario)).enqueue(user)


def scenario_for(plant: Plant, last: Review | None) -> Scenario | None:
    """The scenario to price with: that of the last review, or else the first that takes the plant as it is."""
    chosen = last.scenario_name if last else None
    return min(plant.scenarios.all(), key=lambda each: (each.name != chosen, bool(each.spec.set)), default=None)


def find_by_job(user: User, slug: str, job_id: int) -> Work:
    plant = find_plant(user, slug)
    job = get_object_or_404(plant.jobs, pk=job_id, kind__startswith=JOB_PREFIX)
    model = kinds()[job.kind].model
    if issubclass(model, Review):  # its row goes once a newer one has results, but its job still tells how it ended
        return model(job=job, plant=plant)
    return get_object_or_404(model.records(), job=job)

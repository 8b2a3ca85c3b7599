from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import OuterRef, Prefetch, QuerySet, Subquery
from django.utils import timezone

from rtoweb.control.setpoints.as_read import as_read
from rtoweb.control.setpoints.gates import SERIOUS, fixed_in, objections, warnings_of
from rtoweb.control.setpoints.models import Acknowledgement, Publication
from rtoweb.control.setpoints.track_record import error_share, gain_sigma
from rtoweb.core.accounts.models import User
from rtoweb.core.accounts.permissions import require
from rtoweb.core.accounts.roles import Action
from rtoweb.core.audit import trail
from rtoweb.core.common.errors import Conflict, conflict
from rtoweb.core.plants.models import Plant
from rtoweb.core.webhooks.events import Event
from rtoweb.core.webhooks.outbox import announce
from rtoweb.solving.runs.models import Run


def newest_publication(plant: Plant) -> Publication | None:
    return plant.publications.first()


def history(plant: Plant) -> QuerySet:
    """The plant's publications, newest first, each with its author, its note and what came of it."""
    later = plant.publications.filter(pk__gt=OuterRef("pk")).order_by("id").values("published_at")
    acknowledgements = Acknowledgement.objects.select_related("sent_by", "achievement")
    return (
        plant.publications.annotate(replaced_at=Subquery(later[:1]))
        .select_related("run", "published_by", "withdrawn_by")
        .defer("run__optimization_data")
        .prefetch_related(Prefetch("acknowledgements", acknowledgements))
    )


def publish(
    user: User,
    run: Run,
    valid_hours: float = settings.SETPOINT_HOURS,
    note: str = "",
    *,
    strict: bool = False,
    automatic: bool = False,
    share: float | None = None,
) -> Publication:
    """Replace the plant's setpoints with the run's. They are valid from now, however old the readings are.

    `strict` refuses a run with serious warnings too. `share` is its `error_share`, where the caller has it already.
    """
    require(user, Action.PUBLISH, run.plant)
    if share is None and run.estimate and run.optimization:
        share = error_share(run.estimate, run.optimization.objective_unit)
    warnings = warnings_of(run, share)
    with transaction.atomic():
        run.plant.lock()
        reasons = objections(run)
        if strict:
            reasons = reasons + [each for each in warnings if each.code in SERIOUS]
        if reasons:
            raise Conflict(*reasons)
        assert run.optimization and share is not None
        now = timezone.now()
        values = {name: {"value": each.optimal, "unit": each.unit} for name, each in run.optimization.setpoints.items()}
        fixed = {name: values.pop(name) for name in fixed_in(run)}
        publication = Publication.objects.create(
            plant=run.plant,
            run=run,
            setpoints=values,
            fixed=fixed,
            as_read={name: tags for name, tags in as_read(run).items() if name in values},
            measured_at=run.measurement_set.time,
            simulated=run.measurement_set.simulated,
            warnings=[each.model_dump(mode="json") for each in warnings],
            predicted_gain=run.optimization.gain,
            predicted_gain_sigma=gain_sigma(run.optimization, share),
            gain_unit=run.optimization.objective_unit,
            note=note,
            automatic=automatic,
            published_by=user,
            published_at=now,
            valid_until=now + timedelta(hours=valid_hours),
        )
        announce(run.plant, Event.SETPOINTS_PUBLISHED, publication.pk)
        return publication


def withdraw(user: User, plant: Plant, note: str = "") -> None:
    require(user, Action.PUBLISH, plant)
    with transaction.atomic():
        plant.lock()
        newest = newest_publication(plant)
        if newest is None or newest.status != "current":
            raise conflict("nothing-current", f"{plant} has no current setpoints to withdraw.")
        trail.update(newest, withdrawn_by=user, withdrawn_at=timezone.now(), withdrawal_note=note)
        announce(plant, Event.SETPOINTS_WITHDRAWN, newest.pk)

from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from rtoweb.accounts.models import User
from rtoweb.accounts.permissions import require
from rtoweb.accounts.roles import Action
from rtoweb.common.errors import Conflict, conflict
from rtoweb.plants.models import Plant
from rtoweb.runs.models import Run
from rtoweb.setpoints.gates import objections
from rtoweb.setpoints.models import Publication


def newest_publication(plant: Plant) -> Publication | None:
    return plant.publications.first()


def publish(user: User, run: Run, valid_hours: float = settings.SETPOINT_HOURS, note: str = "") -> Publication:
    """Replace the plant's setpoints with the run's. They are valid from now, however old the readings are."""
    require(user, Action.PUBLISH, run.plant)
    with transaction.atomic():
        run.plant.lock()
        if reasons := objections(run):
            raise Conflict(*reasons)
        assert run.optimization
        now = timezone.now()
        return Publication.objects.create(
            plant=run.plant,
            run=run,
            setpoints={
                name: {"value": setpoint.optimal, "unit": setpoint.unit}
                for name, setpoint in run.optimization.setpoints.items()
            },
            measured_at=run.measurement_set.time,
            simulated=run.measurement_set.simulated,
            note=note,
            published_by=user,
            published_at=now,
            valid_until=now + timedelta(hours=valid_hours),
        )


def withdraw(user: User, plant: Plant) -> None:
    require(user, Action.PUBLISH, plant)
    with transaction.atomic():
        plant.lock()
        publication = newest_publication(plant)
        if publication is None or publication.status != "current":
            raise conflict("nothing-current", f"{plant} has no current setpoints to withdraw.")
        plant.publications.filter(pk=publication.pk).update(withdrawn_by=user, withdrawn_at=timezone.now())

"""What the control system did with the setpoints."""

import math
from collections.abc import Mapping
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from modelsvc.findings import did_you_mean, refusal
from rtoweb.control.setpoints.models import Acknowledgement, Publication
from rtoweb.core.accounts.models import User
from rtoweb.core.accounts.permissions import require
from rtoweb.core.accounts.roles import Action
from rtoweb.core.plants.models import Plant

CLOCK_SKEW = timedelta(minutes=5)
ROUNDING = 1e-4  # a control system stores fewer digits than we send


def acknowledge(
    user: User,
    plant: Plant,
    publication: int,
    applied: Mapping[str, float],
    applied_at: datetime | None = None,
    note: str = "",
) -> Acknowledgement:
    """Records what the control system did with a publication.

    Saying the same again changes nothing. Setpoints that have since lapsed can be acknowledged too.
    """
    require(user, Action.RECONCILE, plant)
    if not (published := plant.publications.filter(pk=publication).first()):
        raise refusal("unknown-publication", f"{plant} has no publication {publication}.", "Use the id you pulled.")
    for name, value in applied.items():
        if name not in published.setpoints:
            message = f"Publication {publication} has no setpoint {name}."
            raise refusal("unknown-setpoint", message, did_you_mean(name, published.setpoints), subject=name)
        if not math.isfinite(value):
            raise refusal("bad-value", f"The applied value of {name} must be a number.", subject=name)
    if applied_at:
        _check_time(published, applied_at)
    in_full = all(
        math.isclose(applied.get(name, math.nan), each["value"], rel_tol=ROUNDING, abs_tol=1e-6)
        for name, each in published.setpoints.items()
    )
    with transaction.atomic():
        plant.lock()
        last = Acknowledgement.objects.filter(publication__plant=plant).first()
        if last and (last.publication_id, last.applied, last.note) == (published.pk, applied, note):
            return last
        return published.acknowledgements.create(
            applied=applied, in_full=in_full, applied_at=applied_at or timezone.now(), note=note, sent_by=user
        )


def _check_time(published: Publication, applied_at: datetime) -> None:
    """Checks the time at which a move is said to have been applied.

    A simulation keeps its own clock, on which only the readings come before the move.
    """
    earliest = published.measured_at if published.simulated else published.published_at - CLOCK_SKEW
    advice = "Check the client's clock and time zone, or leave applied_at out."
    if earliest and applied_at < earliest:
        raise refusal("bad-time", "applied_at is earlier than the setpoints themselves.", advice, subject="applied_at")
    if not published.simulated and applied_at > timezone.now() + CLOCK_SKEW:
        raise refusal("bad-time", "applied_at is in the future.", advice, subject="applied_at")


def moves(plant_id: int, simulated: bool) -> QuerySet:
    """The acknowledgements in which something was applied, latest first."""
    own = Acknowledgement.objects.filter(publication__plant_id=plant_id, publication__simulated=simulated)
    return own.exclude(applied={}).select_related("publication").order_by("-applied_at", "-id")

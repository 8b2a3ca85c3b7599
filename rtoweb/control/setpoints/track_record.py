"""What each move earned, and whether the model's predictions are borne out."""

import logging
import math
from collections.abc import Sequence
from datetime import timedelta
from itertools import zip_longest
from typing import Any

from modelsvc import Optimization, Scenario
from modelsvc.findings import Finding
from modelsvc.learning import JUDGED_MOVES, Outcome, achieved_gain, model_error_share
from rtoweb.control.setpoints.feedback import moves
from rtoweb.control.setpoints.models import Achievement
from rtoweb.solving.runs.models import Estimate

log = logging.getLogger(__name__)

SETS_OF_NOISE = 8  # before a move: they show how much of the sigmas is noise


def record_achievement(instance: Estimate, raw: bool, **_: Any) -> None:
    """Records what a move earned, if this is the first sound estimate of the time after it."""
    stored = instance.measurement_set
    if raw or not instance.solved or instance.experiment or stored.time is None:
        return
    move = moves(stored.plant_id, stored.simulated).filter(applied_at__lte=stored.time).first()
    if move is None or hasattr(move, "achievement"):
        return
    run, end = move.publication.run, stored.time + (stored.window or timedelta(0))
    moved_again = moves(stored.plant_id, stored.simulated).filter(applied_at__gt=stored.time, applied_at__lt=end)
    if run.revision_id != instance.revision_id or moved_again.exists():
        return
    if any(finding.code in ("poor-fit", "many-faults", "transient") for finding in instance.result.findings):
        return
    sets = [each.result for each in (*_before(run.estimate), run.estimate, instance)]
    try:
        achieved = achieved_gain(run.revision.model, Scenario.model_validate(run.scenario_values), sets)
    except Exception:  # a figure for the record must not cost the reconciliation that is being stored
        log.exception("The gain that run %s achieved could not be worked out", run.pk)
        return
    if achieved:
        own, predicted = achieved.sigma, run.optimization.gain_sigma
        Achievement.objects.create(
            acknowledgement=move,
            estimate=instance,
            gain=achieved.gain,
            sigma=achieved.sigma,
            miss_sigma=None if own is None or predicted is None else math.hypot(own, predicted),
        )


def _before(estimate: Estimate) -> list[Estimate]:
    """The estimates of the like sets just before this one, the oldest first."""
    stored = estimate.measurement_set
    if stored.time is None:
        return []
    like = Estimate.objects.filter(revision=estimate.revision_id, current=True, solved=True).filter(
        measurement_set__plant=stored.plant_id,
        measurement_set__simulated=stored.simulated,
        measurement_set__window=stored.window,
        measurement_set__time__range=(stored.time - timedelta(days=7), stored.time - timedelta(microseconds=1)),
    )
    return list(like.order_by("-measurement_set__time")[:SETS_OF_NOISE])[::-1]


def error_share(estimate: Estimate, unit: str) -> float:
    """By what share of their gains the latest moves were mispredicted, or 0. A new revision starts a new record."""
    like = Achievement.objects.filter(
        acknowledgement__publication__plant=estimate.measurement_set.plant_id,
        acknowledgement__publication__run__revision=estimate.revision_id,
        acknowledgement__publication__simulated=estimate.measurement_set.simulated,
        acknowledgement__publication__gain_unit=unit,
        acknowledgement__publication__predicted_gain__isnull=False,
        acknowledgement__in_full=True,  # nothing was predicted of another move
        miss_sigma__isnull=False,
    )
    like = like.select_related("acknowledgement__publication__run")
    like = like.defer("acknowledgement__publication__run__optimization_data")
    latest = list(like.order_by("-id")[:JUDGED_MOVES])
    return model_error_share(outcomes(latest))


def outcomes(achievements: Sequence[Achievement]) -> list[Outcome]:
    """Both are the latest first."""
    found = []
    for each, earlier in zip_longest(achievements, achievements[1:]):
        published = each.acknowledgement.publication
        follows = earlier is not None and earlier.estimate_id == published.run.estimate_id
        found.append(Outcome(published.predicted_gain, each.gain, each.miss_sigma or 0.0, each.sigma or 0.0, follows))
    return found


def not_predicting(share: float) -> list[Finding]:
    """The warning on a model with this `error_share`, if there is one."""
    if not share:
        return []
    message = f"The model has stopped predicting: its latest moves missed their gains by about {share:.0%}."
    next_step = "The sigma of each new gain includes that. Check the model, or let the on-line cycle learn."
    return [Finding(code="not-predicting", severity="warning", message=message, next_step=next_step)]


def gain_sigma(result: Optimization, share: float) -> float | None:
    """The sigma of a predicted gain, with what the `error_share` of earlier moves adds to it."""
    if result.gain is None or result.gain_sigma is None:
        return None
    return math.hypot(result.gain_sigma, result.gain * share)

"""Reconciling a stored set, and keeping the answer. Only workers call this."""

from collections.abc import Iterator

from django.db import transaction

from modelsvc import Measurements, Reconciliation, Settings, reconcile
from modelsvc.monitoring import estimated_parameters
from rtoweb import __version__
from rtoweb.core.common.records import fingerprint
from rtoweb.core.plants.models import Revision
from rtoweb.inputs.maintenance.effects import ADJUSTED
from rtoweb.inputs.measurements.conversion import as_measurements
from rtoweb.inputs.measurements.models import MeasurementSet
from rtoweb.solving.runs.memory import Start, start_of
from rtoweb.solving.runs.models import Estimate, ParameterEstimate, TagEstimate

TAG_FIGURES = {"measured", "sigma", "baseline", "reconciled", "reconciled_sigma", "probability", "redundant", "flagged"}


def estimate(
    revision: Revision,
    stored: MeasurementSet,
    settings: Settings,
    solver: str | None,
    previous: Estimate | None = None,
    *,
    for_what_if: bool = False,
) -> Estimate:
    """The solved estimate that these inputs already have, or a new one, solved or not.

    `previous` is the estimate of the set before, if the caller has it. Its findings note each adjustment it used.
    A what-if changes nothing: it leaves the set's current estimate as it is, and a new one is an experiment.
    """
    settings_data = settings.model_dump(mode="json")
    readings, start = as_measurements(stored, revision), start_of(revision, stored, previous)
    adjustments = [note for note in readings.findings if note.code == ADJUSTED]
    basis = [*map(str, adjustments), *_borrowed(stored, readings, start)]
    inputs = fingerprint(revision.pk, stored.pk, settings_data, solver, __version__, *basis)
    solved = revision.estimates.filter(solved=True)
    if known := solved.filter(inputs=inputs).first():
        return known if for_what_if else _made_current(known)
    if for_what_if:
        inputs = fingerprint(inputs, "what-if")  # so that no later run takes it for the plant's own
        if known := solved.filter(inputs=inputs).first():
            return known
    carried_from = start.previous if start else None
    result = reconcile(
        revision.model,
        readings,
        solver=solver,
        settings=settings,
        previous=carried_from.result if carried_from else _warm_start(revision, stored, previous),
        restarts=dict.fromkeys(start.restarted if start else (), stored.time),
    )[0]
    result = result.model_copy(update={"findings": (*result.findings, *adjustments)})
    with transaction.atomic():
        revision.plant.lock()
        if known := solved.filter(inputs=inputs).first():  # another worker was quicker
            return _made_current(known)
        new = Estimate.objects.create(
            revision=revision,
            measurement_set=stored,
            settings=settings_data,
            experiment=for_what_if or settings != revision.model.spec.reconciliation,
            version=__version__,
            solved=result.status == "solved",
            inputs=inputs,
            previous=carried_from,
            cleanings=start.cleanings if start else {},
            data=result.model_dump(mode="json"),
        )
        if new.solved and not new.experiment:
            _store_rows(new)
        return _made_current(new)


def _borrowed(stored: MeasurementSet, readings: Measurements, start: Start | None) -> Iterator[object]:
    """What the estimate takes from other sets. If that changes, it is another estimate."""
    if start:
        yield [start.previous and start.previous.pk, start.cleanings]
    if stored.movement is None and readings.movement and readings.movement.rates.notna().any(axis=None):
        yield readings.movement.rates.iloc[0].dropna().to_dict()


def _warm_start(revision: Revision, stored: MeasurementSet, previous: Estimate | None) -> Reconciliation | None:
    """A solution for the solver to start at, by default the last. It teaches the parameters nothing."""
    others = revision.estimates.filter(solved=True, experiment=False).exclude(measurement_set=stored)
    last_good = previous or others.order_by("id").last()
    return last_good.result.model_copy(update={"memory": None}) if last_good else None


def _made_current(found: Estimate) -> Estimate:
    """Makes a reused estimate the current one of its set.

    Once a correction is withdrawn, an older estimate is the right one again. An older revision's never is.
    """
    if found.current or found.experiment:
        return found
    with transaction.atomic():
        found.revision.plant.lock()
        own = Estimate.objects.filter(measurement_set=found.measurement_set_id)
        if not own.filter(current=True, revision__number__gt=found.revision.number).exists():
            own.filter(current=True).update(current=False)
            found.current = bool(own.filter(pk=found.pk).update(current=True))
    return found


def _store_rows(new: Estimate) -> None:
    plant = new.revision.plant
    model = new.revision.model
    result = new.result
    time = new.measurement_set.time
    tag_ids = dict(plant.tags.values_list("name", "id"))
    TagEstimate.objects.bulk_create(
        TagEstimate(estimate=new, tag_id=tag_ids[name], time=time, **tag.model_dump(include=TAG_FIGURES))
        for name, tag in result.tags.items()
    )
    ParameterEstimate.objects.bulk_create(
        ParameterEstimate(estimate=new, plant=plant, name=name, time=time, value=variable.value, sigma=variable.sigma)
        for name in estimated_parameters(model)
        for variable in [result.variables[name]]
    )

"""What a reader should know before trusting a solved reconciliation."""

from collections.abc import Iterator

import numpy as np

from modelsvc.estimation.criteria import is_poor_fit
from modelsvc.estimation.estimate import Estimate
from modelsvc.estimation.uncertainty import Uncertainty
from modelsvc.findings import Finding, Severity, listing
from modelsvc.plant.model import Plant, Vector

_STRAINED = 3.0  # prior sigmas
_HUGE = 1e3  # times the largest reading in its unit: the damping of a fit may outweigh a reading with such a sigma
# Setting aside so many readings, and one for every two checks that are left, fits nearly any plant in any state.
_MANY_FLAGS, _FLAGS_PER_CHECK = 4, 0.5


def cautions(plant: Plant, estimate: Estimate, readings: Vector, method: str) -> Iterator[Finding]:
    final, layout, point = estimate.final, estimate.final.layout, estimate.point
    freedom = final.degrees_of_freedom
    if freedom and is_poor_fit(final.linear.chi_square, freedom):
        yield Finding(
            code="poor-fit",
            severity="warning",
            message="The readings that the estimates rest on disagree with the model by more than their sigmas allow.",
            next_step="Check that the plant was steady, and that the sigmas and the model are right.",
        )
    flags = int((estimate.detection.flagged & layout.is_tag).sum())
    if flags >= _MANY_FLAGS and flags >= _FLAGS_PER_CHECK * freedom:
        yield Finding(
            code="many-faults",
            severity="warning",
            message=f"It takes {flags} faulty instruments to fit these readings, and so many seldom fail together.",
            next_step="Check that the plant was steady and that the model holds, before you act on the estimates.",
        )

    variables = list(plant.variables.values())
    free = (layout.lower < layout.upper) & np.array([not variable.internal for variable in variables])
    observable = free & ~final.unobservable
    at_bound = (point <= layout.lower) | (point >= layout.upper)
    measured = np.bincount(layout.columns, minlength=len(point)) > 0
    vague = (final.sigma > np.maximum(np.abs(point), 1e-6 * final.linear.scale)) & ~measured & ~at_bound

    def named(mask: np.ndarray) -> list[str]:
        return [variables[j].name for j in np.flatnonzero(mask)]

    strained = np.abs(final.linear.misfit(point)) > _STRAINED
    subjects = np.array([entry.subject for entry in layout.entries], dtype=object)
    ignored = [layout.tags[k] for k in np.flatnonzero(np.isfinite(readings) & ~layout.in_service)]
    believes_all = method == "least-squares"
    groups: list[tuple[str, Severity, list[str], str, str]] = [
        (
            "unobservable",
            "warning",
            named(free & final.unobservable),
            "The readings do not determine {}.",
            "Measure or fix one of them, or give it a prior.",
        ),
        (
            "huge-sigma",
            "warning",
            _with_huge_sigmas(plant, final) if final.unobservable.any() else [],
            "The sigma dwarfs all readings for {}, so an estimate that rests on that may show too small a sigma.",
            "To switch an instrument off, give it out_of_service: true.",
        ),
        (
            "vague",
            "warning",
            named(observable & vague),
            "The sigma is larger than the value for {}.",
            "Do not act on such a value.",
        ),
        (
            "at-bound",
            "warning",
            named(observable & at_bound & ~plant.implied_lower),
            "The estimate lies on a physical bound for {}.",
            "Sigmas are given as if the bound were not there.",
        ),
        (
            "prior-strained",
            "warning",
            list(subjects[strained & layout.is_prior & ~layout.is_tolerance]),
            "The estimate is over three sigmas from its prior for {}.",
            "The equipment has changed, or an instrument's error is hiding in it.",
        ),
        (
            "tolerance-exceeded",
            "warning",
            list(subjects[strained & layout.is_tolerance]),
            "The equation misses by over three times its tolerance for {}.",
            "The model does not fit there, or an instrument's error is hiding in it.",
        ),
        (
            "prior-only",
            "note",
            named(final.prior_only),
            "The estimate rests on its prior alone for {}.",
            "The readings say next to nothing about it.",
        ),
        (
            "reads-low",
            "warning",
            [layout.tags[k] for k in estimate.detection.reads_low if believes_all],
            "The reading is a small fraction of what the others imply for {}, and least squares sets none aside.",
            "The meter may have lost its signal. Take it out of service, or use another method.",
        ),
        (
            "leaks-not-weighed",
            "warning",
            layout.leaks if believes_all else [],
            "Least squares takes every balance as tight, so it looks for no leak at {}.",
            "Use another method to weigh leaks.",
        ),
        ("out-of-service", "note", ignored, "Out of service, and left out: {}.", ""),
    ]
    for code, severity, names, message, next_step in groups:
        if names:
            yield Finding(
                code=code,
                severity=severity,
                subject=names[0] if len(names) == 1 else "",
                message=message.format(listing(names)),
                next_step=next_step,
            )


def _with_huge_sigmas(plant: Plant, fit: Uncertainty) -> list[str]:
    layout, targets = fit.layout, fit.linear.targets
    read = np.flatnonzero(targets.active & layout.is_tag)
    units = np.array([variable.unit for variable in plant.variables.values()])[layout.columns[read]]
    kinds, largest = np.unique(units, return_inverse=True)[1], np.zeros(len(read))
    np.maximum.at(largest, kinds, np.abs(targets.value[read]))
    is_huge = (largest[kinds] > 0) & (targets.sigma[read] > _HUGE * largest[kinds])
    return [layout.tags[k] for k in read[is_huge]]

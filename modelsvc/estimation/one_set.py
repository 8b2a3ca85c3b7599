"""Reconcile one set of a series under the error model, with what earlier sets have taught of the parameters."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from modelsvc.estimation.beyond_bounds import OUTSIDE_MODEL
from modelsvc.estimation.criteria import is_poor_fit
from modelsvc.estimation.error_model import ErrorModel
from modelsvc.estimation.estimate import Estimate
from modelsvc.estimation.memory import Belief
from modelsvc.estimation.outcome import Outcome
from modelsvc.estimation.results import CarriedParameter
from modelsvc.estimation.simpler_story import Story, simpler_story
from modelsvc.estimation.uncertainty import Uncertainty
from modelsvc.findings import Finding, listing
from modelsvc.plant.model import Plant, Vector
from modelsvc.plant.schema import Settings
from modelsvc.solvers.linearised import Linearised, Targets

_JUMPS = 3  # parameters that may start afresh in one set
_DOUBTFUL = 0.2  # a reading with this chance of a bias teaches the parameters nothing


@dataclass(frozen=True)
class SetOutcome:
    outcome: Outcome
    started_from: dict[str, CarriedParameter]
    belief: Belief | None  # after this set


def solve_set(
    errors: ErrorModel, row: int, settings: Settings, belief: Belief | None, solve: Callable[[Targets], Outcome]
) -> SetOutcome:
    """Raises Unsolved."""
    plant = errors.plant
    jumped: list[Finding] = []
    while True:
        targets = errors.targets(row)
        targets = errors.with_constants_held(belief.as_priors(targets) if belief else targets)
        outcome = solve(targets)
        jumps = belief.jump_sizes() if belief and len(jumped) < _JUMPS else {}
        is_troubled = outcome.estimate.detection.flagged.any() or (jumps and _fits_poorly(outcome.estimate))
        story = simpler_story(plant, outcome.estimate, settings, jumps) if is_troubled else None
        if not (belief and story and story.seat.kind == "parameter"):
            break
        belief = belief.restarted([story.seat.name])
        jumped.append(_jumped(plant, story))
    tested = outcome.estimate
    if story:
        outcome = _excused(plant, outcome, story)

    sigmas = errors.error_bar_sigmas(row)
    if not np.array_equal(sigmas, targets.sigma):
        outcome = replace(outcome, estimate=replace(outcome.estimate, final=_refitted(outcome.estimate.final, sigmas)))
    started_from = belief.carried() if belief else {}
    if belief and not any(each.code == OUTSIDE_MODEL for each in outcome.findings) and not _fits_poorly(tested):
        teaching = errors.with_constants_held(errors.targets(row)).sigma
        belief = belief.taught(_refitted(outcome.estimate.final, teaching, _doubtful(tested)).linear)
    findings = (*jumped, *outcome.findings, *errors.cautions(row))
    return SetOutcome(replace(outcome, findings=findings), started_from, belief)


def _fits_poorly(found: Estimate) -> bool:
    return is_poor_fit(found.final.linear.chi_square, found.final.degrees_of_freedom)


def _doubtful(found: Estimate) -> np.ndarray:
    """The readings that are flagged, that could be the faulty one instead, or that may well be biased."""
    detection = found.detection
    doubtful = detection.flagged.copy()
    if detection.probability is not None:
        doubtful |= detection.probability > _DOUBTFUL
    for k in np.flatnonzero(detection.flagged).tolist():
        doubtful[[*detection.confounded.get(k, []), *found.whole.confounded.get(k, [])]] = True
    return doubtful


def _refitted(fit: Uncertainty, sigmas: Vector, left_out: np.ndarray | None = None) -> Uncertainty:
    """At the same point, with other sigmas and perhaps fewer readings."""
    linear = fit.linear
    active = linear.targets.active if left_out is None else linear.targets.active & ~left_out
    if np.array_equal(sigmas, linear.targets.sigma) and np.array_equal(active, linear.targets.active):
        return fit
    targets = replace(linear.targets, sigma=sigmas, active=active)
    return Uncertainty(fit.layout, Linearised(linear.structure, targets, linear.point, linear.scale, linear.held))


def _jumped(plant: Plant, story: Story) -> Finding:
    return Finding(
        code="parameter-jumped",
        severity="warning",
        subject=story.seat.name,
        message=f"{story.seat.sentence(plant, story.change)} Its drift does not allow that, so it starts afresh.",
        next_step="If the equipment was cleaned or renewed, record that.",
    )


def _excused(plant: Plant, outcome: Outcome, story: Story) -> Outcome:
    """The readings that the story explains stay out of the fit, but are no longer blamed."""
    detection, layout = outcome.estimate.detection, outcome.estimate.final.layout
    cleared = np.isin(np.arange(len(layout.names)), story.cleared) & layout.is_tag
    if not cleared.any():
        return outcome
    detection = replace(
        detection,
        flagged=detection.flagged & ~cleared,
        probability=None if detection.probability is None else np.where(cleared, np.nan, detection.probability),
        confounded={k: others for k, others in detection.confounded.items() if not cleared[k]},
    )
    names = listing(layout.tags[k] for k in np.flatnonzero(cleared))
    finding = Finding(
        code=OUTSIDE_MODEL,
        severity="warning",
        subject=story.seat.name,
        message=f"{story.seat.sentence(plant, story.change)} That is likelier than a fault of {names}.",
        next_step="Those readings are left out. Do not act on the estimates until an engineer has checked the model.",
    )
    estimate = replace(outcome.estimate, detection=detection)
    return replace(outcome, estimate=estimate, excused=outcome.excused | cleared, findings=(finding, *outcome.findings))

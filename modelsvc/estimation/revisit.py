"""Rebuild the point and the linearised fit of a finished, perhaps stored, reconciliation."""

import numpy as np

from modelsvc.estimation.explanations import Alternative, Doubt
from modelsvc.estimation.fit import Fitter, without
from modelsvc.estimation.observations import Layout
from modelsvc.estimation.results import Reconciliation, TagResult
from modelsvc.estimation.simulate import DEADLINE, design_point
from modelsvc.estimation.two_step import Earlier
from modelsvc.plant.model import Plant, Vector
from modelsvc.solvers.deadline import Deadline
from modelsvc.solvers.linearised import Linearised
from modelsvc.solvers.starts import guess


def point_of(plant: Plant, reconciliation: Reconciliation) -> Vector:
    """The reconciled values in the plant's order, NaN where it has none."""
    found = (reconciliation.variables.get(name) for name in plant.variables)
    return np.array([None if each is None else each.value for each in found], dtype=float)


def completed(plant: Plant, point: Vector) -> Vector:
    """A point to linearise at: each NaN is replaced by the design case's value, or else by a start value."""
    is_unknown = np.isnan(point)
    return np.where(is_unknown, plant.derived(_any_state), point) if is_unknown.any() else point


def _any_state(plant: Plant) -> Vector:
    design = design_point(plant, Deadline(DEADLINE))
    return guess(plant, {}) if design is None else design


def earlier_of(plant: Plant, previous: Reconciliation) -> Earlier:
    sigmas = [each.sigma if (each := previous.variables.get(name)) else None for name in plant.variables]
    return Earlier(point_of(plant, previous), np.array(sigmas, dtype=float))


def doubts_in(plant: Plant, at: Reconciliation, linear: Linearised) -> list[Doubt]:
    """The other explanations of `at`, whose fit is `linear`. Any that the plant's file no longer allows is left out."""
    position = {name: k for k, name in enumerate(plant.derived(Layout).names)}
    counted = {name for name, k in position.items() if linear.targets.active[k]}
    groups: dict[int, list[Alternative]] = {}
    for each in at.other_explanations:
        if counted.issuperset(each.blamed) and (position.keys() - counted).issuperset(each.cleared):
            cleared, blamed = (tuple(position[name] for name in names) for names in (each.cleared, each.blamed))
            groups.setdefault(each.group, []).append(Alternative(each.probability, cleared, blamed))
    return [tuple(alternatives) for alternatives in groups.values()]


def linearise(plant: Plant, at: Reconciliation, point: Vector, *, mended: bool = False) -> Linearised:
    """The fit of `at`, linearised at `point`, which has no NaN. Flagged entries are left out, unless `mended`."""
    layout = plant.derived(Layout)
    tags = [at.tags.get(name, TagResult()) for name in layout.tags]
    readings, sigmas = np.array([(tag.measured, tag.sigma) for tag in tags], dtype=float).reshape(-1, 2).T
    readings -= [tag.baseline or 0.0 for tag in tags]
    flagged = np.zeros(len(layout.names), dtype=bool)
    if not mended:
        flagged[layout.is_tag] = [tag.flagged for tag in tags]
        flagged[layout.is_leak] = [name in at.leaks and at.leaks[name].flagged for name in layout.leaks]
    flagged[layout.is_tag] |= np.array([tag.left_out for tag in tags], dtype=bool)  # these were in no fit
    targets = without(layout.targets(readings, sigmas), flagged)
    for k in np.flatnonzero(layout.is_prior):
        if carried := at.started_from.get(layout.entries[k].subject):
            targets.value[k] = carried.value
    return Fitter(plant, targets, lambda: [point], Deadline(DEADLINE)).linearise(targets, point)

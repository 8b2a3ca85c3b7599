"""From a finished reconciliation back to the numbers behind it."""

import numpy as np

from modelsvc.estimation.fit import Fitter, without
from modelsvc.estimation.observations import Layout
from modelsvc.estimation.results import Reconciliation, TagResult
from modelsvc.estimation.simulate import DEADLINE
from modelsvc.plant.model import Plant, Vector
from modelsvc.solvers.deadline import Deadline
from modelsvc.solvers.linearised import Linearised


def point_of(plant: Plant, reconciliation: Reconciliation) -> Vector:
    """Its values in the plant's order, NaN where it has none."""
    found = (reconciliation.variables.get(name) for name in plant.variables)
    return np.array([None if each is None else each.value for each in found], dtype=float)


def warm_start(plant: Plant, previous: Reconciliation) -> Vector:
    sigmas = [each.sigma if (each := previous.variables.get(name)) else None for name in plant.variables]
    return plant.derived(Layout).warm_start(point_of(plant, previous), np.array(sigmas, dtype=float))


def linearise(plant: Plant, at: Reconciliation, point: Vector, *, mended: bool = False) -> Linearised:
    """Its fit at `point`, which has a value for every variable. What it set aside stays out, unless `mended`."""
    layout = plant.derived(Layout)
    tags = [at.tags.get(name, TagResult()) for name in layout.tags]
    readings, sigmas = np.array([(tag.measured, tag.sigma) for tag in tags], dtype=float).reshape(-1, 2).T
    aside = np.zeros(len(layout.names), dtype=bool)
    if not mended:
        aside[layout.is_tag] = [tag.flagged for tag in tags]
        aside[layout.is_leak] = [name in at.leaks and at.leaks[name].flagged for name in layout.leaks]
    targets = without(layout.targets(readings, sigmas), aside)
    return Fitter(plant, targets, lambda: [point], Deadline(DEADLINE)).linearise(targets, point)

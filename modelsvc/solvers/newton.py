"""Gauss-Newton on the sparse linearised problem: the quick search that precedes a reported solve.

It has no line search and gives up early. Whoever calls it falls back on IPOPT.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from modelsvc.plant.model import Vector
from modelsvc.solvers.deadline import Deadline
from modelsvc.solvers.linearised import Linearised, Structure, Targets

_FEASIBLE = 1e-10


def descend(
    structure: Structure,
    targets: Targets,
    start: Vector,
    bounds: tuple[Vector, Vector],
    typical: Vector,
    deadline: Deadline,
    *,
    tolerance: float = 1e-6,
    weigh: Callable[[Vector], Vector] | None = None,
) -> Linearised | None:
    """The linearisation at the solution, or None. It stops once no target would move by `tolerance` sigmas.

    `weigh` gives each target a weight from its misfit, which makes this iteratively reweighted least squares.
    """
    lower, upper = bounds
    point = previous = np.clip(start, lower, upper)
    held = lower == upper
    crossings = np.zeros(len(point), dtype=int)
    feasible = max(_FEASIBLE, tolerance**2)
    for _ in range(40):
        deadline.check()
        scale = np.maximum(np.abs(point), typical)
        weighted = targets
        if weigh:
            misfit = np.where(targets.active, (targets.value - point[structure.columns]) / targets.sigma, 0.0)
            weighted = replace(targets, sigma=targets.sigma / np.sqrt(weigh(misfit)))
        try:
            linear = Linearised(structure, weighted, point, scale, held.copy())
        except RuntimeError:  # singular
            return None
        if not np.isfinite(linear.step).all():
            if point is previous:
                return None
            point = (point + previous) / 2
            continue
        movement = np.abs(linear.target_slopes * linear.step[structure.columns]).max(initial=0)
        if movement < tolerance:
            if (at_bound := held & (lower < upper)).any():
                pull = linear.pull()
                release = at_bound & (np.where(point == lower, pull, -pull) > 1e-6)
                if release.any():
                    held &= ~release
                    continue
            if np.abs(linear.residuals).max(initial=0) < feasible:
                return linear
            if np.abs(linear.step).max() < 1e-14:
                return None
        step = linear.step if structure.is_linear else linear.step / max(1.0, np.abs(linear.step).max())
        previous, point = point, point + np.where(held, 0.0, step * scale)
        inside = np.clip(point, lower, upper)
        crossed = np.abs(inside - point) > 1e-12 * scale
        crossings = np.where(crossed, crossings + 1, 0)
        # Far from the solution a crossing may be overshoot, and a bound is often where equations turn singular.
        caught = crossed & (structure.is_linear | (crossings > 2))
        point = np.where(crossed & ~caught, 0.9 * inside + 0.1 * previous, inside)
        held |= caught
    return None

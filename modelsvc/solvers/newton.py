"""Gauss-Newton on the sparse linearised problem: the quick search that precedes a reported solve.

It has no line search and gives up early. Whoever calls it falls back on IPOPT.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.linalg.lapack import dposv

from modelsvc.plant.model import Vector
from modelsvc.solvers.corners import Corners
from modelsvc.solvers.deadline import Deadline
from modelsvc.solvers.linearised import Linearised, Structure, Targets

_MOST_ITERATIONS = 40  # it converges in under ten where it converges at all
_MOST_CHORD_STEPS = 20
_REMEMBERED = 4  # earlier iterates that Anderson's acceleration mixes in
_WRONG_SIGN = 1e-6  # a multiplier that releases a variable from its bound, and is more than rounding
_STALLED = 1e-14  # a step, in typical sizes, that rounding swallows
_TO_BOUND = 0.9  # the share of the way to a bound that a step which overshoots it may go
NEAR = 0.5  # a step, in typical sizes, short enough for the factors to stay useful


def gauss_newton(
    structure: Structure,
    targets: Targets,
    start: Vector,
    bounds: tuple[Vector, Vector],
    typical: Vector,
    deadline: Deadline,
    *,
    tolerance: float = 1e-6,
    weigh: Callable[[Vector], Vector] | None = None,
    most_iterations: int = _MOST_ITERATIONS,
) -> Linearised | None:
    """The linearisation at the solution, or None. It stops once no target would move by `tolerance` sigmas.

    `weigh` gives each target a weight from its misfit, which makes this iteratively reweighted least squares.
    A point that is to be reported must still pass `project`.
    """
    lower, upper = map(targets.at_states, bounds)
    point = previous = np.clip(start, lower, upper)
    held = lower == upper
    crossings = np.zeros(len(point), dtype=int)
    feasible = max(tolerance / 1000, tolerance**2)
    nearly, corners = None, Corners(structure)
    for _ in range(most_iterations):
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
            if (at_bound := held & (lower < upper) & ((point == lower) | (point == upper))).any():
                descent = linear.descent()
                release = at_bound & (np.where(point == lower, descent, -descent) > _WRONG_SIGN)
                if release.any():
                    held &= ~release
                    continue
            if np.abs(linear.residuals).max(initial=0) < feasible:
                if not corners.are_minima(linear):
                    return None
                # An inflated scale can hide a miss. Newton's steps do not depend on scales, so they go on removing it.
                if weigh or structure.equations.residuals.hold(point):
                    return linear
                nearly = linear
            if np.abs(linear.step).max() < _STALLED:
                break
        step, exact, longest = linear.step, structure.is_linear, np.abs(linear.step).max()
        if not exact and longest < NEAR and not weigh:
            iterate, exact = chord_steps(linear, tolerance / 2000)
            step = iterate[structure.variables]
        elif not exact:
            step = step / max(1.0, longest)
        previous, point = point, point + np.where(held, 0.0, step * scale)
        inside = np.clip(point, lower, upper)
        crossed = np.abs(inside - point) > 1e-12 * scale
        crossings = np.where(crossed, crossings + 1, 0)
        # Far from the solution a crossing may be overshoot, and a bound is often where equations turn singular.
        caught = crossed & (exact | (crossings > 2))
        point = np.where(crossed & ~caught, _TO_BOUND * inside + (1 - _TO_BOUND) * previous, inside)
        held |= caught
        if len(structure.columns):  # without targets, the equations alone say where a variable lies
            corners.catch(previous, point, held)
    return nearly


def chord_steps(linear: Linearised, tolerance: float) -> tuple[Vector, bool]:
    """The chord method with Anderson's acceleration: iterate with the same factors, at a tenth of the cost of new ones.

    Returns the whole (w, dz, m), and whether the last correction was within `tolerance`, in typical sizes.
    """
    variables = linear.structure.variables
    iterate, best, smallest = linear.answer, linear.answer, np.abs(linear.step).max()
    mapped = np.empty((_MOST_CHORD_STEPS, len(iterate)))
    changes = np.empty((_MOST_CHORD_STEPS, len(linear.step)))
    for k in range(_MOST_CHORD_STEPS):
        correction = linear.correction(iterate)
        size = np.abs(correction[variables]).max()
        if not size < 2 * smallest:
            break
        mapped[k], changes[k] = iterate + correction, correction[variables]
        if size < smallest:
            best, smallest = mapped[k], size
        if size < tolerance:
            break
        recent = slice(max(k - _REMEMBERED, 0), k + 1)
        iterate = _mixed(mapped[recent], changes[recent]) if k else mapped[k]
    return best, bool(smallest < tolerance)


def _mixed(mapped: np.ndarray, changes: np.ndarray) -> Vector:
    """Anderson's step: the mixture of some iterates, a row each, whose changes cancel best."""
    differences = changes[1:] - changes[:-1]
    _, weights, singular = dposv(differences @ differences.T, differences @ changes[-1])
    return mapped[-1] if singular else mapped[-1] - weights @ (mapped[1:] - mapped[:-1])

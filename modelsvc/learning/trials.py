"""Where a trial would teach more than it costs, by the knowledge gradient (Frazier, Powell and Dayanik 2009).

The places tried lie on lines through the best setpoints. Each line either keeps to all the limits that bind there, or
leaves one of them, in case the plant does not gain from pressing it as the model thinks.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, special

from modelsvc.learning.corrected import CorrectedModel, Prediction
from modelsvc.learning.search import TOLERANCE, Binding, Region
from modelsvc.plant.model import Vector

HORIZON = 100  # cycles in which what a trial teaches must repay it
_DISTANCES = np.geomspace(0.004, 0.4, 14)  # along a line, in widths of the operating range
_PROBE = 0.05  # the distance at which a line's curvature is taken
_TELLING_LOSS = 0.005  # of the objective: what the model must expect a place to lose, for it to test the optimum
_TELLING_DISTANCE = 0.1  # where the profit is flatter than that, this far away will do
_NEARLY = 0.6  # of that distance: a past set that counts as having been there
_NORMAL = special.ndtri((np.arange(400) + 0.5) / 400)  # a normal variable, as equally likely values


@dataclass(frozen=True)
class Line:
    """Places near the best setpoints, with what each loses against those and how sure that is."""

    moves: np.ndarray
    losses: Vector
    sigmas: Vector  # with the sign of their side of the line
    lessons: np.ndarray  # for a trial at each place, a column: how far it would shift each loss
    untried: np.ndarray  # which places would test a side of the optimum that the plant has not been on

    @property
    def regret(self) -> float:
        """What knowing the plant along this line would gain, on average."""
        return _expected_best(self.losses, self.sigmas)

    def worths(self) -> Vector:
        """For a trial at each place: what it teaches over the horizon, less what it loses."""
        now = _expected_best(self.losses, 0 * self.sigmas)
        taught = [_expected_best(self.losses, np.sign(self.sigmas) * each) - now for each in self.lessons.T]
        return HORIZON * np.array(taught) - self.losses


def lines_through(model: CorrectedModel, region: Region, best: Prediction) -> Iterator[Line]:
    binding = Binding(best, region)
    free = linalg.null_space(binding.slopes[binding.rows]) if len(binding.rows) else np.eye(len(best.move))
    for k, direction in enumerate([*binding.leaving.T, *_principal(model, best, free).T]):
        direction = direction / np.linalg.norm(direction)
        kept = binding.rows[np.arange(len(binding.rows)) != k]
        distances = np.r_[-_DISTANCES, _DISTANCES]
        changes = np.outer(distances, binding.slopes @ direction)
        changes[:, kept] = 0.0
        is_inside = -changes <= binding.to_lower.clip(0) + TOLERANCE
        is_inside &= changes <= binding.to_upper.clip(0) + TOLERANCE
        distances = distances[is_inside.all(axis=1)]

        # What counts is the profit once the kept limits have been restored: the Lagrangian.
        weights = np.array([1.0, *(-binding.worth(row) * (row in kept) for row in range(1, len(best.values)))])
        if len(distances) and (line := _line(model, best, direction, distances, weights)):
            is_free = k >= len(binding.rows)
            yield replace(line, untried=_untried(model, best, direction, distances, line.losses)) if is_free else line


def _line(
    model: CorrectedModel, best: Prediction, direction: Vector, distances: Vector, weights: Vector
) -> Line | None:
    probe = distances[np.abs(np.abs(distances) - _PROBE).argmin()]
    if (there := model.predict(best.move + probe * direction)) is None:
        return None
    slope, slope_there = (weights @ each.slopes @ direction for each in (best, there))
    curvature = max((slope - slope_there) / probe, 0.0)
    losses = (0.5 * curvature * distances**2 - slope * distances).clip(0)
    moves = best.move + np.outer(distances, direction)
    places, origin = np.array([model.position(move) for move in moves]), model.position(best.move)
    process, loading = model.error.process, weights @ model.loadings
    sigmas = np.sqrt([process.variance(loading[None], place, origin)[0] for place in places])
    lessons = process.surprise(loading, places, origin)
    return Line(moves, losses, np.sign(distances) * sigmas, lessons, np.zeros(len(moves), dtype=bool))


def _untried(
    model: CorrectedModel, best: Prediction, direction: Vector, distances: Vector, losses: Vector
) -> np.ndarray:
    """An optimum is believed only once the plant has been on both sides of it.

    A plant that is much flatter than its model agrees with it all the way up, and the process then sees no doubt.
    """
    been = (model.error.process.data.positions[:, : len(direction)] - best.move) @ direction
    is_telling = (losses >= _TELLING_LOSS * abs(best.values[0])) | (np.abs(distances) >= _TELLING_DISTANCE)
    untried = np.zeros(len(distances), dtype=bool)
    for side in (-1, 1):
        if (places := np.flatnonzero(is_telling & (side * distances > 0))).size:
            untried[places[0]] = (side * been).max() < _NEARLY * abs(distances[places[0]])
    return untried


def _principal(model: CorrectedModel, best: Prediction, flat: np.ndarray) -> np.ndarray:
    """The free directions, turned so that the profit's slopes along them are independently known."""
    process, origin = model.error.process, model.position(best.move)

    def variance(direction: Vector) -> float:
        return process.variance(model.loadings[:1], model.position(best.move + _PROBE * direction), origin)[0]

    covariance = np.array([[variance(a + b) - variance(a - b) for a in flat.T] for b in flat.T])
    return flat @ np.linalg.eigh(covariance)[1] if flat.size else flat


def _expected_best(losses: Vector, shifts: Vector) -> float:
    """The mean gain of choosing the best place, or staying, once each loss is shifted by its share of one surprise."""
    return float((np.outer(_NORMAL, shifts) - losses).max(axis=1).clip(0).mean())

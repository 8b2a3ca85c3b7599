"""The best setpoints of the corrected model, by sequential quadratic programming in the setpoints alone."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy
from scipy import linalg

from modelsvc.economics.results import Side
from modelsvc.learning.corrected import CorrectedModel, Prediction
from modelsvc.plant.model import Vector

TOLERANCE = 1e-5  # of a row's change across the operating range
_BINDS = 30 * TOLERANCE
_UNSOLVED = 100.0  # the cost of a move without a steady state; that of others changes by about one
_MOST_ITERATIONS = 30
_RESTARTS = 4  # of a search that stalls, each within a smaller distance of its best move so far

Cost = Callable[[Prediction], tuple[float, Vector]]  # with its slopes


@dataclass(frozen=True)
class Region:
    """Where a move may go, and the range that each row must then be in."""

    low: Vector
    high: Vector
    lower: Vector
    upper: Vector

    def excess(self, values: Vector) -> Vector:
        return values - np.clip(values, self.lower, self.upper)

    def conceding(self, excess: Vector) -> "Region":
        return replace(self, lower=self.lower + np.minimum(excess, 0), upper=self.upper + np.maximum(excess, 0))


class Binding:
    """What stops the profit at a move. The rows are the model's, each over its size, and then the setpoints."""

    def __init__(self, found: Prediction, region: Region) -> None:
        count = len(found.move)
        self._sizes = np.r_[row_sizes(found), np.ones(count)]
        self.near = _BINDS * self._sizes
        self.slopes = np.vstack([found.slopes, np.eye(count)]) / self._sizes[:, None]
        self.to_lower = np.r_[found.values - region.lower, found.move - region.low] / self._sizes
        self.to_upper = np.r_[region.upper - found.values, region.high - found.move] / self._sizes
        self.rows = self._independent(np.flatnonzero(np.minimum(self.to_lower, self.to_upper) < _BINDS))
        self.leaving = np.linalg.pinv(self.slopes[self.rows])  # a column moves one of those rows, and keeps the others
        self._multipliers = dict(zip(self.rows.tolist(), found.slopes[0] @ self.leaving, strict=True))

    def side(self, row: int) -> Side | None:
        if min(self.to_lower[row], self.to_upper[row]) >= _BINDS:
            return None
        return "min" if self.to_lower[row] < self.to_upper[row] else "max"

    def worth(self, row: int) -> float:
        """The Lagrange multiplier: the profit's slope in the end of this row's range."""
        return float(self._multipliers.get(row, 0.0) / self._sizes[row])

    def _independent(self, rows: np.ndarray) -> np.ndarray:
        if not (len(rows) and self.slopes.size):
            return rows[:0]
        triangle, order = linalg.qr(self.slopes[rows].T, mode="r", pivoting=True)
        return rows[order[: np.count_nonzero(np.abs(np.diag(triangle)) > 1e-6)]]


def row_sizes(start: Prediction) -> Vector:
    """How much each row changes across the operating range."""
    return np.maximum(np.linalg.norm(start.slopes, axis=1), 1e-2 * np.abs(start.values)).clip(1e-12)


def best_within(model: CorrectedModel, region: Region, start: Prediction, aim: Vector | None = None) -> Prediction:
    """The move with the most profit, or the one nearest to `aim`.

    Limits that `start` breaks are first mended as far as they can be. No breach grows, and no other is made.
    """
    sizes = row_sizes(start)
    breaches = region.excess(start.values)
    ways = np.sign(breaches) * (np.abs(breaches) > TOLERANCE * sizes)
    conceded = region.conceding(breaches)

    def breach(found: Prediction) -> tuple[float, Vector]:
        left = (ways * region.excess(found.values)).clip(0) / sizes
        return float(np.linalg.norm(left)), (left * ways / sizes) @ found.slopes / (np.linalg.norm(left) or 1.0)

    def loss(found: Prediction) -> tuple[float, Vector]:
        return (start.values[0] - found.values[0]) / sizes[0], -found.slopes[0] / sizes[0]

    def distance(found: Prediction) -> tuple[float, Vector]:
        assert aim is not None
        return 0.5 * float(((found.move - aim) ** 2).sum()), found.move - aim

    cost = loss if aim is None else distance
    if not ways.any():
        return _minimized(model, conceded, start, cost) or start
    if _seems_feasible(region, start) and (found := _minimized(model, region, start, cost, restarts=1)):
        return found
    mended = _minimized(model, conceded, start, breach) or start
    return _minimized(model, region.conceding(region.excess(mended.values)), mended, cost) or mended


def _seems_feasible(region: Region, start: Prediction) -> bool:
    """Whether the limits can be kept, to first order. A search for what cannot be had is the longest of all."""
    sizes, at_zero = row_sizes(start), start.values - start.slopes @ start.move
    rows = scipy.optimize.LinearConstraint(
        start.slopes / sizes[:, None], (region.lower - at_zero) / sizes, (region.upper - at_zero) / sizes
    )
    return (
        bool(len(start.move))
        and scipy.optimize.milp(
            0 * start.move, constraints=rows, bounds=scipy.optimize.Bounds(region.low, region.high)
        ).success
    )


def _minimized(
    model: CorrectedModel, region: Region, start: Prediction, cost: Cost, restarts: int = _RESTARTS
) -> Prediction | None:
    """The best move that was seen to keep the region's limits, if any."""
    sizes, count = row_sizes(start), len(start.move)
    below, above = np.flatnonzero(np.isfinite(region.lower)), np.flatnonzero(np.isfinite(region.upper))
    rows, ends = np.r_[below, above], np.r_[region.lower[below], region.upper[above]]
    weights = np.r_[1 / sizes[below], -1 / sizes[above]]
    feasible: list[Prediction] = []

    def predict(move: Vector) -> Prediction | None:
        found = model.predict(np.clip(move, region.low, region.high))
        if found and (np.abs(region.excess(found.values)) <= TOLERANCE * sizes).all():
            feasible.append(found)
        return found

    def objective(move: Vector) -> tuple[float, Vector]:
        found = predict(move)
        return cost(found) if found else (_UNSOLVED, np.zeros(count))

    room = {
        "type": "ineq",
        "fun": lambda move: weights * ((predict(move) or start).values[rows] - ends),
        "jac": lambda move: weights[:, None] * (predict(move) or start).slopes[rows],
    }

    def best() -> Prediction | None:
        return min(feasible, key=lambda each: cost(each)[0], default=None)

    predict(start.move)
    first, radius = start.move, np.inf
    for _ in range(restarts + 1 if count else 0):
        ended = scipy.optimize.minimize(
            objective,
            first,
            jac=True,
            method="SLSQP",
            bounds=scipy.optimize.Bounds(
                np.maximum(region.low, first - radius), np.minimum(region.high, first + radius)
            ),
            constraints=[room] if len(rows) else [],
            options={"ftol": TOLERANCE / 10, "maxiter": _MOST_ITERATIONS},
        )
        if ended.success and (np.abs(ended.x - first) < 0.99 * radius).all():
            break
        if ended.success or ended.nit >= _MOST_ITERATIONS:  # it was getting on
            first, radius = np.clip(ended.x, region.low, region.high), 2 * radius
        else:
            first, radius = (best() or start).move, min(radius, 1.0) / 4
    return best()

"""The slow errors of a healthy plant, which a diagnosis must allow for before it calls anything a fault.

An instrument has a standing offset, as large as its sigma leaves room for beside its noise. A parameter with a drift
starts near its prior, wanders, may decline steadily, and starts afresh at a cleaning. Each of these is a shape in time
with a normal prior on its size, and is integrated out of the evidence.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from modelsvc.estimation.error_model import ErrorModel
from modelsvc.estimation.memory import Drifting
from modelsvc.monitoring.evidence import PooledEvidence
from modelsvc.monitoring.scatter import offset_room
from modelsvc.plant.baseline import PERCENT
from modelsvc.plant.model import Vector

_STRETCHES = 6  # over each of which a parameter wanders in a straight line
_UNLEARNT = 0.25  # of an offset's variance: what a baseline cannot learn, since offsets move between calibrations
_NEGLIGIBLE = 1e-6  # a variance
_CLEANING = 9.0  # the variance of a cleaning's step, in prior variances: fouling goes well past the prior's sigma


@dataclass(frozen=True)
class HealthyErrors:
    shapes: np.ndarray  # a row per set and a column per shape; the first shape is constant
    variances: np.ndarray  # of each shape's size, in each column of the evidence
    room: Vector  # the share of each column's variance that does not average away
    wander: Vector  # how far each column's apparent bias is known to stray while all is well
    spill: np.ndarray | None  # the covariance that the offsets of the tags outside a region add to the constant shape


def healthy_errors(
    errors: ErrorModel, evidence: PooledEvidence, days: Vector | None, cleanings: Mapping[str, int]
) -> HealthyErrors:
    """`days` are the times of the evidence's rows, if they have any. `cleanings` are rows, by parameter."""
    tags, count = evidence.entries[errors.layout.is_tag[evidence.entries]], len(evidence.sigma)
    room, wander = np.zeros((2, count))
    room[: len(tags)] = offset_room(evidence, len(tags), evidence.columns_of(errors.layout.rates))
    offsets = room.copy()
    if errors.plant.spec.baseline:
        wander[: len(tags)] = _wander(errors, evidence.rows)[tags] / evidence.sigma[: len(tags)]
        doubt = np.nan_to_num(errors.expected.doubt[np.ix_(evidence.rows, tags)]).mean(axis=0)
        offsets = _UNLEARNT * room + wander**2
        offsets[: len(tags)] += doubt / evidence.sigma[: len(tags)] ** 2
    # The tags outside a region have offsets like its own, and share the balances at its edge.
    usual_offset = offsets[: len(tags)].mean() if len(tags) else 0.0
    spill = usual_offset * evidence.spill if evidence.spill is not None and usual_offset else None

    drifting = errors.plant.derived(Drifting)
    position = {seat.name: evidence.first_seat + k for k, seat in enumerate(evidence.seats) if seat.kind == "parameter"}
    columns = [position[name] for name in drifting.names if name in position]
    present = np.isin(drifting.names, list(position))
    offsets[columns] = 1.0
    shapes, variances = [np.ones(len(evidence.rows))], [offsets]

    def allow(shape: np.ndarray, where: list[int], variance: Vector | float) -> None:
        shapes.append(shape)
        variances.append(np.zeros(count))
        variances[-1][where] = variance

    if columns and days is not None and (length := days[-1] - days[0]) > 0:
        elapsed = (days - days[0]) / length
        allow(elapsed, columns, (drifting.trend_per_day[present] * length) ** 2)
        per_stretch = drifting.variance_per_day[present] * length / _STRETCHES
        for stretch in range(_STRETCHES):
            allow((elapsed * _STRETCHES - stretch).clip(0, 1), columns, per_stretch)
    for name, row in cleanings.items():
        if name in position:
            allow((evidence.rows >= row) * 1.0, [position[name]], _CLEANING)
    return HealthyErrors(np.column_stack(shapes), np.array(variances), room, wander, spill)


def _wander(errors: ErrorModel, rows: np.ndarray) -> Vector:
    wander = np.zeros(len(errors.layout.tags))
    for name, learnt in errors.baseline.tags.items():
        k = errors.layout.position[name]
        readings = np.abs(errors.measured[rows, k])
        usual = np.nanmedian(readings) if np.isfinite(readings).any() else 0.0
        wander[k] = learnt.wander * (usual / 100 if learnt.unit == PERCENT else 1.0)
    return wander


class Allowance:
    """Takes what healthy errors could explain out of a series of misfits, by generalised least squares.

    The evidence has its last row for the priors. `inflation` is how many sets are worth one independent one.
    """

    def __init__(self, evidence: PooledEvidence, healthy: HealthyErrors, inflation: float) -> None:
        self.evidence, self.shapes = evidence, np.vstack([healthy.shapes, healthy.shapes[-1]])
        is_allowed = healthy.variances > _NEGLIGIBLE
        if healthy.spill is not None:
            is_allowed[0] |= healthy.spill.diagonal() > _NEGLIGIBLE
        self.shape_of, self.column_of = np.nonzero(is_allowed)
        variances = healthy.variances[is_allowed].clip(_NEGLIGIBLE)
        normal = np.diag(inflation / variances)
        if healthy.spill is not None:
            standing = self.column_of[self.shape_of == 0]  # they come first
            prior = np.diag(variances[: len(standing)]) + healthy.spill[np.ix_(standing, standing)]
            normal[: len(standing), : len(standing)] = inflation * np.linalg.inv(prior)
        for one in np.unique(self.shape_of):
            for other in np.unique(self.shape_of[self.shape_of <= one]):
                total = evidence.total(self.shapes[:, one] * self.shapes[:, other])
                rows, columns = np.flatnonzero(self.shape_of == one), np.flatnonzero(self.shape_of == other)
                normal[np.ix_(rows, columns)] += total[np.ix_(self.column_of[rows], self.column_of[columns])]
        # Only the lower triangle is filled, and only that is read.
        self._whiten = linalg.solve_triangular(np.linalg.cholesky(normal), np.eye(len(normal)), lower=True)

    def __len__(self) -> int:
        return len(self.shape_of)

    def whitened(self, matches: np.ndarray) -> np.ndarray:
        """Turns rows of matches with the healthy errors into matches with independent combinations of them."""
        return matches @ self._whiten.T

    def overlaps(self, series: np.ndarray) -> np.ndarray:
        """For each row of misfits, its match with those combinations."""
        return self.whitened(series[:, self.column_of] * self.shapes[:, self.shape_of])

    def overlap(self, series: np.ndarray) -> Vector:
        """The sum of `overlaps` over the rows."""
        return self._whiten @ (self.shapes.T @ series)[self.shape_of, self.column_of]

    def sizes(self, series: np.ndarray) -> np.ndarray:
        """The healthy errors that best explain `series`, by shape and column."""
        sizes = np.zeros((self.shapes.shape[1], series.shape[1]))
        sizes[self.shape_of, self.column_of] = self._whiten.T @ self.overlap(series)
        return sizes

    def without(self, series: np.ndarray) -> np.ndarray:
        return series - self.evidence.effect(self.shapes, self.sizes(series)) if len(self) else series

    def offset_variance(self) -> Vector:
        """What is left of the doubt about each column's standing offset, per unit of inflation."""
        variance = np.zeros(len(self.evidence.sigma))
        variance[self.column_of[self.shape_of == 0]] = (self._whiten**2).sum(axis=0)[self.shape_of == 0]
        return variance

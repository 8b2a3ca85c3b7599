"""Each set of a series, linearised at a robust fit: its weighted misfits d, and their covariance W."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from modelsvc.estimation.dead_legs import DeadLegs
from modelsvc.estimation.error_model import ErrorModel
from modelsvc.estimation.estimate import BREAKDOWN, start_values
from modelsvc.estimation.fit import Fitter, NoFit, without
from modelsvc.estimation.left_out import misled_by_reversal
from modelsvc.estimation.memory import Drifting
from modelsvc.estimation.process import Seat, patterns
from modelsvc.estimation.simulate import DEADLINE
from modelsvc.estimation.uncertainty import Uncertainty
from modelsvc.findings import refusal
from modelsvc.plant.model import Vector
from modelsvc.progress import Progress
from modelsvc.solvers.deadline import Deadline, OutOfTime
from modelsvc.solvers.linearised import Linearised, Targets

MAX_TAGS = 2_000  # for a series with its whole W
HELD = 1e-4  # the variance that a prior keeps when its parameter is held, as a share of its own
_FOLLOWED = 12  # sets over which a drifting parameter is averaged, to linearise at
_PINNED = 0.01  # of its prior's sigma: how far one set may then move it
_FAR_OUT = 5.0  # sigmas from a robust fit, which no healthy reading is


@dataclass(frozen=True)
class Residuals:
    """The layout's entries, counted in this set's `sigma`, then the seats in their own units."""

    row: int
    misfit: Vector
    matrix: np.ndarray  # the same object as the previous set's, where it has not changed
    sigma: Vector


class ResidualSource:
    """A linear plant's sets share one W while the same readings are present with the same sigmas."""

    def __init__(self, errors: ErrorModel) -> None:
        self.errors, self.plant, self.layout = errors, errors.plant, errors.layout
        self._last: Linearised | None = None
        self._slow = np.union1d(self.plant.derived(Drifting).entries, errors.fitted).astype(int)
        self._recent: deque[Vector] = deque(maxlen=_FOLLOWED)  # estimates of those, each from one set

    def series(self, rows: list[int], seats: list[Seat], progress: Progress | None = None) -> Iterator[Residuals]:
        """Sets that cannot be fitted are left out."""
        layout, shared = self.layout, None
        if len(layout.tags) > MAX_TAGS:
            message = f"Learning from a period takes at most {MAX_TAGS:,} tags."
            raise refusal("too-large", message, "Split the plant.")
        self._recent.clear()
        for done, row in enumerate(rows):
            if progress and done % 20 == 0:
                progress(done / len(rows))
            targets = self._targets(row)
            if shared and self._last and layout.structure.is_linear and _alike(targets, self._last.targets):
                shift = (targets.value - self._last.targets.value) / targets.sigma
                yield replace(shared, row=row, misfit=shared.misfit + shared.matrix[:, : len(shift)] @ shift)
            elif linear := self.linearised(row):
                shared = Residuals(row, *_extended(linear, seats), targets.sigma)
                yield shared

    def each_linearised(self, rows: list[int], progress: Progress) -> Iterator[tuple[int, Linearised]]:
        """The sets that can be fitted, without their W."""
        self._recent.clear()
        for done, row in enumerate(rows):
            progress(done / len(rows))
            if linear := self.linearised(row):
                yield row, linear

    def linearised(self, row: int) -> Linearised | None:
        targets = self._targets(row)
        if not (targets.active & self.layout.is_tag).any():
            return None
        deadline, previous, pinned = Deadline(DEADLINE), self._warm_start(), self._pinned(targets)
        try:
            fitter = Fitter(self.plant, pinned, lambda: start_values(self.plant, pinned, previous, deadline), deadline)
            self._last = fitter.linearise(targets, fitter.robust_start(tolerance=0.1))
        except (NoFit, OutOfTime, *BREAKDOWN):
            return None
        if len(self._slow):
            self._recent.append(self._slow_estimates(self._last))
        return self._last

    def _slow_estimates(self, linear: Linearised) -> Vector:
        """What this set alone says of the slow parameters, without the reading that stands far out, if one does.

        Its error would otherwise go into them, and the next sets would be linearised far from the truth.
        """
        layout, step = self.layout, linear.step
        far = np.flatnonzero(layout.is_tag & (np.abs(linear.misfit(linear.point)) > _FAR_OUT))
        if len(far) == 1:
            unit = (np.arange(len(layout.names)) == far[0])[:, None] * 1.0
            remaining, moves = linear.respond(unit)
            step = step - moves[:, 0] * linear.weighted_misfit[far[0]] / max(remaining[far[0], 0], HELD)
        stepped = (linear.point + step * linear.scale).clip(layout.lower, layout.upper)
        return stepped[layout.columns[self._slow]]

    def _pinned(self, targets: Targets) -> Targets:
        """With the slow parameters where the sets before put them.

        Fitted to this set they would follow its noise. The slopes would then vary with the misfits, which over many
        sets passes for evidence of a bias.
        """
        if not (len(self._slow) and self._recent):
            return targets
        value, sigma = targets.value.copy(), targets.sigma.copy()
        value[self._slow] = np.median(self._recent, axis=0)
        sigma[self._slow] *= _PINNED
        return replace(targets, value=value, sigma=sigma)

    def _targets(self, row: int) -> Targets:
        targets = self.errors.targets(row)
        legs = self.plant.derived(DeadLegs)
        targets = without(targets, legs.readings_on(legs.shut_by_meters(targets), targets.active))
        targets = without(targets, misled_by_reversal(self.plant, targets))
        if self._last:  # a leak's sigma is only a scale, and must be the same in every set
            targets.sigma[self.layout.is_leak] = self._last.targets.sigma[self.layout.is_leak]
        return targets

    def _warm_start(self) -> Vector | None:
        if self._last is None or self.layout.structure.is_linear:
            return self._last.point if self._last else None
        analysis = Uncertainty(self.layout, self._last)
        return self.layout.warm_start(self._last.point, np.where(analysis.unobservable, np.nan, analysis.sigma))


def _alike(targets: Targets, other: Targets) -> bool:
    is_same_fit = np.array_equal(targets.active, other.active) and np.array_equal(targets.sigma, other.sigma)
    return is_same_fit and targets.states == other.states


def _extended(linear: Linearised, seats: list[Seat]) -> tuple[Vector, np.ndarray]:
    matrix, own = linear.respond(np.diag(linear.targets.active * 1.0))[0], patterns(linear, seats)
    weighted = linear.correlate(own).T
    misfit = np.r_[linear.weighted_misfit, weighted @ linear.weighted_misfit]
    return misfit, np.block([[matrix, own], [own.T, weighted @ own]])


def holding(matrix: np.ndarray, priors: np.ndarray) -> np.ndarray:
    """H, such that d + H d[priors] and W + H W[priors] are the misfits and their covariance with those held."""
    among = matrix[np.ix_(priors, priors)]
    return np.linalg.solve(np.eye(len(priors)) / (1 - HELD) - among, matrix[priors]).T


def freeing(matrix: np.ndarray, priors: np.ndarray) -> np.ndarray:
    """F, such that F d[priors] and F W[priors] are what those priors add to the misfits and their covariance."""
    spectrum, basis = np.linalg.eigh(matrix[np.ix_(priors, priors)])
    return matrix[:, priors] @ (basis / np.where(spectrum > 1e-6, spectrum, np.inf)) @ basis.T

"""The evidence of a plant so large that its W cannot be held: every set's adjustments, and W a few columns at a time.

W is computed at a few operating points that stand for the others, and is then corrected for each set's own sigmas and
missing readings. A set's misfits are that same W times its adjustments. Misfits from the set's own W would have a small
part that no fault explains under the other, and look-alike columns would fit it with huge faults that nearly cancel.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from modelsvc.estimation.error_model import ErrorModel
from modelsvc.estimation.fit import without
from modelsvc.estimation.process import shifts
from modelsvc.monitoring.evidence import RECENT, Columns, PooledEvidence, rescale
from modelsvc.monitoring.residuals import HELD, ResidualSource
from modelsvc.plant.model import Vector
from modelsvc.progress import Progress
from modelsvc.solvers.linearised import Linearised, Targets

_MOST_POINTS = 12  # operating points at which one region's W is computed
_SAME_POINT = 2.0  # sigmas, as a root mean square over a region's tags; noise alone gives up to 1.4
_NOTCH = 0.2  # in the logarithm of a variance: sigmas are told apart in steps of a tenth
_MISSING = 92  # notches: a variance of 1e8 times the usual stands for no reading
_BYTES = 150_000_000  # for a region's matrices W; beyond it, neighbouring sets share one
_SEEN = 1e-4  # an eigenvalue of W; a bias in a direction with less does not show in thousands of sets
_AT_ONCE = 64  # columns that are solved for together


class Covariance:
    """The W of one linearised fit, as an operator. It is X' R X, where X has each column's pattern of misfits."""

    def __init__(self, linear: Linearised, columns: Columns, sizes: Vector) -> None:
        """`sizes` are what the columns' entries count in, in their variables' units."""
        self.linear, structure, entries = linear, linear.structure, columns.entries
        ratio = sizes[entries] / linear.targets.sigma[entries] * linear.targets.active[entries]
        shape = (structure.multipliers.start, len(entries))
        of_entries = sparse.csc_array((ratio, (entries, np.arange(len(entries)))), shape=shape)
        self._sides = sparse.block_diag([of_entries, shifts(linear, columns.others)], format="csc")

    def misfits(self, adjustments: np.ndarray) -> np.ndarray:
        """A row of misfits for each row of the entries' adjustments, which are in their variables' units."""
        targets = self.linear.targets
        batches = np.array_split(adjustments * targets.active / targets.sigma, -(-len(adjustments) // _AT_ONCE))
        return np.vstack([self._through(batch.T).T for batch in batches])

    def patterns(self, mixtures: sparse.sparray) -> np.ndarray:
        """X times these mixtures of the columns."""
        return self.linear.factors.solve((self._sides @ mixtures).toarray(order="F"))[self.linear.structure.targets]

    def matched(self, patterns: np.ndarray) -> np.ndarray:
        """X' R times these patterns."""
        return self._through(self.linear.correlate(patterns))

    def own_patterns(self, chosen: np.ndarray) -> np.ndarray:
        """These columns of X."""
        picks = sparse.eye_array(self._sides.shape[1], format="csc")[:, chosen]
        return np.hstack([self.patterns(picks[:, k : k + _AT_ONCE]) for k in range(0, len(chosen), _AT_ONCE)])

    def among(self, patterns: np.ndarray) -> np.ndarray:
        """W in the rows and columns that have these patterns."""
        return self.linear.correlate(patterns).T @ patterns

    def _through(self, misfits: np.ndarray) -> np.ndarray:
        right = np.zeros((self.linear.structure.size, misfits.shape[1]), order="F")
        right[self.linear.structure.targets] = misfits
        return self._sides.T @ self.linear.factors.solve(right)


class SparseEvidence:
    """Arrays have a row per set that could be fitted. A notch is a step in a reading's variance, from the usual."""

    def __init__(self, errors: ErrorModel, rows: list[int], progress: Progress) -> None:
        source, layout = ResidualSource(errors), errors.layout
        self.plant, self.layout, self.columns = errors.plant, layout, Columns.of(source, rows)
        fitted: list[int] = []
        adjustments, points, notches, self._states = [], [], [], []
        for row, linear in source.each_linearised(rows, progress):
            targets = linear.targets
            if not fitted:
                self._usual = replace(targets, sigma=self.columns.sizes(layout, targets.sigma))
                self._scale = linear.scale
            steps = np.round(2 * np.log(targets.sigma / self._usual.sigma) / _NOTCH).clip(-_MISSING, _MISSING)
            notches.append(np.where(targets.active, steps, _MISSING)[layout.is_tag].astype(np.int8))
            adjustments.append(linear.correlate(linear.weighted_misfit) * targets.sigma)
            points.append(linear.point)
            self._states.append(targets.states)
            fitted.append(row)
        self.rows, self.adjustments = np.array(fitted, dtype=int), np.array(adjustments)
        self._points, self._notches = np.array(points), np.array(notches)

    def at(self, position: int, sets: np.ndarray | slice = slice(None)) -> tuple[Covariance, Covariance]:
        """With the free parameters' priors and without, at one set's operating point.

        Every tag that is read in one of these `sets` counts, with its usual sigma.
        """
        layout, columns, point = self.layout, self.columns, self._points[position]
        active, sigma = np.ones(len(layout.names), dtype=bool), self._usual.sigma.copy()
        active[layout.is_tag] = (self._notches[sets] < _MISSING).any(axis=0)
        sigma[columns.held] *= np.sqrt(HELD)
        targets = replace(self._usual, sigma=sigma, active=active, states=self._states[position])
        scale, is_fixed = np.maximum(np.abs(point), self._scale), layout.lower == layout.upper

        def covariance(each: Targets) -> Covariance:
            return Covariance(Linearised(layout.structure, each, point, scale, is_fixed), columns, self._usual.sigma)

        with_priors, is_free = covariance(targets), np.isin(np.arange(len(sigma)), columns.free)
        return with_priors, covariance(without(targets, is_free)) if is_free.any() else with_priors

    def of_region(self, chosen: np.ndarray) -> PooledEvidence:
        """The evidence in these columns, which are in rising order."""
        columns, tags = self.columns, chosen[chosen < len(self.layout.tags)]
        points, nearest = _operating_points(self._points[:, self.layout.columns[tags]] / self._usual.sigma[tags])
        kinds, which = _kinds(nearest, self._notches[:, tags], _BYTES // (8 * len(chosen) ** 2))
        matrices = np.zeros((len(kinds) + 1, len(chosen), len(chosen)))
        misfit, prior_misfit = np.zeros((2, len(self.rows), len(chosen)))
        adjustments = self._adjustments(tags, kinds[which, 1:])
        is_recent = np.arange(len(self.rows)) >= len(self.rows) - RECENT
        for number, position in enumerate(points):
            near = nearest == number
            with_priors, without_priors = self.at(position, near | (is_recent & (number == 0)))
            patterns = without_priors.own_patterns(chosen)
            usual = without_priors.among(patterns)
            if number == 0:
                newest, from_outside = usual, np.delete(patterns[self.layout.is_tag], tags, axis=0)
            misfit[near] = without_priors.misfits(adjustments[near])[:, chosen]
            for k in np.flatnonzero(kinds[:, 0] == number):
                matrices[k], misfit[which == k] = _with_sigmas(usual, misfit[which == k], kinds[k, 1:])
            if number == 0 and len(columns.free):  # the priors count once, as they stand at the newest set
                now = np.quantile(self._notches[is_recent][:, tags], 0.5, axis=0, method="lower")
                of_all = self._adjustments(tags, now)
                matrix = with_priors.among(with_priors.own_patterns(chosen))
                more = _with_sigmas(matrix, with_priors.misfits(of_all)[:, chosen], now)
                less = _with_sigmas(usual, without_priors.misfits(of_all)[:, chosen], now)
                matrices[-1], prior_misfit = more[0] - less[0], more[1] - less[1]
        first_seat = len(columns) - len(columns.seats)
        entries = columns.entries[chosen[chosen < first_seat]]
        seats = [columns.seats[k - first_seat] for k in chosen[chosen >= first_seat]]
        sigma = columns.sigma(self._usual.sigma)[chosen]
        evidence = PooledEvidence(self.rows, entries, sigma, seats, misfit, matrices, which, prior_misfit)
        rescale(evidence, self.plant)
        factor = evidence.sigma / sigma
        evidence.spill = _spill(newest * np.outer(factor, factor), from_outside * factor)
        return evidence

    def _adjustments(self, tags: np.ndarray, allowed: np.ndarray) -> np.ndarray:
        """Weighed down where a reading's variance is wider than the notches that are `allowed` for these tags."""
        excess = self._notches.astype(float)
        excess[:, tags] -= allowed
        weighed = self.adjustments.copy()
        weighed[:, self.layout.is_tag] *= np.exp(-_NOTCH * excess.clip(0))
        return weighed


def _spill(matrix: np.ndarray, from_outside: np.ndarray) -> np.ndarray:
    """The covariance of the biases in a region that look there just like offsets of one sigma on all tags outside it.

    `matrix` is the region's W, and `from_outside` has a row for what each of those tags does to its misfits.
    """
    spectrum, basis = np.linalg.eigh(matrix)
    spectrum, basis = spectrum[spectrum > _SEEN], basis[:, spectrum > _SEEN]
    biases = from_outside @ (basis / spectrum) @ basis.T
    return biases.T @ biases


def _operating_points(states: np.ndarray) -> tuple[list[int], np.ndarray]:
    """Sets that stand for all, and the number of each set's nearest. The newest is first, then always the farthest."""
    points, distances = [len(states) - 1], []
    while True:
        distances.append(np.sqrt(((states - states[points[-1]]) ** 2).sum(axis=1) / max(states.shape[1], 1)))
        least = np.min(distances, axis=0)
        if least.max() <= _SAME_POINT or len(points) == _MOST_POINTS:
            return points, np.argmin(distances, axis=0)
        points.append(int(least.argmax()))


def _kinds(nearest: np.ndarray, notches: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """The distinct rows of operating point and notches, and which each set has.

    While there are more than `most`, ever longer runs of sets take their median notches.
    """
    kinds, which = np.unique(np.column_stack([nearest, notches]), axis=0, return_inverse=True)
    run = 1
    while len(kinds) > most and run < len(nearest):
        run *= 2
        runs = pd.DataFrame(notches).groupby([nearest, np.arange(len(nearest)) // run])
        usual = runs.transform("quantile", 0.5, interpolation="lower")
        kinds, which = np.unique(np.column_stack([nearest, usual]), axis=0, return_inverse=True)
    return kinds, which.ravel()


def _with_sigmas(matrix: np.ndarray, misfits: np.ndarray, notches: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """W and rows of misfits, with the variances of the first columns changed by these notches (Woodbury's identity)."""
    changed = np.flatnonzero(notches)
    extra = np.expm1(_NOTCH * notches[changed].astype(float))
    gains = np.linalg.solve(matrix[np.ix_(changed, changed)] + np.diag(1 / extra), matrix[changed])
    return matrix - matrix[:, changed] @ gains, misfits - misfits[:, changed] @ gains

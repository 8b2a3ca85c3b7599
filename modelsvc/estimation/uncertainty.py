"""Sigmas, redundancy and observability from the linearised problem (Lid 2007, 3.3.1 and 3.3.2).

With W the map from misfits to the weighted misfits that remain, and G that to the variables' moves, the estimates
have covariance G R G' and the adjustments R W R. A reading is redundant where W's diagonal is not zero.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.linalg import SuperLU

from modelsvc.estimation.observations import Layout
from modelsvc.estimation.selected_inverse import inverse_diagonal
from modelsvc.plant.model import Vector
from modelsvc.solvers.linearised import DAMPING, Linearised
from modelsvc.solvers.rank import Projector, surplus_columns

_REDUNDANT = 1e-9  # the least diagonal of W that is not rounding
_LOST = 1e-6  # a smaller share of a reading's redundancy is what rounding leaves of none
_TRACE = 1e-7  # the least share of a direction that counts as taking part in it
_BLOCK = 4_000_000  # numbers held at once
_MOST_CONFOUNDED = 20


@dataclass(frozen=True)
class _Diagonals:
    variance: Vector  # of each variable, scaled
    redundancy: Vector  # of W
    adjustment: Vector  # of R W R
    gains: np.ndarray | None  # G R^1/2, where it is small enough to hold


class Uncertainty:
    def __init__(self, layout: Layout, linear: Linearised) -> None:
        self.layout, self.linear = layout, linear
        self._counted = linear.targets.active & ~linear.targets.exact

    @cached_property
    def sigma(self) -> Vector:
        """Each variable's sigma, in its unit. Meaningless for those that are unobservable."""
        return np.sqrt(np.maximum(self._diagonals.variance, 0)) * self.linear.scale

    @cached_property
    def redundancy(self) -> Vector:
        """The diagonal of W. For an independent reading: the share of a bias that would show in its adjustment."""
        diagonal = self._diagonals.redundancy
        return np.where(self.linear.targets.active & (diagonal > _REDUNDANT), diagonal, 0.0)

    def redundancy_without(self, excluded: np.ndarray) -> Vector:
        """What is left of each entry's redundancy once these are set aside."""
        indices = np.flatnonzero(excluded & (self.redundancy > 0))
        if not len(indices):
            return self.redundancy
        spread = np.sqrt(self.redundancy[indices])
        columns = self.columns(indices) / spread
        inverse = np.linalg.pinv(columns[indices] / spread[:, None], rcond=_LOST, hermitian=True)
        left = self.redundancy - ((columns @ inverse) * columns).sum(axis=1)
        return np.where((self.redundancy > 0) & (left > _LOST * self.redundancy), left, 0.0)

    @property
    def adjustment_variance(self) -> Vector:
        return self._diagonals.adjustment

    @cached_property
    def statistic(self) -> Vector:
        """The measurement test of greatest power: standard normal for a healthy reading, 0 for an unchecked one."""
        checked = self.redundancy > 0
        return np.where(checked, self.linear.weighted_misfit / np.sqrt(np.where(checked, self.redundancy, 1)), 0.0)

    @cached_property
    def degrees_of_freedom(self) -> int:
        """The trace of R W, which is a projection."""
        alone, total = self._counted.copy(), 0.0
        for group in self.layout.groups:
            members = group.members[self._counted[group.members]]
            alone[members] = False
            total += np.trace(self.linear.correlate(self.columns(members))[members])
        return round(total + self.redundancy[alone].sum())

    @cached_property
    def unobservable(self) -> np.ndarray:
        """Variables that take part in a direction which nothing but the damping holds."""
        linear, variables = self.linear, self.linear.structure.variables
        right = np.zeros((linear.structure.size, 2))
        right[variables] = np.random.default_rng(0).standard_normal((len(linear.point), 2)) * ~linear.held[:, None]
        for _ in range(4):
            right[variables] = -DAMPING * linear.factors.solve(right)[variables]
            size = np.abs(right[variables]).max(axis=1)
            if size.max() < 1e-3:
                return np.zeros(len(size), dtype=bool)
        taking_part = size > _TRACE * size.max()
        taking_part[self.layout.columns[self._counted]] = False  # its own reading holds it, however singular the rest
        return taking_part

    @cached_property
    def barely_observable(self) -> np.ndarray:
        """Variables that move with a reading which nothing checks, and would be lost with it."""
        unchecked = self._counted & (self.redundancy == 0)
        if not unchecked.any():
            return np.zeros(len(self.linear.point), dtype=bool)
        # Each such reading is moved by about its variable's size, so that one threshold serves all.
        probes = (
            np.random.default_rng(0).standard_normal((len(unchecked), 2))
            * (unchecked * self.linear.target_slopes)[:, None]
        )
        return np.abs(self.linear.respond(probes)[1]).max(axis=1) > 10 * _TRACE

    @cached_property
    def variance_shares(self) -> np.ndarray | None:
        """For each variable, the share of its variance that each reading and prior brings."""
        if (gains := self._diagonals.gains) is None:
            return None
        return gains**2 / np.maximum(self._diagonals.variance, 1e-300)[:, None]

    @cached_property
    def prior_only(self) -> np.ndarray:
        """Parameters whose sigma the readings narrow by less than a hundredth."""
        priors = self.layout.is_prior & ~self.layout.is_tolerance
        unmoved = np.zeros(len(self.linear.point), dtype=bool)
        columns = self.layout.columns[priors]
        unmoved[columns] = self.sigma[columns] > 0.99 * self.linear.targets.sigma[priors]
        return unmoved

    def columns(self, indices: np.ndarray) -> np.ndarray:
        """These columns of W."""
        unit = np.zeros((len(self._counted), len(indices)))
        unit[indices, np.arange(len(indices))] = 1
        return self.linear.respond(unit)[0]

    @cached_property
    def confounded(self) -> dict[int, list[int]]:
        """Tags and leaks whose columns of W are parallel: no set of readings can tell their faults apart."""
        checked = np.flatnonzero((self.redundancy > 0) & ~self.layout.is_prior)
        probes = np.random.default_rng(0).standard_normal((len(self._counted), 4)) * self._counted[:, None]
        once = self.linear.respond(probes)[0]
        twice = self.linear.respond(self.linear.correlate(once))[0]  # W R W = W, less the damping's trace
        signatures = twice[checked] / np.sqrt(self.redundancy[checked])[:, None]
        signatures *= np.sign(signatures[:, :1])
        order = np.argsort(signatures[:, 0])
        breaks = np.flatnonzero(np.abs(np.diff(signatures[order], axis=0)).max(axis=1, initial=0) > 1e-5) + 1
        groups = [sorted(group.tolist()) for group in np.split(checked[order], breaks) if len(group) > 1]
        return {k: [j for j in group[: _MOST_CONFOUNDED + 1] if j != k] for group in groups for k in group}

    @cached_property
    def _diagonals(self) -> _Diagonals:
        width = max(16, _BLOCK // self.linear.structure.size)
        if len(self._counted) > width and (regular := self._regular_factors()):
            return self._by_selected_inverse(regular)
        return self._by_columns(width)

    def _regular_factors(self) -> SuperLU | None:
        """The inverse has huge entries where something is unobservable or dependent, and they would swamp the rest.

        So one variable is held for each direction that nothing determines, and an equation that repeats others is
        given slack. Neither changes what is observable. None if that does not help.
        """
        linear = self.linear
        jacobian = linear.structure.equations.matrix(linear.slopes)
        if self.unobservable.any():
            held = linear.held.copy()
            held[np.flatnonzero(self.unobservable)[surplus_columns(jacobian[:, self.unobservable])]] = True
            linear = Linearised(linear.structure, linear.targets, linear.point, linear.scale, held)
            if Uncertainty(self.layout, linear).unobservable.any():
                return None
        return linear.undamped(slack_rows=Projector(jacobian[:, ~linear.held]).surplus_rows())

    def _by_columns(self, width: int) -> _Diagonals:
        linear, count = self.linear, len(self._counted)
        root = self.layout.power_of_correlation(self._counted, 0.5)
        variance, redundancy, adjustment, gains = np.zeros(len(linear.point)), np.zeros(count), np.zeros(count), None
        for first in range(0, count, width):
            block = root if count <= width else root[:, first : first + width]
            remaining, gains = linear.respond(block.toarray() * self._counted[:, None])
            variance += (gains**2).sum(axis=1)
            redundancy += (remaining**2).sum(axis=1)  # W R W = W, and squaring removes the damping's trace
            adjustment += (linear.correlate(remaining) ** 2).sum(axis=1)
        return _Diagonals(variance, redundancy, adjustment, gains if count <= width else None)

    def _by_selected_inverse(self, factors: SuperLU) -> _Diagonals:
        linear, structure = self.linear, self.linear.structure
        diagonal = inverse_diagonal(factors, structure.variables.stop)
        redundancy = diagonal[structure.targets]
        adjustment = redundancy * self._counted
        for group in self.layout.groups:
            root = self.layout.power_of_correlation(self._counted, 1)[:, group.members].toarray()
            adjustment[group.members] = (root * linear.respond(root)[0]).sum(axis=0)
        return _Diagonals(np.where(linear.held, 0.0, -diagonal[structure.variables]), redundancy, adjustment, None)

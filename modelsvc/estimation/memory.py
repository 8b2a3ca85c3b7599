"""Carry the parameters that drift from set to set, by a Kalman filter that allows for standing offsets.

One set's readings measure the parameters p with the information I. In units in which that measurement has variance 1,

    z = sqrt(I) p + offset + noise

where the offset is the same in every set. The filter's state is p and that offset, so a hundred sets with the same
instruments teach no more about the level of p than one does, but they show its changes far more sharply. Parameters
count in sigmas of their prior, from its value.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from modelsvc.estimation.observations import Layout
from modelsvc.estimation.results import CarriedParameter, Memory
from modelsvc.findings import significant
from modelsvc.plant.model import Plant, Vector
from modelsvc.solvers.linearised import Linearised, Targets

_UNSEEN = 1e-3  # information; a direction with less is not measured by this set
_JUMP = 1.5  # sigmas of the plant file's prior: the typical size of a change that no drift explains
_LEARNT = 0.5  # of that sigma; a parameter that is known less well gains nothing by starting afresh
_DIGITS = 8  # that are stored


class Drifting:
    """A plant's parameters that have a drift."""

    def __init__(self, plant: Plant) -> None:
        layout = plant.derived(Layout)
        priors = {name: each.prior for name, each in plant.variables.items() if each.prior and each.prior.drift}
        self.names = list(priors)
        self.priors = {name: (prior.value, prior.sigma) for name, prior in priors.items()}
        self.entries = np.flatnonzero(layout.is_prior)[np.isin(layout.parameters, self.names)]
        self.value, self.sigma = np.array(list(self.priors.values())).reshape(-1, 2).T
        sizes = np.array([prior.drift_size for prior in priors.values()]) / self.sigma
        days = np.array([prior.drift.days for prior in priors.values() if prior.drift])
        self.variance_per_day, self.trend_per_day = sizes**2 / days, sizes / days


@dataclass(frozen=True)
class Belief:
    """The parameters, then as many offsets."""

    drifting: Drifting
    mean: Vector
    covariance: np.ndarray

    @staticmethod
    def at(time: datetime, drifting: Drifting, memory: Memory | None) -> "Belief":
        """What `memory` says of that time. One from a later time, or under other priors, says nothing."""
        size = 2 * len(drifting.names)
        if not memory or memory.time >= time or list(memory.priors.items()) != list(drifting.priors.items()):
            return Belief(drifting, np.zeros(size), np.eye(size))
        root = np.zeros((size, size))
        root[np.tril_indices(size)] = memory.root
        days = (time - memory.time) / timedelta(days=1)
        kept = np.exp(-drifting.variance_per_day * days / 2)
        return Belief(drifting, np.array(memory.mean), root @ root.T)._faded(kept)

    def restarted(self, names: Collection[str]) -> "Belief":
        """With these parameters back at their priors, as after a cleaning."""
        return self._faded(np.array([float(name not in names) for name in self.drifting.names]))

    def _faded(self, kept: Vector) -> "Belief":
        """A random walk that returns to the prior, so that a long gap leaves no more doubt than there was at first."""
        kept = np.r_[kept, np.ones(len(kept))]
        covariance = self.covariance * np.outer(kept, kept) + np.diag(1 - kept**2)
        return Belief(self.drifting, self.mean * kept, covariance)

    def carried(self) -> dict[str, CarriedParameter]:
        """Each parameter given the offsets, which this set's readings have too."""
        drifting, count = self.drifting, len(self.drifting.names)
        given_offsets = np.linalg.inv(np.linalg.inv(self.covariance)[:count, :count])
        values, sigmas = drifting.value + self.mean[:count] * drifting.sigma, np.sqrt(given_offsets.diagonal())
        rows = zip(drifting.names, values, sigmas * drifting.sigma, strict=True)
        return {name: CarriedParameter(value=value, sigma=sigma) for name, value, sigma in rows}

    def jump_sizes(self) -> dict[int, float]:
        """By entry of the layout: the typical size of a jump, in sigmas of the carried parameter."""
        shares = np.array([each.sigma for each in self.carried().values()]) / self.drifting.sigma
        entries = self.drifting.entries.tolist()
        return {k: _JUMP / share for k, share in zip(entries, shares, strict=True) if share < _LEARNT}

    def as_priors(self, targets: Targets) -> Targets:
        value, sigma, carried = targets.value.copy(), targets.sigma.copy(), self.carried().values()
        value[self.drifting.entries] = [each.value for each in carried]
        sigma[self.drifting.entries] = [each.sigma for each in carried]
        return replace(targets, value=value, sigma=sigma)

    def taught(self, linear: Linearised) -> "Belief":
        """After the readings in `linear`, whose priors have this belief's values and the plant file's sigmas."""
        entries, count = self.drifting.entries, len(self.drifting.names)
        unit = np.zeros((len(linear.targets.value), count))
        unit[entries, np.arange(count)] = 1.0
        # The share of a prior's misfit that remains in each direction is I/(1 + I).
        shares, directions = np.linalg.eigh(linear.respond(unit)[0][entries])
        shares = shares.clip(0, 1 - 1e-9)
        seen = shares > _UNSEEN
        root, directions = np.sqrt(shares / (1 - shares))[seen], directions[:, seen].T
        surprise = -directions @ linear.weighted_misfit[entries] / (1 - shares[seen]) / root
        innovation = surprise - directions @ self.mean[count:]
        sensitivity = np.hstack([root[:, None] * directions, directions])

        spread = sensitivity @ self.covariance @ sensitivity.T + np.eye(len(root))
        gain = np.linalg.solve(spread, sensitivity @ self.covariance).T
        left = np.eye(2 * count) - gain @ sensitivity
        covariance = left @ self.covariance @ left.T + gain @ gain.T  # Joseph's form, which stays positive
        return Belief(self.drifting, self.mean + gain @ innovation, covariance)

    def memory(self, time: datetime) -> Memory:
        def stored(numbers: np.ndarray) -> tuple[float, ...]:
            return tuple(significant(number, _DIGITS) for number in numbers)

        root = np.linalg.cholesky(self.covariance)[np.tril_indices(len(self.mean))]
        return Memory(time=time, priors=self.drifting.priors, mean=stored(self.mean), root=stored(root))

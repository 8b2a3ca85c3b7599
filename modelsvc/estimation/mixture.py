"""The error of one quantity over all explanations: a mixture of normal distributions."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import scipy
from scipy.special import ndtr, ndtri

from modelsvc.estimation.averaging import Effects, Outcomes
from modelsvc.plant.model import Vector
from modelsvc.solvers.linearised import Linearised

_MOST_COMPONENTS = 400  # beyond this, those with nearly the same mean are merged
_SHARPEST = 0.01  # the least sigma of a component, as a share of the mixture's; its mean is known no better


@dataclass(frozen=True)
class Mixture:
    """A Gaussian mixture: the distribution of the truth less the reported value."""

    weights: Vector
    means: Vector
    variances: Vector

    @classmethod
    def over(cls, sigma: float, doubts: Iterable[Outcomes], column: int) -> "Mixture":
        """The mixture for the quantity in this `column` of independent doubts.

        It has `sigma` under the reported explanation.
        """
        mixture = cls(np.ones(1), np.zeros(1), np.array([sigma**2]))
        for doubt in doubts:
            weights = np.r_[max(1 - doubt.probabilities.sum(), 0.0), doubt.probabilities]
            shifts, changes = np.r_[0.0, doubt.shifts[:, column]], np.r_[0.0, doubt.variance_changes[:, column]]
            mixture = cls(
                np.outer(mixture.weights, weights).ravel(),
                np.add.outer(mixture.means, shifts).ravel(),
                np.add.outer(mixture.variances, changes).ravel(),
            )._merged()
        return mixture

    @property
    def sigma(self) -> float:
        """The root mean square."""
        return float(np.sqrt(np.maximum(self.weights @ (self.means**2 + self.variances), 0.0)))

    def below(self, error: float) -> float:
        """The chance of a smaller error than this."""
        return float(self.weights @ ndtr((error - self.means) / self._sigmas))

    def above(self, error: float) -> float:
        return float(self.weights @ ndtr((self.means - error) / self._sigmas))

    def quantile(self, share: float) -> float:
        """The error with this share of the probability below it. It lies between the components' own quantiles."""
        own = self.means + ndtri(share) * self._sigmas
        if self.below(own.min()) >= share or self.below(own.max()) <= share:
            return float(own[np.abs([self.below(each) - share for each in own]).argmin()])
        return float(
            scipy.optimize.brentq(lambda error: self.below(error) - share, own.min(), own.max(), xtol=1e-9 * self.sigma)
        )

    @property
    def _sigmas(self) -> Vector:
        return np.sqrt(np.maximum(self.variances, (_SHARPEST * self.sigma) ** 2))

    def _merged(self) -> "Mixture":
        """The mixture with fewer components.

        Each merged component keeps the weight, mean and variance of those that it replaces.
        """
        if len(self.weights) <= _MOST_COMPONENTS:
            return self
        bins = np.digitize(self.means, np.linspace(self.means.min(), self.means.max(), _MOST_COMPONENTS))
        weights = np.bincount(bins, self.weights).astype(float)
        used = weights > 0
        means = np.bincount(bins, self.weights * self.means)[used] / weights[used]
        squares = np.bincount(bins, self.weights * (self.variances + self.means**2))[used] / weights[used]
        return Mixture(weights[used], means, squares - means**2)


def errors_of(slopes: np.ndarray, linear: Linearised, effects: Iterable[Effects]) -> list[Mixture]:
    """The error of each row of `slopes` times the estimates. `linear` is the fit of the reported explanation."""
    slopes = slopes * ~linear.held
    by_reading = linear.moves_by_target(slopes * linear.scale)
    sigmas = np.sqrt(np.maximum((by_reading * linear.correlate(by_reading)).sum(axis=0), 0.0))
    outcomes = [each.on(slopes) for each in effects]
    return [Mixture.over(sigma, outcomes, row) for row, sigma in enumerate(sigmas)]

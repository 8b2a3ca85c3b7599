"""Flashes of a real fluid in numbers, by successive substitution. They give start values, and check phases."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from modelsvc.algebra.expressions import Value
from modelsvc.thermo.components import Component
from modelsvc.thermo.cubic import Fluid, Interactions, critical_constants
from modelsvc.thermo.equilibrium import Split, saturation_state

# By which a liquid's packing exceeds its vapor's. Without a gap, any fluid is in equilibrium with itself.
LEAST_GAP = 0.005
_SETTLED = 1e-5  # the change in log K at which substitution stops
_MOST_SUBSTITUTIONS = 100
_LARGEST_LOG = 200.0  # of a K-value, so that nothing overflows
_DISTANCES = (0.03, 0.1, 0.25, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 12, 17, 25, 40)  # tried in turn, to pass a saturation point
_BISECTIONS = 8


def wilson_ratios(components: Mapping[str, Component], kelvin: float, bar: float) -> dict[str, float]:
    """K-values from the critical points and acentric factors alone."""
    ratios = {}
    for name, component in components.items():
        critical_kelvin, critical_bar, omega = critical_constants(component)
        exponent = 5.373 * (1 + omega) * (1 - critical_kelvin / kelvin)
        ratios[name] = critical_bar / bar * math.exp(max(exponent, -_LARGEST_LOG))
    return ratios


class _Phases(NamedTuple):
    share: float  # of vapor
    vapor: np.ndarray
    liquid: np.ndarray
    logs: np.ndarray  # of the K-values
    distinct: bool  # false where both have become the same fluid


@dataclass(frozen=True)
class Mixture:
    components: Mapping[str, Component]
    interactions: Interactions
    feed: Mapping[str, float]  # mole fractions

    def phases(self, kelvin: float, bar: float) -> Split:
        """The phases that exist, with the vapor share as the position. An absent one has no meaningful fractions."""
        found = self._substitute(kelvin, bar)
        if not (found.distinct and 0 < found.share < 1):
            # Wilson's K-values mislead at high pressures, so look for both a first drop and a first bubble.
            for share in {0.0, 1.0} - ({found.share} if found.distinct else set()):
                trial = self._substitute(kelvin, bar, share)
                if trial.distinct and trial.share != share:
                    found = self._substitute(kelvin, bar, logs=trial.logs)
                    break
                found = trial if trial.distinct and not found.distinct else found
        share = found.share if found.distinct else float(not self.fluid(self.feed, kelvin, bar).is_subcritical)
        return Split(share, self._named(found.vapor), self._named(found.liquid))

    def split(self, kelvin: float, bar: float) -> Split:
        """As `phases`, but an absent phase is the first bubble or drop at the saturation point: see `phase_state`."""
        found = self.phases(kelvin, bar)
        if 0 < found.position < 1:
            return found
        # A dense fluid may be called either phase, and only one of the two ways may lead it to saturation.
        ends = (self._saturated(kelvin, bar, share) for share in (found.position, 1 - found.position))
        return next((end for end in ends if end), found)

    def fluid(self, fractions: Mapping[str, Value], kelvin: Value, bar: Value) -> Fluid:
        return Fluid(self.components, self.interactions, fractions, kelvin, bar)

    def _saturated(self, kelvin: float, bar: float, share: float) -> Split | None:
        """The dew point of a vapor (`share` 1) or the bubble point of a liquid (0), if the way from here meets one."""

        def beyond(distance: float) -> Split | None:
            position = 1 + distance if share else -distance
            found = self._substitute(*saturation_state(kelvin, bar, position), share)
            crossed = found.distinct and found.share != share
            return Split(position, self._named(found.vapor), self._named(found.liquid)) if crossed else None

        near = 0.0
        for far in _DISTANCES:
            if found := beyond(far):
                break
            near = far
        else:
            return None
        for _ in range(_BISECTIONS):
            middle = (near + far) / 2
            if closer := beyond(middle):
                found, far = closer, middle
            else:
                near = middle
        return found

    def _substitute(
        self, kelvin: float, bar: float, held_share: float | None = None, logs: np.ndarray | None = None
    ) -> _Phases:
        """With `held_share`, one phase keeps the feed's composition, which makes this Michelsen's stability test."""
        feed = np.maximum([self.feed[name] for name in self.components], 0.0)
        if logs is None:
            logs = np.log(list(wilson_ratios(self.components, kelvin, bar).values()))
        for _ in range(_MOST_SUBSTITUTIONS):
            ratios = np.exp(logs)
            share = _vapor_share(feed, ratios) if held_share is None else held_share
            liquid = feed / (1 - share + share * ratios)
            vapor = liquid * ratios
            vapor, liquid = vapor / vapor.sum(), liquid / liquid.sum()
            thin, in_vapor = self._phase("vapor", vapor, kelvin, bar)
            dense, in_liquid = self._phase("liquid", liquid, kelvin, bar)
            previous, logs = logs, np.clip(in_liquid - in_vapor, -_LARGEST_LOG, _LARGEST_LOG)
            if not (np.abs(logs - previous).max() > _SETTLED and dense - thin > LEAST_GAP):
                break
        if not dense - thin > LEAST_GAP:
            return _Phases(share, vapor, liquid, logs, False)
        return _Phases(_vapor_share(feed, np.exp(logs)), vapor, liquid, logs, True)

    def _phase(self, phase: str, fractions: np.ndarray, kelvin: float, bar: float) -> tuple[float, np.ndarray]:
        """Its packing, and the logarithms of its fugacity coefficients."""
        fluid = self.fluid(self._named(fractions), kelvin, bar)
        packing = fluid.packing(phase)
        return packing, np.array(list(fluid.log_fugacity_coefficients(packing).values()))

    def _named(self, fractions: np.ndarray) -> dict[str, float]:
        return dict(zip(self.components, fractions.tolist(), strict=True))


def _vapor_share(feed: np.ndarray, ratios: np.ndarray) -> float:
    """The root of Rachford and Rice's function, or the end of the range from 0 to 1 that is nearest to it."""

    def surplus(share: float) -> float:
        return float(feed @ ((ratios - 1) / (1 - share + share * ratios)))

    if not surplus(0.0) > 0:
        return 0.0
    return 1.0 if surplus(1.0) >= 0 else float(scipy.optimize.brentq(surplus, 0.0, 1.0, disp=False))

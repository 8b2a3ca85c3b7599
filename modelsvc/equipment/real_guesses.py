"""Start values for real fluids, whose temperature changes with their pressure and whose phases need a true flash."""

from collections.abc import Callable
from dataclasses import replace

import scipy

from modelsvc.thermo.equilibrium import Split
from modelsvc.thermo.streams import Stream

Property = Callable[[Stream], float]  # for each kmol

_COLDEST, _HOTTEST = 100.0, 2500.0  # K
_STRIDE = 1.06  # of the temperature, while looking for the other side of a target
_CLOSE_ENOUGH = 0.01  # K
_AT_SATURATION = 0.01  # of the position


def enthalpy(stream: Stream) -> float:
    return float(stream.molar_enthalpy)


def entropy(stream: Stream) -> float:
    return float(stream.method.entropy(stream))


def is_vapor(stream: Stream) -> float:
    """As a property, whose mean over the phases is the vapor share."""
    return float(stream.kind == "vapor")


def state_with(quantity: Property, target: float, feed: Stream, outlets: list[Stream]) -> tuple[float, Split | None]:
    """The temperature at which `feed` has this much of a quantity, and its split if `outlets` are a vapor and a liquid.

    The search keeps the feed's pressure, and starts at its temperature.
    """
    if len(outlets) == 1:
        return _where(lambda kelvin: quantity(outlets[0].in_state(kelvin, feed.P, feed.x)) - target, feed.T), None
    vapor, liquid = sorted(outlets, key=is_vapor, reverse=True)

    def of_phases(kelvin: float, split: Split) -> tuple[float, float]:
        phases = vapor.in_state(kelvin, feed.P, split.vapor), liquid.in_state(kelvin, feed.P, split.liquid)
        return quantity(phases[0]), quantity(phases[1])

    def surplus(kelvin: float) -> float:
        split = feed.method.start_split(replace(feed, T=kelvin), saturate=False)
        assert split is not None
        if split.position in (0, 1):
            return quantity((vapor if split.position else liquid).in_state(kelvin, feed.P, feed.x)) - target
        of_vapor, of_liquid = of_phases(kelvin, split)
        return split.position * of_vapor + (1 - split.position) * of_liquid - target

    kelvin = _where(surplus, feed.T)
    split = feed.method.start_split(replace(feed, T=kelvin))
    if split and -_AT_SATURATION < split.position < 1 + _AT_SATURATION:
        of_vapor, of_liquid = of_phases(kelvin, split)
        if min(of_vapor, of_liquid) < target < max(of_vapor, of_liquid):  # a pure fluid's temperature gives no share
            split = split._replace(position=(target - of_liquid) / (of_vapor - of_liquid))
    return kelvin, split


def _where(surplus: Callable[[float], float], kelvin: float) -> float:
    """The zero of a function that rises with the temperature. If it has none, `kelvin`."""
    too_hot = surplus(kelvin) > 0
    near = kelvin
    while _COLDEST < (far := near / _STRIDE if too_hot else near * _STRIDE) < _HOTTEST:
        if (surplus(far) > 0) != too_hot:
            try:
                return float(scipy.optimize.brentq(surplus, near, far, xtol=_CLOSE_ENOUGH, disp=False))
            except ValueError:  # a state that has no properties
                break
        near = far
    return kelvin

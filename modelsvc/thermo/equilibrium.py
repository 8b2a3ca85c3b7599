"""Vapor-liquid equilibrium by Raoult's law."""

from collections.abc import Mapping

import numpy as np

from modelsvc.algebra.expressions import Value
from modelsvc.thermo.components import Component


def equilibrium_ratios(components: Mapping[str, Component], temperature: Value, pressure: Value) -> dict[str, Value]:
    return {name: component.vapor_pressure(temperature) / pressure for name, component in components.items()}


def split_phases(
    fractions: Mapping[str, float], ratios: Mapping[str, float]
) -> tuple[float, dict[str, float], dict[str, float]]:
    """Start values for a flash: vapor share, vapor and liquid fractions. Both phases are always present."""
    feed, ratio = np.array(list(fractions.values())), np.array([ratios[name] for name in fractions])
    low, high = 0.01, 0.99
    for _ in range(30):  # Rachford and Rice's function falls as the vapor share rises
        share = (low + high) / 2
        liquid = feed / (1 + share * (ratio - 1))
        low, high = (share, high) if (liquid * (ratio - 1)).sum() > 0 else (low, share)
    vapor = liquid * ratio
    return (
        share,
        dict(zip(fractions, vapor / vapor.sum(), strict=True)),
        dict(zip(fractions, liquid / liquid.sum(), strict=True)),
    )

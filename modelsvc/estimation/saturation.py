"""Thermometers on steam, where a degree or two decides between steam, wet steam and water.

On the saturation line a temperature says nothing of the enthalpy. A fit that takes such a reading at its word turns
saturated steam into water, and gives that a small sigma.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from modelsvc.equipment.conditions import warning
from modelsvc.estimation.dead_legs import NOISE, DeadLegs
from modelsvc.estimation.estimate import Estimate
from modelsvc.findings import Finding, listing
from modelsvc.plant.model import Plant, Vector

_CODE = "phase-in-doubt"
_DECIDES = 0.5  # of a thermometer's sigma: an estimate that is no better known rests on that thermometer
_CLEAR = 1e-4  # of quality: nearer to 0 or 1, a stream is on the saturation line


class SteamThermometers:
    def __init__(self, plant: Plant) -> None:
        self.plant, self.legs = plant, plant.derived(DeadLegs)
        streams = plant.flowsheet.streams
        self.probes = [
            (k, name, plant.index[f"{name}.quality"])
            for name, probes in self.legs.probes.items()
            for k, quantity in probes
            if quantity == "T" and name in streams and streams[name].kind == "steam"
        ]

    def in_other_phase(self, found: Estimate) -> dict[int, str]:
        """The thermometers, each with its stream, by which steam of the design case is water, or its water steam."""
        design = self.legs.design_point if self.probes else None
        if design is None:
            return {}
        return {k: name for k, name, j in self._in_use(found) if _phase(found.point, j) * _phase(design, j) < 0}

    def confirms(self, others: Estimate, found: Estimate, streams: Iterable[str]) -> bool:
        """Whether the fit of the `others` also puts these streams nearer to the phase `found` than to the other."""
        columns = [self.plant.index[f"{name}.quality"] for name in streams]
        toward = (others.point[columns] - 0.5) * np.sign(found.point[columns] - 0.5)
        is_clear = (toward > NOISE * others.final.sigma[columns]) & ~others.final.unobservable[columns]
        return bool(is_clear.all())

    def about_wetness(self, found: Estimate, shut: set[str]) -> Iterator[Finding]:
        """For streams that may be wet, though their estimates and sigmas take them as dry steam or as water."""
        design, doubtful = self.legs.design_point if self.probes else None, []
        for k, name, j in self._in_use(found):
            variable, quality, final = self.plant.variables[f"{name}.quality"], found.point[j], found.final
            is_water = quality < 0 and design is not None and _phase(design, j) < 0
            if name in shut or is_water or variable.prior or variable.min >= 1 or variable.max <= 0:
                continue
            decides = final.sigma[final.layout.columns[k]] > _DECIDES * final.linear.targets.sigma[k]
            if decides and _CLEAR < max(quality - 1, -quality) < NOISE * final.sigma[j]:
                doubtful.append(name)
        if names := list(dict.fromkeys(doubtful)):
            message = f"The temperature of {listing(names)} cannot be told from saturation, so it may be wet steam."
            yield warning(_CODE, names[0], f"{message} Its enthalpy's sigma leaves that out.", _say_which(names[0]))

    def _in_use(self, found: Estimate) -> list[tuple[int, str, int]]:
        return [probe for probe in self.probes if found.final.linear.targets.active[probe[0]]]


def about_other_phase(streams: list[str]) -> Finding:
    message = f"Only its thermometer says that {listing(streams)} is not in the phase that it has in the design case."
    return warning(_CODE, streams[0], message, f"Check the thermometer and the gauge. {_say_which(streams[0])}")


def _say_which(stream: str) -> str:
    return f"Under variables, give {stream}.quality a prior, a fixed value, or a min of 1 if it is always dry."


def _phase(point: Vector, quality: int) -> float:
    """-1 for water, 1 for dry steam and 0 for wet."""
    return float(np.subtract(point[quality] > 1 - _CLEAR, point[quality] < _CLEAR, dtype=float))

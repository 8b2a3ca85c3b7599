"""Dead legs in hand-written equations, which have no streams to say what lies on which line.

A flow is a variable with the unit of one. A reading is on a dead leg if its variable is multiplied by flows, as in
`F*cp*T`, and all of those are nothing. It is left out only if another equation lets it contradict something.
"""

import numpy as np

from modelsvc.algebra.units import converts
from modelsvc.estimation.dead_legs import NOISE
from modelsvc.estimation.estimate import Estimate
from modelsvc.estimation.observations import Layout
from modelsvc.plant.model import Plant
from modelsvc.solvers.derivatives import equations_of


class WrittenLegs:
    def __init__(self, plant: Plant) -> None:
        self.plant, self.layout = plant, plant.derived(Layout)
        written = {name for name in plant.spec.variables if "." not in name}
        self.is_written = np.array([name in written for name in plant.variables])
        self.is_flow = self.is_written & np.array([_is_flow_unit(each.unit) for each in plant.variables.values()])

    def shut_and_dead(self, found: Estimate) -> tuple[set[str], np.ndarray]:
        """The metered flows that cannot be told from none, and the readings to leave out for that."""
        layout, targets = self.layout, found.final.linear.targets
        read = layout.is_tag & found.whole.linear.targets.active
        sizes = np.maximum(np.abs(targets.value), np.abs(found.point[layout.columns]))
        shut = np.zeros(len(found.point), dtype=bool)
        shut[layout.columns[read & self.is_flow[layout.columns] & (sizes <= NOISE * targets.sigma)]] = True
        if not shut.any():
            return set(), np.zeros(len(read), dtype=bool)
        columns, by_shut = equations_of(self.plant).columns, self._vanishing(shut)
        dead = self.is_written & ~self.is_flow
        for entries, wanted in ((by_shut, True), (~by_shut, True), (self._vanishing(self.is_flow & ~shut), False)):
            dead &= (np.bincount(columns[entries], minlength=len(dead)) > 0) == wanted
        names = {name for name, is_shut in zip(self.plant.variables, shut, strict=True) if is_shut}
        return names, read & dead[layout.columns]

    def _vanishing(self, zero: np.ndarray) -> np.ndarray:
        """The Jacobian's entries that vanish with these variables, wherever the others are."""
        point = np.random.default_rng(0).uniform(1, 2, len(zero))
        before, after = (equations_of(self.plant)(each)[1] for each in (point, point * ~zero))
        return (before != 0) & (after == 0)


def _is_flow_unit(unit: str) -> bool:
    return bool(unit) and any(converts(unit, flow) for flow in ("kg/s", "m3/s", "kmol/s"))

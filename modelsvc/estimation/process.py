"""Constants and equations as the seat of a fault: the process may have changed, and no instrument at all.

A change in either makes some equations miss by a multiple of known slopes. That is a shift of the right-hand side of
the linearised fit, as a reading's bias is, so it has a weighted misfit and a column of W like any tag.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import sparse

from modelsvc.findings import amount
from modelsvc.plant.model import Plant
from modelsvc.solvers.linearised import Linearised

# How many times rarer each kind of change is taken to be than the fault of one instrument. Where an instrument explains
# the readings as well it gets the blame, and it takes several failing at once to make the process the simpler story.
RARITY = {"parameter": 25.0, "constant": 25.0, "equation": 250.0}
_PROBES = 6
_VISIBLE = 0.05  # sigmas of misfit from a change as large as the thing itself; less is rounding


@dataclass(frozen=True)
class Seat:
    """A part of the model that may have stopped holding. `position` is among the plant's variables or equations."""

    kind: Literal["constant", "parameter", "equation"]
    name: str
    position: int

    def largest_usual_change(self, plant: Plant) -> float:
        """A constant seldom changes by more than its own size. Nothing limits the rest, or a constant of zero."""
        return (self.kind == "constant" and abs(plant.variables[self.name].fixed or 0.0)) or math.inf

    def sentence(self, plant: Plant, change: float | None = None) -> str:
        """That it has changed, in the plant's words."""
        if self.kind == "equation":
            equation = plant.equations[self.position]
            place = equation.owner or f'the equation "{equation.name}"'
            return f"The model no longer fits around {place}."
        variable = plant.variables[self.name]
        named = f"{variable.description} ({self.name})" if variable.description else self.name
        if change is None:
            return f"{named} has changed."
        return f"{named} has {'risen' if change > 0 else 'fallen'} by about {amount(abs(change), variable.unit, 2)}."


def all_seats(plant: Plant) -> list[Seat]:
    """Constants, then balances and hand-written equations, then the rest: of look-alikes, the first is named."""
    variables = enumerate(plant.variables.values())
    constants = [Seat("constant", v.name, j) for j, v in variables if v.fixed is not None and not v.internal]
    equations = sorted(enumerate(plant.equations), key=lambda item: bool(item[1].owner and not item[1].balance))
    return constants + [Seat("equation", equation.key, i) for i, equation in equations]


def shifts(linear: Linearised, seats: list[Seat]) -> sparse.csc_array:
    """A column per seat: how far each scaled equation misses when the seat changes by one of its own units."""
    equations, (rows, variables) = linear.structure.equations, linear.structure.equations.shape
    # The Jacobian, and beside it a column for each equation.
    entries = np.r_[linear.slopes / linear.scale[equations.columns], 1 / linear.row_sizes]
    starts = np.r_[equations.starts, len(equations.rows) + 1 + np.arange(rows)]
    both = sparse.csc_array((entries, np.r_[equations.rows, np.arange(rows)], starts), shape=(rows, variables + rows))
    return both[:, np.array([seat.position + variables * (seat.kind == "equation") for seat in seats], dtype=int)]


def patterns(linear: Linearised, seats: list[Seat]) -> np.ndarray:
    """A column per seat: the weighted misfits that a change of one of its own units leaves on the targets."""
    structure = linear.structure
    if not seats:
        return np.zeros((len(linear.targets.value), 0))
    right = np.zeros((structure.size, len(seats)), order="F")
    right[structure.multipliers] = shifts(linear, seats).toarray()
    return linear.factors.solve(right)[structure.targets]


def visible_seats(plant: Plant, linear: Linearised, most: int) -> list[Seat]:
    """Those whose change would show, and of any that would look the same only the first.

    Of more than `most`, those are kept that best explain the misfit at `linear`.
    """
    seats, structure = plant.derived(all_seats), linear.structure
    counted = linear.targets.active & ~linear.targets.exact
    right = np.zeros((structure.size, _PROBES), order="F")
    right[structure.targets] = np.random.default_rng(0).standard_normal((len(counted), _PROBES)) * counted[:, None]
    once = linear.factors.solve(right)
    right[structure.targets] = linear.correlate(once[structure.targets])  # twice, which removes the damping's trace
    by_seat = shifts(linear, seats).T
    signatures = by_seat @ linear.factors.solve(right)[structure.multipliers]
    sizes = np.sqrt((signatures**2).mean(axis=1))
    own_sizes = [(linear.row_sizes if seat.kind == "equation" else linear.scale)[seat.position] for seat in seats]
    shown = np.flatnonzero(sizes * own_sizes > _VISIBLE)
    directions = signatures[shown] / sizes[shown, None] * np.sign(signatures[shown, :1])
    distinct = shown[np.sort(np.unique(directions.round(3) + 0.0, axis=0, return_index=True)[1])]
    explains = np.abs(by_seat @ linear.answer[structure.multipliers])[distinct] / sizes[distinct]
    return [seats[i] for i in np.sort(distinct[np.argsort(-explains, kind="stable")[:most]])]

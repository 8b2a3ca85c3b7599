"""The model, linearised at one operation: what its inputs do, and what a reading that it misses says of the rest."""

from collections.abc import Collection, Sequence

import numpy as np

from modelsvc.plant.model import Plant, Vector
from modelsvc.solvers.derivatives import equations_of
from modelsvc.solvers.freedom import freedom
from modelsvc.solvers.rank import Projector

_TRUST_IN_SUMS = 100.0  # an equation that only adds and subtracts is a balance or a definition, and is seldom wrong


class Sensitivity:
    """`sizes` are the variables' typical ones, and `specified` names those that the equations do not decide."""

    def __init__(self, plant: Plant, point: Vector, sizes: Vector, specified: Collection[str]) -> None:
        self._plant, self._point, self._sizes = plant, point, sizes
        lower, upper = plant.bounds(dict.fromkeys(specified, 0.0))
        self._free = lower < upper
        equations = equations_of(plant)
        self._jacobian = equations.matrix(equations.scaled(point, sizes)[1])
        self._projector = Projector(self._jacobian[:, self._free])

    def undetermined(self) -> np.ndarray:
        """Which variables the specified ones leave open."""
        is_open = np.zeros(len(self._point), dtype=bool)
        is_open[self._free] = self._projector.free_columns()
        return is_open

    def follow(self, changes: np.ndarray) -> np.ndarray:
        """How all variables move for each column of `changes`, which moves specified variables only."""
        misses = self._jacobian @ (changes / self._sizes[:, None])
        moves = changes.copy()
        for move, miss in zip(moves.T, misses.T, strict=True):
            move[self._free] = -self._projector.shortest_step(miss) * self._sizes[self._free]
        return moves

    def slopes(self, names: Sequence[str]) -> np.ndarray:
        """Every variable's slope in each of these specified ones."""
        changes = np.zeros((len(self._point), len(names)))
        changes[[self._plant.index[name] for name in names], range(len(names))] = 1.0
        return self.follow(changes)

    def through_readings(self, gradients: np.ndarray, columns: np.ndarray, sigmas: Vector) -> np.ndarray:
        """How far each quantity is off the model, for each tag that reads one sigma off it.

        The measured variables take their readings, and the others keep the equations as nearly as they can. A row of
        `gradients` is a quantity. `columns` are the tags' variables, and `sigmas` are in those variables' units.
        """
        unread = self._free.copy()
        unread[columns] = False
        weighted = self._jacobian.multiply(np.where(self._sums(), _TRUST_IN_SUMS, 1.0)[:, None]).tocsc()
        projector, totals = Projector(weighted[:, unread]), gradients * self._sizes
        for total in totals:
            total -= weighted.T @ projector.multipliers(total[unread])
        shares = sigmas**-2 / np.bincount(columns, sigmas**-2)[columns]  # of tags that read one variable
        return (totals / self._sizes)[:, columns] * sigmas * shares

    def _sums(self) -> np.ndarray:
        equations = equations_of(self._plant)
        is_other = np.abs(equations(self._point)[1]) != 1
        return np.bincount(equations.rows, is_other, equations.shape[0]) == 0


def independent(plant: Plant, point: Vector, held: Collection[str], setpoints: Sequence[str]) -> list[str]:
    """The setpoints without those that follow from the others, as the last share of a split does."""
    kept = list(setpoints)
    while tied := [name for name in freedom(plant, [*held, *kept], point).tied_specifications if name in kept]:
        kept.remove(tied[-1])
    return kept

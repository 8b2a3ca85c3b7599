"""How many degrees of freedom a set of specifications leaves, and where it says too little or too much."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from modelsvc.plant.model import Plant, Vector
from modelsvc.solvers.derivatives import equations_of
from modelsvc.solvers.rank import Projector
from modelsvc.solvers.starts import typical_sizes

_LARGEST_DENSE = 2_000  # variables; beyond it the condition number is not computed


@dataclass(frozen=True)
class Freedom:
    degrees: int
    open_variables: list[str]  # the under-determined part
    tied_specifications: list[str]  # the over-determined part: specifications that the others already determine
    tied_equations: list[int]  # and the equations through which they do, or that depend on each other
    surplus: int  # how many equations and specifications too many


def freedom(plant: Plant, specified: Iterable[str], point: Vector) -> Freedom:
    specified = [name for name in dict.fromkeys(specified) if name not in plant.fixed]
    matrix, free = _jacobian(plant, specified, point, scaled=True)
    projector, count, names = Projector(matrix), len(plant.equations), list(plant.variables)
    tied, surplus = projector.dependent_rows(), len(projector.surplus_rows())
    return Freedom(
        degrees=matrix.shape[1] - matrix.shape[0] + surplus,
        open_variables=[names[j] for j in free[projector.free_columns()]],
        tied_specifications=[name for name, is_tied in zip(specified, tied[count:], strict=True) if is_tied],
        tied_equations=np.flatnonzero(tied[:count]).tolist(),
        surplus=surplus,
    )


def left_open(plant: Plant, specified: list[str], parameters: list[str], point: Vector) -> list[str]:
    """Each parameter that is still undetermined when those before it have been given a value.

    Runs of them that are all open are found by one test of the rank, and not by one each.
    """
    if not parameters:
        return []
    before = freedom(plant, specified, point)
    still_open = set(before.open_variables)
    parameters = [name for name in parameters if name in still_open]
    if len(parameters) < 2 or freedom(plant, [*specified, *parameters], point).surplus == before.surplus:
        return parameters
    half = len(parameters) // 2
    first = left_open(plant, specified, parameters[:half], point)
    return first + left_open(plant, [*specified, *first], parameters[half:], point)


def condition_numbers(
    plant: Plant, specified: Iterable[str], point: Vector, surplus: int
) -> tuple[float, float] | None:
    """The condition numbers of the equations and specifications, before and after scaling (Lid 2007, 2.3.4).

    Dependent equations are left out.
    """
    specified = [name for name in specified if name not in plant.fixed]
    rank = len(plant.equations) + len(specified) - surplus
    if rank <= 0 or max(len(point), rank + surplus) > _LARGEST_DENSE:
        return None
    before, after = (
        linalg.svdvals(_jacobian(plant, specified, point, scaled)[0].toarray()) for scaled in (False, True)
    )
    return before[0] / max(before[rank - 1], 1e-100), after[0] / max(after[rank - 1], 1e-100)


def _jacobian(plant: Plant, specified: list[str], point: Vector, scaled: bool) -> tuple[sparse.csc_array, np.ndarray]:
    equations, (lower, upper) = equations_of(plant), plant.bounds()
    slopes = equations.scaled(point, typical_sizes(plant, point))[1] if scaled else equations(point)[1]
    rows = sparse.eye_array(len(point), format="csr")[np.array([plant.index[name] for name in specified], dtype=int)]
    free = np.flatnonzero(lower < upper)
    return sparse.vstack([equations.matrix(slopes), rows], format="csc")[:, free], free

"""Whether equations hold at a point, each judged against the size of its own terms there.

No scale of a variable or a row enters, so a poor scaling cannot make a miss look small.
"""

from collections.abc import Iterator

import casadi as ca
import numpy as np

from modelsvc.algebra.expressions import Value
from modelsvc.plant.model import Vector
from modelsvc.solvers.evaluator import Evaluator

TOLERANCE = 1e-6  # as a share of the row's largest term
NEGLIGIBLE = 1e-12  # in a variable's unit. Where all terms vanish, as on a shut branch, they give no size to judge by
_ROUNDING = 1e-13  # the share of a variable that arithmetic blurs, which shows where a term is a small difference


class Residuals:
    def __init__(self, unknowns: Value, rows: Value, jacobian: Value) -> None:
        terms = [list(_terms(row)) for row in ca.vertsplit(ca.densify(rows))]
        largest = ca.vertcat(*(ca.mmax(ca.fabs(ca.vertcat(*each))) for each in terms))
        self._rows, self._columns = (np.array(each, dtype=int) for each in jacobian.sparsity().get_triplet())
        outputs = [ca.densify(rows), ca.densify(ca.SX(largest)), jacobian]
        self._evaluate = Evaluator(ca.Function("terms", [unknowns], outputs))

    def misses(
        self, point: Vector, lower: Vector | float = 0.0, upper: Vector | float = 0.0, negligible: float = NEGLIGIBLE
    ) -> Vector:
        """How far each row lies outside its bounds, as a share of its largest term. Infinite where undefined."""
        values, largest, slopes = self._evaluate(point)
        with np.errstate(all="ignore"):
            blur = np.abs(slopes) * (_ROUNDING * np.abs(point) + negligible)[self._columns]
            excused = np.bincount(self._rows, np.where(np.isfinite(blur), blur, 0.0), len(values))
            outside = np.abs(values - np.clip(values, lower, upper))
            shares = np.where(outside > excused, outside / largest, 0.0)
        return np.where(np.isfinite(values), shares, np.inf)

    def hold(self, point: Vector, lower: Vector | float = 0.0, upper: Vector | float = 0.0) -> bool:
        return bool((self.misses(point, lower, upper) <= TOLERANCE).all())


def _terms(row: Value) -> Iterator[Value]:
    """What a row adds and subtracts."""
    waiting = [row]
    while waiting:
        node = waiting.pop()
        operation = node.op()
        if operation in (ca.OP_ADD, ca.OP_SUB):
            waiting += [node.dep(0), node.dep(1)]
        elif operation == ca.OP_NEG:
            waiting.append(node.dep(0))
        else:
            yield node

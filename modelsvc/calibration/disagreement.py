"""Which instruments were at odds with the balances throughout the trusted period, by more than their accuracy."""

from dataclasses import dataclass

import numpy as np

from modelsvc.estimation.criteria import Z_95
from modelsvc.plant.model import Vector

_ALIKE = 0.7  # the correlation from which another tag may be the wrong one,
_AS_LIKELY = 3.0  # unless its chi-square is less by this much


@dataclass(frozen=True)
class Disagreement:
    entry: int
    size: float  # in its sigmas, if it alone is wrong
    alternatives: list[int]


def disagreements(pooled: np.ndarray, offsets: Vector) -> list[Disagreement]:
    """By serial elimination. `pooled` is the sets' mean W, and `offsets` are any errors that explain their misfits.

    A healthy offset has the variance 1, however many sets there are, and so the mean misfits have covariance W.
    """
    spectrum, basis = np.linalg.eigh(pooled)
    matrix = (basis * spectrum.clip(0, 1)) @ basis.T  # a constant that is held in every set is still only a prior
    misfit = matrix @ offsets
    found: list[Disagreement] = []
    while True:
        variance = np.where(matrix.diagonal() > 1e-3, matrix.diagonal(), np.inf)
        tests = misfit**2 / variance
        if tests[worst := int(tests.round(6).argmax())] < Z_95**2:  # an accuracy is stated at 95%
            return found
        alike = matrix[worst] ** 2 / (variance * variance[worst]) > _ALIKE**2
        others = [k for k in np.flatnonzero(alike & (tests > tests[worst] - _AS_LIKELY)).tolist() if k != worst]
        found.append(Disagreement(worst, float(misfit[worst] / variance[worst]), others))
        gain = matrix[:, worst] / variance[worst]
        misfit, matrix = misfit - gain * misfit[worst], matrix - np.outer(gain, matrix[worst])

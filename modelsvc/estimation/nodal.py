"""The nodal test: by how much each balance misses when the readings are taken at their word (Chen 1998, eq. 2-17).

What a balance contains that is not measured stands at its estimate. Its sigma then follows from the covariance of
the adjustments, which for a fully measured balance is the textbook A S A'. A tolerance counts as a reading of zero.
"""

import numpy as np
from scipy import sparse

from modelsvc.estimation.criteria import critical_value
from modelsvc.estimation.results import BalanceResult
from modelsvc.estimation.uncertainty import Uncertainty
from modelsvc.findings import amount
from modelsvc.plant.model import Plant, Vector

_MOST_NUMBERS = 4_000_000  # beyond this, only the fully measured balances are tested


def nodal_tests(plant: Plant, whole: Uncertainty, point: Vector, alpha: float) -> dict[str, BalanceResult]:
    layout, linear = whole.layout, whole.linear
    targets, equations = linear.targets, linear.structure.equations
    read = np.flatnonzero((layout.is_tag | layout.is_tolerance) & targets.active & ~linear.held[layout.columns])
    columns, precision = layout.columns[read], targets.sigma[read] ** -2.0
    # Several tags on one variable count as their weighted mean.
    share = precision / np.bincount(columns, precision, len(point))[columns]
    measured = np.bincount(columns, minlength=len(point)) > 0
    at_readings = np.where(measured, np.bincount(columns, share * targets.value[read], len(point)), point)
    unmeasured = ~measured & ~linear.held
    unmeasured[layout.columns[layout.is_leak]] = False
    at_readings[layout.columns[layout.is_leak]] = 0.0

    rows = np.flatnonzero(plant.derived(_is_balance) & (equations.pattern @ measured >= 2))
    partly = (equations.pattern @ unmeasured)[rows] > 0
    if partly.sum() * linear.structure.size > _MOST_NUMBERS:
        rows, partly = rows[~partly], partly[~partly]
    if not len(rows):
        return {}
    shape = (len(point), len(targets.value))
    per_sigma = sparse.csr_array((share * targets.sigma[read], (columns, read)), shape=shape)
    slopes = equations.matrix(equations(point)[1]).tocsr()[rows] @ per_sigma
    correlated = slopes @ layout.power_of_correlation(targets.active, 1) if layout.groups else slopes
    total = (slopes * correlated).sum(axis=1)
    variance = total.copy()
    if partly.any():
        right = correlated[partly].toarray().T
        remaining = linear.respond(right)[0]
        variance[partly] = (remaining * linear.correlate(remaining)).sum(axis=0)
    imbalance = equations(at_readings)[0][rows]
    tested = np.isfinite(imbalance) & (variance > 1e-6 * total)
    limit, results = critical_value(alpha, tested), {}
    for k in np.flatnonzero(tested).tolist():
        equation, sigma = plant.equations[rows[k]], float(np.sqrt(variance[k]))
        entries = sorted(slopes.indices[slopes.indptr[k] : slopes.indptr[k + 1]])
        results[equation.key] = BalanceResult(
            description=_sentence(equation.label, imbalance[k], equation.unit),
            unit=equation.unit,
            imbalance=imbalance[k],
            sigma=sigma,
            passed=bool(abs(imbalance[k]) <= limit * sigma),
            tags=tuple(layout.tags[j] for j in entries if layout.is_tag[j]),
        )
    return results


def _is_balance(plant: Plant) -> np.ndarray:
    return np.array([bool(equation.balance) or not equation.owner for equation in plant.equations], dtype=bool)


def _sentence(label: str, imbalance: float, unit: str) -> str:
    size = abs(imbalance)
    if unit == "kW" and size >= 1000:
        size, unit = size / 1000, "MW"
    return f"{label} misses by {amount(size, unit, 3 if size >= 100 else 2)}"

"""What the uncertainty of a reconciliation means for an optimum, to first order.

The control system is taken to hold each setpoint exactly. What is uncertain is where the plant stands now, and the
held variables and parameters, which the real plant keeps at their true values rather than at their estimates.
"""

import numpy as np
from scipy.special import ndtr

from modelsvc.economics.case import Case
from modelsvc.economics.current import Current, current_operation
from modelsvc.economics.response import response
from modelsvc.economics.results import LimitResult, Optimization
from modelsvc.estimation.fit import Fitter, without
from modelsvc.estimation.observations import Layout
from modelsvc.estimation.results import Reconciliation
from modelsvc.estimation.simulate import DEADLINE
from modelsvc.findings import Record
from modelsvc.plant.model import Plant, Vector
from modelsvc.plant.schema import Scenario
from modelsvc.solvers.deadline import Deadline
from modelsvc.solvers.settle import undetermined

_ROUNDING = 1e-7  # of a quantity's size


class LimitRisk(Record):
    """Both are None where the readings or the setpoints leave the limited quantity open."""

    sigma: float | None = None  # of the limited quantity at the optimum's setpoints
    chance: float | None = None  # that the real plant is outside the limit there


class Risk(Record):
    gain_sigma: float | None = None
    limits: dict[str, LimitRisk] = {}  # every limit: one that nearly binds can be broken too


def assess(plant: Plant, scenario: Scenario, at: Reconciliation, optimum: Optimization) -> Risk:
    """`optimum` is the scenario's, from `at`. The risk of one that did not solve is empty."""
    if optimum.status != "solved":
        return Risk()
    return risk_of(Case(plant, scenario), current_operation(plant, scenario, at, Deadline(DEADLINE)), at, optimum)


def risk_of(case: Case, current: Current, at: Reconciliation, optimum: Optimization) -> Risk:
    plant, derivatives = case.plant, case.program.derivatives
    point = np.array([optimum.variables[name].value for name in plant.variables], dtype=float)
    rows = derivatives.matrix(derivatives(point)[1]).tocsr()[case.first_limit :].toarray()
    gradients = np.vstack([case.program.evaluate(point, case.parameters)[1], rows])
    sizes = np.abs(gradients * point).sum(axis=1)

    slopes = response(plant, point, _imposed(case, current, point), gradients)
    slopes *= ~np.isin(list(plant.variables), [*case.scenario.set, *plant.spec.setpoints])
    slopes[0] -= _slope_of_current_cost(case, current)
    gain_sigma, *sigmas = (
        None if np.isnan(sigma) else sigma * (sigma > _ROUNDING * size)
        for sigma, size in zip(_sigmas(plant, at, current, slopes, sizes).tolist(), sizes.tolist(), strict=True)
    )
    return Risk(
        gain_sigma=None if optimum.gain is None else gain_sigma,
        limits={
            limit.name: LimitRisk(sigma=sigma, chance=_chance(optimum.limits[limit.name], sigma))
            for limit, sigma in zip(case.limits, sigmas, strict=True)
        },
    )


def _imposed(case: Case, current: Current, point: Vector) -> dict[str, float]:
    """What fixes the real plant. A what-if value on something that follows from the rest is only aimed at."""
    plant, what_if = case.plant, case.scenario.set
    names = [name for name in current.specified if name not in what_if or name in plant.spec.hold]
    imposed = {name: point[plant.index[name]] for name in (*names, *plant.spec.setpoints)}
    if others := set(what_if) - set(imposed):
        imposed |= {name: what_if[name] for name in others.intersection(undetermined(plant, imposed, point))}
    return imposed


def _slope_of_current_cost(case: Case, current: Current) -> Vector:
    gradient = case.program.evaluate(current.start, case.parameters)[1]
    if not case.scenario.set:
        return gradient
    plant = case.plant
    slope = response(plant, current.start, _imposed(case, current, current.start), gradient[None, :])[0]
    return slope * ~np.isin(list(plant.variables), list(set(case.scenario.set) - set(plant.spec.setpoints)))


def _sigmas(plant: Plant, at: Reconciliation, current: Current, slopes: np.ndarray, sizes: Vector) -> Vector:
    """Of each row of `slopes` times the estimates, which rest on the readings that were not set aside."""
    layout, point = plant.derived(Layout), np.where(np.isfinite(current.values), current.values, current.start)
    tags = [at.tags[name] for name in layout.tags]
    readings, sigmas = np.array([(tag.measured, tag.sigma) for tag in tags], dtype=float).reshape(-1, 2).T
    aside = np.zeros(len(layout.names), dtype=bool)
    aside[layout.is_tag] = [tag.flagged for tag in tags]
    aside[layout.is_leak] = [name in at.leaks and at.leaks[name].flagged for name in layout.leaks]
    targets = without(layout.targets(readings, sigmas), aside)
    linear = Fitter(plant, targets, lambda: [point], Deadline(DEADLINE)).linearise(targets, point)

    scaled = np.nan_to_num(slopes) * linear.scale * ~linear.held
    right = np.zeros((linear.structure.size, len(slopes)))
    right[linear.structure.variables] = scaled.T
    # The part of the answer that belongs to the readings is how far each of them moves the quantity.
    moves = linear.factors.solve(right)[linear.structure.targets]
    variances = (moves * linear.correlate(moves)).sum(axis=0)
    unknown = np.abs(scaled[:, np.isnan(current.values)]).max(axis=1, initial=0) > _ROUNDING * sizes
    return np.where(unknown | np.isnan(slopes).any(axis=1), np.nan, np.sqrt(np.maximum(variances, 0)))


def _chance(limit: LimitResult, sigma: float | None) -> float | None:
    if not sigma or limit.value is None:
        return sigma
    below = 0.0 if limit.min is None else ndtr((limit.min - limit.value) / sigma)
    above = 0.0 if limit.max is None else ndtr((limit.value - limit.max) / sigma)
    return float(below + above)

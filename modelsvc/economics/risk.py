"""What the uncertainty of a reconciliation means for an optimum, to first order.

The control system is taken to hold each setpoint exactly. What is uncertain is where the plant stands now, and the
held variables and parameters, which the real plant keeps at their true values rather than at their estimates.
Every figure is averaged over the explanations of the readings.
"""

import numpy as np

from modelsvc.economics.case import Case, Limit
from modelsvc.economics.current import Current
from modelsvc.economics.report import current_objective
from modelsvc.economics.response import response
from modelsvc.estimation.averaging import effects_of
from modelsvc.estimation.mixture import Mixture, errors_of
from modelsvc.estimation.results import Reconciliation
from modelsvc.estimation.revisit import doubts_in, linearise
from modelsvc.findings import Record
from modelsvc.plant.model import Plant, Vector
from modelsvc.solvers.steady_state import undetermined

_ROUNDING = 1e-7  # of a quantity's size


class LimitRisk(Record):
    """A limited quantity's sigma and its chance of a breach.

    Both are None where the readings or the setpoints leave it open.
    """

    sigma: float | None = None  # of the limited quantity at the optimum's setpoints
    chance: float | None = None  # that the real plant is outside the limit there


_KEPT = LimitRisk(sigma=0.0, chance=0.0)


class Risk(Record):
    gain_sigma: float | None = None
    limits: dict[str, LimitRisk] = {}  # every limit: one that nearly binds can be broken too


class Spread:
    """The errors of a reconciliation's estimates: from the readings' own, and from the doubt about the faults."""

    def __init__(self, plant: Plant, at: Reconciliation, current: Current) -> None:
        self._unobservable = np.isnan(current.values)
        self._linear = linearise(plant, at, np.where(self._unobservable, current.start, current.values))
        self._doubts = [effects_of(self._linear, doubt) for doubt in doubts_in(plant, at, self._linear)]

    def risk(self, case: Case, current: Current, point: Vector) -> Risk:
        """The uncertainty of the gain and of each limit, on moving from `current` to the setpoints at `point`."""
        gain, *errors = self._at_setpoints(case, current, point, case.limit_gradients(point))
        return Risk(
            gain_sigma=gain.sigma if gain else None,
            limits={
                limit.name: _KEPT if is_left_alone(case, current, limit.name) else _limit_risk(limit, value, error)
                for limit, value, error in zip(case.limits, case.limit_values(point), errors, strict=True)
            },
        )

    def margins(self, case: Case, current: Current, point: Vector, confidence: float) -> np.ndarray:
        """For each limit, how far inside its min and its max keeps each with this confidence.

        They differ where the other explanations lie to one side.
        """
        errors = self._at_setpoints(case, current, point, case.limit_gradients(point))[1:]
        margins = np.zeros((len(errors), 2))
        for row, error in enumerate(errors):
            if error and error.sigma:
                margins[row] = -error.quantile(1 - confidence), error.quantile(confidence)
        return margins.clip(0)

    def gain_sigma(self, case: Case, current: Current, point: Vector) -> float | None:
        (gain,) = self._at_setpoints(case, current, point, np.zeros((0, len(point))))
        return gain.sigma if gain else None

    def sigma_of(self, slopes: Vector) -> float | None:
        """The sigma of a quantity with these slopes in the reconciled variables."""
        (error,) = self._errors(slopes[None], np.zeros(1))
        return error.sigma if error else None

    def _at_setpoints(self, case: Case, current: Current, point: Vector, others: np.ndarray) -> list[Mixture | None]:
        """The error of the gain, and then those of the quantities whose gradients are `others`."""
        plant = case.plant
        gradients = np.vstack([case.program.evaluate(point, case.parameters)[1], others])
        slopes = response(plant, point, _imposed(case, current, point), gradients)
        told = [name for name in plant.spec.setpoints if not is_left_alone(case, current, name)]
        slopes[:, [plant.index[name] for name in (*case.scenario.set, *told)]] *= 0
        slopes[0] -= np.nan if current_objective(case, current) is None else _slope_of_current_cost(case, current)
        return self._errors(slopes, _ROUNDING * np.abs(gradients * point).sum(axis=1))

    def _errors(self, slopes: np.ndarray, rounding: Vector) -> list[Mixture | None]:
        """The error distribution of each row of `slopes` times the estimates."""
        linear = self._linear
        scaled = np.nan_to_num(slopes) * linear.scale * ~linear.held
        unknown = np.abs(scaled[:, self._unobservable]).max(axis=1, initial=0) > rounding
        unknown |= np.isnan(slopes).any(axis=1)
        errors = errors_of(np.nan_to_num(slopes), linear, self._doubts)
        exact = Mixture.over(0.0, [], 0)
        return [
            None if is_unknown else error if error.sigma > least else exact
            for error, is_unknown, least in zip(errors, unknown, rounding, strict=True)
        ]


def is_left_alone(case: Case, current: Current, name: str) -> bool:
    """Whether this is a setpoint that its limit fixes where it stands. It keeps its true value, as a held one does."""
    limit = case.scenario.limits.get(name)
    if limit is None or name not in case.plant.spec.setpoints:
        return False
    return bool(limit.min == limit.max == current.values[case.plant.index[name]])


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


def _limit_risk(limit: Limit, value: float, error: Mixture | None) -> LimitRisk:
    if error is None:
        return LimitRisk()
    chance = error.below(limit.min - value) + error.above(limit.max - value) if error.sigma else 0.0
    return LimitRisk(sigma=error.sigma, chance=min(chance, 1.0))

"""A scenario applied to a plant: what is optimized, and within which limits."""

import copy
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache

import casadi as ca
import numpy as np

from modelsvc.findings import finite_or_none
from modelsvc.plant.model import Plant, Vector
from modelsvc.plant.scenarios import compile_scenario
from modelsvc.plant.schema import Range, Scenario
from modelsvc.solvers.derivatives import Derivatives
from modelsvc.solvers.problem import Problem, Program
from modelsvc.solvers.starts import typical_sizes
from modelsvc.solvers.steady_state import REGULARISATION

BROKEN = 1e-5  # of a limit: a smaller breach is a solver's tolerance
ROOM = 1e-3  # the share of a breach that is conceded, so that an eased scenario is more than a single point


@dataclass(frozen=True)
class Limit:
    """One row after the plant's equations: a variable, or a constraint's left side less its right."""

    name: str
    unit: str
    min: float
    max: float


class Case:
    def __init__(self, plant: Plant, scenario: Scenario) -> None:
        self.plant, self.scenario = plant, scenario
        self.constraints = compile_scenario(plant, scenario)[1]
        ranges = {**plant.spec.limits, **scenario.limits}
        self.limits = [Limit(name, plant.variables[name].unit, *each.ends) for name, each in ranges.items()]
        self.limits += [
            Limit(each.name, "", -math.inf if each.sense == "<=" else 0.0, math.inf if each.sense == ">=" else 0.0)
            for each in self.constraints
        ]
        self.first_limit = len(plant.equations)
        # What a solver must keep to: the limits themselves, unless `within` says otherwise.
        self.lower, self.upper = np.array([(each.min, each.max) for each in self.limits]).reshape(-1, 2).T
        self.sign = 1.0 if scenario.minimize else -1.0  # turns the scenario's objective into a cost
        self.prices = np.zeros(len(plant.variables))
        for name, price in scenario.prices.items():
            self.prices[plant.index[name]] = price
        # Prices and the limits' values are numbers, so scenarios that differ only in them share a program.
        expression = scenario.maximize or scenario.minimize or "0"
        self.program = plant.derived(_programs)(expression, tuple(ranges), tuple(scenario.constraints.items()))

    def within(self, lower: Vector, upper: Vector) -> "Case":
        other = copy.copy(self)
        other.lower, other.upper = lower, upper
        return other

    def with_ends(self, ends: Mapping[str, tuple[float, float]]) -> Scenario:
        """The scenario with each limited variable, and each constraint's left side less its right, between new ends."""
        limits, constraints = {}, dict(self.scenario.constraints)
        for name, (low, high) in ends.items():
            if name not in constraints:
                limits[name] = Range(min=finite_or_none(low), max=finite_or_none(high))
            elif shift := low if math.isfinite(low) else high:
                constraints[name] += f" + ({shift!r})"
        return self.scenario.model_copy(update={"limits": limits, "constraints": constraints})

    def eased(self, breaches: Mapping[str, float]) -> dict[str, tuple[float, float]]:
        """The ends of each limit, moved out far enough to allow its breach: a value less the limit."""
        ends = {limit.name: (limit.min, limit.max) for limit in self.limits}
        for name, breach in breaches.items():
            low, high = ends[name]
            is_equality = name in self.scenario.constraints and low == high
            ends[name] = (breach, breach) if is_equality else (low + min(breach, 0), high + max(breach, 0))
        return ends

    @property
    def parameters(self) -> Vector:
        return np.r_[self.sign, self.prices]

    def objective(self, point: Vector) -> float:
        return self.sign * self.program.evaluate(point, self.parameters)[0]

    def limit_values(self, point: Vector) -> Vector:
        return self.program.derivatives(point)[0][self.first_limit :]

    def limit_gradients(self, point: Vector) -> np.ndarray:
        derivatives = self.program.derivatives
        return derivatives.matrix(derivatives(point)[1]).tocsr()[self.first_limit :].toarray()

    def excess(self, point: Vector) -> dict[str, float]:
        """Value less limit, for each limit that is broken."""
        broken = {}
        for limit, value in zip(self.limits, self.limit_values(point).tolist(), strict=True):
            nearest = float(np.clip(value, limit.min, limit.max))
            if abs(value - nearest) > BROKEN * (abs(nearest) or 1.0):
                broken[limit.name] = value - nearest
        return broken

    def problem(self, specified: Mapping[str, float], start: Vector, scale: Vector | None = None) -> Problem:
        lower, upper = self.plant.bounds(specified)
        start = np.clip(start, lower, upper)
        scale = typical_sizes(self.plant, start) if scale is None else np.maximum(scale, np.abs(start))
        zeros = np.zeros(self.first_limit)
        row_lower, row_upper = np.r_[zeros, self.lower], np.r_[zeros, self.upper]
        value, gradient = self.program.evaluate(start, self.parameters)
        steepest = np.abs(np.nan_to_num(gradient * scale, posinf=0, neginf=0))[lower < upper].max(initial=0)
        size = max(steepest, 1e-3 * abs(np.nan_to_num(value, posinf=0, neginf=0))) / 100 or 1.0
        return Problem(
            program=self.program,
            parameters=self.parameters,
            start=start,
            lower=lower,
            upper=upper,
            row_lower=row_lower,
            row_upper=row_upper,
            scale=scale,
            reference=start,
            regularisation=np.full(len(start), REGULARISATION),
            objective_scale=size,
            implied_lower=self.plant.implied_lower,
        )


def _programs(plant: Plant) -> Callable[..., Program]:
    @lru_cache(maxsize=8)
    def program(expression: str, limited: tuple[str, ...], constraints: tuple[tuple[str, str], ...]) -> Program:
        objective, compiled = compile_scenario(plant, Scenario(maximize=expression, constraints=dict(constraints)))
        sign, prices = ca.SX.sym("sign"), ca.SX.sym("prices", len(plant.variables))
        rows = ca.vertcat(plant.residuals, *map(plant.symbols.__getitem__, limited), *(c.difference for c in compiled))
        cost = sign * (objective + ca.dot(prices, plant.unknowns))
        return Program(plant.unknowns, ca.vertcat(sign, prices), cost, rows, Derivatives(plant.unknowns, rows))

    return program

"""What an optimization returns. What is unknown is None, never 0 or NaN."""

from typing import Literal

import numpy as np
import pandas as pd

from modelsvc.estimation.results import VariableValue, table
from modelsvc.findings import Finding, Record
from modelsvc.plant.model import Vector
from modelsvc.solvers.choice import Agreement

Side = Literal["min", "max"]


class Setpoint(Record):
    current: float | None
    optimal: float | None
    unit: str = ""


class LimitResult(Record):
    """A limit on a variable, or a scenario's constraint, whose value is its left side less its right."""

    unit: str = ""
    min: float | None = None
    max: float | None = None
    current: float | None = None
    value: float | None = None
    active: Side | None = None
    marginal_value: float | None = None  # d(objective)/d(limit) for easing it; 0 where it does not bind
    one_sided: bool = False  # tightening it costs more than easing it earns
    sigma: float | None = None  # of the real plant's value at the optimum's setpoints
    chance: float | None = None  # that the real plant is outside the limit there
    back_off: float = 0.0  # how far inside the limit the optimum had to stay, for the scenario's confidence
    margins: tuple[float, float] | None = None  # from the min and from the max; `back_off` is that of the nearer one

    @property
    def slack(self) -> float | None:
        """The distance from the optimum to the limit's nearer side."""
        if self.value is None:
            return None
        return min((abs(self.value - side) for side in (self.min, self.max) if side is not None), default=None)


class MarginalCost(Record):
    """What one more unit of a held variable, such as a demand, takes from the optimum's objective."""

    cost: float | None  # below 0 for a gain; None where the limits leave no room for more
    unit: str = ""  # of the cost, such as $/t
    one_sided: bool = False  # one unit less saves less than that


class Term(Record):
    """One priced variable's part of the profit: its price times its value."""

    price: float
    current: float | None  # with the setpoints left where they are
    optimal: float


class Multistart(Record):
    """The search from several starts, of which the present operation is the first."""

    starts: int
    solved: int  # the starts that led to an optimum
    optima: tuple[float, ...] = ()  # the objectives of the different ones, the best first
    is_linear: bool = False  # so that no other start was needed


class Choices(Record):
    """The integer variables that were free to change. Marginal values hold them at these `values`."""

    values: dict[str, int]
    switch_cost: float  # of the switches that the optimum makes. They had to gain that much; `gain` is not net of it
    method: Literal["enumeration", "branch-and-bound"]  # of IPOPT's search, which APOPT's answer is compared with
    combinations: int  # that the search looked at


class Optimization(Record):
    """The result of optimizing a scenario.

    `gain` is the improvement on `current_objective`: positive is better, whichever way the objective points.
    """

    status: Literal["solved", "infeasible", "unbounded", "failed"]
    solver: str  # the one that found the answer
    agreement: Agreement | None = None  # None where GEKKO did not run
    multistart: Multistart | None = None
    choices: Choices | None = None  # None where nothing could be switched
    sense: Literal["maximize", "minimize"] = "maximize"
    objective_unit: str = ""
    objective: float | None = None
    current_objective: float | None = None
    gain: float | None = None
    gain_sigma: float | None = None  # from the uncertainty of the reconciliation
    back_off_cost: float | None = None  # what the scenario's confidence takes from the gain
    terms: dict[str, Term] = {}
    variables: dict[str, VariableValue] = {}
    setpoints: dict[str, Setpoint] = {}
    limits: dict[str, LimitResult] = {}
    marginal_costs: dict[str, MarginalCost] = {}  # of the variables that the plant file lists for it
    conflict: tuple[str, ...] = ()  # when infeasible: limits that cannot all be met
    findings: tuple[Finding, ...] = ()

    def variable_table(self) -> pd.DataFrame:
        return table(self.variables, VariableValue, "variable")

    def setpoint_table(self) -> pd.DataFrame:
        return table(self.setpoints, Setpoint, "setpoint")

    def limit_table(self) -> pd.DataFrame:
        return table(self.limits, LimitResult, "limit")

    def marginal_cost_table(self) -> pd.DataFrame:
        return table(self.marginal_costs, MarginalCost, "variable")


def optimal_point(result: Optimization) -> Vector:
    """The variables' values in the plant's order. It is empty unless the result is solved."""
    return np.array([each.value for each in result.variables.values()], dtype=float)

"""What an optimization returns. What is unknown is None, never 0 or NaN."""

from typing import Literal

import pandas as pd

from modelsvc.estimation.results import VariableValue, table
from modelsvc.findings import Finding, Record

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


class Optimization(Record):
    """`gain` is the improvement on `current_objective`: positive is better, whichever way the objective points."""

    status: Literal["solved", "infeasible", "unbounded", "failed"]
    solver: str
    sense: Literal["maximize", "minimize"] = "maximize"
    objective_unit: str = ""
    objective: float | None = None
    current_objective: float | None = None
    gain: float | None = None
    variables: dict[str, VariableValue] = {}
    setpoints: dict[str, Setpoint] = {}
    limits: dict[str, LimitResult] = {}
    conflict: tuple[str, ...] = ()  # when infeasible: limits that cannot all be met
    findings: tuple[Finding, ...] = ()

    def variable_table(self) -> pd.DataFrame:
        return table(self.variables, VariableValue, "variable")

    def setpoint_table(self) -> pd.DataFrame:
        return table(self.setpoints, Setpoint, "setpoint")

    def limit_table(self) -> pd.DataFrame:
        return table(self.limits, LimitResult, "limit")

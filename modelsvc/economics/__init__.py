"""Economic optimization and what each limit costs."""

from modelsvc.economics.axes import Axis, check_axes, varied
from modelsvc.economics.candidates import Candidate, Loss, control_errors
from modelsvc.economics.changes import Changes, check_changes, with_fixed_setpoints
from modelsvc.economics.disturbances import Component, principal_components
from modelsvc.economics.multistart import SEARCH_TIME
from modelsvc.economics.period import Moment, Shortfall, durations, moment_at, shortfall
from modelsvc.economics.report import objective_unit
from modelsvc.economics.results import LimitResult, MarginalCost, Setpoint
from modelsvc.economics.step import SWITCH_OUT_OF_REACH, Reach, Step, backed_off, clear_breaches, limited_step
from modelsvc.economics.structures import Structures
from modelsvc.economics.sweep import PRECISION, BreakEven, Point, Stretch, Sweep, Sweeper, join_sweeps, stretches

__all__ = [
    "PRECISION",
    "SEARCH_TIME",
    "SWITCH_OUT_OF_REACH",
    "Axis",
    "BreakEven",
    "Candidate",
    "Changes",
    "Component",
    "LimitResult",
    "Loss",
    "MarginalCost",
    "Moment",
    "Point",
    "Reach",
    "Setpoint",
    "Shortfall",
    "Step",
    "Stretch",
    "Structures",
    "Sweep",
    "Sweeper",
    "backed_off",
    "check_axes",
    "check_changes",
    "clear_breaches",
    "control_errors",
    "durations",
    "join_sweeps",
    "limited_step",
    "moment_at",
    "objective_unit",
    "principal_components",
    "shortfall",
    "stretches",
    "varied",
    "with_fixed_setpoints",
]

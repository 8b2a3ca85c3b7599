"""Economic optimization and what each limit costs."""

from modelsvc.economics.axes import Axis, check_axes, varied
from modelsvc.economics.candidates import Candidate, Loss, control_errors
from modelsvc.economics.changes import Changes, check_changes, dropped_sides, with_fixed_setpoints
from modelsvc.economics.disturbances import Component, principal_components
from modelsvc.economics.multistart import SEARCH_TIME
from modelsvc.economics.period import Moment, Shortfall, durations, moment_at, shortfall
from modelsvc.economics.ranging import MOST_PRICES, SWING, PriceEnd, PriceRange, PriceRanges, price_ranges
from modelsvc.economics.report import objective_unit
from modelsvc.economics.results import LimitResult, MarginalCost, Setpoint
from modelsvc.economics.step import SWITCH_OUT_OF_REACH, Reach, Step, backed_off, clear_breaches, limited_step
from modelsvc.economics.structures import Structures
from modelsvc.economics.sweep import PRECISION, BreakEven, Point, Stretch, Sweep, Sweeper, join_sweeps, stretches
from modelsvc.economics.what_if import LIMIT_BROKEN, what_if

__all__ = [
    "LIMIT_BROKEN",
    "MOST_PRICES",
    "PRECISION",
    "SEARCH_TIME",
    "SWING",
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
    "PriceEnd",
    "PriceRange",
    "PriceRanges",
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
    "dropped_sides",
    "durations",
    "join_sweeps",
    "limited_step",
    "moment_at",
    "objective_unit",
    "price_ranges",
    "principal_components",
    "shortfall",
    "stretches",
    "varied",
    "what_if",
    "with_fixed_setpoints",
]

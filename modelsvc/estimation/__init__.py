"""Reconciliation: the fit, its uncertainty, and the search for faulty instruments."""

from modelsvc.estimation.beyond_bounds import CANNOT_FOLLOW
from modelsvc.estimation.criteria import critical_value
from modelsvc.estimation.entries import Entry, either
from modelsvc.estimation.error_model import ErrorModel
from modelsvc.estimation.estimate import Unsolved
from modelsvc.estimation.key_figures import Formulas
from modelsvc.estimation.results import BalanceResult, KeyFigureResult, LeakResult, Memory, TagResult, VariableResult
from modelsvc.estimation.results import table as record_table
from modelsvc.estimation.simulate import out_of_time

__all__ = [
    "CANNOT_FOLLOW",
    "BalanceResult",
    "Entry",
    "ErrorModel",
    "Formulas",
    "KeyFigureResult",
    "LeakResult",
    "Memory",
    "TagResult",
    "Unsolved",
    "VariableResult",
    "critical_value",
    "either",
    "out_of_time",
    "record_table",
]

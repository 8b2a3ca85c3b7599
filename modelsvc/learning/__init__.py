"""Learning from a plant's moves what its model gets wrong."""

from modelsvc.learning.achieved import JUDGED_MOVES, Outcome, achieved_gain, model_error_share, total_sigma
from modelsvc.learning.advice import Adviser
from modelsvc.learning.decide import ARRIVED, BUDGET_CYCLES, USUAL_BUDGET, Budget, Choice, choose, out_of_reach
from modelsvc.learning.history import BORNE_OUT, Visit
from modelsvc.learning.moves import Move
from modelsvc.learning.report import TRIAL, Report, report

__all__ = [
    "ARRIVED",
    "BORNE_OUT",
    "BUDGET_CYCLES",
    "JUDGED_MOVES",
    "TRIAL",
    "USUAL_BUDGET",
    "Adviser",
    "Budget",
    "Choice",
    "Move",
    "Outcome",
    "Report",
    "Visit",
    "achieved_gain",
    "choose",
    "model_error_share",
    "out_of_reach",
    "report",
    "total_sigma",
]

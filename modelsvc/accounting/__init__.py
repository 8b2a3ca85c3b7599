"""Production accounting: what came in and went out over a day, a week or a month, and how well that is known."""

from modelsvc.accounting.balance import period_balance
from modelsvc.accounting.calendar import LENGTHS, CalendarPeriod
from modelsvc.accounting.rates import TimedSet, unreconciled
from modelsvc.accounting.results import Circuit, PeriodBalance, Stretch, Total
from modelsvc.accounting.timeline import LONGEST_FILL

__all__ = [
    "LENGTHS",
    "LONGEST_FILL",
    "CalendarPeriod",
    "Circuit",
    "PeriodBalance",
    "Stretch",
    "TimedSet",
    "Total",
    "period_balance",
    "unreconciled",
]

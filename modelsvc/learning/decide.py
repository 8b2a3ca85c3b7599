"""Whether a learning cycle moves, makes a trial, or stays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from modelsvc.economics.step import Reach
from modelsvc.learning.advice import Adviser
from modelsvc.learning.moves import Move

ARRIVED = 0.25  # sigmas of gain that may be left at the end of a walk
USUAL_BUDGET = 0.001  # of the objective
BUDGET_CYCLES = 168  # over which the budget for trials is counted: a week of hourly cycles
# Of that budget. A few bold trials teach as much as many timid ones for the same loss, and end sooner.
_LARGEST_TRIAL = 1 / 7
_NEGLIGIBLE = 1e-4  # of the objective

Reason = Literal["breach", "trial", "gain", "walk", "too-small", "no-gain"]


@dataclass(frozen=True)
class Budget:
    """What trials may lose: a `share` of the objective, on average over the last `BUDGET_CYCLES` cycles."""

    share: float
    losses: Sequence[float] = ()  # of the earlier cycles, the oldest first; 0 for one that was not at a trial

    @property
    def is_at_trial(self) -> bool:
        return any(self.losses[-1:])

    def total(self, objective: float) -> float:
        return BUDGET_CYCLES * self.share * abs(objective)

    def left(self, objective: float) -> float:
        return max(self.total(objective) - sum(self.losses[1 - BUDGET_CYCLES :]), 0.0)

    def allowance(self, objective: float) -> float:
        """The most that the next trial may lose. The last crumbs of a budget would teach nothing."""
        largest = _LARGEST_TRIAL * self.total(objective)
        return largest if self.left(objective) >= largest else 0.0


@dataclass(frozen=True)
class Choice:
    reason: Reason
    move: Move | None = None  # None to stay
    breaches: tuple[str, ...] = ()


def choose(
    adviser: Adviser,
    reach: Mapping[str, Reach],
    sigmas: float,
    *,
    least_gain: float = 0.0,
    walking: bool = False,
    budget: Budget | None = None,
) -> Choice:
    """A breach comes first. Trials are made only near the optimum, and only with a `budget`.

    A gain must stand `sigmas` clear of the readings' uncertainty or of the model's. To ask for both would leave a plant
    where it is for good, since only a move can test the model. `walking` says that the last cycle moved.
    """
    best = adviser.best
    if breaches := adviser.breaches(sigmas):
        return Choice("breach", adviser.step(reach), tuple(breaches))
    allowance = budget.allowance(best.objective) if budget else 0.0
    sigma = best.readings_sigma or 0.0
    sigma = min(sigma, best.model_sigma) if best.model_sigma else sigma
    is_eager = walking or 0 < allowance < best.gain  # a gain that is larger than a trial's loss is worth testing
    needed = (min(sigmas, ARRIVED) if is_eager else sigmas) * sigma
    is_clear = best.gain > max(needed, _NEGLIGIBLE * abs(best.objective))
    is_at_trial = budget is not None and budget.is_at_trial
    is_worth = is_clear and (best.gain >= least_gain or is_at_trial)  # the plant is never left at a trial
    is_on_its_way = is_worth and not is_at_trial and bool(out_of_reach(best, reach))
    if best.gain <= allowance and not is_on_its_way and allowance and (trial := adviser.trial(reach, allowance)):
        return Choice("trial", trial)
    if is_worth:
        return Choice("walk" if walking else "gain", adviser.step(reach))
    return Choice("too-small" if is_clear else "no-gain")


def out_of_reach(move: Move, reach: Mapping[str, Reach]) -> tuple[str, ...]:
    """The setpoints that one move cannot take so far."""
    return tuple(name for name, each in reach.items() if abs(move.setpoints[name] - each.origin) > each.most)

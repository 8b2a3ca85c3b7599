"""Stay far enough inside each limit for the real plant to keep it with a chosen confidence."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from modelsvc.economics.case import Case
from modelsvc.economics.continuation import KKTPoint
from modelsvc.economics.current import Current
from modelsvc.economics.results import LimitResult
from modelsvc.economics.risk import Risk, Spread
from modelsvc.economics.search import Reoptimized, reoptimize
from modelsvc.findings import Finding, amount, listing
from modelsvc.plant.model import Vector
from modelsvc.plant.schema import Scenario
from modelsvc.solvers.deadline import Deadline

_SETTLED = 1e-3  # change in a margin from one round to the next
_ROUNDS = 10


@dataclass(frozen=True)
class BackOff:
    case: Case  # with its limits tightened
    margins: np.ndarray  # a row for each limit: from its min, and from its max
    found: Reoptimized


def back_off(case: Case, current: Current, spread: Spread, best: KKTPoint, deadline: Deadline) -> BackOff:
    """Tightens the limits to the scenario's confidence, starting from `best`, the optimum without back-off.

    The sigmas change as the optimum moves, so this takes several rounds.
    """
    has_inside = case.lower < case.upper  # an equality has none
    sides = np.isfinite([case.lower, case.upper]).T & has_inside[:, None]

    def margins_at(point: Vector) -> np.ndarray:
        return spread.margins(case, current, point, case.scenario.confidence or 0.5) * sides

    wanted = margins_at(best.point)
    for _ in range(_ROUNDS):
        margins = wanted
        tightened = case.within(case.lower + wanted[:, 0], case.upper - wanted[:, 1])
        found = reoptimize(tightened, current, best, deadline)
        if not found.kkt_point:
            break
        best, wanted = found.kkt_point, margins_at(found.kkt_point.point)
        if np.allclose(wanted, margins, rtol=_SETTLED, atol=0):
            break
    return BackOff(tightened, margins, found)


def with_margins(limit: LimitResult, margins: Vector) -> LimitResult:
    """The limit's result with its back-off. `margins` are the distances kept from its min and from its max."""
    from_min, from_max = margins.tolist()
    if limit.min is None or limit.max is None or limit.value is None:
        nearer = max(from_min, from_max)
    else:
        nearer = from_min if limit.value - from_min - limit.min < limit.max - from_max - limit.value else from_max
    return limit.model_copy(update={"back_off": nearer, "margins": (from_min, from_max)})


def out_of_reach(case: Case, margins: np.ndarray, names: tuple[str, ...]) -> Finding:
    """The finding that the confidence cannot be reached.

    `names` are the limits that conflict once tightened, if they are known.
    """
    wanted = [
        f"{limit.name} by {amount(margin, limit.unit)}"
        for limit, margin in zip(case.limits, margins.max(axis=1), strict=True)
        if margin and (limit.name in names or not names)
    ]
    message = (
        f"The limits can be met, but not with {confidence_of(case.scenario)} confidence, "
        f"which means backing off from {listing(wanted)}."
    )
    return Finding(code="infeasible", message=message, next_step="Ask for less confidence, or measure more precisely.")


def shortfalls(case: Case, risk: Risk | None) -> Iterator[Finding]:
    """Warnings where the confidence that was asked for is not given. `risk` is None without a reconciliation."""
    if case.scenario.confidence is None:
        return
    allowed = 1.05 * (1 - case.scenario.confidence)
    if risk is None:
        message = "No limit was backed off from: without readings there is no uncertainty to go by."
    elif names := [name for name, each in risk.limits.items() if each.chance is None or each.chance > allowed]:
        message = f"The limits on {listing(names)} cannot be promised with {confidence_of(case.scenario)} confidence."
    else:
        return
    yield Finding(code="no-back-off", severity="warning", message=message)


def confidence_of(scenario: Scenario) -> str:
    """With all its digits, since 99.9% must not read as 100%."""
    return f"{100 * (scenario.confidence or 0):g}%"

"""Where fixed setpoints leave no way to keep every limit: the operation that breaks them least."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from modelsvc.economics.case import Case
from modelsvc.economics.choices import Chooser
from modelsvc.economics.conflict import find_conflict
from modelsvc.economics.current import Current
from modelsvc.economics.operate import operate
from modelsvc.economics.other_starts import OtherStarts
from modelsvc.plant.model import Vector
from modelsvc.solvers.deadline import Budget, Deadline, OutOfTime
from modelsvc.solvers.problem import Problem

_OTHER_STARTS = 4  # one start may end at a breach that another avoids
_ITERATIONS = 150  # for each of those: a start that needs more has lost its way
_CLEARLY_LESS = 0.99  # another start's breach must be this much smaller, or it is the same one again


@dataclass(frozen=True)
class _Nearest:
    size: float  # the sum of the breaches, each as a share of its quantity's typical size
    breaches: dict[str, float]


def least_breaches(
    case: Case, current: Current, fixed: Mapping[str, float], deadline: Deadline
) -> dict[str, float] | None:
    """Value less limit, for each limit that is broken where the sum of the breaches is least.

    It is empty if every limit can be kept, and None if the plant has no steady state with the `fixed` setpoints, which
    `case` holds as limits. A free setpoint never leaves its own limits.
    """
    if not current.choices:
        return _least(_from_several_starts(case, current, fixed, deadline))
    chooser = Chooser(case, current)
    if chooser.search(deadline).status in ("solved", "unbounded"):
        return {}
    allowed = [chooser.holding(each) for each in chooser.trials.values() if chooser.relaxation.allows(each.combination)]
    return _least(_nearest(case, each, fixed, each.start, deadline) for each in allowed)


def _least(attempts: Iterator[_Nearest | None]) -> dict[str, float] | None:
    best = None
    for found in filter(None, attempts):
        if not found.breaches:
            return {}
        if best is None or found.size < _CLEARLY_LESS * best.size:
            best = found
    return best.breaches if best else None


def _from_several_starts(
    case: Case, current: Current, fixed: Mapping[str, float], deadline: Deadline
) -> Iterator[_Nearest | None]:
    plant = case.plant
    unmoved = {name: current.start[plant.index[name]] for name in plant.spec.setpoints}
    there = operate(case, current, unmoved | dict(fixed), deadline)
    if there and not there.excess:
        yield _Nearest(0.0, {})
    start = there.point if there else current.start
    yield _nearest(case, current, fixed, start, deadline)
    others = OtherStarts(case, current, start)
    for _ in range(_OTHER_STARTS if others.setpoints else 0):
        budget = Budget(deadline.remaining / 2, _ITERATIONS)
        with suppress(OutOfTime):
            yield _nearest(case, current, fixed, others.draw(start, budget), budget)


def _nearest(
    case: Case, current: Current, fixed: Mapping[str, float], start: Vector, deadline: Deadline
) -> _Nearest | None:
    problem = _with_setpoints_bounded(case, case.problem(current.specified | dict(fixed), start))
    conflict = find_conflict(problem, case.first_limit, deadline, smallest=False)
    if conflict is None:
        return None
    breaches = case.excess(conflict.closest) if conflict.limits else {}
    sizes = case.problem(current.specified, current.start).row_sizes[case.first_limit :]
    shares = [abs(breaches.get(limit.name, 0.0)) / size for limit, size in zip(case.limits, sizes, strict=True)]
    return _Nearest(sum(shares), breaches)


def _with_setpoints_bounded(case: Case, problem: Problem) -> Problem:
    """The limits on setpoints become bounds, which `find_conflict` does not give up."""
    lower, upper = problem.lower.copy(), problem.upper.copy()
    for limit in case.limits:
        if limit.name in case.plant.spec.setpoints and limit.name not in case.scenario.constraints:
            j = case.plant.index[limit.name]
            lower[j], upper[j] = np.clip([limit.min, limit.max], lower[j], upper[j])
    return replace(problem, lower=lower, upper=upper, start=np.clip(problem.start, lower, upper))

"""Find an optimum: from afar with IPOPT, or from the optimum of a case much like it."""

from dataclasses import dataclass, replace

import numpy as np

from modelsvc.economics.case import Case
from modelsvc.economics.continuation import Foothold, carry, foothold
from modelsvc.economics.current import Current
from modelsvc.plant.model import Vector
from modelsvc.solvers import ipopt
from modelsvc.solvers.deadline import Deadline
from modelsvc.solvers.kinks import solve_in_pieces
from modelsvc.solvers.problem import Problem, Solution, Status
from modelsvc.solvers.starts import typical_sizes

_HAIR = 1e-10  # of a variable's size: how far inside its bounds every slope is finite


def search(case: Case, current: Current, start: Vector, deadline: Deadline) -> tuple[Problem, Solution]:
    """IPOPT, again from each answer with fresh scales, until the slight pull toward the start no longer shows."""
    problem = first = case.problem(current.specified, start)
    found = ipopt.solve(problem, deadline)
    for _ in range(8):
        if not found.solved or np.abs((found.point - problem.start) / problem.scale).max() < 10:
            return problem, found
        if np.abs(found.point / first.scale).max() > ipopt.DIVERGED:
            break
        problem = case.problem(current.specified, found.point, first.scale)
        found = ipopt.solve(problem, deadline)
    return first, replace(found, status="unbounded")


def climb(case: Case, current: Current, start: Vector, deadline: Deadline) -> tuple[Problem, Solution]:
    """`search`, and also for an optimum that has no slope: on a corner, or where x^0.6 meets zero."""
    problem, found = search(case, current, start, deadline)
    if found.status in ("solved", "unbounded"):
        return problem, found
    for near in (found.point, problem.start):
        if np.isfinite(near).all() and (piecewise := solve_in_pieces(problem, near, deadline)):
            return piecewise
    if found.status == "failed":
        margin = np.minimum(_HAIR * problem.scale, (problem.upper - problem.lower) / 4)
        inside = replace(problem, lower=problem.lower + margin, upper=problem.upper - margin)
        if (solution := ipopt.solve(inside, deadline)).solved:
            return inside, solution
    return problem, found


@dataclass(frozen=True)
class Found:
    """`foothold` is None unless it is solved."""

    status: Status
    foothold: Foothold | None = None


def follow(case: Case, current: Current, neighbour: Foothold | None, deadline: Deadline) -> Found:
    """Warm-started from `neighbour`, if there is one and that works."""
    if (case.lower > case.upper).any():
        return Found("infeasible")
    # Not the neighbour's own sizes: a variable that is all but zero there would seem to have no effect.
    scale = typical_sizes(case.plant, current.start)
    if neighbour and (carried := carry(case.problem(current.specified, neighbour.point, scale), neighbour)):
        return Found("solved", carried)
    problem, found = search(case, current, current.start, deadline)
    if not found.solved:
        return Found(found.status)
    # An interior-point method only nears the limits that bind.
    near = foothold(problem, found.point)
    return Found("solved", carry(replace(problem, start=found.point, anchor=found.point), near) or near)

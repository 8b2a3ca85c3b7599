"""A solver climbs the nearest peak. Where it is cheap and the setpoints have ranges, look for a higher one."""

import numpy as np

from modelsvc.economics.case import Case
from modelsvc.economics.current import Current
from modelsvc.solvers import ipopt
from modelsvc.solvers.deadline import Deadline
from modelsvc.solvers.linearised import Structure, Targets
from modelsvc.solvers.newton import descend
from modelsvc.solvers.problem import Problem, Solution
from modelsvc.solvers.starts import typical_sizes

LARGEST = 60  # variables
_STARTS = 8


def higher_peak(case: Case, current: Current, found: Solution, deadline: Deadline) -> tuple[Problem, Solution] | None:
    plant, ranges = case.plant, {}
    if len(plant.variables) > LARGEST:
        return None
    limits = {limit.name: limit for limit in case.limits}
    for name in set(plant.spec.setpoints) - set(current.specified):
        bounds = [each for each in (plant.variables[name], limits.get(name)) if each]
        low, high = max(each.min for each in bounds), min(each.max for each in bounds)
        if np.isfinite(high - low):
            ranges[name] = low, high
    random, best, cost = np.random.default_rng(0), None, case.sign * case.objective(found.point)
    # A Latin hypercube: each setpoint visits every part of its range once.
    shares = {name: (random.permutation(_STARTS) + 0.5) / _STARTS for name in sorted(ranges)}
    structure, typical = plant.derived(Structure), typical_sizes(plant, found.point)
    for k in range(_STARTS if ranges else 0):
        moved = {name: low + shares[name][k] * (high - low) for name, (low, high) in ranges.items()}
        # Walking there from the optimum stays on its branch of the equations.
        there = descend(
            structure, Targets.none(), found.point, plant.bounds(current.specified | moved), typical, deadline
        )
        if there is None:
            continue
        problem = case.problem(current.specified, there.point)
        solution = ipopt.solve(problem, deadline)
        if solution.solved and case.sign * case.objective(solution.point) < cost - 1e-4 * max(abs(cost), 1e-6):
            best, cost = (problem, solution), case.sign * case.objective(solution.point)
    return best

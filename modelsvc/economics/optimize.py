"""The most profitable operation at a scenario's prices."""

from dataclasses import replace

import numpy as np

from modelsvc.economics.case import Case
from modelsvc.economics.conflict import find_conflict
from modelsvc.economics.current import Current, current_operation
from modelsvc.economics.moves import shorter_move
from modelsvc.economics.report import infeasible, optimum, unbounded, unsolved
from modelsvc.economics.results import Optimization
from modelsvc.estimation.estimate import Unsolved
from modelsvc.estimation.results import Reconciliation
from modelsvc.estimation.simulate import DEADLINE, no_solution, not_confirmed, out_of_time
from modelsvc.findings import Finding
from modelsvc.plant.model import Plant, Vector
from modelsvc.plant.scenarios import find_scenario
from modelsvc.plant.schema import Scenario
from modelsvc.solvers import gekko, ipopt
from modelsvc.solvers.choice import confirm, require_known
from modelsvc.solvers.deadline import Deadline, OutOfTime
from modelsvc.solvers.problem import Problem, Solution
from modelsvc.solvers.settle import worst_equations

_STAY = 1e-6  # pull toward an optimum already found


def optimize(
    plant: Plant,
    scenario: str | Scenario,
    at: Reconciliation | None = None,
    *,
    solver: str | None = None,
    deadline: float = DEADLINE,
) -> Optimization:
    """Optimize from the reconciled operation `at`, or else from the design case.

    "infeasible" and "unbounded" are answers, and `findings` explains them.
    """
    require_known(solver)
    case = Case(plant, find_scenario(plant, scenario) if isinstance(scenario, str) else scenario)
    clock = Deadline(deadline)
    try:
        return _optimize(case, current_operation(plant, case.scenario, at, clock), solver, clock)
    except Unsolved as error:
        return unsolved(case, "failed", solver or "gekko", None, *error.findings)
    except OutOfTime as error:
        return unsolved(case, "failed", solver or "gekko", None, out_of_time(error))


def _optimize(case: Case, current: Current, solver: str | None, deadline: Deadline) -> Optimization:
    problem, found = _search(case, current, current.start, deadline)
    if found.status not in ("solved", "unbounded"):
        conflict = find_conflict(problem, case.first_limit, deadline)
        if conflict and not conflict.limits:
            problem, found = _search(case, current, conflict.closest, deadline)
        elif solver == "gekko" and (own := gekko.solve(problem, deadline)).solved:
            problem, found = case.problem(current.specified, own.point), own
        elif conflict or found.status == "infeasible":
            return infeasible(case, current, conflict, solver or found.solver)
    if found.status == "unbounded":
        return unbounded(case, current, problem, found)
    if not found.solved:
        findings = worst_equations(case.plant, found.point)
        stuck = Finding(code="no-optimum", message="The search found no optimum.", next_step="Limit every setpoint.")
        raise Unsolved(no_solution("this scenario") if findings else stuck, *findings)

    exact = replace(problem, start=found.point, anchor=found.point, pull=np.full(len(found.point), _STAY))
    before = case.objective(np.where(np.isfinite(current.unmoved), current.unmoved, current.start))
    gain = np.nan_to_num(case.objective(found.point) - before)
    reported = shorter_move(case.plant, exact, found.point, current.values, gain, deadline) or exact
    solution = confirm(reported, solver, deadline)
    if not solution.solved:
        raise Unsolved(not_confirmed(solution))
    return optimum(case, current, exact, solution, shortened=reported is not exact)


def _search(case: Case, current: Current, start: Vector, deadline: Deadline) -> tuple[Problem, Solution]:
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

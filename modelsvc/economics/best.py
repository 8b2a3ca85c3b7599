"""The best operation of a case: the search from several starts, GEKKO's own answer, and the better of the two."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from modelsvc.economics.case import Case
from modelsvc.economics.conflict import find_conflict
from modelsvc.economics.current import Current
from modelsvc.economics.moves import shorter_move
from modelsvc.economics.multistart import Search
from modelsvc.economics.report import infeasible, objective_unit, optimum, unbounded, unsolved
from modelsvc.economics.results import Optimization
from modelsvc.economics.search import smooth_optimum
from modelsvc.estimation.simulate import GEKKO_STARTS, no_solution, not_confirmed
from modelsvc.findings import Finding, amount
from modelsvc.plant.model import Vector
from modelsvc.solvers import gekko
from modelsvc.solvers.choice import HELPED, Agreement, about_solvers, best_of_gekko, polish
from modelsvc.solvers.deadline import Deadline
from modelsvc.solvers.problem import Problem, Solution
from modelsvc.solvers.steady_state import worst_equations

_PROXIMAL_WEIGHT = 1e-6  # regularisation toward an optimum already found
_TIE = 0.01  # of the difference that tells optima apart: answers this close are equally good, and GEKKO's is kept


def best_operation(
    case: Case, current: Current, solver: str | None, search_time: float, deadline: Deadline, near: Vector | None = None
) -> Optimization:
    """`near` is a further start: an optimum that is already known."""
    search, before = Search(case, current), deadline.iterations
    problem, found = search.solve_from(current.start, deadline)
    first_solve, conflict = deadline.iterations - before, None
    if found.status not in ("solved", "unbounded"):
        conflict = find_conflict(problem, case.first_limit, deadline)
        if conflict and not conflict.limits:  # every limit can be met, and this is a place where they are
            (problem, found), conflict = search.solve_from(conflict.closest, deadline), None
    if near is not None:
        search.solve_from(near, deadline)
    if found.status != "unbounded":
        search.try_other_starts(search_time, first_solve, deadline)

    is_unbounded = search.runaway and not search.optima
    own = None if solver == "ipopt" or is_unbounded else _gekko_alone(search, deadline)
    if search.optima or own:
        result = _solved(search, own, solver, deadline)
    elif search.runaway:
        result = unbounded(case, current, *search.runaway)
    elif conflict or found.status == "infeasible":
        result = infeasible(case, current, conflict, solver or found.solver)
    else:
        missed = worst_equations(case.plant, found.point)
        stuck = Finding(code="no-optimum", message="The search found no optimum.", next_step="Limit every setpoint.")
        cause = no_solution("this scenario") if missed else stuck
        result = unsolved(case, "failed", solver or found.solver, current, cause, *missed)
    agreement = None if solver == "ipopt" or is_unbounded else _agreement(search, own)
    findings = (*result.findings, *_cautions(search), *(about_solvers(agreement) if result.status == "solved" else ()))
    return result.model_copy(update={"agreement": agreement, "multistart": search.summary(), "findings": findings})


def _gekko_alone(search: Search, deadline: Deadline) -> Solution | None:
    """GEKKO's optimum from the present operation, and if IPOPT did better, from the starts that IPOPT did it from."""
    case, current = search.case, search.current
    best = search.optima[0] if search.optima else None
    others = [start for start in best.starts if start is not current.start] if best else []
    if best:  # the solvers take different paths, which are likeliest to end alike from a start near the optimum
        others.sort(key=lambda start: np.linalg.norm((start - best.solution.point) / best.problem.scale))

    def attempts(clock: Deadline) -> Iterator[Solution]:
        for start in [current.start, *others[:GEKKO_STARTS]]:
            if best and best.problem.program is not case.program:  # on a corner, where only a smooth piece will solve
                yield gekko.solve(replace(best.problem, start=start, reference=start), clock)
                continue
            solution = smooth_optimum(case, current, start, clock, gekko.solve)[1]
            is_new = solution.solved and best and search.cost(solution.point) < best.cost - margin
            if not is_new or search.is_reached(solution.point, clock):
                yield solution

    margin = search.tolerance(best.solution.point) if best else 0.0
    return best_of_gekko(attempts, search.cost, best.cost + margin if best else np.inf, deadline)


def _agreement(search: Search, own: Solution | None) -> Agreement:
    theirs = search.case.objective(own.point) if own else None
    if not search.optima:
        return Agreement(agreed=None, gekko=theirs)
    point = search.optima[0].solution.point
    ours = search.case.objective(point)
    agreed = None if theirs is None else abs(theirs - ours) <= search.tolerance(point)
    return Agreement(agreed=agreed, gekko=theirs, ipopt=ours)


def _solved(search: Search, own: Solution | None, solver: str | None, deadline: Deadline) -> Optimization:
    case, current = search.case, search.current
    problem, found = _better(search, own, solver)
    exact = replace(
        problem, start=found.point, reference=found.point, regularisation=np.full(len(found.point), _PROXIMAL_WEIGHT)
    )
    before = case.objective(np.where(np.isfinite(current.unmoved), current.unmoved, current.start))
    gain = np.nan_to_num(case.objective(found.point) - before)
    shorter = shorter_move(case.plant, exact, found.point, current.values, gain, deadline)
    solution = found if found is own and not shorter else polish(shorter or exact, solver, deadline)
    if not solution.solved and (found is own or solver != "gekko"):  # the optimum stands without its polish
        solution, shorter = found, None
    if not solution.solved:
        return unsolved(case, "failed", solution.solver, current, not_confirmed(solution))
    if found is own or (solver is None and solution.solver.endswith(HELPED)):
        solution = replace(solution, solver=found.solver)
    return optimum(case, current, exact, solution, shortened=shorter is not None)


def _better(search: Search, own: Solution | None, solver: str | None) -> tuple[Problem, Solution]:
    best = search.optima[0] if search.optima else None
    if own and best:
        lead = best.cost - search.cost(own.point)
        same = search.tolerance(best.solution.point)
        if lead < -same * (1.0 if solver else _TIE):
            return best.problem, best.solution
        if lead <= same:
            return best.problem, own
    if own:
        return search.case.problem(search.current.specified, own.point), own
    assert best
    return best.problem, best.solution


def _cautions(search: Search) -> Iterator[Finding]:
    case = search.case
    if search.runaway and search.optima:
        cause = unbounded(case, search.current, *search.runaway).findings[0]
        message = f"This optimum is a local one. Far from it: {cause.message[0].lower()}{cause.message[1:]}"
        yield cause.model_copy(update={"code": "unbounded-elsewhere", "severity": "warning", "message": message})
    if search.elsewhere < (search.optima[0].cost if search.optima else np.inf):
        objective = amount(case.sign * search.elsewhere, objective_unit(case.plant, case.scenario), 5)
        yield Finding(
            code="other-steady-state",
            severity="note",
            message=f"Another solution of the equations gives {objective}, but its setpoints do not lead there.",
            next_step="If it is not physical, rule it out with a min or a max. If it is, start from there.",
        )

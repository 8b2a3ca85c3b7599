"""The most profitable operation at a scenario's prices."""

from collections.abc import Callable
from functools import partial

import numpy as np

from modelsvc.economics.backoff import back_off, out_of_reach, shortfalls, with_margins
from modelsvc.economics.best import best_operation
from modelsvc.economics.case import Case
from modelsvc.economics.choice_report import with_agreement, with_choices
from modelsvc.economics.choices import Chooser
from modelsvc.economics.continuation import kkt_point_at
from modelsvc.economics.current import Current, current_operation
from modelsvc.economics.multistart import SEARCH_TIME
from modelsvc.economics.report import unsolved
from modelsvc.economics.results import Optimization, optimal_point
from modelsvc.economics.risk import Risk, Spread
from modelsvc.estimation.estimate import Unsolved
from modelsvc.estimation.results import Reconciliation
from modelsvc.estimation.simulate import DEADLINE, out_of_time
from modelsvc.findings import refusal
from modelsvc.plant.model import Plant, Vector
from modelsvc.plant.scenarios import find_scenario
from modelsvc.plant.schema import Scenario
from modelsvc.solvers.choice import for_size, require_known
from modelsvc.solvers.deadline import Deadline, OutOfTime


def optimize(
    plant: Plant,
    scenario: str | Scenario,
    at: Reconciliation | None = None,
    *,
    solver: str | None = None,
    deadline: float = DEADLINE,
    search_time: float = SEARCH_TIME,
) -> Optimization:
    """Optimize from the reconciled operation `at`, or else from the design case.

    "infeasible" and "unbounded" are answers, and `findings` explains them. With `at`, the gain and the limits carry
    their uncertainty, and a scenario with a `confidence` backs off from its limits. `search_time` is the seconds
    for other starts, and grows where they find several optima or none.
    """
    require_known(solver)
    if not 0 <= search_time < np.inf:
        raise refusal("bad-search-time", f"The search time is {search_time:g} s.", "Give 0 or more seconds.")
    case = Case(plant, find_scenario(plant, scenario))
    clock, (solver, notes) = Deadline(deadline), for_size(plant, solver)
    try:
        current = current_operation(plant, case.scenario, at, clock)
        spread = None if at is None else Spread(plant, at, current)
        run = _with_best_choices if current.choices else _with_choices_held
        result = run(case, current, spread, solver, search_time, clock)
    except Unsolved as error:
        result = unsolved(case, "failed", solver or "gekko", None, *error.findings)
    except OutOfTime as error:
        result = unsolved(case, "failed", solver or "gekko", None, out_of_time(error))
    return result.model_copy(update={"findings": (*result.findings, *notes)})


def _with_choices_held(
    case: Case,
    current: Current,
    spread: Spread | None,
    solver: str | None,
    search_time: float,
    deadline: Deadline,
    near: Vector | None = None,
) -> Optimization:
    solve = partial(
        best_operation, current=current, solver=solver, search_time=search_time, deadline=deadline, near=near
    )
    if spread is None:
        return _with_risk(case, solve(case), None)
    return _under_uncertainty(case, current, spread, solve, deadline)


def _with_best_choices(
    case: Case, current: Current, spread: Spread | None, solver: str | None, search_time: float, deadline: Deadline
) -> Optimization:
    """IPOPT's search of the combinations and APOPT each choose. The better one is then solved like any other case."""
    bold = chooser = Chooser(case, current, search_time)
    searched = bold.search(deadline)
    own = None if solver == "ipopt" else bold.by_apopt(deadline)
    if spread and case.scenario.confidence and bold.best.status == "solved":
        careful = Chooser(case, current, search_time, spread)
        careful.trial(bold.best.combination, deadline, bold.best.point)
        if careful.search(deadline).status == "solved":
            chooser = careful
    best = chooser.best
    result = _with_choices_held(case, chooser.holding(best), spread, solver, search_time, deadline, best.point)
    if result.back_off_cost is not None and best.combination != bold.best.combination:
        assert result.objective is not None and bold.best.point is not None
        cost = max(case.sign * (result.objective - case.objective(bold.best.point)), 0.0)
        result = result.model_copy(update={"back_off_cost": cost})
    result = with_choices(result, chooser)
    return result if solver == "ipopt" else with_agreement(result, bold, searched, own)


def _under_uncertainty(
    case: Case, current: Current, spread: Spread, solve: Callable[[Case], Optimization], deadline: Deadline
) -> Optimization:
    result = solve(case)
    if result.status == "solved" and case.scenario.confidence:
        bold = optimal_point(result)
        backed = back_off(case, current, spread, kkt_point_at(case.problem(current.specified, bold), bold), deadline)
        crossed = tuple(
            each.name for each, no in zip(case.limits, backed.case.lower > backed.case.upper, strict=True) if no
        )
        if crossed:
            result = unsolved(case, "infeasible", result.solver, current).model_copy(update={"conflict": crossed})
        else:
            result = solve(backed.case)
        if result.status == "infeasible":
            return result.model_copy(update={"findings": (out_of_reach(case, backed.margins, result.conflict),)})
        if result.objective is not None:
            cost = max(case.sign * (result.objective - case.objective(bold)), 0.0)
            limits = {
                name: with_margins(limit, margins)
                for (name, limit), margins in zip(result.limits.items(), backed.margins, strict=True)
            }
            result = result.model_copy(update={"back_off_cost": cost, "limits": limits})
    return _with_risk(case, result, spread.risk(case, current, optimal_point(result))) if result.variables else result


def _with_risk(case: Case, result: Optimization, risk: Risk | None) -> Optimization:
    result = result.model_copy(update={"findings": (*result.findings, *shortfalls(case, risk))})
    if risk is None:
        return result
    limits = {name: limit.model_copy(update=vars(risk.limits[name])) for name, limit in result.limits.items()}
    return result.model_copy(update={"gain_sigma": risk.gain_sigma, "limits": limits})

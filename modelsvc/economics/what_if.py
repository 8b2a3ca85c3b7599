"""The optimum of a changed scenario. Fixed setpoints get their answer even where they break limits."""

from collections.abc import Mapping
from functools import partial

from modelsvc.economics.backoff import confidence_of
from modelsvc.economics.breaches import least_breaches
from modelsvc.economics.case import ROOM, Case, Limit
from modelsvc.economics.changes import Changes, check_changes, with_fixed_setpoints
from modelsvc.economics.current import Current, current_operation
from modelsvc.economics.optimize import optimize
from modelsvc.economics.report import outside_limits, unsolved
from modelsvc.economics.results import LimitResult, Optimization, optimal_point
from modelsvc.estimation.estimate import Unsolved
from modelsvc.estimation.results import Reconciliation
from modelsvc.estimation.simulate import DEADLINE, out_of_time
from modelsvc.findings import Finding, amount, finite_or_none, listing
from modelsvc.plant.model import Plant
from modelsvc.plant.schema import Scenario
from modelsvc.solvers.deadline import Deadline, OutOfTime

LIMIT_BROKEN = "limit-broken"


def what_if(
    plant: Plant, scenario: Scenario, changes: Changes, at: Reconciliation | None = None, *, solver: str | None = None
) -> Optimization:
    """Optimize `scenario` with `changes`, as `optimize` does.

    If the fixed setpoints leave no way to keep every limit, the free ones first break the limits as little as they
    can, and then earn the most. The result is "solved", and has a `limit-broken` warning for each such limit.
    """
    check_changes(plant, scenario, changes)
    asked = changes.applied_to(scenario)
    if changes.setpoints:
        return _with_fixed_setpoints(Case(plant, asked), changes.setpoints, at, solver)
    return optimize(plant, asked, at, solver=solver)


def _with_fixed_setpoints(
    asked: Case, fixed: Mapping[str, float], at: Reconciliation | None, solver: str | None
) -> Optimization:
    plant, scenario = asked.plant, with_fixed_setpoints(asked.scenario, fixed)
    solve = partial(optimize, plant, at=at, solver=solver)
    bold, deadline = Case(plant, scenario.model_copy(update={"confidence": None})), Deadline(DEADLINE)
    try:
        current = current_operation(plant, scenario, at, deadline)
        breaches = least_breaches(bold, current, fixed, deadline)
    except Unsolved as error:
        return unsolved(asked, "failed", solver or "gekko", None, *error.findings)
    except OutOfTime as error:
        return unsolved(asked, "failed", solver or "gekko", None, out_of_time(error))
    if breaches is None:
        return unsolved(asked, "infeasible", "ipopt", current, _no_steady_state(plant, fixed))
    result = None if breaches else solve(scenario)
    has_given_up_margins = bool(scenario.confidence) and (result is None or result.status == "infeasible")
    if result is None or has_given_up_margins:
        result = solve(bold.with_ends(bold.eased({name: (1 + ROOM) * each for name, each in breaches.items()})))
    result = _against_own_limits(result, asked, current, fixed, breaches)
    if has_given_up_margins:
        confidence = confidence_of(scenario)
        message = f"With {listing(fixed)} fixed, the limits cannot be kept with {confidence} confidence."
        finding = Finding(code="no-back-off", severity="warning", message=message, next_step="This is without margins.")
        result = result.model_copy(update={"findings": (*result.findings, finding)})
    return result


def _against_own_limits(
    result: Optimization, asked: Case, current: Current, fixed: Mapping[str, float], eased: Mapping[str, float]
) -> Optimization:
    """The result beside the limits that were asked for, and not those that stood in for them in the solve."""
    point = optimal_point(result)
    is_solved = result.status == "solved"
    broken = asked.excess(point) if is_solved else {}
    values = asked.limit_values(point).tolist() if is_solved else [None] * len(asked.limits)
    limits = {}
    for limit, now, value in zip(asked.limits, asked.limit_values(current.values).tolist(), values, strict=True):
        found = result.limits[limit.name]
        if limit.name in fixed or limit.name in eased:
            found = _as_asked(found, limit, now, value, broken.get(limit.name, 0.0))
        if eased and found.active:  # easing it would go to mending a breach, and not to profit
            found = found.model_copy(update={"marginal_value": None, "one_sided": False})
        limits[limit.name] = found
    findings = [_broken(asked, name, limits[name], excess) for name, excess in broken.items()]
    findings += outside_limits(asked, current) if is_solved else ()
    findings += [each for each in result.findings if each.code != "outside-limits"]
    update = {"limits": limits, "findings": tuple(findings)}
    return result.model_copy(update=update | ({"marginal_costs": {}} if eased else {}))


def _as_asked(found: LimitResult, limit: Limit, now: float, value: float | None, excess: float) -> LimitResult:
    return LimitResult(
        unit=limit.unit,
        min=finite_or_none(limit.min),
        max=finite_or_none(limit.max),
        current=finite_or_none(now),
        value=value,
        active="max" if excess > 0 else "min" if excess < 0 else None,
        marginal_value=None if excess or value is None else 0.0,
        sigma=found.sigma,
    )


def _broken(asked: Case, name: str, limit: LimitResult, excess: float) -> Finding:
    assert limit.value is not None
    if name in asked.scenario.constraints:
        message = f"{name} ({asked.scenario.constraints[name]}) is missed by {amount(abs(excess), '')}."
    else:
        way, bound = "above its max" if excess > 0 else "below its min", amount(limit.value - excess, limit.unit, 6)
        message = f"{name} is {amount(abs(excess), limit.unit)} {way} of {bound}."
    next_step = "Change or free a fixed setpoint, or ease this limit."
    return Finding(code=LIMIT_BROKEN, severity="warning", subject=name, message=message, next_step=next_step)


def _no_steady_state(plant: Plant, fixed: Mapping[str, float]) -> Finding:
    values = [f"{name} at {amount(value, plant.variables[name].unit, 6)}" for name, value in fixed.items()]
    message = f"No steady state was found with {listing(values)}, whichever limits are broken."
    return Finding(code="infeasible", message=message, next_step="Try values nearer to the present ones.")

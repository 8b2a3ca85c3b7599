"""Word the outcome of an optimization."""

from collections.abc import Iterator
from typing import Any

import casadi as ca
import numpy as np

from modelsvc.algebra.units import per
from modelsvc.economics.case import Case, Limit
from modelsvc.economics.conflict import Conflict
from modelsvc.economics.current import Current
from modelsvc.economics.marginals import Binding, Marginals, binding
from modelsvc.economics.moves import GIVE_UP
from modelsvc.economics.results import LimitResult, MarginalCost, Optimization, Setpoint, Side, Term
from modelsvc.estimation.simulate import values_at
from modelsvc.estimation.validity import conditions_at_optimum, held_dead_legs
from modelsvc.findings import Finding, amount, finite_or_none, listing
from modelsvc.plant.model import Plant, Vector
from modelsvc.plant.schema import Scenario
from modelsvc.solvers.problem import Problem, Solution, Status
from modelsvc.solvers.steady_state import undetermined

_NOTHING = 1e-14  # of a variable's size: what rounding leaves of a flow that is shut


def optimum(case: Case, current: Current, exact: Problem, solution: Solution, shortened: bool) -> Optimization:
    """The result of a solved optimization.

    `exact` starts at the true optimum, which gives the marginal values even where a shorter move is reported.
    """
    point = solution.point.copy()
    point[(exact.lower == 0) & (point < _NOTHING * exact.scale)] = 0.0
    for limit in case.limits:  # a solver's tolerance must not carry a setpoint past its limit
        if limit.name not in case.scenario.constraints:
            point[case.plant.index[limit.name]] = np.clip(point[case.plant.index[limit.name]], limit.min, limit.max)
    marginals = Marginals(exact, exact.start)
    costs, one_sided = marginals.of_rows(case.first_limit)
    binds, at_optimum = binding(exact, point), binding(exact, exact.start)
    # A limit that is worth something binds, though the solver may have stopped a hair short of it.
    sides = binds.of_limits(case)
    if not shortened:
        sides = np.where(sides != 0, sides, at_optimum.of_limits(case))
    limits = {}
    for k, (limit, value) in enumerate(zip(case.limits, case.limit_values(point), strict=True)):
        side: Side | None = "max" if sides[k] > 0 else "min" if sides[k] < 0 else None
        if limit.min == limit.max:
            side = "max" if costs[k] < 0 else "min"
        worth = case.sign * costs[k] + 0.0 if side else 0.0
        value = np.clip(value, limit.min, limit.max)  # nor a constraint
        limits[limit.name] = {"value": value, "active": side, "marginal_value": worth, "one_sided": bool(one_sided[k])}
    objective, before = case.objective(point), current_objective(case, current)
    setpoints = {name: point[case.plant.index[name]] for name in case.plant.spec.setpoints}
    return _result(
        case,
        current,
        setpoints,
        limits,
        status="solved",
        solver=solution.solver,
        objective=objective,
        gain=None if before is None else case.sign * (before - objective),
        terms={
            name: Term(
                price=price,
                current=finite_or_none(price * current.unmoved[j] if price else 0),
                optimal=price * point[j],
            )
            for name, price in case.scenario.prices.items()
            for j in [case.plant.index[name]]
        },
        marginal_costs={name: _marginal_cost(case, marginals, name) for name in case.plant.spec.marginal_costs},
        variables=values_at(case.plant, point),
        findings=tuple(_cautions(case, current, exact, point, binds, shortened)),
    )


def _marginal_cost(case: Case, marginals: Marginals, name: str) -> MarginalCost:
    cost, one_sided = marginals.of_held(case.plant.index[name])
    unit = per(objective_unit(case.plant, case.scenario), case.plant.variables[name].unit)
    return MarginalCost(cost=cost, unit=unit, one_sided=one_sided)


def unsolved(case: Case, status: Status, solver: str, current: Current | None, *findings: Finding) -> Optimization:
    return _result(case, current, {}, {}, status=status, solver=solver, findings=findings)


def infeasible(case: Case, current: Current, conflict: Conflict | None, solver: str) -> Optimization:
    if conflict is None:
        given = f" with {listing(case.scenario.set)} as set" if case.scenario.set else ""
        message = f"The plant's equations have no solution within the variables' min and max{given}."
        finding = Finding(code="infeasible", message=message, next_step="Check the what-if, held and fixed values.")
        return unsolved(case, "infeasible", solver, current, finding)
    limits = [case.limits[k] for k in conflict.limits]
    reached = case.limit_values(conflict.closest)[conflict.limits]
    wishes = [_wish(case, limit, value) for limit, value in zip(limits, reached, strict=True)]
    if len(limits) > 1:
        message = f"These limits cannot all be met: {listing(wishes, 20)}."
        next_step = "Ease one of them."
    elif limits[0].name in case.scenario.constraints:
        message, next_step = f"No operation meets {wishes[0]}.", "Ease it."
    else:
        message = f"No operation gives {wishes[0]}: the closest is {amount(reached[0], limits[0].unit, 5)}."
        next_step = "Ease this limit."
    finding = Finding(code="infeasible", message=message, next_step=next_step, subject=limits[0].name)
    names = tuple(limit.name for limit in limits)
    return _result(case, current, {}, {}, status="infeasible", solver=solver, conflict=names, findings=(finding,))


def unbounded(case: Case, current: Current, problem: Problem, found: Solution) -> Optimization:
    growth = np.abs(found.point / problem.scale)
    runaway = [name for name, j in case.plant.index.items() if growth[j] > 1e-3 * growth.max()]
    chosen = [name for name in runaway if name in case.plant.spec.setpoints] or runaway
    message = f"The objective improves without end as {listing(chosen)} {'run' if len(chosen) > 1 else 'runs'} away."
    finding = Finding(code="unbounded", subject=chosen[0], message=message, next_step="Add the limit that is missing.")
    return unsolved(case, "unbounded", found.solver, current, finding)


def _result(
    case: Case, current: Current | None, optimal: dict[str, float], limits: dict[str, dict[str, Any]], **fields: Any
) -> Optimization:
    plant = case.plant
    now = np.full(len(plant.variables), np.nan) if current is None else current.values
    return Optimization(
        sense="minimize" if case.scenario.minimize else "maximize",
        objective_unit=objective_unit(plant, case.scenario),
        current_objective=None if current is None else current_objective(case, current),
        setpoints={
            name: Setpoint(
                current=finite_or_none(now[plant.index[name]]),
                optimal=optimal.get(name),
                unit=plant.variables[name].unit,
            )
            for name in plant.spec.setpoints
        },
        limits={
            limit.name: LimitResult(
                unit=limit.unit,
                min=finite_or_none(limit.min),
                max=finite_or_none(limit.max),
                current=finite_or_none(value),
                **limits.get(limit.name, {}),
            )
            for limit, value in zip(case.limits, case.limit_values(now), strict=True)
        },
        **fields,
    )


def objective_unit(plant: Plant, scenario: Scenario) -> str:
    text = scenario.maximize or scenario.minimize
    if not text:
        return plant.spec.profit_unit
    variable = plant.variables.get(text.strip())
    return variable.unit if variable else ""


def current_objective(case: Case, current: Current) -> float | None:
    unknown = np.isnan(current.unmoved)
    if case.scenario.prices:
        return None if case.prices[unknown].any() else case.objective(np.where(unknown, 0.0, current.unmoved))
    expression = ca.substitute(case.program.objective, case.program.parameters, ca.SX(case.parameters))
    if unknown.any() and ca.depends_on(expression, case.plant.unknowns[np.flatnonzero(unknown).tolist()]):
        return None
    return finite_or_none(case.objective(np.where(unknown, 1.0, current.unmoved)))


def _wish(case: Case, limit: Limit, reached: float) -> str:
    if limit.name in case.scenario.constraints:
        return f"{limit.name} ({case.scenario.constraints[limit.name]})"
    way, bound = ("at least", limit.min) if reached - limit.min < limit.max - reached else ("at most", limit.max)
    return f"{limit.name} {way} {bound:g} {limit.unit}".rstrip()


def _stopped(case: Case, current: Current, point: Vector) -> set[str]:
    """The variables that a constraint ties to a choice that is off. It is that, and not their min, which stops them."""
    off = {name for name in current.choices if round(point[case.plant.index[name]]) == 0}
    tied = {name for each in case.constraints if each.variables & off for name in each.variables}
    return {name for name in tied if round(point[case.plant.index[name]], 6) == 0}


def outside_limits(case: Case, current: Current) -> Iterator[Finding]:
    if broken := case.excess(current.unmoved):
        message = f"With the setpoints where they are, the plant is outside the limits on {listing(broken)}."
        next_step = "The gain is net of what it costs to come back within them."
        yield Finding(code="outside-limits", severity="note", message=message, next_step=next_step)


def _cautions(
    case: Case, current: Current, problem: Problem, point: Vector, binds: Binding, shortened: bool
) -> Iterator[Finding]:
    plant, setpoints = case.plant, case.plant.spec.setpoints
    held = {name: value for name, value in current.specified.items() if name not in current.choices}
    told = held | {name: point[plant.index[name]] for name in setpoints}
    moved = np.abs(point - current.start) > 1e-4 * problem.scale
    loose = [name for name in undetermined(plant, told, point) if moved[plant.index[name]]]
    loose = [name for name in loose if plant.variables[name].prior] or loose
    if setpoints and loose:
        yield Finding(
            code="free-variable",
            severity="warning",
            subject=loose[0],
            message=f"The optimum changes {listing(loose)}, which the setpoints do not determine.",
            next_step="Add what the plant cannot change to hold, and what it can to setpoints.",
        )
    yield from outside_limits(case, current)
    yield from conditions_at_optimum(plant, current.values, point)
    yield from held_dead_legs(plant, current.values, point, case.scenario.set)
    for blamed, *others in current.doubts:
        taken = f"assumes a leak at {blamed.subject}" if blamed.is_leak else f"takes {blamed.label} as faulty"
        tags, leaks = (listing(each.subject for each in others if each.is_leak == leak) for leak in (False, True))
        instead = " or ".join(filter(None, [tags and f"on {tags}", leaks and f"a leak at {leaks}"]))
        message = f"This optimum {taken}, but the fault may be {instead} instead."
        next_step = "Have them checked: the other explanation may give other setpoints."
        yield Finding(code="confounded", severity="warning", subject=blamed.label, message=message, next_step=next_step)
    limits = case.program.derivatives.pattern[case.first_limit :]
    limited = limits.T @ np.abs(binds.of_limits(case))
    on_bound = (binds.variables != 0) & (limited == 0)
    stopped = _stopped(case, current, point)
    if bounded := [name for name in setpoints if on_bound[plant.index[name]] and name not in stopped]:
        message = f"The variable's own min or max stops {listing(bounded)}."
        next_step = "Give it as a limit to see what it is worth."
        yield Finding(code="at-bound", severity="note", subject=bounded[0], message=message, next_step=next_step)
    if shortened:
        message = (
            f"The objective is flat here, so this is a shorter move that gives up under {GIVE_UP:.1%} of the gain."
        )
        yield Finding(code="least-move", severity="note", message=message)

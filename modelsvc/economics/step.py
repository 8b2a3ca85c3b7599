"""A move toward the optimum that is limited in size, and still feasible.

Cutting each setpoint's move short can break a limit that the whole move would keep. So the scenario is narrowed to what
one move can reach and is solved again. The narrowed scenario is an ordinary one, which anyone can store and repeat.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import casadi as ca
import numpy as np

from modelsvc.economics.case import ROOM, Case
from modelsvc.economics.current import Current, current_operation
from modelsvc.economics.operate import operate
from modelsvc.economics.optimize import optimize
from modelsvc.economics.results import Optimization
from modelsvc.estimation.results import Reconciliation
from modelsvc.estimation.revisit import point_of
from modelsvc.estimation.simulate import DEADLINE
from modelsvc.findings import Finding, Record, listing
from modelsvc.plant.model import Plant, Vector
from modelsvc.plant.schema import Scenario
from modelsvc.solvers import ipopt
from modelsvc.solvers.deadline import Deadline
from modelsvc.solvers.derivatives import Derivatives
from modelsvc.solvers.problem import Program

SWITCH_OUT_OF_REACH = "switch-out-of-reach"
_RECOVERED = 1e-5  # the share of a breach that counts as none


class Reach(Record):
    """Where a setpoint stands, and the most that it may move, in the variable's unit."""

    origin: float
    most: float

    @property
    def ends(self) -> tuple[float, float]:
        return self.origin - self.most, self.origin + self.most


class Step(Record):
    """One move within the move limits.

    `result` is the optimum of `scenario`. With nothing `limited`, they are the ones that were given.
    """

    scenario: Scenario
    result: Optimization
    limited: tuple[str, ...] = ()  # setpoints whose optimum is out of reach
    remaining: dict[str, float] = {}  # value less limit, for each limit that stays broken after this move


def limited_step(
    plant: Plant, scenario: Scenario, at: Reconciliation, optimum: Optimization, reach: Mapping[str, Reach]
) -> Step:
    """The best operation within `reach`. `optimum` is the scenario's, solved from `at`.

    Where the plant is outside limits and one move cannot bring it back, it comes as close as it can before profit
    counts. No limit that it keeps now is given up for that, and no breach grows.
    """
    best = {name: each.optimal for name, each in optimum.setpoints.items() if each.optimal is not None}
    limited = tuple(name for name, each in reach.items() if abs(best[name] - each.origin) > each.most)
    if not limited:
        return Step(scenario=scenario, result=optimum)
    case = Case(plant, backed_off(plant, scenario, optimum))
    deadline = Deadline(DEADLINE)
    remaining = _least_breaches(case, current_operation(plant, scenario, at, deadline), reach, deadline)
    narrowed = _narrowed(case, reach, remaining)
    result = optimize(plant, narrowed, at, solver="ipopt")
    if remaining and optimum.choices:  # a switch may mend what no move of the other setpoints can
        mended = _narrowed(case, reach, {})
        if (switched := optimize(plant, mended, at, solver="ipopt")).status == "solved":
            narrowed, result, remaining = mended, switched, {}
    message = f"This is one step toward the optimum, which lies beyond the move limit of {listing(limited)}."
    findings = [Finding(code="limited-move", severity="note", message=message)]
    if remaining:
        findings.append(still_outside(remaining))
    wanted, made = (each.choices.values if each.choices else {} for each in (optimum, result))
    if waiting := [name for name in made if made[name] != wanted[name]]:
        message = f"The optimum switches {listing(waiting)}, which this move cannot reach."
        next_step = "Switch it by hand, or raise the move limits of what must move with it."
        findings.append(Finding(code=SWITCH_OUT_OF_REACH, severity="warning", message=message, next_step=next_step))
    if result.status == "solved":
        result = result.model_copy(update={"findings": (*findings, *result.findings)})
    return Step(scenario=narrowed, result=result, limited=limited, remaining=remaining)


def still_outside(limits: Iterable[str]) -> Finding:
    message = f"One move cannot bring {listing(limits)} back within limits. This one comes as close as it can."
    next_step = "The next moves continue. Step in if that is too slow."
    return Finding(code="still-outside", severity="warning", message=message, next_step=next_step)


def backed_off(plant: Plant, scenario: Scenario, optimum: Optimization) -> Scenario:
    """The scenario with the margins that its confidence took at the optimum written into its limits."""
    if scenario.confidence is None:
        return scenario
    case = Case(plant, scenario.model_copy(update={"confidence": None}))
    ends = {}
    for limit in case.limits:
        found = optimum.limits[limit.name]
        from_min, from_max = found.margins or (found.back_off, found.back_off)
        ends[limit.name] = limit.min + from_min, limit.max - from_max
    return case.with_ends(ends)


def clear_breaches(
    plant: Plant, scenario: Scenario, at: Reconciliation, known: Mapping[str, float], sigmas: float
) -> list[str]:
    """The limits that the plant is outside by more than `sigmas` sigmas. `known` values replace their estimates.

    The sigma of a constraint leaves out the correlation between its variables.
    """
    case, point = Case(plant, scenario), point_of(plant, at)
    spread = np.array([at.variables[name].sigma or 0.0 for name in plant.variables])
    for name, value in known.items():
        point[plant.index[name]], spread[plant.index[name]] = value, 0.0
    excess = case.excess(point)
    doubts = sigmas * np.sqrt(np.nan_to_num(case.limit_gradients(point)) ** 2 @ spread**2)
    return [each.name for each, doubt in zip(case.limits, doubts, strict=True) if abs(excess.get(each.name, 0)) > doubt]


def _least_breaches(case: Case, current: Current, reach: Mapping[str, Reach], deadline: Deadline) -> dict[str, float]:
    """What is left of the present breaches where the sum of their shares is least."""
    now = operate(case, current, {name: each.origin for name, each in reach.items()}, deadline)
    if now is None or not now.excess:
        return {}
    problem, count = case.problem(current.specified, now.point), len(case.limits)
    lower, upper = problem.lower.copy(), problem.upper.copy()
    for name, each in reach.items():
        j = case.plant.index[name]
        lower[j], upper[j] = np.clip(each.ends, lower[j], upper[j])
    excess = np.array([now.excess.get(limit.name, 0.0) for limit in case.limits])
    whole, none = (excess != 0).astype(float), np.zeros(count)
    start = np.r_[now.point, whole]
    recovery = replace(
        problem,
        program=_with_shares(case.program, excess),
        parameters=np.zeros(0),
        start=start,
        reference=start,
        lower=np.r_[lower, none],
        upper=np.r_[upper, whole],
        scale=np.r_[problem.scale, np.ones(count)],
        regularisation=np.r_[problem.regularisation, none],
        objective_scale=0.01,
    )
    solution = ipopt.solve(recovery, deadline)
    shares = solution.point[-count:] if solution.solved else none
    return {
        limit.name: float(breach * min(share + ROOM * (limit.name not in reach), 1))
        for limit, breach, share in zip(case.limits, excess, shares, strict=True)
        if share > _RECOVERED
    }


def _with_shares(program: Program, breaches: Vector) -> Program:
    """Each limit's row is forgiven a share of its breach."""
    shares = ca.SX.sym("shares", len(breaches))
    unknowns = ca.vertcat(program.unknowns, shares)
    rows = program.rows - ca.vertcat(ca.SX.zeros(program.rows.numel() - len(breaches)), shares * ca.DM(breaches))
    return Program(unknowns, ca.SX(0, 1), ca.sum1(shares), rows, Derivatives(unknowns, rows))


def _narrowed(case: Case, reach: Mapping[str, Reach], remaining: Mapping[str, float]) -> Scenario:
    ends = case.eased(remaining)
    for name, each in reach.items():
        ends[name] = tuple(np.clip(ends.get(name, (-math.inf, math.inf)), *each.ends).tolist())
    return case.with_ends(ends)

"""Solve the design case."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from modelsvc.estimation.results import Simulation, VariableValue
from modelsvc.estimation.validity import broken_conditions
from modelsvc.findings import Finding, amount, listing, refusal, require_names
from modelsvc.plant.constants import about_constants
from modelsvc.plant.model import Plant, Vector
from modelsvc.solvers import gekko
from modelsvc.solvers.choice import (
    NEWTON,
    SOLVERS,
    Agreement,
    about_solvers,
    best_of_gekko,
    for_size,
    polish,
    require_known,
)
from modelsvc.solvers.deadline import Deadline, OutOfTime
from modelsvc.solvers.freedom import left_open
from modelsvc.solvers.problem import Problem, Solution
from modelsvc.solvers.starts import guess, other_guesses, typical_sizes
from modelsvc.solvers.steady_state import (
    solve_nearby,
    solve_steady_state,
    steady_state_problem,
    undetermined,
    worst_equations,
)

DEADLINE = 120.0  # seconds
RETRIES = 8  # from other start values
GEKKO_STARTS = 3  # that GEKKO gets where it is named; as a second opinion it gets the first
_WHOLE = 1e-6
SAME_STATE = 1e-3  # of a variable's size: solutions that differ by less are one steady state


def simulate(
    plant: Plant, values: Mapping[str, float] | None = None, *, solver: str | None = None, deadline: float = DEADLINE
) -> Simulation:
    """Solve the plant's design case, with `values` replacing or adding to its specifications."""
    require_known(solver, (*SOLVERS, NEWTON))
    require_names(values or {}, plant.variables, "variable")
    for name, value in (values or {}).items():
        if not plant.variables[name].min <= value <= plant.variables[name].max:
            raise refusal(
                "out-of-bounds",
                f"{name} is given the value {value:g}, beyond its min or max.",
                "Check its unit and bounds.",
            )
        if plant.variables[name].integer and value != round(value):
            raise refusal("not-whole", f"{name} is an integer, but is given {value:g}.", "Give a whole number.")
    clock, (solver, notes) = Deadline(deadline), for_size(plant, solver)
    try:
        result = _simulated(plant, values or {}, solver, clock)
    except OutOfTime as error:
        result = _failed(solver, out_of_time(error))
    return result.model_copy(update={"findings": (*result.findings, *notes)})


def _simulated(plant: Plant, values: Mapping[str, float], solver: str | None, deadline: Deadline) -> Simulation:
    nearby = _from_design(plant, values, deadline) if values else None
    specified, found = nearby or solve_case(plant, {**plant.spec.design, **values}, deadline)
    if found.solved and not nearby and (names := undetermined(plant, specified, found.point)):
        return _failed(solver, _underdetermined(names))
    if found.solved and solver == NEWTON:
        return _reported(plant, solver, found)

    searched = steady_state_problem(plant, specified, found.point) if found.solved else None
    asks_gekko = solver in (None, "gekko")
    own = _gekko_alone(plant, specified, searched, solver, deadline) if asks_gekko else None
    unconfirmed = Agreement(agreed=None) if asks_gekko else None
    if searched and own:
        if _distance(searched, own.point) <= SAME_STATE:
            return _reported(plant, solver, own, Agreement(agreed=True))
        warning = _other_steady_state(plant, searched, own.point)
        return _reported(plant, solver, polish(searched, solver, deadline), Agreement(agreed=False), warning)
    if searched:
        return _reported(plant, solver, polish(searched, solver, deadline), unconfirmed)
    if own is None:
        return _failed(solver, no_solution("these specifications"), *worst_equations(plant, found.point))
    if names := undetermined(plant, specified, own.point):
        return _failed(solver, _underdetermined(names))
    return _reported(plant, solver, own, unconfirmed)


def _reported(
    plant: Plant, solver: str | None, solution: Solution, agreement: Agreement | None = None, *warnings: Finding
) -> Simulation:
    if not solution.solved:
        return _failed(solver, not_confirmed(solution))
    if names := fractional(plant, solution.point):
        message = f"These specifications need a fraction of {listing(names)}, which must be whole."
        next_step = "Specify it, and free another variable."
        return _failed(solver, Finding(code="not-whole", message=message, next_step=next_step))
    doubtful = [finding for finding in about_constants(plant) if finding.severity == "warning"]
    return Simulation(
        status="solved",
        solver=solution.solver,
        agreement=agreement,
        variables=values_at(plant, solution.point),
        findings=(*warnings, *broken_conditions(plant, solution.point), *doubtful, *about_solvers(agreement)),
    )


def _failed(solver: str | None, *findings: Finding) -> Simulation:
    return Simulation(status="failed", solver=solver or "gekko", findings=findings)


def fractional(plant: Plant, point: Vector) -> list[str]:
    """The integer variables that are not whole at `point`."""
    values = point[plant.integer_columns]
    return [name for name, off in zip(plant.integers, np.abs(values - values.round()), strict=True) if off > _WHOLE]


def _gekko_alone(
    plant: Plant, specified: Mapping[str, float], searched: Problem | None, solver: str | None, deadline: Deadline
) -> Solution | None:
    """GEKKO's answer from the start values. Of several steady states, the nearest to the search's."""

    def attempts(clock: Deadline) -> Iterator[Solution]:
        starts = chain([guess(plant, specified)], other_guesses(plant, specified))
        for start in islice(starts, GEKKO_STARTS if solver else 1):
            yield gekko.solve(steady_state_problem(plant, specified, start), clock)

    return best_of_gekko(attempts, lambda point: _distance(searched, point) if searched else 0.0, SAME_STATE, deadline)


def _distance(searched: Problem, point: Vector) -> float:
    return float(np.abs((point - searched.start) / searched.scale).max())


def _other_steady_state(plant: Plant, searched: Problem, other: Vector) -> Finding:
    j = int(np.abs((other - searched.start) / searched.scale).argmax())
    name, variable = list(plant.variables.items())[j]
    theirs, ours = (amount(point[j], variable.unit, 5) for point in (other, searched.start))
    return Finding(
        code="other-steady-state",
        severity="warning",
        subject=name,
        message=f"The equations have another solution, in which {name} is {theirs} and not {ours}.",
        next_step="Give it a start, a min or a max that says which one you mean.",
    )


def _underdetermined(names: list[str]) -> Finding:
    message = f"The specifications leave {listing(names)} undetermined."
    return Finding(code="underdetermined", message=message, next_step="Give more values under design.")


def solve_case(plant: Plant, specified: Mapping[str, float], deadline: Deadline) -> tuple[dict[str, float], Solution]:
    """A parameter that the specifications leave open takes its prior value."""
    start, specified = guess(plant, specified), dict(specified)
    priors = {name: v.prior.value for name, v in plant.variables.items() if v.prior and name not in specified}
    specified |= {name: priors[name] for name in left_open(plant, list(specified), list(priors), start)}
    first = solve_steady_state(plant, specified, start, deadline)
    retries = (
        solve_steady_state(plant, specified, other, deadline)
        for other in islice(other_guesses(plant, specified), RETRIES)
    )
    return specified, first if first.solved else next((each for each in retries if each.solved), first)


@dataclass(frozen=True)
class _Design:
    specified: dict[str, float]
    point: Vector
    sizes: Vector


def design_point(plant: Plant, deadline: Deadline) -> Vector | None:
    """The solved design case, if there is one."""
    design = _design(plant, deadline)
    return design.point if design else None


def optional_design_point(plant: Plant) -> Vector | None:
    """The same for a caller that can do without: it is also None if the solve runs out of time."""
    try:
        return design_point(plant, Deadline(DEADLINE))
    except OutOfTime:
        return None


def _design(plant: Plant, deadline: Deadline) -> _Design | None:
    remembered: dict[str, _Design | None] = plant.derived(_memory)
    if plant.spec.design and "design" not in remembered:
        specified, found = solve_case(plant, plant.spec.design, deadline)
        remembered["design"] = (
            _Design(specified, found.point, typical_sizes(plant, found.point)) if found.solved else None
        )
    return remembered.get("design")


def _memory(_: Plant) -> dict[str, _Design | None]:
    return {}


def _from_design(
    plant: Plant, values: Mapping[str, float], deadline: Deadline
) -> tuple[dict[str, float], Solution] | None:
    """The design case with other values for its own specifications, if that solves from the design's solution."""
    if not values.keys() <= plant.spec.design.keys() or (design := _design(plant, deadline)) is None:
        return None
    specified = design.specified | dict(values)
    point = solve_nearby(plant, specified, design.point, design.sizes, deadline)
    return None if point is None else (specified, Solution("solved", point, NEWTON))


def values_at(plant: Plant, point: Vector) -> dict[str, VariableValue]:
    return {
        name: VariableValue(value=value, unit=variable.unit)
        for (name, variable), value in zip(plant.variables.items(), point.tolist(), strict=True)
    }


def no_solution(given: str) -> Finding:
    return Finding(code="no-solution", message=f"The plant's equations could not be solved with {given}.")


def out_of_time(error: OutOfTime) -> Finding:
    return Finding(code="deadline", message=str(error), next_step="Allow more time, or give better start values.")


def not_confirmed(solution: Solution) -> Finding:
    other = "ipopt" if solution.solver.startswith("gekko") else "gekko"
    if other == "ipopt" and (fault := gekko.start_fault()):
        return fault
    message = f"The search found a solution, but {solution.solver} could not confirm it."
    return Finding(code="not-confirmed", message=message, next_step=f"Try the solver {other}.")

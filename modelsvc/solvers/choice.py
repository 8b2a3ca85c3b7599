"""Which solver gives the reported answer.

A search, by Gauss-Newton and IPOPT, always runs. Unless IPOPT is named or the plant is very large, GEKKO then solves
the same problem from the same start values, knowing nothing of that answer, and the better of the two is kept.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Literal, get_args

from modelsvc.findings import Finding, Record, refusal
from modelsvc.plant.model import Plant, Vector
from modelsvc.solvers import gekko, ipopt
from modelsvc.solvers.deadline import Deadline, OutOfTime
from modelsvc.solvers.problem import Problem, Solution

Solver = Literal["gekko", "ipopt"]
SOLVERS: tuple[str, ...] = get_args(Solver)
NEWTON = "newton"  # report the search's own answer, with no solver run on it afterwards
HELPED = ", from IPOPT's answer"  # ends GEKKO's name where it did not find the answer by itself
# GEKKO's program takes a time that grows with the square of the variables just to read a model. Beyond this many it
# would take longer than all the rest of a solve.
MOST_FOR_GEKKO = 3_000
_ROUNDING = 1e-6  # of the scaled objective


class Agreement(Record):
    """What the two solvers found from the same start, each by itself: the objective, or None for no answer.

    `agreed` is None unless both have an answer. A simulation has no objective, and they agree if its values do.
    """

    agreed: bool | None
    gekko: float | None = None
    ipopt: float | None = None


def is_large(plant: Plant) -> bool:
    """Whether GEKKO runs only if it is named."""
    return len(plant.variables) > MOST_FOR_GEKKO


def for_size(plant: Plant, solver: str | None) -> tuple[str | None, tuple[Finding, ...]]:
    """The solver to use, with a note if the plant's size has chosen it."""
    if solver or not is_large(plant):
        return solver, ()
    message = f"GEKKO was not asked for a second opinion, since the plant has over {MOST_FOR_GEKKO:,} variables."
    next_step = "Name the solver gekko to have one, which takes several times as long."
    return "ipopt", (Finding(code="one-solver", severity="note", message=message, next_step=next_step),)


def about_solvers(agreement: Agreement | None) -> tuple[Finding, ...]:
    """A warning for an answer that has no second opinion because GEKKO cannot start."""
    is_silent = agreement is not None and agreement.agreed is None and agreement.gekko is None
    fault = gekko.start_fault() if is_silent else None
    return (fault.model_copy(update={"severity": "warning"}),) if fault else ()


def require_known(solver: str | None, known: tuple[str, ...] = SOLVERS) -> None:
    if solver is not None and solver not in known:
        raise refusal("unknown-solver", f'"{solver}" is not a solver.', f"Use {' or '.join(known)}.")


def best_of_gekko(
    attempts: Callable[[Deadline], Iterator[Solution]],
    cost: Callable[[Vector], float],
    enough: float,
    deadline: Deadline,
) -> Solution | None:
    """GEKKO's best answer, if it has one. Its `attempts` end at a cost that is low `enough`.

    They get half of the time that is left, so that the answer which the search has found can still be reported.
    """
    best = None
    with suppress(OutOfTime):
        for solution in attempts(Deadline(deadline.remaining / 2)):
            if solution.solved and (best is None or cost(solution.point) < cost(best.point)):
                best = solution
                if cost(best.point) <= enough:
                    break
    return best


def polish(problem: Problem, solver: str | None, deadline: Deadline) -> Solution:
    """Solve from the optimum that the search has found, `problem.start`, and accept nothing worse.

    A solver that is named is the only one that runs. With none named, IPOPT does, and GEKKO is its fallback.
    """
    found = problem.value(problem.start)
    worst = found + _ROUNDING * max(1.0, abs(found))
    if solver != "gekko":
        solution = ipopt.solve(problem, deadline, warm=True)
        if solution.solved and problem.value(solution.point) > worst:
            solution = replace(solution, status="failed")
        if solver or solution.solved:
            return solution
    solution = gekko.solve(problem, deadline, worst)
    return replace(solution, solver=solution.solver + HELPED) if solution.solved else solution

"""GEKKO, always on this machine: plant data never leaves the installation."""

import contextlib
import io
import math
import stat
import sys
from pathlib import Path
from typing import Any

import numpy as np

from modelsvc.findings import Finding
from modelsvc.solvers.deadline import Deadline
from modelsvc.solvers.problem import Problem, Solution
from modelsvc.solvers.transcribe import Tape, Term, text

CANNOT_START = "solver-cannot-start"
_TRIAL_SECONDS = 30
_ALGORITHMS = {"APOPT": 1, "BPOPT": 2}
# By default APOPT stops within 1% of the optimum, which is more than most gains, and takes 0.01 for a whole number.
_BRANCHING = [
    "minlp_gap_tol 1e-7",
    "minlp_integer_tol 1e-6",
    "minlp_maximum_iterations 10000",
    "minlp_max_iter_with_int_sol 10000",
]


def solve(problem: Problem, deadline: Deadline, worst: float = math.inf, first: str = "APOPT") -> Solution:
    """An answer whose objective lies above `worst` is not accepted. The other algorithm runs if the `first` fails."""
    for algorithm in dict.fromkeys([first, *_ALGORITHMS]):
        point = _run(problem, algorithm, deadline)
        if point is not None and (exact := problem.verified(point)) is not None and problem.value(exact) <= worst:
            return Solution("solved", exact, f"gekko ({algorithm})")
        deadline.check()
    return Solution("failed", problem.start if point is None else point, "gekko")


def solve_mixed_integer(problem: Problem, integers: np.ndarray, deadline: Deadline) -> np.ndarray | None:
    """APOPT's optimum with the variables in these columns whole. Their scale must be 1. The point is not verified."""
    return _run(problem, "APOPT", deadline, frozenset(integers.tolist()))


def start_fault() -> Finding | None:
    """Why GEKKO's solver program does not run on this machine, or None if it solves a trivial problem."""
    from gekko import GEKKO

    model, printed = GEKKO(remote=False), io.StringIO()
    try:
        model.Equation(model.Var(0) == 1)
        model.options.SOLVER, model.options.MAX_TIME = _ALGORITHMS["APOPT"], _TRIAL_SECONDS
        _start_program(model, printed)
    except Exception as error:
        # A program that ends at once leaves no results, and says why on its standard error, if at all.
        said = printed.getvalue().partition("Error: 'results.json'")[0].removeprefix("Error:").strip()
        cause = said or ("it ends without a word" if "options.json" in str(error) else str(error))
        message = f"GEKKO's solver program cannot start on this machine: {' '.join(cause.split()).rstrip('.')}."
        return Finding(code=CANNOT_START, message=message, next_step=_remedy(error, cause))
    finally:
        model.cleanup()
    return None


def _remedy(error: Exception, cause: str) -> str:
    if "libgfortran" in cause:
        return "Install the system's package libgfortran5."
    if isinstance(error, PermissionError):
        return f"Run `chmod +x {error.filename}` as its owner, on a file system that lets programs run."
    if sys.platform == "darwin":
        return "On Apple silicon it needs Rosetta: run `softwareupdate --install-rosetta`."
    return "Install the package gekko again, and try it with `rtoweb doctor`."


def _start_program(model: Any, printed: io.StringIO) -> None:
    model.options.WSL_EXE = 0  # or a kernel that is named WSL, as in Docker on Windows, gets the Windows program
    with contextlib.redirect_stdout(printed):
        try:
            model.solve(disp=False)
        except PermissionError as error:  # the programs for ARM are shipped without the run bit
            program = Path(error.filename or "")
            if not program.name.startswith("apm"):
                raise
            with contextlib.suppress(OSError):
                program.chmod(program.stat().st_mode | stat.S_IXUSR | stat.S_IXGRP | stat.S_IXOTH)
            model.solve(disp=False)


def _run(
    problem: Problem, algorithm: str, deadline: Deadline, integers: frozenset[int] = frozenset()
) -> np.ndarray | None:
    from gekko import GEKKO

    deadline.check()
    free = np.flatnonzero(problem.lower < problem.upper)
    point, scale = np.clip(problem.start, problem.lower, problem.upper), problem.scale
    model = GEKKO(remote=False)
    try:
        inputs: list[Term] = [*map(float, point), *map(float, problem.parameters)]
        unknowns = []
        for j in free:
            low, high = (float(b / scale[j]) if np.isfinite(b) else None for b in (problem.lower[j], problem.upper[j]))
            unknowns.append(model.Var(float(point[j] / scale[j]), low, high, integer=j in integers))
            inputs[j] = f"({unknowns[-1].name}*{text(scale[j])})"
            if problem.regularisation[j]:
                model.Minimize(
                    f"{text(problem.regularisation[j])}*({unknowns[-1].name}-{text(problem.reference[j] / scale[j])})^2"
                )
        objective, *rows = problem.program.compiled(Tape).write(inputs, lambda term: model.Intermediate(term).name)
        for i in np.flatnonzero(problem.imposed):
            if isinstance(rows[i], str):
                size = problem.row_sizes[i]
                low, high = problem.row_lower[i] / size, problem.row_upper[i] / size
                for sense, bound in [("=", low)] if low == high else [(">=", low), ("<=", high)]:
                    if np.isfinite(bound):
                        model.Equation(f"{rows[i]}*{text(1 / size)}{sense}{text(bound)}")
        # APM wants at least one variable and one equation.
        model.Equation(f"{model.Var(0).name}=0")
        if isinstance(objective, str):
            model.Minimize(f"{objective}*{text(1 / problem.objective_scale)}")
        options = model.options
        options.SOLVER, options.IMODE, options.SCALING, options.MAX_ITER = _ALGORITHMS[algorithm], 3, 0, 200
        options.RTOL = options.OTOL = 1e-8
        if integers:
            model.solver_options = _BRANCHING
        options.MAX_TIME = max(deadline.remaining, 0.01)
        try:
            _start_program(model, io.StringIO())
        except Exception:  # GEKKO raises the base class for no solution. `start_fault` tells if it could not even try
            return None
        point[free] = np.array([unknown.value[0] for unknown in unknowns], dtype=float) * scale[free]
        return point
    finally:
        model.cleanup()

"""IPOPT inside CasADi. The problem is built once; scales, bounds and data are its parameters."""

from dataclasses import replace
from typing import Any, Literal

import casadi as ca
import numpy as np

from modelsvc.plant.model import Vector
from modelsvc.solvers.deadline import Deadline
from modelsvc.solvers.derivatives import jacobian
from modelsvc.solvers.problem import Problem, Program, Solution, Status
from modelsvc.solvers.residuals import TOLERANCE

NAME = "ipopt"
DIVERGED = 1e11  # times its typical size: the variable is on its way to infinity
_OPTIONS = {
    "print_level": 0,
    "sb": "yes",
    "tol": 1e-9,
    "constr_viol_tol": 1e-9,
    "acceptable_constr_viol_tol": 1e-7,
    "max_iter": 400,
    "bound_relax_factor": 1e-11,
    "diverging_iterates_tol": DIVERGED,
    "nlp_scaling_method": "none",
}
# Without these a start at the solution is first pushed well away from its bounds, and its multipliers are dropped.
_WARM_START = {
    "mu_init": 1e-10,
    "bound_push": 1e-10,
    "bound_frac": 1e-10,
    "bound_mult_init_method": "mu-based",
    "constr_mult_init_max": 1e15,
}
# IPOPT only tests the conditions of an optimum, which takes no second derivatives and no factorisation. In a fit, this
# gradient is a millionth of a sigma even for a variable whose sigma is as large as itself.
_AS_GIVEN = {
    "max_iter": 0,
    "tol": 1e-6,
    "hessian_approximation": "limited-memory",
    "warm_start_init_point": "yes",
    **dict.fromkeys(["warm_start_bound_push", "warm_start_bound_frac", "warm_start_mult_bound_push"], 1e-14),
}
_Start = Literal["cold", "warm", "as given"]
_STARTS: dict[_Start, dict[str, Any]] = {"cold": {}, "warm": _WARM_START, "as given": _AS_GIVEN}


class _Clock(ca.Callback):
    """Stops the iterations at the deadline. IPOPT's own time limit is fixed when the problem is built."""

    def __init__(self) -> None:
        super().__init__()
        self.deadline = Deadline(0)
        self.construct("clock", {})

    def get_n_in(self) -> int:
        return int(ca.nlpsol_n_out())

    def get_sparsity_in(self, _: int) -> ca.Sparsity:
        return ca.Sparsity(0, 0)

    def eval(self, _: Any) -> list[int]:
        self.deadline.iterations += 1
        return [int(self.deadline.remaining <= 0)]


class _Solvers:
    def __init__(self, program: Program) -> None:
        count = program.unknowns.numel()
        scaled, scale = ca.SX.sym("scaled", count), ca.SX.sym("scale", count)
        reference, regularisation = ca.SX.sym("reference", count), ca.SX.sym("regularisation", count)
        row_weights, weight = ca.SX.sym("row_weights", program.rows.numel()), ca.SX.sym("weight")
        objective, rows = ca.substitute([program.objective, program.rows], [program.unknowns], [scale * scaled])
        self.nlp = {
            "x": scaled,
            "p": ca.vertcat(program.parameters, scale, reference, regularisation, row_weights, weight),
            "f": weight * objective + ca.dot(regularisation, (scaled - reference) ** 2),
            "g": ca.densify(rows * row_weights),
        }
        outputs = [self.nlp["g"], jacobian(self.nlp["g"], scaled)]
        self.jacobian = ca.Function("nlp_jac_g", [scaled, self.nlp["p"]], outputs, ["x", "p"], ["g", "jac_g_x"])
        self.clock = _Clock()
        self.built: dict[_Start, ca.Function] = {}
        self.independent_under: bytes | None = None

    def get(self, start: _Start) -> ca.Function:
        if start not in self.built:
            options: dict[str, Any] = {
                "print_time": False,
                "show_eval_warnings": False,
                "calc_lam_p": False,
                "no_nlp_grad": True,
            }
            options |= {"iteration_callback": self.clock, "ipopt": _OPTIONS | _STARTS[start]}
            options["jac_g"] = self.jacobian
            for kind, other in self.built.items():  # the derivatives are the costly part
                options["grad_f"] = other.get_function("nlp_grad_f")
                if "as given" not in (kind, start):
                    options["hess_lag"] = other.get_function("nlp_hess_l")
            self.built[start] = ca.nlpsol("ipopt", "ipopt", self.nlp, options)
        return self.built[start]


def solve(problem: Problem, deadline: Deadline, warm: bool = False) -> Solution:
    """Find a local optimum. `warm` says that the start is already very near it."""
    solvers, kinds = problem.program.compiled(_Solvers), _kinds_of_bounds(problem)
    # Finding the rows that repeat others takes a factorisation. In a series of sets there are usually none.
    every_row = np.ones(len(problem.row_lower), dtype=bool)
    if problem.multipliers is not None and (quick := _run(problem, every_row, deadline, "as given")).solved:
        return quick
    if warm and kinds == solvers.independent_under and (quick := _run(problem, every_row, deadline, "warm")).solved:
        return quick
    solution = _run(problem, problem.imposed, deadline, "warm" if warm else "cold")
    if warm:
        solvers.independent_under = kinds if solution.solved and problem.imposed.all() else None
    if solution.status == "failed" and np.isfinite(solution.point).all():
        # Which rows repeat others shows best near a solution, and so does the right scale.
        scale = _scale_at(problem, solution.point)
        again = replace(problem, start=solution.point, scale=scale)
        rescaled = (np.abs(np.log10(scale / problem.scale)) > 1).any()
        if warm or rescaled or (again.imposed != problem.imposed).any():
            solution = _run(again, again.imposed, deadline, "cold")
    return solution


def _scale_at(problem: Problem, point: Vector) -> Vector:
    """Larger where a variable has grown, and smaller where a scale has hidden that a row misses."""
    scale, derivatives = np.maximum(problem.scale, np.abs(point)), problem.program.derivatives
    if not problem.is_near_feasible(point):
        return scale
    missed = derivatives.residuals.misses(point, problem.row_lower, problem.row_upper) > TOLERANCE
    involved = derivatives.pattern.T @ missed > 0
    return np.where(involved & (point != 0), np.abs(point), scale)


def _kinds_of_bounds(problem: Problem) -> bytes:
    return np.r_[problem.lower < problem.upper, problem.row_lower < problem.row_upper].tobytes()


def _run(problem: Problem, imposed: np.ndarray, deadline: Deadline, start: _Start) -> Solution:
    deadline.check()
    solvers = problem.program.compiled(_Solvers)
    solver, solvers.clock.deadline = solvers.get(start), deadline
    scale, sizes = problem.scale, problem.row_sizes
    of_rows, of_bounds = problem.multipliers if start == "as given" and problem.multipliers else (0.0, 0.0)
    scaled, report = _call(
        solver,
        lam_g0=of_rows * sizes / problem.objective_scale,
        lam_x0=of_bounds * scale / problem.objective_scale,
        x0=np.clip(problem.start, problem.lower, problem.upper) / scale,
        p=np.r_[
            problem.parameters,
            scale,
            problem.reference / scale,
            problem.regularisation,
            1 / sizes,
            1 / problem.objective_scale,
        ],
        lbx=problem.lower / scale,
        ubx=problem.upper / scale,
        lbg=np.where(imposed, problem.row_lower / sizes, -np.inf),
        ubg=np.where(imposed, problem.row_upper / sizes, np.inf),
    )
    point = np.clip(scaled * scale, problem.lower, problem.upper)
    status: Status = "failed"
    # A step too small to represent is convergence as far as the arithmetic goes.
    converged = report["success"] or report["return_status"] == "Search_Direction_Becomes_Too_Small"
    if converged and (exact := problem.verified(point)) is not None:
        status, point = "solved", exact
    elif report["return_status"] == "Infeasible_Problem_Detected":
        status = "infeasible"
    elif np.abs(point / scale).max() > DIVERGED / 100 and problem.is_near_feasible(point):
        far, near = (problem.program.evaluate(each, problem.parameters)[0] for each in (point, problem.start))
        if far >= near:  # thrown off by a corner, and no place to go on from
            return Solution("failed", problem.start, NAME)
        status = "unbounded"
    else:
        deadline.check()
    return Solution(status, point, NAME)


def _call(solver: ca.Function, **inputs: Vector) -> tuple[Vector, dict[str, Any]]:
    """The last iterate, and the solver's report. Through buffers, as converting arrays to CasADi's own is slow."""
    buffer, evaluate = solver.buffer()
    arrays = {name: np.ascontiguousarray(values, dtype=float) for name, values in inputs.items()}
    for name, values in arrays.items():
        buffer.set_arg(solver.index_in(name), values.data)
    point = np.zeros(len(arrays["x0"]))
    buffer.set_res(solver.index_out("x"), point.data)
    evaluate()
    return point, buffer.stats()

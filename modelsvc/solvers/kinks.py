"""An optimum may sit on the corner of an abs, min or max, where a solver that needs slopes cannot settle."""

from dataclasses import replace

import casadi as ca
import numpy as np

from modelsvc.plant.model import Vector
from modelsvc.solvers import ipopt
from modelsvc.solvers.deadline import Deadline
from modelsvc.solvers.derivatives import Derivatives
from modelsvc.solvers.problem import Problem, Program, Solution
from modelsvc.solvers.transcribe import Tape

_WIDEST, _NARROWEST = 1e4, 1e-9  # in the units of the corner's arguments, which may be any


def solve_rounded(problem: Problem, deadline: Deadline) -> tuple[Problem, Solution] | None:
    """Round the corners, less and less, until the answer meets the true rows. None if it never does."""
    tape = problem.program.compiled(Tape)
    if not any(step.operation in (ca.OP_FABS, ca.OP_FMIN, ca.OP_FMAX) for step in tape.steps):
        return None
    path: list[tuple[float, Vector]] = []
    width, start = _WIDEST, problem.start
    while width > _NARROWEST:
        program, scale = _rounded(problem.program, tape, width), np.maximum(problem.scale, np.abs(start))
        rounded = replace(problem, program=program, start=start, anchor=start, scale=scale)
        solution = ipopt.solve(rounded, deadline, nearby=bool(path))
        if not solution.solved:
            if path:
                return None
            width /= 100
            continue
        if path and np.abs((solution.point - path[-1][1]) / scale).max() < 1e-5 and problem.accepts(solution.point):
            return rounded, solution
        # Near a corner the answer is linear in the width. Newton's method needs that prediction to stay on it.
        slope = (solution.point - path[-1][1]) / (width - path[-1][0]) if path else 0.0
        path.append((width, solution.point))
        width *= 0.2 if len(path) > 1 else 0.8
        start = solution.point + slope * (width - path[-1][0])
    return None


def _rounded(program: Program, tape: Tape, width: float) -> Program:
    inputs, slots = ca.vertsplit(ca.vertcat(program.unknowns, program.parameters)), {}
    for step in tape.steps:
        if step.operation == ca.OP_INPUT:
            slots[step.output] = inputs[step.inputs[1]]
        elif step.operation == ca.OP_CONST:
            slots[step.output] = ca.SX(step.number)
        else:
            slots[step.output] = _apply(step.operation, [slots[slot] for slot in step.inputs], width)
    objective, *rows = (slots[slot] for slot in tape.outputs)
    stacked = ca.vertcat(ca.SX(0, 1), *rows)
    return Program(program.unknowns, program.parameters, objective, stacked, Derivatives(program.unknowns, stacked))


def _apply(operation: int, operands: list[ca.SX], width: float) -> ca.SX:
    if operation == ca.OP_FABS:
        return ca.sqrt(operands[0] ** 2 + width**2)
    if operation in (ca.OP_FMIN, ca.OP_FMAX):
        gap = ca.sqrt((operands[0] - operands[1]) ** 2 + width**2)
        return (operands[0] + operands[1] + (gap if operation == ca.OP_FMAX else -gap)) / 2
    return ca.SX.unary(operation, *operands) if len(operands) == 1 else ca.SX.binary(operation, *operands)

"""Write a program's graph as GEKKO expressions, with every fixed variable and parameter folded into a number."""

import operator
from collections.abc import Callable
from dataclasses import dataclass

import casadi as ca
import numpy as np

from modelsvc.solvers.problem import Program

Term = float | str
LONGEST = 600  # characters; GEKKO refuses equations of over 15,000

_OPERATIONS: dict[int, tuple[str, Callable[..., float]]] = {
    ca.OP_ASSIGN: ("{0}", float),
    ca.OP_ADD: ("({0}+{1})", operator.add),
    ca.OP_SUB: ("({0}-{1})", operator.sub),
    ca.OP_MUL: ("({0}*{1})", operator.mul),
    ca.OP_DIV: ("({0}/{1})", np.divide),
    ca.OP_NEG: ("(-{0})", operator.neg),
    ca.OP_INV: ("(1/{0})", np.reciprocal),
    ca.OP_TWICE: ("(2*{0})", lambda a: 2 * a),
    ca.OP_SQ: ("({0}^2)", np.square),
    ca.OP_POW: ("({0}^{1})", np.power),
    ca.OP_CONSTPOW: ("({0}^{1})", np.power),
    ca.OP_SQRT: ("sqrt({0})", np.sqrt),
    ca.OP_EXP: ("exp({0})", np.exp),
    ca.OP_LOG: ("log({0})", np.log),
    ca.OP_FABS: ("abs({0})", abs),
    ca.OP_FMIN: ("(({0}+{1}-abs({0}-{1}))/2)", min),
    ca.OP_FMAX: ("(({0}+{1}+abs({0}-{1}))/2)", max),
}


@dataclass(frozen=True, slots=True)
class _Step:
    operation: int
    inputs: tuple[int, ...]
    output: int
    number: float


class Tape:
    """The graph as a list of steps, each writing a slot of its own. The outputs are the objective, then the rows."""

    def __init__(self, program: Program) -> None:
        inputs = ca.vertcat(program.unknowns, program.parameters)
        outputs = ca.densify(ca.vertcat(program.objective, program.rows))
        function = ca.Function("tape", [inputs], [outputs], {"live_variables": False})
        self.steps: list[_Step] = []
        self.outputs = [0] * outputs.numel()
        self.uses = [0] * function.sz_w()
        for k in range(function.n_instructions()):
            operation, read, written = (
                function.instruction_id(k),
                function.instruction_input(k),
                function.instruction_output(k),
            )
            if operation not in (ca.OP_INPUT, ca.OP_CONST):
                for slot in read:
                    self.uses[slot] += 1
            if operation == ca.OP_OUTPUT:
                self.outputs[written[1]] = read[0]
            else:
                number = function.instruction_constant(k) if operation == ca.OP_CONST else 0.0
                self.steps.append(_Step(operation, tuple(read), written[0], number))

    def write(self, inputs: list[Term], name: Callable[[str], str]) -> list[Term]:
        """The outputs, given a number or a text for each input. Shared and long texts are handed to `name`."""
        slots: list[Term] = [0.0] * len(self.uses)
        with np.errstate(all="ignore"):
            for step in self.steps:
                if step.operation == ca.OP_INPUT:
                    slots[step.output] = inputs[step.inputs[1]]
                elif step.operation == ca.OP_CONST:
                    slots[step.output] = step.number
                else:
                    term = _apply(step.operation, [slots[slot] for slot in step.inputs])
                    if isinstance(term, str) and len(term) > (LONGEST if self.uses[step.output] == 1 else 150):
                        term = name(term)
                    slots[step.output] = term
        return [slots[slot] for slot in self.outputs]


def _apply(operation: int, operands: list[Term]) -> Term:
    template, compute = _OPERATIONS[operation]
    if not any(isinstance(operand, str) for operand in operands):
        return float(compute(*operands))
    if operation == ca.OP_MUL and 0.0 in operands:
        return 0.0
    if operation == ca.OP_ADD and 0.0 in operands:
        return operands[1 - operands.index(0.0)]
    return template.format(*map(text, operands))


def text(term: Term) -> str:
    return term if isinstance(term, str) else f"({float(term)!r})"

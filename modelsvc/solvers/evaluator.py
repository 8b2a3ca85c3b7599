"""Evaluate a CasADi function straight into NumPy arrays, as converting to and from CasADi's own is slow."""

import casadi as ca
import numpy as np

from modelsvc.plant.model import Vector


class Evaluator:
    """A solve asks for the same point several times running, so the last answer is kept."""

    def __init__(self, function: ca.Function) -> None:
        self._function = function  # the buffer does not keep it alive
        self._inputs = [np.zeros(function.nnz_in(k)) for k in range(function.n_in())]
        self._outputs = [np.zeros(function.nnz_out(k)) for k in range(function.n_out())]
        self._buffer, self._evaluate = function.buffer()
        for position, array in enumerate(self._inputs):
            self._buffer.set_arg(position, array.data)
        for position, array in enumerate(self._outputs):
            self._buffer.set_res(position, array.data)
        self._last: list[bytes] | None = None

    def __call__(self, *inputs: Vector) -> list[Vector]:
        """The entries of each output. The next call overwrites them, so copy what is to be kept or changed."""
        for array, given in zip(self._inputs, inputs, strict=True):
            array[:] = given
        asked = [array.tobytes() for array in self._inputs]
        if asked != self._last:
            self._last = None  # in case a signal interrupts it
            self._evaluate()
            self._last = asked
        return self._outputs

"""The baseline: what an engineer's own GEKKO script does for each set. It builds the model and solves one robust fit.

The equations come from the plant, so that both sides solve the same ones. They are written as GEKKO's text
directly, which is quicker than its operators, and are scaled and started from the design case. All that favours it.
"""

import numpy as np
from gekko import GEKKO

from modelsvc import Plant
from modelsvc.estimation.observations import Layout
from modelsvc.estimation.simulate import DEADLINE, design_point
from modelsvc.solvers.deadline import Deadline
from modelsvc.solvers.steady_state import steady_state_problem
from modelsvc.solvers.transcribe import Tape, text

PATIENCE_SECONDS = 15  # a few sets would take a minute, and the median does not care how long


class PlainScript:
    def __init__(self, plant: Plant) -> None:
        self.layout = plant.derived(Layout)
        self.problem = problem = steady_state_problem(plant, {}, design_point(plant, Deadline(DEADLINE)))
        self.free = np.flatnonzero(problem.lower < problem.upper)
        self.values = [float(value) for value in problem.start]
        for j in self.free:
            self.values[j] = f"(z{j}*{text(problem.scale[j])})"
        self.tape = Tape(problem.program)

    def robust_fit(self, readings: dict[str, float]) -> bool:
        """The contaminated Gaussian of Tjoa and Biegler, with APOPT. Returns whether it solved."""
        problem, layout, model = self.problem, self.layout, GEKKO(remote=False)
        numbers = np.array([readings[name] for name in layout.tags])
        targets = layout.targets(numbers, layout.sigmas(numbers))
        for j in self.free:
            bounds = (b / problem.scale[j] if np.isfinite(b) else None for b in (problem.lower[j], problem.upper[j]))
            model.Var(problem.start[j] / problem.scale[j], *bounds, name=f"z{j}")
        _, *rows = self.tape.write(self.values, lambda term: model.Intermediate(term).name)
        model.Equations([f"{row}*{text(1 / size)}=0" for row, size in zip(rows, problem.row_sizes, strict=True)])
        for k, j in enumerate(layout.columns):
            e2 = f"(({text(self.values[j])}-{text(targets.value[k])})/{text(targets.sigma[k])})^2"
            model.Minimize(f"{e2}/100-2*log(0.05+0.5*exp(-0.495*{e2}))" if layout.is_tag[k] else e2)
        model.options.SOLVER, model.options.MAX_ITER = 1, 500
        model.options.MAX_TIME = PATIENCE_SECONDS
        try:
            model.solve(disp=False)
        except Exception:  # GEKKO's way of saying that it found no solution
            return False
        finally:
            model.cleanup()
        return True

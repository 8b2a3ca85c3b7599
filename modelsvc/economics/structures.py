"""What it costs to hold a set of variables constant instead of re-optimizing (Lid 2007, 6.3 and 6.4).

Each disturbance and each control error is tried alone, a standard deviation to either side. The mean of the two
losses is its expected loss where profit is quadratic, and independent causes add. The loss is taken against the best
operation that stands as far from the limits, so that no structure looks good by breaking one. What it costs to swing
about a binding limit is counted apart, as a back-off.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from modelsvc.economics.candidates import Candidate, Loss, is_equation
from modelsvc.economics.case import BROKEN, Case
from modelsvc.economics.choices import with_best_choices
from modelsvc.economics.continuation import KKTPoint
from modelsvc.economics.current import Current, current_operation
from modelsvc.economics.disturbances import Component
from modelsvc.economics.response import response
from modelsvc.economics.search import reoptimize
from modelsvc.estimation.estimate import Unsolved
from modelsvc.estimation.results import Reconciliation
from modelsvc.estimation.simulate import DEADLINE
from modelsvc.findings import Finding, listing
from modelsvc.plant.model import Plant, Vector
from modelsvc.plant.schema import Scenario
from modelsvc.solvers import ipopt
from modelsvc.solvers.deadline import Deadline
from modelsvc.solvers.starts import typical_sizes

_DEPENDENT = 1e-6  # least singular value of the scaled gains


class _Infeasible(Exception):
    pass


@dataclass(frozen=True)
class _Optimum:
    current: Current
    kkt_point: KKTPoint
    marginals: Vector  # d(cost)/d(limit)

    @property
    def point(self) -> Vector:
        return self.kkt_point.point


class Structures:
    """Works out the losses of control structures.

    Raises Unsolved if the scenario has no optimum, as the plant is or under one of the disturbances.

    `on_solve` is called before each solve, and may raise to stop.
    """

    def __init__(
        self,
        plant: Plant,
        scenario: Scenario,
        at: Reconciliation,
        candidates: Sequence[Candidate],
        components: Sequence[Component],
        on_solve: Callable[[], None] = lambda: None,
    ) -> None:
        self.plant, self.on_solve = plant, on_solve
        # Every controlled quantity is a further row of one program, with no bounds until it is held.
        equations = list(dict.fromkeys(text for candidate in candidates for text in candidate.equations))
        further = {f"\0{k}": text for k, text in enumerate(equations)}
        case = Case(plant, scenario.model_copy(update={"constraints": scenario.constraints | further}))
        self.count = len(case.limits) - len(equations)
        self.rows = {text: self.count + k for k, text in enumerate(equations)}
        is_limit = np.arange(len(case.limits)) < self.count
        self.case = case.within(np.where(is_limit, case.lower, -np.inf), np.where(is_limit, case.upper, np.inf))
        current = current_operation(plant, scenario, at, Deadline(DEADLINE))
        near = None
        if current.choices:  # they are made once, and no controller changes them
            current, near = with_best_choices(self.case, current, Deadline(DEADLINE))
        self.nominal = self._optimum(current, near, "at these readings")
        self.disturbed = [
            [
                self._optimum(self._shifted(current, each, way), self.nominal.kkt_point, f"under disturbance {number}")
                for way in (1, -1)
            ]
            for number, each in enumerate(components, 1)
        ]

    @property
    def objective(self) -> float:
        return self.case.objective(self.nominal.point)

    def loss(self, candidate: Candidate, errors: Mapping[str, float]) -> Loss:
        """The loss of one candidate. `errors` has the control error of each variable that the candidate names."""
        try:
            return self._loss(candidate, errors)
        except _Infeasible as error:
            return Loss(name=candidate.name, status="infeasible", reason=str(error))

    def _loss(self, candidate: Candidate, errors: Mapping[str, float]) -> Loss:
        case = self.case
        nominal = self.nominal
        rows = [self.rows[text] for text in candidate.equations]
        gradients = case.limit_gradients(nominal.point)[rows]
        self._require_independent(candidate, gradients)
        start = self._centre([row for row, text in zip(rows, candidate.controlled, strict=True) if is_equation(text)])
        targets = case.limit_values(start)[rows]
        base = case.sign * (case.objective(start) - self.objective)
        at_rest = self._shortfall(start, nominal, "no disturbance")

        def trial(best: _Optimum, shift: Vector | float, cause: str) -> tuple[float, Vector]:
            point = self._held(best.current, rows, targets + shift, start, cause)
            return self._shortfall(point, best, cause) - at_rest, case.limit_values(point)[: self.count]

        disturbed = [
            [trial(best, 0.0, f"disturbance {number}") for best in pair]
            for number, pair in enumerate(self.disturbed, 1)
        ]
        misread = [
            [
                trial(
                    nominal, way * errors[name] * gradients[:, self.plant.index[name]], f"the control error of {name}"
                )
                for way in (1, -1)
            ]
            for name in candidate.variables
        ]
        swings = [(up[1] - down[1]) / 2 for up, down in (*disturbed, *misread)]
        parts = {
            "nominal": max(0.0, base),
            "disturbance": max(sum(loss for pair in disturbed for loss, _ in pair) / 2, 0.0),
            "control_error": max(sum(loss for pair in misread for loss, _ in pair) / 2, 0.0),
            "back_off": float(np.abs(nominal.marginals[: self.count]) @ np.linalg.norm(swings, axis=0)),
        }
        breaks = self._breaks([values for pair in (*disturbed, *misread) for _, values in pair], candidate)
        status = "breaks-limits" if breaks else "feasible"
        return Loss.model_validate(
            {"name": candidate.name, "status": status, "total": sum(parts.values()), "breaks": breaks, **parts}
        )

    def _require_independent(self, candidate: Candidate, gradients: np.ndarray) -> None:
        plant = self.plant
        point = self.nominal.point
        specified = self.nominal.current.specified
        moves = {name: point[plant.index[name]] for name in plant.spec.setpoints if name not in specified}
        if len(gradients) != len(moves):
            raise _Infeasible(
                f"It holds {len(gradients)} quantities, and the plant has {len(moves)} setpoints to move."
            )
        scale = typical_sizes(plant, point)
        gains = (response(plant, point, specified | moves, gradients) * scale)[:, [plant.index[n] for n in moves]]
        gains = np.nan_to_num(gains) / np.maximum(np.abs(gradients * scale).max(axis=1, keepdims=True), 1e-300)
        directions, strengths, _ = np.linalg.svd(gains)
        weak = np.abs(directions[:, strengths < _DEPENDENT]).max(axis=1, initial=0) > 1e-3
        if tied := [text for text, is_tied in zip(candidate.controlled, weak, strict=True) if is_tied]:
            how = "cannot be set independently" if len(tied) > 1 else "does not respond to the setpoints"
            raise _Infeasible(f"{listing(tied)} {how}.")

    def _centre(self, imposed: list[int]) -> Vector:
        """The optimum that is left once the candidate's equations hold."""
        if not imposed:
            return self.nominal.point
        lower, upper = self.case.lower.copy(), self.case.upper.copy()
        lower[imposed] = upper[imposed] = 0.0
        case = self.case.within(lower, upper)
        found = reoptimize(case, self.nominal.current, self.nominal.kkt_point, Deadline(DEADLINE)).kkt_point
        if not found:
            raise _Infeasible("Its equations cannot be met within the limits.")
        return found.point

    def _held(self, current: Current, rows: list[int], targets: Vector, start: Vector, cause: str) -> Vector:
        self.on_solve()
        lower = np.full(len(self.case.limits), -np.inf)
        upper = np.full(len(self.case.limits), np.inf)
        lower[rows] = upper[rows] = targets
        problem = self.case.within(lower, upper).problem(current.specified, start)
        found = ipopt.solve(problem, Deadline(DEADLINE), warm=True)
        if not found.solved:
            raise _Infeasible(f"No steady state was found that holds these under {cause}.")
        return found.point

    def _shortfall(self, point: Vector, best: _Optimum, cause: str) -> float:
        """The loss at `point`.

        It is taken against the optimum with the binding and the broken limits moved to that point.
        """
        case, values = self.case, self.case.limit_values(point)
        sides = best.kkt_point.sides[case.first_limit :][: len(values)]
        is_equality = case.lower == case.upper
        lower = np.where(is_equality | (sides < 0), values, np.minimum(case.lower, values))
        upper = np.where(is_equality | (sides > 0), values, np.maximum(case.upper, values))
        reference = reoptimize(case.within(lower, upper), best.current, best.kkt_point, Deadline(DEADLINE)).kkt_point
        if not reference:
            raise _Infeasible(f"It strays so far under {cause} that no loss could be found.")
        return max(case.sign * (case.objective(point) - case.objective(reference.point)), 0.0)

    def _breaks(self, trials: list[Vector], candidate: Candidate) -> dict[str, float]:
        values = np.array(trials)
        controlled = {text.strip(" `") for text in candidate.controlled}
        nearest = np.clip(values, self.case.lower[: self.count], self.case.upper[: self.count])
        beyond = np.abs(values - nearest)
        worst = (beyond * (beyond > BROKEN * np.where(nearest, np.abs(nearest), 1.0))).max(axis=0)
        found = zip(self.case.limits, worst.tolist(), strict=False)
        return {limit.name: excess for limit, excess in found if excess and limit.name not in controlled}

    def _shifted(self, current: Current, component: Component, way: int) -> Current:
        specified = dict(current.specified)
        for name, shift in component.shifts.items():
            variable = self.plant.variables[name]
            specified[name] = min(max(specified[name] + way * shift, variable.min), variable.max)
        return replace(current, specified=specified)

    def _optimum(self, current: Current, neighbour: KKTPoint | None, when: str) -> _Optimum:
        self.on_solve()
        found = reoptimize(self.case, current, neighbour, Deadline(DEADLINE)).kkt_point
        if not found:
            message = f"The scenario has no optimum {when}, so there is nothing to measure a loss from."
            raise Unsolved(Finding(code="no-optimum", message=message, next_step="Ease its limits."))
        return _Optimum(current, found, -found.multipliers[self.case.first_limit :])

"""The best setpoints of a model that is corrected by its past: modifier adaptation (Marchetti et al. 2016)."""

from collections.abc import Mapping, Sequence
from statistics import NormalDist

import numpy as np

from modelsvc.economics.case import Case
from modelsvc.economics.current import current_operation
from modelsvc.economics.risk import Spread
from modelsvc.economics.step import Reach
from modelsvc.estimation.estimate import Unsolved
from modelsvc.estimation.simulate import DEADLINE, no_solution
from modelsvc.findings import Finding, listing
from modelsvc.learning.corrected import CorrectedModel, Prediction
from modelsvc.learning.history import History, Visit
from modelsvc.learning.search import TOLERANCE, Binding, Region, best_within, row_sizes
from modelsvc.plant.model import Plant, Vector
from modelsvc.plant.schema import Scenario
from modelsvc.solvers.deadline import Deadline

FARTHEST = 3.0  # widths of the operating range, which the search for the optimum does not go beyond
DEAD_BAND = 0.25  # of a limit's sigma: a smaller breach starts no move, however quiet the readings are


class CorrectedOptimum:
    """The corrected model's predictions for the plant `now` and at its `best`. Raises Unsolved.

    `visits` are solved sets, the oldest first. The last is the plant as it is now. `backs_off` is the number of
    `sigmas` by which the scenario's confidence keeps each limit.
    """

    def __init__(self, plant: Plant, scenario: Scenario, visits: Sequence[Visit]) -> None:
        deadline, at = Deadline(DEADLINE), visits[-1].at
        self.case, self.current = Case(plant, scenario), current_operation(plant, scenario, at, deadline)
        self.spread = Spread(plant, at, self.current)
        self.model = model = CorrectedModel(self.case, self.current, History(plant, visits), deadline)
        self.backs_off = NormalDist().inv_cdf(scenario.confidence or 0.5)
        if (now := model.predict(np.zeros(len(model.setpoints)))) is None:
            raise Unsolved(no_solution("the corrected model"))
        self.now, self.level_sigmas = now, model.level_sigmas()
        self.sigmas = self._standing_sigmas(now)
        self.best = self.search(self.whole_region())
        if self.backs_off:  # the sigmas change with the operating point
            self.sigmas = self._standing_sigmas(self.best)
            self.best = self.search(self.whole_region(), self.best.move)
        self._require_agreement()
        self._require_feasible()

    @property
    def back_offs(self) -> Vector:
        """How far inside each limit the scenario's confidence keeps the plant. An equality has no inside."""
        return self.backs_off * self.sigmas * (self.model.lower < self.model.upper)

    def search(
        self, region: Region, start: Vector | None = None, aim: Vector | None = None, known: Vector | None = None
    ) -> Prediction:
        """`known` is the answer without the move limits and the margins, which stands if it keeps them."""
        if known is not None and np.array_equal(known, np.clip(known, region.low, region.high)):
            there = self.model.predict(known)
            if there and (np.abs(region.excess(there.values)) <= TOLERANCE * row_sizes(there)).all():
                return there
        first = self.model.predict(np.clip(self.now.move if start is None else start, region.low, region.high))
        if first is None:
            raise Unsolved(no_solution("the corrected model"))
        return best_within(self.model, region, first, aim)

    def whole_region(self) -> Region:
        return self.region({}, self.backs_off * self.sigmas)

    def region(self, reach: Mapping[str, Reach], margins: Vector) -> Region:
        model, plant = self.model, self.model.plant
        margins = np.minimum(margins, (model.upper - model.lower) / 2)
        lower, upper = model.lower + margins, model.upper - margins
        ends = np.array([(plant.variables[name].min, plant.variables[name].max) for name in model.setpoints])
        ends = ends.reshape(-1, 2)
        for k, name in enumerate(model.names):
            if name in model.setpoints:  # a limit on a setpoint bounds the move itself
                j = model.setpoints.index(name)
                ends[j] = np.clip((lower[k], upper[k]), *ends[j])
            if name in model.error.inputs:
                lower[k], upper[k] = -np.inf, np.inf
            elif name in reach:
                lower[k], upper[k] = np.clip((lower[k], upper[k]), *reach[name].ends)
        for j, name in enumerate(model.setpoints):
            farthest = Reach(origin=np.clip(model.origin[j], *ends[j]), most=FARTHEST * model.widths[j])
            ends[j] = np.clip(ends[j], *reach.get(name, farthest).ends)
        low, high = (ends.T - model.origin) / model.widths
        return Region(low, high, lower, upper)

    def _standing_sigmas(self, found: Prediction) -> Vector:
        """Each row's sigma while the plant stays at one place. That of the profit is not needed, and is 0."""
        model, risks = self.model, self.spread.risk(self.case, self.current, found.point).limits
        sigmas = np.zeros(len(model.names))
        sigmas[1 : 1 + len(risks)] = [each.sigma or 0.0 for each in risks.values()]
        # As far as the model is off, a measured limit is known no better than by its own instrument.
        sigmas += model.error.share * (model.reading_sigmas - sigmas).clip(0)
        return np.r_[0.0, np.maximum(sigmas, self.level_sigmas)[1:]]

    def _require_agreement(self) -> None:
        """An instrument that is far off the model, and alone sets a limit of the optimum, needs a person."""
        model, binding = self.model, Binding(self.best, self.whole_region())
        sides = {1: "max", -1: "min"}
        if names := [model.names[k] for k, way in enumerate(model.far_apart) if way and binding.side(k) == sides[way]]:
            message = f"The instrument of {listing(names)} reads far nearer to its limit than the model has it."
            next_step = "Take it out of service, or correct the model."
            raise Unsolved(Finding(code="disputed-limit", message=message, next_step=next_step))

    def _require_feasible(self) -> None:
        """No move goes toward limits that cannot all be met, or the plant would be driven to its bounds."""
        model, best = self.model, self.best
        margins = self.back_offs
        excess = np.maximum(model.lower + margins - best.values, best.values - model.upper + margins)
        is_broken = excess > DEAD_BAND * self.sigmas + 10 * TOLERANCE * row_sizes(best)
        limits = enumerate(self.case.limits, start=1)
        if names := [each.name for k, each in limits if is_broken[k] and each.name not in model.left_alone]:
            message = f"By what has been learnt, no operation was found that keeps the limits on {listing(names)}."
            raise Unsolved(
                Finding(code="infeasible", message=message, next_step="Ease them, or ask for less confidence.")
            )

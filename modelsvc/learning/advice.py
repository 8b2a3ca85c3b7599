"""The next move of a plant whose model is corrected by its past: modifier adaptation (Marchetti et al. 2016)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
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
from modelsvc.learning.moves import LimitForecast, Move
from modelsvc.learning.search import TOLERANCE, Binding, Region, best_within, row_sizes
from modelsvc.learning.trials import Line, lines_through
from modelsvc.plant.model import Plant, Vector
from modelsvc.plant.schema import Scenario
from modelsvc.solvers.deadline import Deadline

FARTHEST = 3.0  # widths of the operating range, which the search for the optimum does not go beyond
_WORTH_LEARNING = 1e-3  # of the objective: where less than this can be left to gain, there is no more to learn
_DEAD_BAND = 0.25  # of a limit's sigma: a smaller breach starts no move, however quiet the readings are
_CONCEDED = 0.05  # of a margin, which is not known better
_ROUNDS = 3  # in which a margin follows the move that it is for


class Adviser:
    """`visits` are solved sets, the oldest first. The last is the plant as it is now. Raises Unsolved.

    `caution` is the confidence with which a move keeps the limits against the model's error, if the scenario has none.
    """

    def __init__(self, plant: Plant, scenario: Scenario, visits: Sequence[Visit], caution: float = 0.95) -> None:
        deadline, at = Deadline(DEADLINE), visits[-1].at
        self._case, self._current = Case(plant, scenario), current_operation(plant, scenario, at, deadline)
        self._spread = Spread(plant, at, self._current)
        self.model = model = CorrectedModel(self._case, self._current, History(plant, visits), deadline)
        self._backs_off = NormalDist().inv_cdf(scenario.confidence or 0.5)
        self._caution = NormalDist().inv_cdf(scenario.confidence or caution)
        if (now := model.predict(np.zeros(len(model.setpoints)))) is None:
            raise Unsolved(no_solution("the corrected model"))
        self._now, self._level_sigmas = now, model.level_sigmas()
        self._sigmas = self._standing_sigmas(now)
        self._best = self._search(self._whole_region())
        if self._backs_off:  # the sigmas change with the operating point
            self._sigmas = self._standing_sigmas(self._best)
            self._best = self._search(self._whole_region(), self._best.move)
        self._require_agreement()
        self._require_feasible()

    @cached_property
    def best(self) -> Move:
        """The corrected model's optimum."""
        return self._described(self._best)

    @property
    def has_more_to_learn(self) -> bool:
        return any(line.regret > self._least_regret or line.untried.any() for line in self._lines)

    def breaches(self, sigmas: float) -> list[str]:
        """The limits, with their back-off, that the plant is outside by more than `sigmas` sigmas."""
        model = self.model
        margins = self._back_offs
        excess = np.abs(self._now.values - np.clip(self._now.values, model.lower + margins, model.upper - margins))
        doubt = np.maximum(sigmas * self._level_sigmas, _DEAD_BAND * self._sigmas)
        is_clear = excess > doubt + TOLERANCE * row_sizes(self._now)
        return [
            each.name
            for k, each in enumerate(self._case.limits, start=1)
            if is_clear[k] and each.name not in model.left_alone
        ]

    def step(self, reach: Mapping[str, Reach]) -> Move:
        """The best move within `reach`. It stays further inside the limits, the less is known of where it goes."""
        return self._described(self._cautious(reach, None))

    def trial(self, reach: Mapping[str, Reach], allowance: float) -> Move | None:
        """The move that teaches most for its cost, if one repays it and is expected to lose at most `allowance`."""
        most = np.array([reach[name].most for name in self.model.setpoints]) / self.model.widths
        candidates = []
        for line in self._lines:
            steps = np.abs(line.moves / most).max(axis=1).clip(1)
            away = np.abs((line.moves - self._best.move) / most).max(axis=1)
            whole_losses = line.losses * np.maximum(2 * away / 3, 1)  # with the way there and back, on a parabola
            worths = np.maximum(line.worths() * (line.regret > self._least_regret), line.untried * self._least_regret)
            worths *= (whole_losses <= allowance) / steps
            candidates += [(worth, move) for worth, move in zip(worths, line.moves, strict=True) if worth > 0]
        for _, aim in sorted(candidates, key=lambda each: -each[0])[:_ROUNDS]:
            found = self._cautious(reach, aim)
            if self._is_safe(found) and self._best.values[0] - found.values[0] <= allowance:
                return self._described(found)
        return None

    @property
    def _back_offs(self) -> Vector:
        """How far inside each limit the scenario's confidence keeps the plant. An equality has no inside."""
        return self._backs_off * self._sigmas * (self.model.lower < self.model.upper)

    @property
    def _least_regret(self) -> float:
        return _WORTH_LEARNING * abs(self._best.values[0])

    @cached_property
    def _lines(self) -> list[Line]:
        return list(lines_through(self.model, self._whole_region(), self._best))

    def _require_agreement(self) -> None:
        """An instrument that is far off the model, and alone sets a limit of the optimum, needs a person."""
        model, binding = self.model, Binding(self._best, self._whole_region())
        sides = {1: "max", -1: "min"}
        if names := [model.names[k] for k, way in enumerate(model.far_apart) if way and binding.side(k) == sides[way]]:
            message = f"The instrument of {listing(names)} reads far nearer to its limit than the model has it."
            next_step = "Take it out of service, or correct the model."
            raise Unsolved(Finding(code="disputed-limit", message=message, next_step=next_step))

    def _require_feasible(self) -> None:
        """No move goes toward limits that cannot all be met, or the plant would be driven to its bounds."""
        model, best = self.model, self._best
        margins = self._back_offs
        excess = np.maximum(model.lower + margins - best.values, best.values - model.upper + margins)
        is_broken = excess > _DEAD_BAND * self._sigmas + 10 * TOLERANCE * row_sizes(best)
        limits = enumerate(self._case.limits, start=1)
        if names := [each.name for k, each in limits if is_broken[k] and each.name not in model.left_alone]:
            message = f"By what has been learnt, no operation was found that keeps the limits on {listing(names)}."
            raise Unsolved(
                Finding(code="infeasible", message=message, next_step="Ease them, or ask for less confidence.")
            )

    def _cautious(self, reach: Mapping[str, Reach], aim: Vector | None) -> Prediction:
        """The margins are numbers in each search. As a function of the move, they would pin the plant to a limit."""
        margins, known = self._margins(self._now.move), self._best.move if aim is None else aim
        found = self._search(self._region(reach, margins), aim=aim, known=known)
        for _ in range(_ROUNDS):
            if self._is_safe(found) or not self._keeps(found, margins):  # wider margins would then change nothing
                break
            margins = np.maximum(margins, self._margins(found.move))
            found = self._search(self._region(reach, margins), aim=aim)
        return found

    def _margins(self, move: Vector) -> Vector:
        return np.hypot(self._backs_off * self._sigmas, self._caution * self.model.change_sigmas(move))

    def _is_safe(self, found: Prediction) -> bool:
        return self._keeps(found, self._margins(found.move))

    def _keeps(self, found: Prediction, margins: Vector) -> bool:
        excess = self._region({}, margins).excess(found.values)
        return bool((np.abs(excess) <= _CONCEDED * margins + TOLERANCE * row_sizes(found)).all())

    def _search(
        self, region: Region, start: Vector | None = None, aim: Vector | None = None, known: Vector | None = None
    ) -> Prediction:
        """`known` is the answer without the move limits and the margins, which stands if it keeps them."""
        if known is not None and np.array_equal(known, np.clip(known, region.low, region.high)):
            there = self.model.predict(known)
            if there and (np.abs(region.excess(there.values)) <= TOLERANCE * row_sizes(there)).all():
                return there
        first = self.model.predict(np.clip(self._now.move if start is None else start, region.low, region.high))
        if first is None:
            raise Unsolved(no_solution("the corrected model"))
        return best_within(self.model, region, first, aim)

    def _whole_region(self) -> Region:
        return self._region({}, self._backs_off * self._sigmas)

    def _region(self, reach: Mapping[str, Reach], margins: Vector) -> Region:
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
        model, risks = self.model, self._spread.risk(self._case, self._current, found.point).limits
        sigmas = np.zeros(len(model.names))
        sigmas[1 : 1 + len(risks)] = [each.sigma or 0.0 for each in risks.values()]
        # As far as the model is off, a measured limit is known no better than by its own instrument.
        sigmas += model.error.share * (model.reading_sigmas - sigmas).clip(0)
        return np.r_[0.0, np.maximum(sigmas, self._level_sigmas)[1:]]

    def _described(self, found: Prediction) -> Move:
        case, model, now = self._case, self.model, self._now
        plant, changes = model.plant, model.change_sigmas(found.move)
        values = {name: float(found.point[j]) for name, j in plant.index.items()}
        pinned = {each.name: each.min for each in case.limits if each.name in model.left_alone}
        decided = {name: pinned.get(name, values[name]) for name in model.error.inputs if name in plant.spec.setpoints}
        excess = found.values - np.clip(found.values, model.lower, model.upper)
        is_broken = np.abs(excess) > 10 * TOLERANCE * row_sizes(found)
        rows = list(enumerate(case.limits, start=1))
        current = replace(self._current, start=now.point, unmoved=now.point)  # with the parameters that were learnt
        return Move(
            setpoints={name: decided.get(name, values[name]) for name in plant.spec.setpoints},
            decided=decided,
            held={name: values[name] for name in self._current.specified if name not in decided},
            objective=-case.sign * float(found.values[0]),
            gain=float(found.values[0] - now.values[0]),
            readings_sigma=self._spread.gain_sigma(case, current, found.point),
            model_sigma=float(changes[0]),
            loss=max(float(self._best.values[0] - found.values[0]), 0.0),
            limits=self._forecasts(found, changes),
            remaining={each.name: float(excess[k]) for k, each in rows if is_broken[k] and each.name not in pinned},
        )

    def _forecasts(self, found: Prediction, changes: Vector) -> dict[str, LimitForecast]:
        model = self.model
        margins = self._back_offs
        binding = Binding(found, self._whole_region())
        forecasts = {}
        for k, limit in enumerate(self._case.limits, start=1):
            row = len(model.names) + model.setpoints.index(limit.name) if limit.name in model.setpoints else k
            side = binding.side(row)
            is_at_limit = min(abs(found.values[k] - end) for end in (limit.min, limit.max)) < binding.near[k]
            side = side if row == k or is_at_limit else None  # else its own min or max stops the setpoint
            worth = binding.worth(row) / (1.0 if row == k else model.widths[row - len(model.names)]) if side else 0.0
            forecasts[limit.name] = LimitForecast(
                limit=limit,
                current=float(self._now.values[k]),
                value=float(found.values[k]),
                sigma=float(np.hypot(self._sigmas[k], changes[k])),
                margin=float(margins[k]),
                active=side,
                marginal_value=-self._case.sign * worth if found is self._best else None,
                is_disputed=limit.name in model.disputed,
            )
        return forecasts

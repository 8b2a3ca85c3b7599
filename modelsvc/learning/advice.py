"""The next move toward the corrected optimum: a cautious step, or a trial that teaches the model."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from statistics import NormalDist

import numpy as np

from modelsvc.economics.step import Reach
from modelsvc.learning.corrected import Prediction
from modelsvc.learning.history import Visit
from modelsvc.learning.moves import Move, move_to
from modelsvc.learning.optimum import DEAD_BAND, CorrectedOptimum
from modelsvc.learning.search import TOLERANCE, row_sizes
from modelsvc.learning.trials import Line, lines_through
from modelsvc.plant.model import Plant, Vector
from modelsvc.plant.schema import Scenario

_WORTH_LEARNING = 1e-3  # of the objective: where less than this can be left to gain, there is no more to learn
_CONCEDED = 0.05  # of a margin, which is not known better
_ROUNDS = 3  # in which a margin follows the move that it is for


class Adviser:
    """`visits` are solved sets, the oldest first. The last is the plant as it is now. Raises Unsolved.

    `caution` is the confidence with which a move keeps the limits against the model's error, if the scenario has none.
    """

    def __init__(self, plant: Plant, scenario: Scenario, visits: Sequence[Visit], caution: float = 0.95) -> None:
        self._optimum = CorrectedOptimum(plant, scenario, visits)
        self.model = self._optimum.model
        self._caution = NormalDist().inv_cdf(scenario.confidence or caution)

    @cached_property
    def best(self) -> Move:
        """The corrected model's optimum."""
        return move_to(self._optimum, self._optimum.best)

    @property
    def has_more_to_learn(self) -> bool:
        return any(line.regret > self._least_regret or line.untried.any() for line in self._lines)

    def breaches(self, sigmas: float) -> list[str]:
        """The limits, with their back-off, that the plant is outside by more than `sigmas` sigmas."""
        model, optimum = self.model, self._optimum
        now, margins = optimum.now, optimum.back_offs
        excess = np.abs(now.values - np.clip(now.values, model.lower + margins, model.upper - margins))
        doubt = np.maximum(sigmas * optimum.level_sigmas, DEAD_BAND * optimum.sigmas)
        is_clear = excess > doubt + TOLERANCE * row_sizes(now)
        return [
            each.name
            for k, each in enumerate(optimum.case.limits, start=1)
            if is_clear[k] and each.name not in model.left_alone
        ]

    def step(self, reach: Mapping[str, Reach]) -> Move:
        """The best move within `reach`. It stays further inside the limits, the less is known of where it goes."""
        return move_to(self._optimum, self._cautious(reach, None))

    def trial(self, reach: Mapping[str, Reach], allowance: float) -> Move | None:
        """The move that teaches most for its cost, if one repays it and is expected to lose at most `allowance`."""
        most = np.array([reach[name].most for name in self.model.setpoints]) / self.model.widths
        candidates = []
        for line in self._lines:
            steps = np.abs(line.moves / most).max(axis=1).clip(1)
            away = np.abs((line.moves - self._optimum.best.move) / most).max(axis=1)
            whole_losses = line.losses * np.maximum(2 * away / 3, 1)  # with the way there and back, on a parabola
            worths = np.maximum(line.worths() * (line.regret > self._least_regret), line.untried * self._least_regret)
            worths *= (whole_losses <= allowance) / steps
            candidates += [(worth, move) for worth, move in zip(worths, line.moves, strict=True) if worth > 0]
        for _, aim in sorted(candidates, key=lambda each: -each[0])[:_ROUNDS]:
            found = self._cautious(reach, aim)
            if self._is_safe(found) and self._optimum.best.values[0] - found.values[0] <= allowance:
                return move_to(self._optimum, found)
        return None

    @property
    def _least_regret(self) -> float:
        return _WORTH_LEARNING * abs(self._optimum.best.values[0])

    @cached_property
    def _lines(self) -> list[Line]:
        return list(lines_through(self.model, self._optimum.whole_region(), self._optimum.best))

    def _cautious(self, reach: Mapping[str, Reach], aim: Vector | None) -> Prediction:
        """The margins are numbers in each search. As a function of the move, they would pin the plant to a limit."""
        optimum = self._optimum
        margins = self._margins(optimum.now.move)
        known = optimum.best.move if aim is None else aim
        found = optimum.search(optimum.region(reach, margins), aim=aim, known=known)
        for _ in range(_ROUNDS):
            if self._is_safe(found) or not self._keeps(found, margins):  # wider margins would then change nothing
                break
            margins = np.maximum(margins, self._margins(found.move))
            found = optimum.search(optimum.region(reach, margins), aim=aim)
        return found

    def _margins(self, move: Vector) -> Vector:
        return np.hypot(self._optimum.backs_off * self._optimum.sigmas, self._caution * self.model.change_sigmas(move))

    def _is_safe(self, found: Prediction) -> bool:
        return self._keeps(found, self._margins(found.move))

    def _keeps(self, found: Prediction, margins: Vector) -> bool:
        excess = self._optimum.region({}, margins).excess(found.values)
        return bool((np.abs(excess) <= _CONCEDED * margins + TOLERANCE * row_sizes(found)).all())

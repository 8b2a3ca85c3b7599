"""The model with its learnt error: the plant's profit and limits, as functions of the setpoints."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from modelsvc.economics.case import Case
from modelsvc.economics.current import Current
from modelsvc.economics.risk import is_left_alone
from modelsvc.estimation.estimate import Unsolved
from modelsvc.estimation.simulate import out_of_time
from modelsvc.findings import Finding, listing
from modelsvc.learning.history import History
from modelsvc.learning.model_error import ModelError
from modelsvc.learning.sensitivity import Sensitivity, independent
from modelsvc.plant.model import Vector
from modelsvc.plant.schema import TYPICAL_FAULT
from modelsvc.solvers.deadline import Deadline, OutOfTime
from modelsvc.solvers.linearised import Structure, Targets
from modelsvc.solvers.newton import gauss_newton
from modelsvc.solvers.starts import typical_sizes
from modelsvc.solvers.steady_state import solve_steady_state

_GUARDED = 3  # for each setpoint: how many of the variables nearest to their own min or max are kept to it by a row
_CLEARANCE = 2e-5  # of its size: how far inside the bound it ends, so that other solvers find the same state
_TRACE = 0.02  # of its size: a variable that changes by less, as a trace does, only ever nears its bound
_WORTH_SAYING = 0.5  # of its sigma: the least gap between an instrument and the model that gets a warning
_LEEWAY = 0.05  # of its size: how far such a variable may pass that bound while the search tries a step


@dataclass(frozen=True)
class Prediction:
    """The plant after a `move` of the setpoints, which is in widths of their operating ranges."""

    move: Vector
    point: Vector  # the model's variables
    values: Vector  # the corrected rows
    slopes: np.ndarray  # of those, in the move


class CorrectedModel:
    """Its rows are the profit, the case's limits, and then variables that only their bounds or move limits confine.

    Integer choices stay as they are. Raises Unsolved if the setpoints do not determine a row.
    """

    def __init__(self, case: Case, current: Current, history: History, deadline: Deadline) -> None:
        self.case, self.plant, self._deadline = case, case.plant, deadline
        plant, now = case.plant, current.start
        self._sizes = typical_sizes(plant, now)
        self.left_alone = [name for name in plant.spec.setpoints if is_left_alone(case, current, name)]
        held = list(dict.fromkeys([*current.specified, *self.left_alone]))
        movable = [name for name in plant.spec.setpoints if name not in held]
        self.setpoints = independent(plant, now, held, movable)
        self._specified = [*self.setpoints, *held]
        sensitivity = Sensitivity(plant, now, self._sizes, self._specified)
        limited = (case.limit_gradients(now) != 0).any(axis=0)
        self.error = error = ModelError(history, now, sensitivity, self.setpoints, held, limited)
        self.origin, self.widths = error.present[: len(self.setpoints)], error.widths[: len(self.setpoints)]

        followers = [plant.index[name] for name in movable if name not in self.setpoints]
        self.guarded = list(dict.fromkeys([*followers, *self._near_bounds(sensitivity, now)]))
        gradients = self._rows(now)[1]
        self.names = ["", *(each.name for each in case.limits), *(list(plant.variables)[j] for j in self.guarded)]
        if (is_open := (gradients[:, sensitivity.undetermined()] != 0).any(axis=1)).any():
            raise Unsolved(_undetermined([name or "the objective" for name in np.array(self.names)[is_open]]))
        self._by_tags = sensitivity.through_readings(gradients, error.columns, error.sigmas)
        self._by_tags[1 + len(case.limits) :] = 0.0  # a physical bound is the model's own
        self.loadings = error.loadings(gradients, self._by_tags)
        self.loadings[1 + len(case.limits) :] = 0.0

        lower, upper = plant.bounds()
        clearance = _CLEARANCE * self._sizes[self.guarded]
        self.lower = np.r_[-np.inf, case.lower, lower[self.guarded] + clearance]
        self.upper = np.r_[np.inf, case.upper, upper[self.guarded] - clearance]
        self._set_levels(gradients)
        self._solved: list[Prediction] = []
        self._start = now

    def _set_levels(self, gradients: np.ndarray) -> None:
        """A measured limit is where its own instruments say.

        A flag, or a baseline, may be the instrument's error or the model's. The limit is then kept by both.
        """
        error = self.error
        is_own = (gradients[:, error.measured] != 0) & (self._by_tags != 0)
        is_own[0] = False  # the profit is no limit
        self._levels = (self._by_tags * np.where(is_own, 1.0, error.share) * ~error.is_doubted) @ error.rest
        self.reading_sigmas = np.linalg.norm(self._by_tags * is_own, axis=1)  # 0 for a row that no tag reads
        gaps = error.rest * error.is_doubted + error.baselines
        disputed = (self._by_tags * is_own) @ gaps
        self.disputed = np.array(self.names)[np.abs(disputed) > _WORTH_SAYING * self.reading_sigmas].tolist()
        is_gross = np.abs(disputed) > TYPICAL_FAULT * self.reading_sigmas
        self.far_apart = np.sign(disputed) * is_gross  # the instruments' side
        has_inside = self.upper - self.lower > np.abs(disputed)
        self.lower = self.lower - np.minimum(disputed, 0) * has_inside
        self.upper = self.upper - np.maximum(disputed, 0) * has_inside

    def predict(self, move: Vector) -> Prediction | None:
        """None where the model has no steady state."""
        nearest = min(self._solved, key=lambda each: np.abs(each.move - move).sum(), default=None)
        if nearest and np.array_equal(nearest.move, move):
            return nearest
        plant, error, position = self.plant, self.error, self.position(move)
        parameters, tags = error.at(position)
        columns = [plant.index[name] for name in error.parameters]
        kept = np.clip(parameters, *(bound[columns] for bound in plant.bounds()))
        inputs = error.present + position * error.widths
        specified = dict(zip([*error.inputs, *error.parameters], np.r_[inputs, kept].tolist(), strict=True))
        try:
            point = self._solve(specified, nearest.point if nearest else self._start)
        except OutOfTime as late:
            raise Unsolved(out_of_time(late)) from None
        if point is None:
            return None

        count = len(move)
        parameter_slopes, tag_slopes = error.slopes(position)
        changes = np.zeros((len(point), count))
        changes[[plant.index[name] for name in self.setpoints], range(count)] = self.widths
        changes[columns] = parameter_slopes[:, :count] * (kept == parameters)[:, None]
        values, gradients = self._rows(point)
        slopes = gradients @ Sensitivity(plant, point, self._sizes, self._specified).follow(changes)
        values += self._levels + self._by_tags @ tags
        self._solved.append(Prediction(move.copy(), point, values, slopes + self._by_tags @ tag_slopes[:, :count]))
        return self._solved[-1]

    def position(self, move: Vector) -> Vector:
        """The place in the process, where the disturbances stay as they are."""
        return np.r_[move, np.zeros(len(self.error.inputs) - len(move))]

    def change_sigmas(self, move: Vector) -> Vector:
        """What the model's error leaves open of each row's change."""
        return np.sqrt(self.error.process.variance(self.loadings, self.position(move), self.position(0 * move)))

    def level_sigmas(self) -> Vector:
        """What noise and drift leave open of each row's present value. Standing offsets are not in it."""
        process = self.error.process
        of_mean = ((self._by_tags @ process.noise) * self._by_tags).sum(axis=1) / len(process.data.ages)
        return np.sqrt(
            process.variance(self.loadings, self.position(0 * self.origin)) + of_mean * (self.reading_sigmas > 0)
        )

    def _solve(self, specified: dict[str, float], start: Vector) -> Vector | None:
        lower, upper = self.plant.bounds(specified)
        lower[self.guarded] -= _LEEWAY * self._sizes[self.guarded]
        upper[self.guarded] += _LEEWAY * self._sizes[self.guarded]
        structure = self.plant.derived(Structure)
        if found := gauss_newton(structure, Targets.none(), start, (lower, upper), self._sizes, self._deadline):
            return found.point
        if self._solved:  # a search steps back from where Newton's method fails, which is quicker than to insist
            return None
        solution = solve_steady_state(self.plant, specified, start, self._deadline)
        return solution.point if solution.solved else None

    def _rows(self, point: Vector) -> tuple[Vector, np.ndarray]:
        case = self.case
        cost, gradient = case.program.evaluate(point, case.parameters)
        own = np.zeros((len(self.guarded), len(point)))
        own[range(len(self.guarded)), self.guarded] = 1.0
        values = np.r_[-cost, case.limit_values(point), point[self.guarded]]
        return values, np.vstack([-gradient, case.limit_gradients(point), own])

    def _near_bounds(self, sensitivity: Sensitivity, now: Vector) -> list[int]:
        lower, upper = self.plant.bounds(dict.fromkeys(self._specified, 0.0))
        rates = np.linalg.norm(sensitivity.slopes(self.setpoints) * self.widths, axis=1)
        moves = (lower < upper) & (rates > _TRACE * self._sizes) & ~sensitivity.undetermined()
        distances = np.where(moves, np.minimum(now - lower, upper - now), np.inf) / np.where(moves, rates, 1.0)
        return [j for j in np.argsort(distances)[: _GUARDED * len(self.setpoints)].tolist() if distances[j] < 1]


def _undetermined(names: Sequence[str]) -> Finding:
    message = f"The setpoints do not determine {listing(names)}, so nothing can be learnt of their effect."
    next_step = "Add what the plant cannot change to hold, and what it can to setpoints."
    return Finding(code="free-variable", message=message, next_step=next_step)

"""A solver climbs the nearest peak, and may call a scenario infeasible from a poor start. So try other starts."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from modelsvc.economics.case import Case
from modelsvc.economics.current import Current
from modelsvc.economics.operate import operate
from modelsvc.economics.other_starts import OtherStarts
from modelsvc.economics.results import Multistart
from modelsvc.economics.search import local_optimum, smooth_optimum
from modelsvc.estimation.simulate import SAME_STATE
from modelsvc.plant.model import Vector
from modelsvc.solvers.deadline import Budget, Deadline, OutOfTime
from modelsvc.solvers.problem import Problem, Solution
from modelsvc.solvers.steady_state import undetermined

SEARCH_TIME = 0.4  # seconds for other starts, while all that they find is one optimum
_LONGER = 20  # times that, once there are several optima, or the first start found none
_LEAST_SOLVES = 3  # a plant so large that this many solves take longer still gets that time
_STARTS_PER_SECOND = 40  # of the time allowed: a tiny problem needs no more starts than that, however cheap they are
_STARTS_PER_OPTIMUM = 2  # times as many, for each optimum that is known: the more there are, the more may be hidden
_PATIENCE = 100  # iterations that one start may take beyond twice those of the first, before it is given up
# The budget is counted in iterations, at what one takes on an ordinary processor, so that a run can be repeated.
_SECONDS_PER_ITERATION = 6e-4
_SECONDS_PER_OPERATION = 1.3e-7
_SAME = 1e-5  # objectives that differ by less, as a share of their size, belong to one optimum


@dataclass
class Optimum:
    problem: Problem
    solution: Solution
    cost: float
    starts: list[Vector]  # that led to it


@dataclass
class Search:
    """The local optima of a case that are known so far, the best first."""

    case: Case
    current: Current
    optima: list[Optimum] = field(default_factory=list)
    starts: int = 0
    runaway: tuple[Problem, Solution] | None = None  # from some start, the objective improved without end
    elsewhere: float = np.inf  # the least cost of an optimum on a steady state that the plant does not reach

    def solve_from(self, start: Vector, deadline: Deadline) -> tuple[Problem, Solution]:
        self.starts += 1
        return self._solve_from(start, deadline, deadline)

    def try_other_starts(self, seconds: float, first_solve: int, deadline: Deadline) -> None:
        """`first_solve` is the number of iterations that the present operation took as a start."""
        if seconds <= 0 or self._is_linear:
            return
        iteration = _SECONDS_PER_ITERATION + _SECONDS_PER_OPERATION * self.case.program.derivatives.operations
        was_lost = not self.optima
        one_start = _PATIENCE + 2 * first_solve
        clock, spent = Deadline(deadline.remaining / 2), 0
        others = OtherStarts(self.case, self.current, self._best_point())
        while clock.remaining > 0:
            is_hard = was_lost or len(self.optima) > 1
            left = max(seconds * (_LONGER if is_hard else 1) / iteration, _LEAST_SOLVES * first_solve) - spent
            wanted = _STARTS_PER_SECOND * seconds * (_STARTS_PER_OPTIMUM * max(len(self.optima), 1) if is_hard else 1)
            if left < first_solve or self.starts > wanted:
                break
            budget = Budget(clock.remaining, min(one_start, left + first_solve))
            self.starts += 1
            with suppress(OutOfTime):
                self._solve_from(others.draw(self._best_point(), budget), budget, clock)
            spent += budget.iterations

    def cost(self, point: Vector) -> float:
        return self.case.sign * self.case.objective(point)

    def tolerance(self, point: Vector) -> float:
        """The least difference in cost that tells another optimum from the one at `point`."""
        case, start = self.case, self.current.start
        # An objective that is zero at the optimum takes its size from its terms, or in the end from the start.
        terms = np.abs(case.program.evaluate(point, case.parameters)[1] * point)
        sizes = [abs(self.cost(point)), 0.1 * np.nan_to_num(terms, posinf=0).max(), 1e-3 * abs(self.cost(start))]
        return _SAME * max(*np.nan_to_num(sizes, posinf=0).tolist(), 1e-9)

    def is_reached(self, point: Vector, deadline: Deadline) -> bool:
        """Whether the plant goes to `point` when it is given that point's setpoints.

        Equations may have other roots, such as a negative concentration, and an optimum on one of those is no advice.
        """
        plant, current = self.case.plant, self.current
        if not (plant.spec.design or plant.tags) or not np.isfinite(current.unmoved).all():
            return True  # no present steady state is known
        setpoints = {name: point[plant.index[name]] for name in plant.spec.setpoints}
        there = operate(self.case, current, setpoints, deadline)
        if there is None or undetermined(plant, current.specified | setpoints, there.point):
            return True
        sizes = np.maximum(self.case.problem(current.specified, point).scale, np.abs(current.start))
        return bool((np.abs(there.point - point) <= SAME_STATE * sizes).all())

    def summary(self) -> Multistart:
        return Multistart(
            starts=self.starts,
            solved=sum(len(each.starts) for each in self.optima),
            optima=tuple(self.case.sign * each.cost for each in self.optima),
            is_linear=self._is_linear,
        )

    def _solve_from(self, start: Vector, budget: Deadline, deadline: Deadline) -> tuple[Problem, Solution]:
        """An optimum that is found within the `budget` is examined even if that takes longer."""
        problem, solution = local_optimum(self.case, self.current, start, budget)
        is_first = self.starts == 1
        if solution.solved and not is_first and self._known_as(solution.point) is None:
            # The scales of a far start may be so poor that the solver stopped short.
            again = smooth_optimum(self.case, self.current, solution.point, deadline)
            if again[1].solved and self.cost(again[1].point) < self.cost(solution.point):
                problem, solution = again
        if solution.status == "unbounded":
            self.runaway = problem, solution
        if not solution.solved:
            return problem, solution
        if known := self._known_as(solution.point):
            known.starts.append(start)
        elif is_first or self.is_reached(solution.point, deadline):
            self.optima.append(Optimum(problem, solution, self.cost(solution.point), [start]))
            self.optima.sort(key=lambda each: each.cost)
        else:
            self.elsewhere = min(self.elsewhere, self.cost(solution.point))
        return problem, solution

    def _known_as(self, point: Vector) -> Optimum | None:
        cost, tolerance = self.cost(point), self.tolerance(point)
        return next((each for each in self.optima if abs(each.cost - cost) <= tolerance), None)

    def _best_point(self) -> Vector | None:
        return self.optima[0].solution.point if self.optima else None

    @cached_property
    def _is_linear(self) -> bool:
        """A linear program has one optimum, and no start makes an infeasible one feasible."""
        lower, upper = self.case.plant.bounds(self.current.specified)
        return self.case.program.is_linear_in(np.flatnonzero(lower < upper))

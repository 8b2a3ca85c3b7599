"""A closed loop without the server: read, reconcile, decide and move, once an hour.

It has the cycle's rules for a move, and holds still on a poor fit or a doubtful flag. Its other gates are left out.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from statistics import NormalDist

import numpy as np
import pandas as pd

from benchmarks.histories import hours, with_errors
from modelsvc import Measurements, Plant, Reconciliation, Scenario, optimize, reconcile
from modelsvc.economics import Reach, backed_off, clear_breaches, limited_step
from modelsvc.estimation.simulate import DEADLINE, design_point
from modelsvc.learning import ARRIVED, USUAL_BUDGET, Adviser, Budget, Visit, choose
from modelsvc.solvers.deadline import Deadline
from modelsvc.solvers.steady_state import solve_steady_state

SIGMAS = NormalDist().inv_cdf(0.95)  # the cycle's defaults


@dataclass(frozen=True)
class Study:
    model: Plant
    truth: Plant
    scenario: Scenario
    move_limits: Mapping[str, float]
    cycles: int = 50
    start: Mapping[str, float] = field(default_factory=dict)  # in place of the design's
    noise: float = 60**-0.5  # of the sigmas: the mean of an hour of readings that each have a sigma of noise
    offsets: float = 0.0  # of the sigmas: standing
    acknowledged: bool = True
    conditions: Callable[[int], Mapping[str, float]] = lambda cycle: {}  # true disturbances and parameters
    prices: Callable[[int], Mapping[str, float]] = lambda cycle: {}

    def scenario_in(self, cycle: int) -> Scenario:
        return self.scenario.model_copy(update={"prices": {**self.scenario.prices, **self.prices(cycle)}})

    @cached_property
    def best_profits(self) -> np.ndarray:
        """The true plant's optimum in each cycle."""
        knowing = [self.scenario_in(k).model_copy(update={"set": dict(self.conditions(k))}) for k in range(self.cycles)]
        distinct = {each.model_dump_json(): each for each in knowing}
        best = {key: optimize(self.truth, each, solver="ipopt").objective for key, each in distinct.items()}
        return np.array([best[each.model_dump_json()] for each in knowing])


@dataclass
class Controller:
    study: Study
    learning: str
    visits: list[Visit] = field(default_factory=list)
    losses: list[float] = field(default_factory=list)
    walking: bool = False
    reason: str = ""

    def decide(self, scenario: Scenario, at: Reconciliation, setpoints: dict[str, float]) -> dict[str, float]:
        """The new setpoints, or nothing."""
        self.reason = "held"
        if at.status != "solved":
            return {}
        known = setpoints if self.study.acknowledged and self.visits else {}
        self.visits.append(Visit(at, known))
        if any(each.code == "poor-fit" for each in at.findings) or any(len(group) > 1 for group in at.faults):
            return {}
        origins = {name: known.get(name, at.variables[name].value) for name in setpoints}
        reach = {name: Reach(origin=value, most=self.study.move_limits[name]) for name, value in origins.items()}
        return (
            self._by_the_model(scenario, at, reach, known) if self.learning == "off" else self._learnt(scenario, reach)
        )

    def _learnt(self, scenario: Scenario, reach: dict[str, Reach]) -> dict[str, float]:
        adviser = Adviser(self.study.model, scenario, self.visits)
        budget = Budget(USUAL_BUDGET, self.losses) if self.learning == "explore" else None
        choice = choose(adviser, reach, SIGMAS, walking=self.walking, budget=budget)
        self.reason, self.walking = choice.reason, choice.move is not None
        self.losses.append(choice.move.loss if choice.reason == "trial" else 0.0)
        return choice.move.setpoints if choice.move else {}

    def _by_the_model(
        self, scenario: Scenario, at: Reconciliation, reach: dict[str, Reach], known: dict[str, float]
    ) -> dict[str, float]:
        model = self.study.model
        optimum = optimize(model, scenario, at, solver="ipopt", search_time=0)
        if optimum.gain_sigma is None:
            return {}
        breaches = clear_breaches(model, backed_off(model, scenario, optimum), at, known, SIGMAS)
        if not breaches and optimum.gain <= (ARRIVED if self.walking else SIGMAS) * optimum.gain_sigma:
            self.reason, self.walking = "no-gain", False
            return {}
        step = limited_step(model, scenario, at, optimum, reach)
        self.reason, self.walking = "gain", bool(step.limited)
        return {name: each.optimal for name, each in step.result.setpoints.items() if each.optimal is not None}


def close_loop(study: Study, learning: str, seed: int) -> Iterator[dict[str, float | str]]:
    """For each cycle: the plant's true variables and `profit` while it was read, and the `reason` of what followed."""
    model, truth, controller = study.model, study.truth, Controller(study, learning)
    nothing = pd.DataFrame(0.0, hours(study.cycles), list(model.tags))
    errors = study.noise * with_errors(model, nothing, seed, offsets=0.0, autocorrelation=0.0)
    errors += study.offsets * with_errors(model, nothing[:1], seed + 1000, offsets=0.0, autocorrelation=0.0).iloc[0]
    point, last = design_point(truth, Deadline(DEADLINE)), None
    setpoints = {name: study.start.get(name, point[truth.index[name]]) for name in model.spec.setpoints}
    for cycle in range(study.cycles):
        specified = {**truth.spec.design, **study.conditions(cycle), **setpoints}
        point = solve_steady_state(truth, specified, np.array(point), Deadline(DEADLINE)).point
        true = dict(zip(truth.variables, point.tolist(), strict=True))
        read = pd.Series({name: tag.to_variable.back(true[tag.variable]) for name, tag in model.tags.items()})
        last = reconcile(model, Measurements(errors[cycle : cycle + 1] + read), solver="newton", previous=last)[0]
        scenario = study.scenario_in(cycle)
        setpoints = setpoints | controller.decide(scenario, last, setpoints)
        profit = sum(price * true[name] for name, price in scenario.prices.items())
        yield {**true, "profit": profit, "reason": controller.reason}

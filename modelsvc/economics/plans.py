"""The best plan of a scenario at another value of one price, found quickly from the optima that are known."""

from dataclasses import dataclass, replace

import numpy as np

from modelsvc.economics.backoff import back_off
from modelsvc.economics.case import Case
from modelsvc.economics.continuation import KKTPoint, kkt_point_at
from modelsvc.economics.current import Current, current_operation
from modelsvc.economics.optimize import optimize
from modelsvc.economics.relaxation import Relaxation
from modelsvc.economics.results import Optimization, optimal_point
from modelsvc.economics.risk import Spread
from modelsvc.economics.search import reoptimize
from modelsvc.estimation.results import Reconciliation
from modelsvc.estimation.simulate import DEADLINE
from modelsvc.plant.model import Plant, Vector
from modelsvc.plant.schema import Scenario
from modelsvc.solvers.deadline import Deadline, OutOfTime
from modelsvc.solvers.problem import Status

_BETTER = 1e-7  # of the turnover: a plan that earns less more than another is no better


@dataclass(frozen=True)
class Plan:
    """The exact optimum at one price. `profit` is net of its switches, and `amount` is its slope in that price."""

    price: float
    status: Status
    point: Vector | None = None
    profit: float = -np.inf
    amount: float = np.nan


@dataclass(frozen=True)
class _Peak:
    """A local optimum, with the choices that it holds."""

    held: Current
    found: KKTPoint


class Plans:
    """A warm start follows one local optimum and cannot see another overtake it. `search` looks for such others."""

    def __init__(self, plant: Plant, scenario: Scenario, optimum: Optimization, at: Reconciliation | None) -> None:
        self.plant, self.scenario, self.at = plant, scenario, at
        self.current = current_operation(plant, scenario, at, Deadline(DEADLINE))
        self._spread = Spread(plant, at, self.current) if at and scenario.confidence else None
        self._peaks = [self._peak(Case(plant, scenario), optimum)]
        self._tie = _BETTER * sum(abs(term.optimal) for term in optimum.terms.values())

    def best(self, name: str, price: float) -> Plan:
        """Of the known local optima, each followed to this price. The first wins a tie."""
        best, *others = (self._followed(peak, name, price) for peak in self._peaks)
        for other in others:
            if other.status == "unbounded" or (best.status == "solved" and other.profit > best.profit + self._tie):
                best = other
        return best

    def search(self, name: str, known: Plan) -> Plan | None:
        """Optimizes afresh, as a run does. Returns the plan found if it beats `known`, and remembers it."""
        case = self._case(name, known.price)
        result = optimize(self.plant, case.scenario, self.at, solver="ipopt")
        if result.status != "solved":
            return None
        peak = self._peak(case, result)
        if (plan := self._followed(peak, name, known.price)).profit <= known.profit + self._tie:
            return None
        self._peaks.append(peak)
        return plan

    def _case(self, name: str, price: float) -> Case:
        return Case(self.plant, self.scenario.model_copy(update={"prices": self.scenario.prices | {name: price}}))

    def _peak(self, case: Case, result: Optimization) -> _Peak:
        point = optimal_point(result)
        chosen = {name: float(round(point[self.plant.index[name]])) for name in self.current.choices}
        held = replace(self.current, specified=self.current.specified | chosen, start=point)
        return _Peak(held, kkt_point_at(case.problem(held.specified, point), point))

    def _followed(self, peak: _Peak, name: str, price: float) -> Plan:
        case, deadline = self._case(name, price), Deadline(DEADLINE)
        try:
            result = reoptimize(case, peak.held, peak.found, deadline)
            if result.kkt_point and self._spread:
                held = replace(peak.held, start=self.current.start)
                result = back_off(case, held, self._spread, result.kkt_point, deadline).found
        except OutOfTime:
            return Plan(price, "failed")
        if result.kkt_point is None:
            return Plan(price, result.status)
        point = result.kkt_point.point
        chosen = [round(peak.held.specified[each]) for each in self.current.choices]
        switches = Relaxation(case, self.current).switch_cost(chosen) if chosen else 0.0
        return Plan(price, "solved", point, case.objective(point) - switches, point[self.plant.index[name]])

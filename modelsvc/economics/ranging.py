"""How much each price matters, and over what range of it the plan stays the same.

The plan is the same while no choice switches and every setpoint's exact optimum stays within its tolerance: one sigma
of its instrument, and at most a hundredth of its size. One price changes at a time.

A plan's profit is a straight line in the price, so a plan that is best at two prices is best between them, and two
plans change places where their lines cross. Solving there finds a jump in two or three solves, and halves
the interval where the optimum moves smoothly. Each end is then checked by optimizing afresh.
"""

from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np

from modelsvc.algebra.units import per
from modelsvc.economics.moves import least_moves
from modelsvc.economics.plans import Plan, Plans
from modelsvc.economics.results import Optimization
from modelsvc.estimation.results import Reconciliation
from modelsvc.findings import Record, refusal
from modelsvc.plant.model import Plant
from modelsvc.plant.schema import Scenario
from modelsvc.progress import Progress, no_progress
from modelsvc.solvers.starts import typical_sizes

SWING = 0.1  # the share of a price by which it is changed, to say how much it matters
MOST_PRICES = 20  # those that matter most get a range
_WIDEST_TOLERANCE = 0.01  # of a setpoint's size
_WHOLE_TOLERANCE = 0.5  # any switch is a change of plan
# In sizes of the price:
_REACHES = (0.1, 1.0, 3.0)  # how far from it a change of plan is looked for, in turn
_PRECISION = 1e-3

_HALVING_EVERY = 4  # solves, in case the crossings only creep
_MOST_SOLVES = 48  # for one end: halving alone needs 12
_MOST_SEARCHES = 8  # for one end: each finds a further local optimum


class PriceEnd(Record):
    """The price up to which the plan stays the same, and what happens beyond it.

    "searched" means that the plan is still the same there, and "failed" that nothing could be solved beyond.
    """

    price: float
    beyond: Literal["moves", "unbounded", "searched", "failed"]
    setpoint: str = ""  # the choice that switches, or else the setpoint that moves by the most tolerances
    rises: bool = False


class PriceRange(Record):
    price: float
    unit: str = ""
    amount: float  # of the priced variable, in the plan
    effect: float  # on the plan's profit, of a tenth more on the price
    low: PriceEnd | None = None  # None beyond the first MOST_PRICES
    high: PriceEnd | None = None


class PriceRanges(Record):
    prices: dict[str, PriceRange]  # those that matter most come first
    tolerances: dict[str, float]  # by setpoint, in its unit


def price_ranges(
    plant: Plant,
    scenario: Scenario,
    optimum: Optimization,
    at: Reconciliation | None = None,
    on_solve: Progress = no_progress,
) -> PriceRanges:
    """`optimum` is the scenario's, from `at`. `on_solve` is told the share that is done, and may raise to stop."""
    if not scenario.prices or optimum.status != "solved":
        raise refusal("no-ranges", "Only the optimum of a scenario with prices has price ranges.")
    ranger = _Ranger(Plans(plant, scenario, optimum, at))
    amounts = {name: optimum.variables[name].value or 0.0 for name in scenario.prices}
    names = sorted(amounts, key=lambda name: -abs(scenario.prices[name] * amounts[name]))
    prices = {}
    for done, name in enumerate(names):
        price, ends = scenario.prices[name], {}
        for end, way in (("low", -1), ("high", 1)) if done < MOST_PRICES else ():
            ends[end] = ranger.end(name, way, partial(on_solve, done / len(names)))
        unit = per(plant.spec.profit_unit, plant.variables[name].unit)
        effect = SWING * price * amounts[name]
        prices[name] = PriceRange(price=price, unit=unit, amount=amounts[name], effect=effect, **ends)
    return PriceRanges(prices=prices, tolerances=ranger.tolerances)


class _Ranger:
    def __init__(self, plans: Plans) -> None:
        self.plans, self.prices = plans, plans.scenario.prices
        plant = self.plant = plans.plant
        sizes = typical_sizes(plant, plans.current.start)
        self.sizes = dict(zip(plant.variables, sizes.tolist(), strict=True))
        steps = np.minimum(least_moves(plant, sizes), _WIDEST_TOLERANCE * sizes)
        # Without setpoints, the plan is the amounts that are priced.
        self.tolerances = {
            name: min(float(steps[plant.index[name]]), _WHOLE_TOLERANCE if plant.variables[name].integer else np.inf)
            for name in (*(plant.spec.setpoints or self.prices), *plans.current.choices)
        }

    def end(self, name: str, way: int, on_solve: Callable[[], None]) -> PriceEnd:
        """The end of the range below the price, if `way` is -1, or above it, if 1."""

        def solve(price: float) -> Plan:
            on_solve()
            return self.plans.best(name, price)

        plan = solve(self.prices[name])  # the exact optimum, where a run may advise a shorter move
        if plan.point is None:
            return PriceEnd(price=plan.price, beyond="failed")
        size = self._size_of_price(name)
        same, other = self._bracket(plan, way * size, solve)
        for _ in range(_MOST_SEARCHES):
            if other:
                same, other = self._narrowed(plan, same, other, _PRECISION * size, solve)
            on_solve()
            better = self.plans.search(name, same)
            if better is None or self._is_same(plan, better):
                return self._described(plan, same, other)
            same, other = plan, better
        return PriceEnd(price=plan.price, beyond="failed")

    def _size_of_price(self, name: str) -> float:
        """A price of zero takes the size at which its term would be a tenth of the largest."""
        largest = max(abs(price) * self.sizes[each] for each, price in self.prices.items())
        return abs(self.prices[name]) or SWING * largest / self.sizes[name] or 1.0

    def _bracket(self, plan: Plan, step: float, solve: Callable[[float], Plan]) -> tuple[Plan, Plan | None]:
        """The last plan on the way out that is the same, and the first that is not, if there is one."""
        same = plan
        for reach in _REACHES:
            if not self._is_same(plan, other := solve(plan.price + reach * step)):
                return same, other
            same = other
        return same, None

    def _narrowed(
        self, plan: Plan, same: Plan, other: Plan, hair: float, solve: Callable[[float], Plan]
    ) -> tuple[Plan, Plan]:
        for count in range(_MOST_SOLVES):
            low, high = sorted((same.price, other.price))
            if high - low <= hair:
                break
            price = _crossing(same, other) if count % _HALVING_EVERY else (low + high) / 2
            # Never on a crossing itself, where both plans and all between them are best.
            price += 0.45 * hair * (-1 if price - low > high - price else 1)
            between = solve(price)
            same, other = (between, other) if self._is_same(plan, between) else (same, between)
        return same, other

    def _moves(self, plan: Plan, other: Plan) -> dict[str, float]:
        """In tolerances."""
        assert plan.point is not None and other.point is not None
        change = other.point - plan.point
        return {name: change[self.plant.index[name]] / tolerance for name, tolerance in self.tolerances.items()}

    def _is_same(self, plan: Plan, other: Plan) -> bool:
        return other.point is not None and all(abs(move) <= 1 for move in self._moves(plan, other).values())

    def _described(self, plan: Plan, same: Plan, other: Plan | None) -> PriceEnd:
        if other is None:
            return PriceEnd(price=same.price, beyond="searched")
        if other.point is None:
            return PriceEnd(price=same.price, beyond="unbounded" if other.status == "unbounded" else "failed")
        moves = self._moves(plan, other)
        switched = [name for name in self.plans.current.choices if abs(moves[name]) > 1]
        name = max(switched or moves, key=lambda each: abs(moves[each]))
        return PriceEnd(price=_crossing(same, other), beyond="moves", setpoint=name, rises=moves[name] > 0)


def _crossing(one: Plan, other: Plan) -> float:
    """The price at which two plans earn the same. Halfway, if their lines do not cross between their prices."""
    middle, gap = (one.price + other.price) / 2, other.price - one.price
    if not abs(slopes := one.amount - other.amount) > 0:
        return middle
    share = (other.profit - other.amount * gap - one.profit) / (slopes * gap)
    return float(one.price + share * gap) if 0 <= share <= 1 else middle

"""A sweep read as regions in which the same limits bind, and the changes between them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from string import ascii_uppercase

import numpy as np

from modelsvc.economics import BreakEven, Point, Sweep

# A region with less than this share of the axis, or of a map, is a sliver: part of the change between two regions.
_SLIVER = 0.01
_RAMP = 0.1  # of the axis: a narrower region, across which setpoints move, is one change of plan
_DISTINCT = 0.2  # the share of all the bending of the objective that makes a change the sweep's answer
_OF_ITS_SIZE, _OF_ITS_TRAVEL = 0.01, 0.1  # a setpoint's move is worth telling if it is over both these shares
_NO_PROFIT = 1e-6  # of the largest: a plant that is shut earns zero, give or take the solver's rounding

Regime = tuple[str, tuple[str, ...]]


def letters(points: Sequence[Point]) -> dict[Regime, str]:
    """For the regions of a map, except slivers."""
    sizes = Counter(point.regime for point in points)
    kept = [each for each, size in sizes.items() if size >= _SLIVER * len(points) or each[0] != "solved"]
    return {each: _letter(number) for number, each in enumerate(kept)}


def _letter(number: int) -> str:
    """A to Z, then A1 to Z1, and so on."""
    rounds, position = divmod(number, len(ascii_uppercase))
    return f"{ascii_uppercase[position]}{rounds or ''}"


def refined(sweep: Sweep) -> list[Point]:
    """The points of a sweep along one axis, with those on either side of each break-even point."""
    beside = [point for each in sweep.break_evens for point in (each.below, each.above)]
    return sorted({point.x: point for point in (*beside, *sweep.points)}.values(), key=lambda point: point.x)


@dataclass(frozen=True)
class Region:
    letter: str
    regime: Regime
    start: float
    stop: float


def regions(sweep: Sweep) -> list[Region]:
    """Along one axis, without slivers. A stretch with no optimum is never one."""
    runs = [(regime, [point.x for point in points]) for regime, points in groupby(refined(sweep), lambda p: p.regime)]
    edges = [runs[0][1][0], *((left[-1] + right[0]) / 2 for (_, left), (_, right) in pairwise(runs)), runs[-1][1][-1]]
    found: list[Region] = []
    named: dict[Regime, str] = {}
    for (regime, _), (start, stop) in zip(runs, pairwise(edges), strict=True):
        if regime[0] == "solved" and stop - start < _SLIVER * _span(sweep):
            continue
        if found and found[-1].regime == regime:  # only a sliver lay between them
            start = found.pop().start
        found.append(Region(named.setdefault(regime, _letter(len(named))), regime, start, stop))
    return found


def _span(sweep: Sweep) -> float:
    return sweep.points[-1].x - sweep.points[0].x


@dataclass(frozen=True)
class Change:
    """A change of region: from just below one break-even point to just above the same, or a later one close by."""

    first: BreakEven
    last: BreakEven

    @property
    def below(self) -> Point:
        return self.first.below

    @property
    def above(self) -> Point:
        return self.last.above

    @property
    def is_edge(self) -> bool:
        """Whether there is no optimum on one side."""
        return not self.below.status == self.above.status == "solved"

    @property
    def unsolved_side(self) -> tuple[str, str]:
        """Of an edge: whether the optimum is lacking "below" or "above" it, and the status there."""
        return ("below", self.below.status) if self.above.status == "solved" else ("above", self.above.status)


def changes(sweep: Sweep) -> list[Change]:
    found: list[Change] = []
    for each in (each for each in sweep.break_evens if each.kind == "limits"):
        new = Change(each, each)
        if found and each.x - found[-1].last.x < _SLIVER * _span(sweep) and not (found[-1].is_edge or new.is_edge):
            new = Change(found.pop().first, each)
        found.append(new)
    found += [Change(each, each) for each in sweep.break_evens if each.kind == "zero" and _is_real_zero(sweep, each)]
    return sorted(found, key=lambda change: change.first.x)


def _is_real_zero(sweep: Sweep, zero: BreakEven) -> bool:
    sizes = {point.x: abs(point.objective or 0) for point in sweep.points}
    around = max(x for x in sizes if x <= zero.x), min(x for x in sizes if x >= zero.x)
    return max(sizes[x] for x in around) > _NO_PROFIT * max(sizes.values())


def main_move(sweep: Sweep, below: Point, above: Point) -> str | None:
    """The setpoint to tell of between two points, if any moves enough.

    Setpoints have different units, so each move counts as a share of all that this setpoint moves in the sweep. Of
    those with at least half of the largest share, the plant file's first is taken: it lists the feed before the trims.
    """
    shares = {}
    for name in below.setpoints if above.setpoints else ():
        ends = below.setpoints[name], above.setpoints[name]
        values = [*ends, *(point.setpoints[name] for point in sweep.points if point.setpoints)]
        move, travel = abs(ends[1] - ends[0]), max(values) - min(values)
        if move > max(_OF_ITS_SIZE * max(map(abs, values)), _OF_ITS_TRAVEL * travel):
            shares[name] = move / travel
    return next((name for name, share in shares.items() if share >= max(shares.values()) / 2), None)


def leading_change(sweep: Sweep) -> Change | None:
    """The change of plan that matters most, or None if none stands out.

    That is where the objective bends most sharply. The bend is what is lost, for each further step along the axis,
    by missing the change. How far a setpoint moves says nothing of that: one may double where the objective is flat.
    """
    solved = [point for point in refined(sweep) if point.objective is not None]
    if len(solved) < 3:
        return None
    xs, ys = np.array([(point.x, point.objective) for point in solved]).T
    step = _SLIVER * _span(sweep)

    def slope(start: float, stop: float) -> float:
        start, stop = np.clip([start, stop], xs[0], xs[-1])
        return float(np.diff(np.interp([start, stop], xs, ys))[0] / (stop - start)) if stop > start else np.nan

    def bend(change: Change) -> float:
        low, high = change.below.x, change.above.x
        return float(np.nan_to_num(abs(slope(high, high + step) - slope(low - step, low))))

    even = np.linspace(xs[0], xs[-1], round(1 / _SLIVER) + 1)
    all_bending = np.abs(np.diff([slope(*ends) for ends in pairwise(even)])).sum()
    single = [each for each in changes(sweep) if each.first.kind == "limits" and not each.is_edge]
    ramps = [
        Change(one.first, other.last)
        for one, other in pairwise(single)
        if other.last.x - one.first.x < _RAMP * _span(sweep) and main_move(sweep, one.above, other.below)
    ]

    def sharpness(change: Change) -> float:
        """A bend that is spread out counts for less: half, over the widest ramp."""
        return bend(change) / (1 + (change.last.x - change.first.x) / (_RAMP * _span(sweep)))

    moving = [each for each in (*single, *ramps) if main_move(sweep, each.below, each.above)]
    return max((each for each in moving if bend(each) >= _DISTINCT * all_bending), key=sharpness, default=None)

"""What vessels' gauges say of the time that was not reconciled. Unlike a flow, a level tells what happened in a gap."""

from collections.abc import Sequence

import numpy as np

from modelsvc.accounting.rates import Rates
from modelsvc.accounting.timeline import INSTANT, Gap, Timeline
from modelsvc.algebra.units import conversion
from modelsvc.plant.model import Vector
from modelsvc.plant.rate_tags import Gauge


class Stock:
    """A line whose vessel may have a gauge. `shown` is its rate in each set, by that gauge where there is one."""

    def __init__(self, rates: Rates, timeline: Timeline, column: int, shown: Vector) -> None:
        self._timeline = timeline
        self._first, self._last = _inventories(rates, timeline, column, shown)
        self.is_gauged = bool(np.isfinite(self._first).any())

    def beyond(self, rate: Vector, hours: Vector, gaps: Sequence[Gap]) -> float:
        """How much more the gauge has risen than `rate` gives, in these `hours` of the sets and in the `gaps`.

        It differs for rows too: a row's rate is that since the row before, but the row stands until the next.
        """
        lengths = self._timeline.ends - self._timeline.starts
        in_sets = hours * ((self._last - self._first) / lengths - rate)
        return float(np.nansum([*in_sets, *(self._in_gap(gap, rate) for gap in gaps)]))

    def variance_at_edges(self, rate: Vector, gaps: Sequence[Gap]) -> float:
        """In a gap across the period's start or end, an unforeseen rise may have come on either side of it."""
        variances = [self._in_gap(gap, rate) ** 2 * ((gap.end - gap.start) / gap.hours - 1) for gap in gaps]
        return float(np.nansum(variances))

    def _in_gap(self, gap: Gap, rate: Vector) -> float:
        if gap.treatment != "interpolated":
            return np.nan
        risen = (self._first[gap.after] - self._last[gap.before]) * gap.hours / (gap.end - gap.start)
        return float(risen - self._timeline.shares(gap) @ rate[gap.sides])


def _inventories(rates: Rates, timeline: Timeline, column: int, rate: Vector) -> tuple[Vector, Vector]:
    """At the start and the end of each set, by the vessel's first gauge."""
    plant, line = rates.plant, rates.lines[column]
    level = plant.tags.get(rates.tags[line.meters[0]].rate_of)
    gauge = Gauge.of(level, plant.flowsheet, plant.variables) if level else None
    if not gauge:
        return rate * np.nan, rate * np.nan
    factor = conversion(gauge.accumulation.unit, line.amount.rate).factor
    held = factor * np.ravel(gauge.inventory(rates.readings[gauge.tag.name].to_numpy()))
    change = rate * (timeline.ends - timeline.starts)
    is_row = np.array([not each.length for each in timeline.sets], dtype=bool)
    first = np.where(is_row, held, held - change / 2)
    next_first = np.where(np.r_[timeline.starts[1:], np.inf] - timeline.ends < INSTANT, np.roll(first, -1), np.nan)
    return first, np.where(is_row & np.isfinite(next_first), next_first, first + change)

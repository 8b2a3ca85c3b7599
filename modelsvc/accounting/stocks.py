"""What vessels' gauges say of the time that was not reconciled. Unlike a flow, a level tells what happened in a gap."""

from collections.abc import Sequence

import numpy as np

from modelsvc.accounting.rates import Rates
from modelsvc.accounting.timeline import INSTANT, Gap, Timeline
from modelsvc.algebra.units import conversion
from modelsvc.plant.model import Vector
from modelsvc.plant.rate_tags import Gauge


def beyond_rates(rates: Rates, timeline: Timeline, gaps: Sequence[Gap], shown: np.ndarray) -> Vector:
    """For each line, how much more its gauge has risen than the rates `shown` add up to. NaN without a gauge.

    They differ over the `gaps`, and for rows: a row's rate is that since the row before, but it stands until the next.
    """
    excess = np.full(len(rates.lines), np.nan)
    own_hours, lengths = timeline.inside(timeline.starts, timeline.ends), timeline.ends - timeline.starts
    for column, line in enumerate(rates.lines):
        if line.role != "stock" or not line.meters:
            continue
        rate = shown[:, column]
        first, last = _inventories(rates, timeline, column, rate)
        if np.isnan(first).all():
            continue
        parts = list(own_hours * ((last - first) / lengths - rate))
        for gap in gaps:
            if gap.treatment == "interpolated":
                risen = (first[gap.after] - last[gap.before]) * gap.hours / (gap.end - gap.start)
                parts.append(risen - timeline.shares(gap) @ rate[gap.sides])
        excess[column] = np.nansum(parts)
    return excess


def _inventories(rates: Rates, timeline: Timeline, column: int, rate: Vector) -> tuple[Vector, Vector]:
    """At the start and the end of each set, by the vessel's first gauge."""
    plant, line = rates.plant, rates.lines[column]
    level = plant.tags.get(plant.tags[line.meters[0]].rate_of)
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

"""Readings that are numbers and yet say nothing about the process."""

from datetime import timedelta

import numpy as np
from numpy.typing import NDArray

from modelsvc.findings import Finding
from modelsvc.plant.model import Tag, Vector
from modelsvc.signals.averaging import MICROSECOND, Ticks

FROZEN_AFTER = timedelta(hours=1)
FEWEST_REPEATS = 10
CHANCE_OF_RUN = 1e-9


def frozen(times: Ticks, values: Vector, after: timedelta) -> NDArray[np.bool_]:
    """Which readings repeat one value for at least `after`, and for longer than the tag's own habit explains.

    A coarsely quantised signal repeats itself often, so it needs a longer run. A shut line rests at zero rightly.
    Only another value ends a run: a bad reading in between does not.
    """
    is_read = ~np.isnan(values)
    is_frozen = np.zeros(len(values), bool)
    is_frozen[is_read] = _in_long_runs(times[is_read], values[is_read], after)
    return is_frozen


def _in_long_runs(times: Ticks, values: Vector, after: timedelta) -> NDArray[np.bool_]:
    same = values[1:] == values[:-1]
    if same.sum() < FEWEST_REPEATS:
        return np.zeros(len(values), bool)
    firsts = np.flatnonzero(np.append(True, ~same))
    repeats = np.diff(firsts, append=len(values)) - 1
    long = (repeats >= FEWEST_REPEATS) & (times[firsts + repeats] - times[firsts] >= after // MICROSECOND)
    usual_repeats = repeats[~long].mean() if long.mean() < 0.5 else np.inf
    chance_of_repeat = 1 - 1 / (1 + usual_repeats)
    stuck = long & (values[firsts] != 0) & (chance_of_repeat**repeats < CHANCE_OF_RUN)
    return np.repeat(stuck, repeats + 1) & np.append(False, same)


def screen(
    tag: Tag, times: Ticks, values: Vector, frozen_after: timedelta | None, reported: slice = slice(None)
) -> tuple[Vector, list[Finding]]:
    """`values` with NaN where out of the instrument's range or frozen, and a warning for each kind in `reported`."""
    low, high = tag.spec.ends
    faults = {"out-of-range": ((values < low) | (values > high), f"are outside its range of {low:g} to {high:g}")}
    if frozen_after and not tag.spec.valid_for and not tag.is_state:
        faults["frozen"] = (frozen(times, values, frozen_after), "are frozen at one value")
    findings = []
    for code, (faulty, fault) in faults.items():
        if len(when := times[reported][faulty[reported]]):
            since = np.datetime64(int(when[0]), "us").astype("datetime64[m]")
            message = f"{len(when):,} readings of {tag.name} {fault} and were left out, the first at {since}Z."
            findings.append(Finding(code=code, severity="warning", subject=tag.name, message=message))
        values = np.where(faulty, np.nan, values) if faulty.any() else values
    return values, findings

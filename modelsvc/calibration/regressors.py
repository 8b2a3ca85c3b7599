"""What a tag's healthy error may follow: the loads, rates of change and spreads of the tags that really move."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from modelsvc.estimation.baseline import regressors
from modelsvc.estimation.error_model import ErrorModel
from modelsvc.findings import significant
from modelsvc.plant.baseline import SeenRange
from modelsvc.plant.model import Vector

_TAIL = 0.005  # of the sets lie beyond each end of a range, so that a spike does not set it
_PRESENT = 0.8  # the share of the sets in which a regressor must have a value
# A checked tag's own error is in the balances, so regressing on it would fit that error unless the tag moves far more.
MOVES = 5.0  # sigmas


@dataclass(frozen=True)
class Regressors:
    """Each is a kind, as the baseline names them, and a tag. `figures` has a row per set and a column for each."""

    kinds: list[str]
    tags: list[int]
    figures: np.ndarray
    leverage: Vector  # how far one sigma of bias on its tag moves each figure for good, in the figure's unit

    def of_kinds(self, kinds: tuple[str, ...]) -> "Regressors":
        chosen = [j for j, kind in enumerate(self.kinds) if kind in kinds]
        return Regressors(
            [self.kinds[j] for j in chosen],
            [self.tags[j] for j in chosen],
            self.figures[:, chosen],
            self.leverage[chosen],
        )


def seen_ranges(errors: ErrorModel) -> dict[str, SeenRange]:
    """What each tag in service did while the plant ran."""
    rows, movement, tags = errors.running, errors.movement, errors.layout.tags
    readings = pd.DataFrame(errors.measured[rows], columns=tags)
    low, high = readings.quantile(_TAIL, interpolation="higher"), readings.quantile(1 - _TAIL, interpolation="lower")
    typical = readings.median()
    rate, span = (
        frame.iloc[rows].abs().quantile(1 - _TAIL, interpolation="lower").fillna(0.0)
        for frame in (movement.rates, movement.highs - movement.lows)
    )
    return {
        name: SeenRange(
            unit=errors.plant.tags[name].unit,
            typical=rounded(typical[name], 6),
            min=rounded(low[name], 6),
            max=rounded(high[name], 6),
            rate=rounded(rate[name]),
            span=rounded(span[name]),
        )
        for name, in_service in zip(tags, errors.layout.in_service, strict=True)
        if in_service and np.isfinite([typical[name], low[name], high[name], rate[name], span[name]]).all()
    }


def rounded(number: float, digits: int = 4) -> float:
    return significant(number, digits)


def usable_regressors(errors: ErrorModel, rows: np.ndarray, sigmas: Vector, checked: np.ndarray) -> Regressors:
    """For these rows. `errors` has the ranges in its baseline, and `checked` tells the tags that are in a balance."""
    ranges = errors.baseline.ranges_of(errors.layout.tags)
    figures = {kind: each[rows] for kind, each in regressors(ranges, errors.measured, errors.movement).items()}
    loads = pd.DataFrame(figures["load"])
    is_moving = (loads.std() > MOVES * sigmas).to_numpy() | ~checked
    is_changing = (loads.diff().std() > MOVES * sigmas).to_numpy() | ~checked
    widths = np.array([each.max - each.min for each in ranges])
    leverage = {"load": sigmas * checked, "curve": sigmas * checked * widths}

    kinds, tags, columns, leverages = [], [], [], []
    for kind, figure in figures.items():
        usable = (is_moving if kind in leverage else is_changing) & (np.isfinite(figure).mean(axis=0) >= _PRESENT)
        for k in np.flatnonzero(usable & (np.nan_to_num(figure).std(axis=0) > 0)).tolist():
            kinds.append(kind)
            tags.append(k)
            columns.append(np.nan_to_num(figure[:, k]))
            leverages.append(leverage[kind][k] if kind in leverage else 0.0)
    return Regressors(kinds, tags, np.reshape(columns, (len(kinds), len(rows))).T, np.array(leverages))

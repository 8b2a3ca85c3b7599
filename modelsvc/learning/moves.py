"""A move of the corrected model, in the plant's names and units."""

import math
from dataclasses import dataclass, replace

import numpy as np

from modelsvc.economics.case import Limit
from modelsvc.economics.results import Side
from modelsvc.learning.corrected import Prediction
from modelsvc.learning.optimum import CorrectedOptimum
from modelsvc.learning.search import TOLERANCE, Binding, row_sizes
from modelsvc.plant.model import Vector


@dataclass(frozen=True)
class LimitForecast:
    """What the plant, and not the model alone, is expected to do at a limit."""

    limit: Limit
    current: float
    value: float
    sigma: float
    margin: float  # by which the scenario's confidence keeps it inside
    active: Side | None
    marginal_value: float | None  # d(objective)/d(limit); known only at the best setpoints
    is_disputed: bool  # its instrument disagrees with the model


@dataclass(frozen=True)
class Move:
    """A gain is positive whichever way the objective points."""

    setpoints: dict[str, float]
    decided: dict[str, float]  # the setpoints without those that follow from the others
    held: dict[str, float]  # the disturbances, and the parameters as they were learnt for this operation
    objective: float
    gain: float
    readings_sigma: float | None  # of the gain: from the uncertainty of the reconciliation
    model_sigma: float  # and from what is still unknown of the model's error
    loss: float  # against the best setpoints
    limits: dict[str, LimitForecast]
    remaining: dict[str, float]  # value less limit, for each limit that stays broken

    @property
    def gain_sigma(self) -> float | None:
        return None if self.readings_sigma is None else math.hypot(self.readings_sigma, self.model_sigma)


def move_to(optimum: CorrectedOptimum, found: Prediction) -> Move:
    """The move from the present operation to the one that was `found`."""
    case, model, now = optimum.case, optimum.model, optimum.now
    plant, changes = model.plant, model.change_sigmas(found.move)
    values = {name: float(found.point[j]) for name, j in plant.index.items()}
    pinned = {each.name: each.min for each in case.limits if each.name in model.left_alone}
    decided = {name: pinned.get(name, values[name]) for name in model.error.inputs if name in plant.spec.setpoints}
    excess = found.values - np.clip(found.values, model.lower, model.upper)
    is_broken = np.abs(excess) > 10 * TOLERANCE * row_sizes(found)
    rows = list(enumerate(case.limits, start=1))
    current = replace(optimum.current, start=now.point, unmoved=now.point)  # with the parameters that were learnt
    return Move(
        setpoints={name: decided.get(name, values[name]) for name in plant.spec.setpoints},
        decided=decided,
        held={name: values[name] for name in optimum.current.specified if name not in decided},
        objective=-case.sign * float(found.values[0]),
        gain=float(found.values[0] - now.values[0]),
        readings_sigma=optimum.spread.gain_sigma(case, current, found.point),
        model_sigma=float(changes[0]),
        loss=max(float(optimum.best.values[0] - found.values[0]), 0.0),
        limits=_forecasts(optimum, found, changes),
        remaining={each.name: float(excess[k]) for k, each in rows if is_broken[k] and each.name not in pinned},
    )


def _forecasts(optimum: CorrectedOptimum, found: Prediction, changes: Vector) -> dict[str, LimitForecast]:
    model = optimum.model
    margins = optimum.back_offs
    binding = Binding(found, optimum.whole_region())
    forecasts = {}
    for k, limit in enumerate(optimum.case.limits, start=1):
        row = len(model.names) + model.setpoints.index(limit.name) if limit.name in model.setpoints else k
        side = binding.side(row)
        is_at_limit = min(abs(found.values[k] - end) for end in (limit.min, limit.max)) < binding.near[k]
        side = side if row == k or is_at_limit else None  # else its own min or max stops the setpoint
        worth = binding.worth(row) / (1.0 if row == k else model.widths[row - len(model.names)]) if side else 0.0
        forecasts[limit.name] = LimitForecast(
            limit=limit,
            current=float(optimum.now.values[k]),
            value=float(found.values[k]),
            sigma=float(np.hypot(optimum.sigmas[k], changes[k])),
            margin=float(margins[k]),
            active=side,
            marginal_value=-optimum.case.sign * worth if found is optimum.best else None,
            is_disputed=limit.name in model.disputed,
        )
    return forecasts

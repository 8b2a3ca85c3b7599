"""A move of the corrected model, in the plant's names and units."""

import math
from dataclasses import dataclass

from modelsvc.economics.case import Limit
from modelsvc.economics.results import Side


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

"""What a gross-error method concludes."""

from dataclasses import dataclass, field

import numpy as np

from modelsvc.estimation.fit import Fit
from modelsvc.estimation.uncertainty import Uncertainty
from modelsvc.plant.model import Vector


@dataclass(frozen=True)
class Verdict:
    """Arrays follow the layout. Sigmas are those of the readings that are not flagged."""

    fit: Fit
    flagged: np.ndarray
    probability: Vector | None = None
    rivals: dict[int, list[int]] = field(default_factory=dict)
    whole: Uncertainty | None = None  # of all readings at the fit, if the method has it already

"""Critical values of the statistical tests (Chen 1998, II B-2)."""

import numpy as np
from scipy.special import chdtri, ndtri

from modelsvc.plant.schema import Settings

Z_95 = 1.96  # standard deviations on either side of a 95% interval
POWER = 0.9  # the chance of detection at which a bias counts as detectable
_UNLIKELY = 1e-3  # the chance of a poor fit from healthy readings


def critical_value(alpha: float, variances: np.ndarray) -> float:
    """The critical value of as many two-sided normal tests as have a variance.

    All of them pass with chance 1 - alpha (eq. 2-22).
    """
    each = 1 - (1 - alpha) ** (1 / max(1, int(np.count_nonzero(variances))))
    return float(-ndtri(each / 2))


def critical_chi_square(alpha: float, degrees_of_freedom: int) -> float:
    return float(chdtri(degrees_of_freedom, alpha))


def is_poor_fit(chi_square: float, degrees_of_freedom: int) -> bool:
    """Whether the misfit is so large that another explanation is worth looking for."""
    return chi_square > critical_chi_square(_UNLIKELY, max(degrees_of_freedom, 1))


def fault_price(settings: Settings) -> float:
    """The fall in chi-square that a typical fault must bring to be likelier than not."""
    return float(2 * np.log(settings.fault_size * (1 - settings.fault_probability) / settings.fault_probability))


def detectable_size(alpha: float, redundancy: np.ndarray) -> np.ndarray:
    """The bias, in sigmas, that fails the measurement test with chance POWER. NaN for an unchecked reading."""
    return (critical_value(alpha, redundancy) + ndtri(POWER)) / np.sqrt(np.where(redundancy > 0, redundancy, np.nan))

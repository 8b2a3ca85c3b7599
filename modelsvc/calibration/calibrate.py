"""Learn a plant's healthy errors from a period that an engineer trusts."""

from datetime import timedelta

import numpy as np

from modelsvc.calibration.learning import fit_offsets, learn
from modelsvc.calibration.period import TrustedPeriod, with_baseline
from modelsvc.calibration.report import report
from modelsvc.calibration.results import Calibration
from modelsvc.estimation.reconcile import Data
from modelsvc.findings import InputError
from modelsvc.monitoring.sigmas import sigmas_from_balances
from modelsvc.plant.model import Plant, Vector
from modelsvc.progress import Progress, no_progress
from modelsvc.signals.load import read_measurements

_PASSES = 12
_SAMPLE = 100  # sets, at least
_SETTLED_TAG = 3.0  # sigmas, over which a model is as good as linear
_SETTLED_CONSTANT = 0.3  # of its standard error


def calibrate(
    plant: Plant, data: Data, average: str | timedelta | None = None, *, progress: Progress = no_progress
) -> Calibration:
    """Fit the constants marked `fit`, and learn each tag's offset, what that follows, and how much it scatters.

    The result's `plant` has all that as its baseline, in place of any earlier one. `progress` is told the share of
    the work that is done, and may raise to stop it. Raises InputError if the period is too short.
    """
    period = TrustedPeriod(plant, read_measurements(plant, data, average=average))
    near = _first_offsets(period, _within(progress, 0))
    balances, regressors = period.balances(period.rows, near, _within(progress, 1))
    learnt = learn(balances, regressors, period.tags, _within(progress, 2))
    calibrated = with_baseline(period.plant, period.baseline(learnt))
    noise = sigmas_from_balances(calibrated, period.data, progress=_within(progress, 3))
    return report(period, learnt, calibrated, noise)


def _first_offsets(period: TrustedPeriod, progress: Progress) -> Vector:
    """Where to linearise: by Gauss-Newton steps on the offsets and constants, over a sample of the sets."""
    offsets = np.zeros(len(period.names))
    if period.layout.structure.is_linear:
        return offsets
    sample = period.rows[:: max(1, len(period.rows) // _SAMPLE)]
    for done in range(_PASSES):
        try:
            means = fit_offsets(*period.balances(sample, offsets, _within(progress, done, _PASSES)))[0]
        except InputError:  # the sample has too few sets, which the whole period may not
            return offsets
        change, offsets = np.abs(means.coefficients() - offsets), means.coefficients()
        allowed = _SETTLED_CONSTANT * np.sqrt(means.covariance().diagonal())
        if (change[: period.tags] < _SETTLED_TAG).all() and (change < allowed)[period.constants].all():
            break
    return offsets


def _within(progress: Progress, stage: int, stages: int = 4) -> Progress:
    return lambda share: progress((stage + share) / stages)

"""Find the faults of one measurement set, whatever the method."""

from dataclasses import replace

import numpy as np

from modelsvc.estimation.criteria import is_poor_fit
from modelsvc.estimation.detection import Detection
from modelsvc.estimation.failed_low import with_implied_sigmas
from modelsvc.estimation.fit import Fitter, NoFit
from modelsvc.estimation.methods import detect
from modelsvc.estimation.two_step import Earlier, in_two_steps
from modelsvc.estimation.uncertainty import Uncertainty
from modelsvc.plant.schema import Settings
from modelsvc.solvers.linearised import Targets


def search(fitter: Fitter, settings: Settings, earlier: Earlier | None) -> tuple[Fitter, Detection]:
    """The fitter that comes back has wider sigmas for any meter that reads far too low. Raises NoFit."""

    def run(fitter: Fitter, reads_low: np.ndarray) -> Detection:
        if settings.estimation == "two-step" and earlier:
            return in_two_steps(fitter, settings, earlier, reads_low)
        return detect(fitter, settings, reads_low)

    def run_with(widened: Targets) -> tuple[Fitter, Detection]:
        reads_low, other = widened.sigma > fitter.targets.sigma, fitter.on(widened)
        return other, replace(run(other, reads_low), reads_low=tuple(np.flatnonzero(reads_low).tolist()))

    try:
        stated = run(fitter, np.zeros(len(fitter.layout.names), dtype=bool))
    except NoFit:
        if widened := with_implied_sigmas(fitter, None):
            return run_with(widened)
        raise
    if not fitter.layout.is_relative.any():
        return fitter, stated
    whole = stated.whole or Uncertainty(fitter.layout, fitter.linearise(fitter.targets, stated.fit))
    if _is_troubled(fitter, stated, whole) and (widened := with_implied_sigmas(fitter, whole)):
        other, found = run_with(widened)
        # A low reading that is not flagged after all is true, and has the sigma that it states.
        if settings.method == "least-squares" or found.flagged[list(found.reads_low)].any():
            return other, found
    return fitter, replace(stated, whole=whole)


def _is_troubled(fitter: Fitter, detection: Detection, whole: Uncertainty) -> bool:
    if detection.flagged.any():
        return True
    misfit = max(whole.linear.chi_square, fitter.cost(detection.fit))  # only the second counts the bounds
    return is_poor_fit(misfit, whole.degrees_of_freedom)

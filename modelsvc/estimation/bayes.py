"""The default method: set aside the readings that are probably biased, and fit the rest by least squares."""

import numpy as np

from modelsvc.estimation.fit import Fit, Fitter, without
from modelsvc.estimation.rivals import STRAIN, strain_of, within_bounds
from modelsvc.estimation.suspects import Suspects, find_suspects
from modelsvc.estimation.uncertainty import Uncertainty
from modelsvc.estimation.verdict import Verdict
from modelsvc.plant.model import Vector
from modelsvc.plant.schema import Settings

_ROUNDS = 8


def bayes(fitter: Fitter, settings: Settings) -> Verdict:
    barred = np.zeros(len(fitter.layout.names), dtype=bool)
    verdict = _stable_set(fitter, settings, barred, fitter.robust_start())
    verdict = within_bounds(fitter, verdict, settings.fault_probability)
    for _ in range(_ROUNDS):
        more = _against_bounds(fitter, settings, verdict.fit)
        if more is None or not more.aside.any():
            break
        # What is barred is not weighed again, so it keeps the probability that it has now.
        kept = np.fmax(more.probability, np.where(verdict.flagged, np.asarray(verdict.probability), np.nan))
        rivals = verdict.rivals | more.rivals
        verdict = _stable_set(fitter, settings, verdict.flagged | more.aside, verdict.fit.point)
        probability = np.fmax(kept, np.asarray(verdict.probability))
        verdict = Verdict(verdict.fit, verdict.flagged, probability, rivals | verdict.rivals)
    return verdict


def _stable_set(fitter: Fitter, settings: Settings, barred: np.ndarray, start: Vector) -> Verdict:
    """Search, fit without the suspects and search again there, until a set repeats."""
    targets, at = without(fitter.targets, barred), start
    tried: dict[bytes, Verdict] = {}
    whole = Uncertainty(fitter.layout, fitter.linearise(targets, at))
    suspects = find_suspects(whole, settings, fitter.deadline)
    while suspects.aside.tobytes() not in tried and len(tried) < _ROUNDS:
        proposed = suspects
        fit = fitter.fit(without(targets, proposed.aside), at)
        if not fitter.layout.structure.is_linear:
            whole = Uncertainty(fitter.layout, fitter.linearise(targets, fit))
            suspects = find_suspects(whole, settings, fitter.deadline)
        stable = np.array_equal(suspects.aside, proposed.aside)
        shown = suspects if stable else proposed
        verdict = Verdict(
            fit, proposed.aside | barred, shown.probability, shown.rivals, None if barred.any() else whole
        )
        if stable:
            return verdict
        tried[proposed.aside.tobytes()], at = verdict, fit.point
    # The sets alternate. Compare them on the nonlinear fit, at the chi-square that a typical flag must earn.
    price = 2 * np.log(settings.fault_size * (1 - settings.fault_probability) / settings.fault_probability)
    return min(tried.values(), key=lambda verdict: fitter.cost(verdict.fit) + price * verdict.flagged.sum())


def _against_bounds(fitter: Fitter, settings: Settings, fit: Fit) -> Suspects | None:
    """A reading that only a physical bound contradicts, such as a negative flow, is still contradicted."""
    layout = fitter.layout
    margin = 1e-7 * np.maximum(np.abs(fit.point), fitter.typical)
    bound = (fit.point - layout.lower <= margin) | (layout.upper - fit.point <= margin)
    bound[layout.columns[layout.is_leak]] = False
    if not (bound & (layout.lower < layout.upper)).any():
        return None
    if strain_of(fitter, fit) < STRAIN:
        return None
    return find_suspects(Uncertainty(layout, fitter.linearise(fit.targets, fit, bound)), settings, fitter.deadline)

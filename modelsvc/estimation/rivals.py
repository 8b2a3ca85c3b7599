"""Among readings that the balances cannot tell apart, the physical bounds may rule some out as the faulty one."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from modelsvc.estimation.fit import Fit, Fitter, NoFit, without
from modelsvc.estimation.verdict import Verdict

STRAIN = 9.0  # the chi-square that bounds may add before they count as evidence: three sigma
_MOST_FITS = 24


def strain_of(fitter: Fitter, fit: Fit) -> float:
    """What the bounds add to the fit's chi-square."""
    return fitter.cost(fit) - fitter.linearise(fit.targets, fit).chi_square


def within_bounds(fitter: Fitter, verdict: Verdict, prior: float) -> Verdict:
    """Those that are ruled out are left with the `prior` chance of a fault, and the others share the rest."""
    fits_left = _MOST_FITS
    for flagged, rivals in list(verdict.rivals.items()):
        if not (rivals := [k for k in rivals if not verdict.flagged[k]]):
            continue
        strain = strain_of(fitter, verdict.fit)
        doubtful = (rivals if strain > STRAIN else list(_impossible(fitter, verdict.fit, flagged, rivals)))[:fits_left]
        fits_left -= len(doubtful)
        fits = {flagged: verdict.fit}
        strains = dict.fromkeys([flagged, *rivals], strain)
        for rival in doubtful:
            with suppress(NoFit):
                fits[rival] = fitter.fit(without(fitter.targets, _swapped(verdict, flagged, rival)), verdict.fit.point)
                strains[rival] = strain_of(fitter, fits[rival])
        possible = [k for k, each in strains.items() if each <= min(strains.values()) + STRAIN]
        if len(possible) == len(strains):
            continue
        probability = np.array(verdict.probability)
        ruled_out = [k for k in strains if k not in possible]
        total = min(probability[list(strains)].sum(), 1 - prior * len(ruled_out) / len(strains))
        probability[possible] *= max(total / probability[possible].sum(), 1.0)
        probability[ruled_out] = np.minimum(probability[ruled_out], prior)
        chosen = flagged if flagged in possible else max(sorted(fits.keys() & possible), key=probability.__getitem__)
        groups = {k: others for k, others in verdict.rivals.items() if k != flagged}
        groups[chosen] = sorted(set(possible) - {chosen})
        whole = verdict.whole if chosen == flagged else None
        verdict = Verdict(fits[chosen], _swapped(verdict, flagged, chosen), probability, groups, whole)
    return verdict


def _swapped(verdict: Verdict, flagged: int, rival: int) -> np.ndarray:
    aside = verdict.flagged.copy()
    aside[flagged] = False
    aside[rival] = True
    return aside


def _impossible(fitter: Fitter, fit: Fit, flagged: int, rivals: list[int]) -> Iterator[int]:
    """Those that, by the linearised plant, cannot make the flagged reading right without crossing a further bound."""
    layout, linear = fitter.layout, fitter.linearise(fit.targets, fit)
    shifts = np.zeros((len(layout.names), len(rivals)))
    shifts[rivals, np.arange(len(rivals))] = 1.0
    free, column, margin = linear.point + linear.step * linear.scale, layout.columns[flagged], 1e-6 * linear.scale
    lowest, highest = np.minimum(layout.lower, free) - margin, np.maximum(layout.upper, free) + margin
    for rival, move in zip(rivals, linear.respond(shifts)[1].T * linear.scale, strict=True):
        point = free + move * (fit.targets.value[flagged] - free[column]) / (move[column] or np.inf)
        if ((point < lowest) | (point > highest)).any():
            yield rival

"""Explain the pooled residuals by steps and ramps, jointly, so that neighbours are not blamed.

A fault is a column of the evidence, a shape and a start. Faults are added while one has odds above one, given the
others, and each is then chosen again given the rest, until nothing changes. The set search then weighs the result
against other columns.
"""

from dataclasses import dataclass

import numpy as np

from modelsvc.monitoring.evidence import TYPICAL, PooledEvidence
from modelsvc.monitoring.healthy import HealthyErrors
from modelsvc.monitoring.scan import MOST_FAULTS, Fault, Scan
from modelsvc.monitoring.scatter import inflation
from modelsvc.plant.model import Vector

_FIRST_INFLATION = 10.0
_ROUNDS = 5
_MOST_STAIRS = 3
_CALM = 1.5  # times the usual inflation, below which a column does not wander
_STEP_PRICE = 15.0  # in chi-square: about what a step at an unknown time must earn


@dataclass(frozen=True)
class Trends:
    """Sizes are in the evidence's sigmas, at the last set."""

    faults: list[Fault]
    sizes: Vector
    covariance: np.ndarray
    alternatives: dict[Fault, list[int]]  # other columns that could hold each fault
    offset: Vector  # each column's healthy offset, given the faults
    offset_sigma: Vector
    level: Vector  # of a steady bias in each column, given the faults and the other columns' offsets
    level_sigma: Vector
    by_priors: Vector  # the share of each column's information that the parameters' priors bring
    left: np.ndarray  # each set's misfits without the faults and the healthy errors, in their standard deviations
    is_crowded: bool  # the search ended at its most faults, so there may be more


def find_trends(evidence: PooledEvidence, healthy: HealthyErrors, times: Vector) -> Trends:
    """`times` rise, one for each row of the evidence."""
    scan = Scan(evidence, healthy, (times - times[0]) / max(times[-1] - times[0], 1e-9))
    # Autocorrelation can only be told from faults once these are fitted, and the other way round. Large faults
    # would pass for it, so the first round assumes little of it, and each round's rest sets it for the next.
    scan.inflation *= _FIRST_INFLATION
    scan.allow_for_healthy_errors()
    faults = _ramps_as_steps(scan, _improve(scan, []))
    for done in range(_ROUNDS):
        before, left = faults, scan.fit(faults)[2]
        scan.inflation = inflation(left[:-1], scan.variance[:-1], len(faults), evidence.first_seat)
        if not done:
            scan.allow_for_healthy_errors()
        faults = _improve(scan, faults)
        if faults == before:
            break
    faults = _unmasked(scan, faults)
    found: dict[Fault, list[int]] = {fault: [] for fault in faults}
    for _ in range(2):
        found = _reshaped(scan, scan.reattributed(list(found))) if found else {}
    return _sized(scan, found, is_crowded=len(faults) >= MOST_FAULTS)


def _sized(scan: Scan, found: dict[Fault, list[int]], is_crowded: bool) -> Trends:
    faults = list(found)
    sizes, inverse, left = scan.fit(faults)
    spread = np.sqrt(scan.inflation[[fault.column for fault in faults]])
    explained = sum(size * scan.gross_effect(fault) for size, fault in zip(sizes, faults, strict=True))
    score, information = (each[0, 0] for each in scan.candidates(faults))
    precision = np.where(information > 0, information, np.nan)
    variance = scan.variance[:-1]
    return Trends(
        faults=faults,
        sizes=sizes,
        covariance=inverse * np.outer(spread, spread),
        alternatives=found,
        offset=scan.allowance.sizes(scan.evidence.misfit - explained)[0],
        offset_sigma=np.sqrt(scan.allowance.offset_variance() * scan.usual_inflation),
        level=score / precision,
        level_sigma=np.sqrt(scan.inflation / precision),
        by_priors=scan.variance[-1] / np.maximum(scan.variance.sum(axis=0), 1e-300),
        left=left[:-1] / np.sqrt(np.where(variance > 0, variance, np.nan)),
        is_crowded=is_crowded,
    )


def _improve(scan: Scan, faults: list[Fault]) -> list[Fault]:
    faults = list(faults)
    for _ in range(_ROUNDS + 1):
        before = set(faults)
        while len(faults) < MOST_FAULTS and (best := scan.best(faults)) and best not in faults:
            faults.append(best)
        for fault in list(faults):
            faults.remove(fault)
            if (best := scan.best(faults)) and best not in faults:
                faults.append(best)
        if set(faults) == before:
            break
    return sorted(faults, key=lambda fault: (fault.column, fault.first))


def _unmasked(scan: Scan, faults: list[Fault]) -> list[Fault]:
    """With a young fault that has passed for autocorrelation in its column, and so has hidden itself.

    It counts only if it is larger than a healthy instrument's wander, and the column is calm once it is fitted.
    """
    own = scan.inflation
    scan.inflation = np.full(len(own), scan.usual_inflation)
    suspect = scan.best(faults)
    if (
        suspect
        and suspect.column < scan.evidence.first_seat
        and all(fault.column != suspect.column for fault in faults)
    ):
        trial = [*faults, suspect]
        sizes, _, left = scan.fit(trial)
        scan.inflation = inflation(left[:-1], scan.variance[:-1], len(trial), scan.evidence.first_seat)
        is_calm = scan.inflation[suspect.column] < _CALM * scan.usual_inflation
        if is_calm and abs(sizes[-1]) > TYPICAL and (best := scan.best(faults)) and best.column == suspect.column:
            return _improve(scan, trial)
    scan.inflation = own
    return faults


def _ramps_as_steps(scan: Scan, faults: list[Fault]) -> list[Fault]:
    """A staircase is first taken for a ramp, and no single change then improves on that."""
    for ramp in [fault for fault in faults if fault.ramp]:
        stairs = [fault for fault in faults if fault != ramp]
        least = scan.explained(faults)
        for _ in range(_MOST_STAIRS):
            stairs = [*stairs, scan.best_step(stairs, ramp.column)]
            least += _STEP_PRICE
            if len(set(stairs)) == len(stairs) and scan.explained(stairs) > least:
                faults = stairs
                break
    return faults


def _reshaped(scan: Scan, found: dict[Fault, list[int]]) -> dict[Fault, list[int]]:
    """Each fault's shape and start chosen again, in the column that it has."""
    found = dict(found)
    for _ in range(2):
        for fault in list(found):
            alternatives = found.pop(fault, [])
            if best := scan.best(list(found), only=fault.column):
                found[best] = alternatives
    return dict(sorted(found.items(), key=lambda item: (item[0].column, item[0].first)))

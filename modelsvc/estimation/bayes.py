"""The default method: set aside the readings that are probably biased, and fit the rest by least squares."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.special import expit

from modelsvc.estimation.bound_check import BOUND_EVIDENCE, bound_chi_square, within_bounds
from modelsvc.estimation.criteria import fault_price
from modelsvc.estimation.detection import Detection
from modelsvc.estimation.fit import Fit, Fitter, NoFit, without
from modelsvc.estimation.suspects import Suspects, find_suspects
from modelsvc.estimation.uncertainty import Uncertainty
from modelsvc.plant.model import Vector
from modelsvc.plant.schema import Settings

_ROUNDS = 8  # of searching and fitting again; a set of flags that has not settled by then is cycling
_ON_BOUND = 1e-7  # of a variable's size: nearer than this to a bound counts as on it
_UNCHECKED = 0.01  # the share of a bias that would show in the reading's adjustment
_FAR = 4.0  # sigmas from the start values, which noise alone does not reach
_MOST_FOLLOWED = 3  # readings that are each given a search of their own


def bayes(fitter: Fitter, settings: Settings) -> Detection:
    """Flag the readings that the balances contradict, and then those that only the physical bounds do."""
    excluded = np.zeros(len(fitter.layout.names), dtype=bool)
    detection = _stable_set(fitter, settings, excluded, fitter.robust_start())
    detection = _unless_collapsed(fitter, settings, detection)
    detection = within_bounds(fitter, detection, settings.fault_probability)
    for _ in range(_ROUNDS):
        more = _against_bounds(fitter, settings, detection.fit)
        if more is None or not more.flagged.any():
            break
        # What is excluded is not weighed again, so it keeps the probability that it has now.
        kept = np.fmax(more.probability, np.where(detection.flagged, np.asarray(detection.probability), np.nan))
        confounded = detection.confounded | more.confounded
        before, blocks = detection.flagged, detection.blocks
        detection = _stable_set(fitter, settings, detection.flagged | more.flagged, detection.fit.point)
        probability = np.fmax(kept, np.asarray(detection.probability))
        blocks = (*(block.given_faulty(detection.flagged & ~before) for block in blocks), *detection.blocks)
        confounded |= detection.confounded
        detection = replace(detection, probability=probability, confounded=confounded, blocks=blocks)
    return detection


def _stable_set(fitter: Fitter, settings: Settings, excluded: np.ndarray, start: Vector) -> Detection:
    """Search, fit without the suspects and search again at that fit, until the same suspects come up again.

    The `excluded` entries are flagged from the outset.
    """
    targets, at = without(fitter.targets, excluded), start
    tried: dict[bytes, Detection] = {}
    whole = Uncertainty(fitter.layout, fitter.linearise(targets, at))
    suspects = find_suspects(whole, settings, fitter.deadline)
    while suspects.flagged.tobytes() not in tried and len(tried) < _ROUNDS:
        proposed = suspects
        fit = fitter.fit(without(targets, proposed.flagged), at)
        if not fitter.layout.structure.is_linear:
            whole = Uncertainty(fitter.layout, fitter.linearise(targets, fit))
            suspects = find_suspects(whole, settings, fitter.deadline)
        stable = np.array_equal(suspects.flagged, proposed.flagged)
        shown = suspects if stable else proposed
        flagged, of_all = proposed.flagged | excluded, None if excluded.any() else whole
        detection = Detection(fit, flagged, shown.probability, shown.confounded, of_all, shown.blocks)
        if stable:
            return detection
        tried[proposed.flagged.tobytes()], at = detection, fit.point
    # The sets alternate. Compare them on the nonlinear fit.
    return min(tried.values(), key=lambda detection: _price(fitter, settings, detection))


def _price(fitter: Fitter, settings: Settings, detection: Detection) -> float:
    """The fit's chi-square, and for each flag the chi-square that a typical one must earn."""
    return fitter.cost(detection.fit) + fault_price(settings) * detection.flagged.sum()


def _unless_collapsed(fitter: Fitter, settings: Settings, detection: Detection) -> Detection:
    """`detection`, or one with fewer flags that blames a reading which it has followed onto a bound.

    A reading that no running plant could give can drag the fit to where nothing checks it, such as a flow of zero.
    The search there blames the readings that are right.
    """
    best, none = detection, np.zeros_like(detection.flagged)

    def gain(other: Detection) -> float:
        is_simpler = other.flagged.sum() < detection.flagged.sum()
        return _price(fitter, settings, best) - _price(fitter, settings, other) if is_simpler else 0.0

    for k in _followed_onto_a_bound(fitter, detection):
        with suppress(NoFit):
            blamed = _stable_set(fitter, settings, np.arange(len(none)) == k, fitter.start)
            if gain(blamed) <= 0:
                continue
            with suppress(NoFit):  # away from the bound, it may prove sound after all
                trusted = _stable_set(fitter, settings, none, blamed.fit.point)
                best = trusted if gain(trusted) > 0 else best
            if gain(blamed) > 0:
                probability = np.array(blamed.probability)
                probability[k] = expit(gain(blamed) / 2)
                best = replace(blamed, probability=probability)
    return best


def _followed_onto_a_bound(fitter: Fitter, detection: Detection) -> list[int]:
    """If a fit with several flags has newly reached a bound: the unchecked readings furthest from the start."""
    layout, fit = fitter.layout, detection.fit
    if layout.structure.is_linear or detection.flagged.sum() < 2:
        return []
    if not (_on_bounds(fitter, fit.point) & ~_on_bounds(fitter, fitter.start)).any():
        return []
    there = Uncertainty(layout, fitter.linearise(fit.targets, fit))
    distance = np.abs(there.linear.misfit(fitter.start)) * (layout.is_tag & (there.redundancy < _UNCHECKED))
    furthest = np.argsort(-distance, kind="stable")[:_MOST_FOLLOWED]
    return furthest[distance[furthest] > _FAR].tolist()


def _on_bounds(fitter: Fitter, point: Vector) -> np.ndarray:
    layout = fitter.layout
    margin = _ON_BOUND * np.maximum(np.abs(point), fitter.typical)
    bound = (point - layout.lower <= margin) | (layout.upper - point <= margin)
    bound[layout.columns[layout.is_leak]] = False
    return bound


def _against_bounds(fitter: Fitter, settings: Settings, fit: Fit) -> Suspects | None:
    """Search with the binding bounds as equations, which finds a reading such as a negative flow.

    None if the bounds add too little to chi-square to be evidence.
    """
    layout, bound = fitter.layout, _on_bounds(fitter, fit.point)
    if not (bound & (layout.lower < layout.upper)).any():
        return None
    if bound_chi_square(fitter, fit) < BOUND_EVIDENCE:
        return None
    return find_suspects(Uncertainty(layout, fitter.linearise(fit.targets, fit, bound)), settings, fitter.deadline)

"""Turn an estimate into a Reconciliation: in the tags' and variables' units, with None for what is unknown."""

from datetime import datetime

import numpy as np
from pydantic import TypeAdapter

from modelsvc.estimation.cautions import cautions
from modelsvc.estimation.criteria import Z_95, critical_chi_square, critical_value, detectable_size
from modelsvc.estimation.estimate import Estimate
from modelsvc.estimation.key_figures import own_formulas
from modelsvc.estimation.nodal import nodal_tests
from modelsvc.estimation.observations import Layout
from modelsvc.estimation.results import (
    OTHER_EXPLANATIONS,
    Acceptance,
    Explanation,
    GlobalTest,
    KeyFigureResult,
    LeakResult,
    Reconciliation,
    TagResult,
    VariableResult,
)
from modelsvc.estimation.switches import about_switches, only_whole
from modelsvc.findings import Finding
from modelsvc.plant.model import Plant, Vector
from modelsvc.plant.schema import Settings
from modelsvc.solvers.choice import about_solvers

_MOST_SHARES, _LEAST_SHARE = 5, 0.02
_VARIABLES = TypeAdapter(dict[str, VariableResult], config={"defer_build": True})  # far quicker than one by one


def report(
    plant: Plant, estimate: Estimate, readings: Vector, sigmas: Vector, settings: Settings, time: datetime | None
) -> Reconciliation:
    freedom = estimate.whole.degrees_of_freedom
    critical = critical_chi_square(settings.alpha, freedom) if freedom else None
    passed = None if critical is None else estimate.chi_square <= critical
    chi_square = estimate.chi_square if estimate.chi_square > 1e-9 else 0.0
    values, spreads = known(estimate)
    confounded = _confounded(estimate)
    return Reconciliation(
        time=time,
        status="solved",
        method=settings.method,
        solver=estimate.solver,
        agreement=estimate.agreement,
        global_test=GlobalTest(
            chi_square=chi_square, degrees_of_freedom=freedom, critical_value=critical, passed=passed
        ),
        tags=_tags(plant, estimate, readings, sigmas, confounded, settings.alpha),
        variables=_variables(plant, estimate, values, spreads),
        key_figures=_key_figures(plant, estimate, values, spreads),
        balances=nodal_tests(plant, estimate.whole, estimate.point, settings.alpha),
        leaks=_leaks(plant, estimate, values, spreads, confounded),
        other_explanations=_other_explanations(estimate),
        vdi_2048=_acceptance(estimate),
        findings=(
            *about_switches(plant, readings),
            *cautions(plant, estimate, readings, settings.method),
            *about_solvers(estimate.agreement),
        ),
    )


def report_failure(
    plant: Plant,
    findings: tuple[Finding, ...],
    readings: Vector,
    sigmas: Vector,
    settings: Settings,
    time: datetime | None,
    solver: str,
) -> Reconciliation:
    position, measured, spread = plant.derived(Layout).position, _optional(readings), _optional(sigmas)
    tags = {
        name: TagResult(unit=tag.unit, measured=measured[position[name]], sigma=spread[position[name]])
        for name, tag in plant.tags.items()
    }
    return Reconciliation(
        time=time, status="failed", method=settings.method, solver=solver, tags=tags, findings=findings
    )


def known(estimate: Estimate) -> tuple[Vector, Vector]:
    """Every variable's value and sigma, NaN where it is unobservable."""
    unobservable = estimate.final.unobservable
    values, sigmas = (np.where(unobservable, np.nan, each) for each in (estimate.point, estimate.sigma))
    targets, columns = estimate.final.linear.targets, estimate.final.layout.columns
    met = targets.exact & targets.active
    values[columns[met]] = targets.value[met]
    sigmas[columns[_beyond_doubt(estimate)]] = 0.0
    only_whole(estimate.final.layout.integer_columns, values, sigmas)
    return values, sigmas


def _key_figures(plant: Plant, estimate: Estimate, values: Vector, sigmas: Vector) -> dict[str, KeyFigureResult]:
    """Unobservable variables keep the values at which the fit left them, since a figure of several may be known."""
    if not plant.spec.key_figures:
        return {}
    stands_in = estimate.final.unobservable.copy()
    stands_in[plant.integer_columns] = False
    point = np.where(stands_in, estimate.point, values)
    return plant.derived(own_formulas).at_fit(point, sigmas, estimate.final, estimate.effects)


def _beyond_doubt(estimate: Estimate) -> np.ndarray:
    """The exact targets, such as a leak's zero, that hold in every explanation."""
    targets = estimate.final.linear.targets
    certain = targets.exact & targets.active
    certain[[k for doubt in estimate.doubts for each in doubt for k in each.blamed]] = False
    return certain


def _other_explanations(estimate: Estimate) -> tuple[Explanation, ...]:
    names = estimate.final.layout.names
    return tuple(
        Explanation(
            probability=each.probability,
            cleared=tuple(names[k] for k in each.cleared),
            blamed=tuple(names[k] for k in each.blamed),
            group=group,
        )
        for group, doubt in enumerate(estimate.doubts)
        for each in doubt
    )


def _optional(numbers: np.ndarray) -> list[float | None]:
    return np.where(np.isfinite(numbers), numbers, np.array(None)).tolist()


def _confounded(estimate: Estimate) -> dict[int, tuple[str, ...]]:
    """For each entry, the labels of those whose fault would look the same: in any set of readings, or in this one."""
    groups = {k: set(others) for k, others in estimate.whole.confounded.items()}
    for chosen, alternatives in estimate.detection.confounded.items():
        for other in alternatives:
            groups.setdefault(chosen, set()).add(other)
            groups.setdefault(other, set()).add(chosen)
    return {k: tuple(estimate.whole.layout.names[j] for j in sorted(others)) for k, others in groups.items()}


def _probabilities(estimate: Estimate) -> list[float | None]:
    detection = estimate.detection
    return [None] * len(detection.flagged) if detection.probability is None else _optional(detection.probability)


def _tags(
    plant: Plant,
    estimate: Estimate,
    readings: Vector,
    sigmas: Vector,
    confounded: dict[int, tuple[str, ...]],
    alpha: float,
) -> dict[str, TagResult]:
    layout, whole = estimate.whole.layout, estimate.whole
    values, spreads = (each[layout.columns[layout.is_tag]] for each in known(estimate))
    reconciled, redundancy = (values - layout.offset) / layout.factor, whole.redundancy[layout.is_tag]
    statistic = np.where(redundancy > 0, whole.statistic[layout.is_tag], np.nan)
    limit = critical_value(alpha, redundancy)
    flagged = estimate.detection.flagged
    checks_left = np.where(flagged, whole.redundancy, whole.redundancy_without(flagged))[layout.is_tag]
    sigmas, low = sigmas.copy(), list(estimate.detection.reads_low)
    sigmas[low] = whole.linear.targets.sigma[low] / layout.factor[low]
    columns: dict[str, list] = {
        "measured": _optional(readings),
        "sigma": _optional(sigmas),
        "reconciled": _optional(reconciled),
        "reconciled_sigma": _optional(spreads / layout.factor),
        "redundant": (redundancy > 0).tolist(),
        "flagged": flagged.tolist(),
        "probability": _probabilities(estimate),
        "bias": _optional(readings - reconciled),
        "test_statistic": _optional(statistic),
        "test_passed": [None if each is None else abs(each) <= limit for each in _optional(statistic)],
        "detectable_bias": _optional(detectable_size(alpha, checks_left) * sigmas),
    }
    return {
        name: TagResult(
            unit=tag.unit, confounded_with=confounded.get(k, ()), **{key: c[k] for key, c in columns.items()}
        )
        for name, tag in plant.tags.items()
        for k in [layout.position[name]]
    }


def _variables(plant: Plant, estimate: Estimate, values: Vector, sigmas: Vector) -> dict[str, VariableResult]:
    final, layout = estimate.final, estimate.final.layout
    fixed = layout.lower == layout.upper
    fixed[layout.columns[_beyond_doubt(estimate)]] = True
    fixed[list(final.linear.targets.states)] = True
    kinds = np.select(
        [fixed, np.isnan(values), final.barely_observable],
        ["fixed", "unobservable", "barely-observable"],
        "observable",
    )
    shares = _variance_shares(plant, estimate, sigmas)
    prior_only = final.prior_only.tolist()
    rows = zip(plant.variables.values(), _optional(values), _optional(sigmas), kinds.tolist(), strict=True)
    fields = {
        variable.name: {
            "unit": variable.unit,
            "value": value,
            "sigma": sigma,
            "observability": kind,
            "prior_only": prior_only[j],
            "variance_shares": shares.get(j, {}),
        }
        for j, (variable, value, sigma, kind) in enumerate(rows)
    }
    return _VARIABLES.validate_python(fields)


def _variance_shares(plant: Plant, estimate: Estimate, sigmas: Vector) -> dict[int, dict[str, float]]:
    """By variable, the largest sources of its variance. What the doubt about the faults adds is one of them."""
    final = estimate.final
    if final.variance_shares is None:
        return {}
    shown = np.flatnonzero(plant.derived(_is_shown) & (sigmas > 1e-9 * final.linear.scale))
    own = np.minimum(final.sigma[shown] / sigmas[shown], 1.0)[:, None] ** 2
    shares = np.hstack([final.variance_shares[shown] * own, 1 - own])
    names = [*final.layout.names, OTHER_EXPLANATIONS]
    largest = np.argsort(-shares, axis=1)[:, :_MOST_SHARES]
    sizes = np.take_along_axis(shares, largest, axis=1).round(3)
    return {
        j: {names[k]: part for k, part in zip(sources, parts, strict=True) if part >= _LEAST_SHARE}
        for j, sources, parts in zip(shown.tolist(), largest.tolist(), sizes.tolist(), strict=True)
    }


def _is_shown(plant: Plant) -> np.ndarray:
    return np.array([not variable.internal for variable in plant.variables.values()])


def _leaks(
    plant: Plant, estimate: Estimate, values: Vector, sigmas: Vector, confounded: dict[int, tuple[str, ...]]
) -> dict[str, LeakResult]:
    layout, probability, leaks = estimate.final.layout, _probabilities(estimate), {}
    for name, k in zip(layout.leaks, np.flatnonzero(layout.is_leak).tolist(), strict=True):
        flagged, j = bool(estimate.detection.flagged[k]), layout.columns[k]
        size, sigma = _optional(np.array([values[j], sigmas[j]])) if flagged else (None, None)
        leaks[name] = LeakResult(
            unit=plant.variables[f"{name}.leak"].unit,
            probability=probability[k],
            flagged=flagged,
            size=size,
            sigma=sigma,
            confounded_with=confounded.get(k, ()),
        )
    return leaks


def _acceptance(estimate: Estimate) -> Acceptance | None:
    final, layout = estimate.final, estimate.final.layout
    if not final.degrees_of_freedom:
        return None
    quality = final.linear.chi_square / critical_chi_square(0.05, final.degrees_of_freedom)
    # The standard never lets a correction's variance count as less than a tenth of the reading's.
    ratio = final.linear.correlate(final.linear.weighted_misfit) / np.sqrt(np.maximum(final.adjustment_variance, 0.1))
    suspects = tuple(layout.tags[k] for k in np.flatnonzero(layout.is_tag & (np.abs(ratio) > Z_95)))
    return Acceptance(quality=quality, suspect_tags=suspects, passed=quality <= 1 and not suspects)

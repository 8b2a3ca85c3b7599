"""A learnt move as an optimization's result, which pages, gates and publications take like any other."""

from dataclasses import dataclass

from scipy.special import ndtr

from modelsvc.economics.changes import with_fixed_setpoints
from modelsvc.economics.optimize import optimize
from modelsvc.economics.results import LimitResult, Optimization
from modelsvc.economics.step import still_outside
from modelsvc.estimation.results import Reconciliation
from modelsvc.findings import Finding, amount, finite_or_none, listing
from modelsvc.learning.moves import LimitForecast, Move
from modelsvc.plant.model import Plant
from modelsvc.plant.schema import Range, Scenario

TRIAL = "trial-move"
_OF_THE_STATE = ("outside-limits", "choices-held", "least-move")  # notes that only come of fixing the setpoints


@dataclass(frozen=True)
class Report:
    """`result` has the plant's figures. `uncorrected` has the model's, for `state`, which another solver can check."""

    result: Optimization
    state: Scenario  # the setpoints of the move and the parameters learnt for it, with no limit
    uncorrected: Optimization


def report(plant: Plant, scenario: Scenario, at: Reconciliation, move: Move, *, is_trial: bool = False) -> Report:
    lifted = dict.fromkeys(plant.spec.limits, Range())
    state = scenario.model_copy(update={"limits": lifted, "constraints": {}, "confidence": None, "set": move.held})
    state = with_fixed_setpoints(state, move.decided)
    uncorrected = optimize(plant, state, at, solver="ipopt", search_time=0)
    if uncorrected.status != "solved":
        return Report(uncorrected, state, uncorrected)
    cautions = [each for each in uncorrected.findings if each.code not in _OF_THE_STATE]
    corrected = {
        "objective": move.objective,
        "current_objective": move.objective - move.gain * (-1 if scenario.minimize else 1),
        "gain": move.gain,
        "gain_sigma": move.gain_sigma,
        "multistart": None,
        "choices": None,
        "terms": {},
        "marginal_costs": {},
        "setpoints": {
            name: each.model_copy(update={"optimal": move.setpoints[name]})
            for name, each in uncorrected.setpoints.items()
        },
        "limits": {name: _limit(each) for name, each in move.limits.items()},
        "findings": (*_findings(move, uncorrected.objective_unit, is_trial), *cautions),
    }
    return Report(uncorrected.model_copy(update=corrected), state, uncorrected)


def _limit(forecast: LimitForecast) -> LimitResult:
    limit, value, sigma = forecast.limit, forecast.value, forecast.sigma
    return LimitResult(
        unit=limit.unit,
        min=finite_or_none(limit.min),
        max=finite_or_none(limit.max),
        current=forecast.current,
        value=value,
        active=forecast.active,
        marginal_value=forecast.marginal_value,
        sigma=sigma,
        chance=float(ndtr((limit.min - value) / sigma) + ndtr((value - limit.max) / sigma)) if sigma else 0.0,
        back_off=forecast.margin,
    )


def _findings(move: Move, unit: str, is_trial: bool) -> list[Finding]:
    message = "The objective, the gain and the limits are corrected by what the plant did at past operating points."
    findings = [Finding(code="learnt", severity="note", message=message, next_step="The variables are the model's.")]
    if is_trial:
        message = f"This is a trial move. It is expected to earn {amount(move.loss, unit, 2)} less than the best known."
        next_step = "It tests the model where that may be wrong. A later cycle moves on from it."
        findings.append(Finding(code=TRIAL, severity="warning", message=message, next_step=next_step))
    if move.remaining:
        findings.append(still_outside(move.remaining))
    if disputed := [name for name, each in move.limits.items() if each.is_disputed]:
        message = f"The instrument of {listing(disputed)} disagrees with the model, and either may be wrong."
        next_step = "The limit is kept by both. Take a faulty instrument out of service, or correct the model."
        findings.append(Finding(code="disputed-limit", severity="warning", message=message, next_step=next_step))
    return findings

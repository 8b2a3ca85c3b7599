"""The scenario as the operator's switches and limits narrow it, and the gate that says how."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from modelsvc import Plant as PlantModel
from modelsvc import Scenario as ScenarioSpec
from modelsvc.economics import with_fixed_setpoints
from modelsvc.findings import finite_or_none, listing
from modelsvc.plant import Range, Tag
from rtoweb.control.cycle.checks import Check, passed, stopped
from rtoweb.control.cycle.limits import usual_move
from rtoweb.control.cycle.models import Policy
from rtoweb.control.cycle.operator_tags import Allowance, allowances
from rtoweb.control.setpoints.as_read import known_biases
from rtoweb.control.setpoints.gates import fixed_in
from rtoweb.core.common.numbers import quantity
from rtoweb.solving.runs.models import Estimate, Run

SOLVER_SLACK = 1e-6  # the share of its size by which a solver may overstep a limit


@dataclass(frozen=True)
class Restricted:
    spec: ScenarioSpec  # which every later step of the cycle uses
    applied: dict[str, float]  # the acknowledged values of the setpoints that may move
    fixed: dict[str, float] = field(default_factory=dict)  # the others, at their reconciled values
    check: Check | None = None  # none for a cycle without status tags
    outcome: str = "held"  # if the check stops the cycle


def restrict(policy: Policy, spec: ScenarioSpec, now: Estimate, applied: Mapping[str, float]) -> Restricted:
    """Fixes each setpoint that is not available where it stands, and keeps the others within the operator's limits."""
    model = now.revision.model
    given = allowances(policy, policy.plant, now.measurement_set.simulated)
    if not given:
        return Restricted(spec, dict(applied))
    biases = list(known_biases(now))
    limits, fixed, sentences = dict(spec.limits), {}, []
    for name, stated in given.items():
        value = now.result.variables[name].value
        if value is None:
            check = stopped("operator", f"The readings do not determine {name}.", "Supply the missing readings.")
            return Restricted(spec, dict(applied), check=check)
        own = spec.limits.get(name) or model.spec.limits.get(name) or Range()
        allowance = _also_as_read(stated, now, name, biases)
        own_low, own_high = own.ends
        low, high = max(allowance.low, own_low), min(allowance.high, own_high)
        why_not = allowance.why_not or _out_of_reach(policy, model, name, allowance, applied.get(name, value))
        if not why_not and low > high:
            why_not = "has no value within both the operator's limits and the scenario's"
        if why_not:
            fixed[name] = value
            sentences.append(f"{name} {why_not}, so it stays at {quantity(value, model.variables[name].unit)}.")
            continue
        narrowed = Range(min=finite_or_none(low), max=finite_or_none(high))
        if narrowed != own:
            limits[name] = narrowed
            why = "" if allowance == stated else ", which allows for how its instruments read it"
            sentences.append(f"{name} is kept {_span(low, high, model.variables[name].unit)}{why}.")
    if len(fixed) < len(model.spec.setpoints):
        check = passed("operator", " ".join(sentences) or "Every setpoint is available, as the scenario limits it.")
    else:
        check = stopped("operator", " ".join(["No setpoint may be moved.", *sentences]))
    return Restricted(
        spec=with_fixed_setpoints(spec.model_copy(update={"limits": limits}), fixed),
        applied={name: value for name, value in applied.items() if name not in fixed},
        fixed=fixed,
        check=check,
        outcome="no-move" if all(each.is_off for each in given.values()) else "held",
    )


def operator_objection(policy: Policy, run: Run) -> str:
    """Why the status tags, as they read now, forbid the run's move, or nothing."""
    assert run.optimization
    given, fixed = allowances(policy, run.plant, run.measurement_set.simulated), fixed_in(run)
    outside = []
    for name, allowance in given.items():
        target = run.optimization.setpoints[name].optimal
        if name in fixed or target is None:
            continue
        if allowance.why_not:
            return f"The move takes {name}, which now {allowance.why_not}."
        slack = SOLVER_SLACK * max(abs(target), 1)
        if not allowance.low - slack <= target <= allowance.high + slack:
            outside.append(name)
    return f"The move leaves {listing(outside)} outside the operator's limits." if outside else ""


def _also_as_read(allowance: Allowance, now: Estimate, name: str, biases: Sequence[tuple[Tag, float]]) -> Allowance:
    """Narrowed so that a target is within the limits both as a true value and as its instruments would read it."""
    variables, shifts = now.result.variables, [0.0]
    for tag, bias in biases:
        true, shown = variables[name], variables[tag.variable]
        if tag.measures == name and shown.unit == true.unit and shown.value is not None and true.value is not None:
            shifts.append(shown.value - true.value + bias * tag.to_variable.factor)
    return replace(allowance, low=allowance.low - min(shifts), high=allowance.high - max(shifts))


def _out_of_reach(policy: Policy, model: PlantModel, name: str, allowance: Allowance, origin: float) -> str:
    """No target outside the operator's limits is ever published, not even on the way back to them."""
    most = policy.move_limits.get(name) or usual_move(model, name, origin)
    if allowance.low - most <= origin <= allowance.high + most:
        return ""
    return "is further outside the operator's limits than one move can bring it back"


def _span(low: float, high: float, unit: str) -> str:
    if math.isinf(low) or math.isinf(high):
        return f"at or below {quantity(high, unit)}" if math.isinf(low) else f"at or above {quantity(low, unit)}"
    return f"between {quantity(low, unit)} and {quantity(high, unit)}"

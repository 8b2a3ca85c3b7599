"""Move limits and parameter ranges: those that the settings give, and what holds where they give none."""

import math
from collections.abc import Iterator

from modelsvc import Plant as PlantModel
from modelsvc.algebra import Variable
from modelsvc.findings import Finding, did_you_mean
from modelsvc.monitoring import estimated_parameters
from modelsvc.plant import Tag
from rtoweb.control.cycle.models import Policy
from rtoweb.control.cycle.operator_tags import tag_faults

MOVE_SIGMAS = 2
MOVE_SHARE = 0.01
PRIOR_SIGMAS = 3


def sigma_at(tag: Tag, value: float) -> float:
    """The instrument's sigma where its variable has `value`. Both are in the variable's unit."""
    factor = tag.to_variable.factor
    reading = (value - tag.to_variable(0.0)) / factor
    return (tag.spec.sigma.absolute + tag.spec.sigma.of_reading * abs(reading)) * abs(factor)


def usual_move(model: PlantModel, name: str, value: float) -> float:
    """The default move limit: two sigmas of the setpoint's best instrument, or else a hundredth of its value.

    An integer moves by one.
    """
    if model.variables[name].integer:
        return 1.0
    sigmas = [sigma_at(tag, value) for tag in model.tags.values() if tag.variable == name]
    return MOVE_SIGMAS * min(sigmas) if sigmas else MOVE_SHARE * abs(value)


def usual_range(variable: Variable) -> tuple[float, float]:
    if variable.prior is None:
        return variable.min, variable.max
    value, reach = variable.prior.value, PRIOR_SIGMAS * variable.prior.sigma
    return max(value - reach, variable.min), min(value + reach, variable.max)


def parameter_range(policy: Policy, variable: Variable) -> tuple[float, float]:
    (low, high), given = usual_range(variable), policy.parameter_ranges.get(variable.name, {})
    return given.get("min", low), given.get("max", high)


def faults(policy: Policy, model: PlantModel) -> Iterator[Finding]:
    """The findings on settings that do not fit the plant."""

    def fault(code: str, name: str, message: str, next_step: str = "") -> Finding:
        return Finding(code=code, subject=name, message=message, next_step=next_step)

    for name, most in policy.move_limits.items():
        if name not in model.spec.setpoints:
            hint = did_you_mean(name, model.spec.setpoints)
            yield fault("unknown-setpoint", name, f"{name} has a move limit, but is not a setpoint.", hint)
        elif not 0 < most < math.inf:
            yield fault("bad-move-limit", name, f"The move limit of {name} must be a number above zero.")
    parameters = estimated_parameters(model)
    for name, given in policy.parameter_ranges.items():
        if name not in parameters:
            message = f"{name} has a range, but is not an estimated parameter."
            yield fault("unknown-parameter", name, message, did_you_mean(name, parameters))
            continue
        low, high = parameter_range(policy, model.variables[name])
        if not (all(map(math.isfinite, given.values())) and low < high):
            yield fault("bad-range", name, f"The range of {name}, {low:g} to {high:g}, must rise between two numbers.")
    yield from tag_faults(policy, model)
    then = policy.revision.model.variables
    for name in (*policy.move_limits, *policy.parameter_ranges):
        if name in then and name in model.variables and then[name].unit != model.variables[name].unit:
            yield fault("unit-changed", name, f"The unit of {name} has changed since its limit was set.")

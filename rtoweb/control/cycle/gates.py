"""The gates that judge the engine's results. Chen 1998, V G-2, gives those on flags and parameters."""

import math
from collections.abc import Sequence

from modelsvc import Optimization, Reconciliation
from modelsvc import Plant as PlantModel
from modelsvc.economics import SWITCH_OUT_OF_REACH, Step
from modelsvc.estimation import CANNOT_FOLLOW
from modelsvc.findings import Finding, listing
from modelsvc.learning import ARRIVED
from modelsvc.monitoring import estimated_parameters
from modelsvc.solvers import CANNOT_START
from rtoweb.control.cycle.checks import Check, passed, stopped
from rtoweb.control.cycle.limits import parameter_range
from rtoweb.control.cycle.models import Policy
from rtoweb.control.cycle.neighbours import largest_cluster
from rtoweb.control.setpoints.gates import SERIOUS
from rtoweb.core.common.numbers import figure, quantity
from rtoweb.solving.runs.comparison import NEGLIGIBLE
from rtoweb.solving.runs.gains import with_sigma

BY_THE_MODEL = (
    "That is by the model alone. A cycle that learns can test whether the plant's own optimum lies elsewhere."
)
AGREEMENT = 0.01  # the share of the gain by which two solvers may differ


def check_solved(gate: str, result: Reconciliation | Optimization, success: str) -> Check:
    if result.status == "solved":
        if beyond := next((each for each in result.findings if each.code in CANNOT_FOLLOW), None):
            return stopped(gate, beyond.message, beyond.next_step)
        return passed(gate, success)
    why = next((each for each in result.findings if each.severity == "error"), Finding(code="", message=""))
    what = "The readings could not be reconciled" if isinstance(result, Reconciliation) else "No optimum was found"
    return stopped(gate, f"{what}. {why.message}".rstrip(), why.next_step)


def check_flags(model: PlantModel, at: Reconciliation, most: int) -> Check:
    cluster = largest_cluster(model, at.flagged)
    if len(cluster) > most:
        sentence = f"Too many flags lie close together: {listing(cluster)}, where {most} may."
        return stopped("flags", sentence, "Look for an upset, a leak or a fault in the model there.")
    return passed(
        "flags", f"Set aside as faulty: {listing(at.flagged)}." if at.flagged else "No instrument is flagged."
    )


def check_parameters(model: PlantModel, at: Reconciliation, policy: Policy) -> Check:
    names, outside = estimated_parameters(model), []
    for name in names:
        variable, value = model.variables[name], at.variables[name].value
        low, high = parameter_range(policy, variable)
        # An estimate that a physical bound has stopped wanted to go further.
        if value is not None and not low < value < high:
            way, end = ("above", low) if value <= low else ("below", high)
            outside.append(f"{name} is {quantity(value, variable.unit)} and should be {way} {figure(end)}")
    if outside:
        next_step = "If the equipment has really changed, widen its range in the settings."
        return stopped("parameters", f"A parameter is out of its range: {listing(outside, 3)}.", next_step)
    return passed("parameters", f"Within range: {listing(names)}." if names else "The plant estimates none.")


def check_warnings(findings: Sequence[Finding]) -> Check:
    if serious := next((each for each in findings if each.code in SERIOUS), None):
        return stopped("warnings", serious.message, serious.next_step)
    return passed("warnings", "No warning puts the setpoints in doubt.")


def check_gain(optimum: Optimization, sigmas: float, least: float, breaches: Sequence[str], walking: bool) -> Check:
    """The gate on the gain. It judges the whole way to the optimum, since a short step is seldom significant by itself.

    A walk that was worth starting goes on for less. Otherwise it would stop short by all that the sigma can hide.
    """
    assert optimum.gain is not None and optimum.gain_sigma is not None
    gain = with_sigma(optimum.gain, optimum.gain_sigma, optimum.objective_unit)
    if breaches:
        return passed("gain", f"The plant is outside its limits on {listing(breaches)}, and must come back.")
    if optimum.gain <= NEGLIGIBLE * abs(optimum.objective or 0):
        return stopped("gain", "There is nothing to gain.", BY_THE_MODEL)
    if optimum.gain <= (min(sigmas, ARRIVED) if walking else sigmas) * optimum.gain_sigma:
        return stopped("gain", f"The gain of {gain} is not significant.", BY_THE_MODEL)
    if optimum.gain < least:
        return stopped(
            "gain", f"The gain of {gain} is under the {quantity(least, optimum.objective_unit)} that is asked."
        )
    if walking:
        return passed("gain", f"An earlier step set out for this optimum, and {gain} is left to gain.")
    return passed("gain", f"The gain of {gain} is significant.")


def check_step(step: Step) -> Check:
    if step.result.status != "solved":
        return stopped(
            "step", "No operation within the move limits keeps the plant's limits.", "Raise the move limits."
        )
    if not step.limited:
        return passed("step", "The optimum is within the move limits.")
    result = step.result
    blocked = next((each for each in result.findings if each.code == SWITCH_OUT_OF_REACH), None)
    is_outside = any(each.code == "outside-limits" for each in result.findings)
    if (
        blocked
        and not is_outside
        and (result.gain or 0) <= max(result.gain_sigma or 0, NEGLIGIBLE * abs(result.objective or 0))
    ):
        return stopped("step", f"{blocked.message} Without that there is nothing to gain.", blocked.next_step)
    outside = f" It leaves {listing(step.remaining)} outside limits, though less so." if step.remaining else ""
    return passed(
        "step", f"The optimum of {listing(step.limited)} is out of reach, so a limited move was solved.{outside}"
    )


def check_solvers(move: Optimization, second: Optimization, where: str) -> Check:
    """The gate on the second solver. Only what GEKKO found by itself counts, whichever answer `second` has kept.

    The objectives must agree, though the setpoints may differ.
    """
    assert move.objective is not None
    if fault := next((each for each in second.findings if each.code == CANNOT_START), None):
        return stopped("solvers", f"{fault.message} So nothing confirms IPOPT's optimum.", fault.next_step)
    own = second.agreement.gekko if second.agreement else None
    if own is None:
        sentence = "GEKKO found no optimum by itself, so nothing confirms IPOPT's."
        return stopped("solvers", sentence, "Run the scenario, and publish by hand if its optimum is sound.")
    ours, theirs = (quantity(each, move.objective_unit, digits=6) for each in (move.objective, own))
    both = f"{ours} by IPOPT and {theirs} by GEKKO"
    if math.isclose(move.objective, own, rel_tol=1e-5, abs_tol=max(AGREEMENT * abs(move.gain or 0), 1e-6)):
        return passed("solvers", f"{where}, the objective is {both}.")
    next_step = "Run the scenario and look at its starts: there may be several optima."
    return stopped("solvers", f"The solvers disagree: the objective is {both}.", next_step)

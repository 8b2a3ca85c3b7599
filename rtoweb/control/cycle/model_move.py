"""The move of a cycle that does not learn: toward the optimum of the model as it was just fitted."""

from modelsvc import optimize
from modelsvc.economics import backed_off, clear_breaches, limited_step
from rtoweb.control.cycle import gates
from rtoweb.control.cycle.coverage import check_coverage
from rtoweb.control.cycle.situation import Decision, Situation
from rtoweb.solving.runs.models import Run


def model_move(found: Decision, now: Situation) -> None:
    policy, model, spec = found.policy, now.model, now.spec
    optimum = found.optimum = optimize(model, spec, now.at, solver="ipopt")
    found.require(gates.check_solved("optimization", optimum, f"{now.scenario} has an optimum."))
    found.require(now.check_warnings(optimum))
    found.find_reach(now, optimum)

    current = now.current_run()
    returning = current is not None and any(each.code == "still-outside" for each in current.findings)
    within = backed_off(model, spec, optimum)
    breaches = clear_breaches(model, within, now.at, now.restricted.applied, 0 if returning else now.sigmas)
    found.require(gates.check_gain(optimum, now.sigmas, policy.least_gain, breaches, _is_walking(current)), "no-move")

    step = found.step = limited_step(model, spec, now.at, optimum, found.reach)
    found.require(gates.check_step(step))
    found.require(check_coverage(now.estimate, step.result, policy.margin_sigmas))
    found.summary = now.summary(step, breaches, found.error_share)


def _is_walking(current: Run | None) -> bool:
    """Whether the current setpoints are a limited move toward an optimum that later readings do not show reached."""
    if current is None or not hasattr(current, "step"):
        return False
    return not current.plant.cycles.filter(outcome="no-move", window_start__gt=current.measurement_set.time).exists()

"""From the newest readings to a move that has passed every gate, or to the gate that stopped it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from statistics import NormalDist

from modelsvc import InputError, Optimization, optimize
from modelsvc import Scenario as ScenarioSpec
from modelsvc.economics import Reach, Step, backed_off, clear_breaches, limited_step
from modelsvc.findings import listing
from modelsvc.solvers import is_large
from rtoweb.control.cycle import gates
from rtoweb.control.cycle.checks import Check, stopped
from rtoweb.control.cycle.conditions import check_running, check_steady, conditions_in
from rtoweb.control.cycle.coverage import check_coverage
from rtoweb.control.cycle.limits import faults, usual_move
from rtoweb.control.cycle.models import Policy
from rtoweb.control.cycle.restrictions import Restricted, restrict
from rtoweb.control.cycle.services import online_scenario
from rtoweb.control.cycle.window import Window, check_unmoved, check_window, newest_window
from rtoweb.control.setpoints.feedback import moves
from rtoweb.control.setpoints.gates import biased_setpoints, scenario_behind, whole_of
from rtoweb.control.setpoints.services import newest_publication
from rtoweb.core.accounts.permissions import may
from rtoweb.core.accounts.roles import Action
from rtoweb.inputs.measurements.services import make_sets
from rtoweb.inputs.scenarios.models import Scenario
from rtoweb.solving.runs.estimates import estimate
from rtoweb.solving.runs.gains import with_sigma
from rtoweb.solving.runs.models import Estimate, Run

Report = Callable[[str, float], None]
STILL_APPLIED = 3  # sigmas within which the readings bear out an acknowledged setpoint
LOOKED_BACK = 50  # acknowledgements


class _Stop(Exception):
    pass


@dataclass
class Decision:
    """What was found, as far as the cycle got."""

    policy: Policy
    checks: list[Check] = field(default_factory=list)
    scenario: Scenario | None = None
    window: Window | None = None
    estimate: Estimate | None = None
    restricted: Restricted | None = None
    optimum: Optimization | None = None
    reach: dict[str, Reach] = field(default_factory=dict)
    step: Step | None = None
    outcome: str = "held"  # if a gate stops it
    summary: str = ""

    def require(self, check: Check, otherwise: str = "held") -> None:
        self.checks.append(check)
        if not check.passed:
            self.summary, self.outcome = check.sentence, otherwise
            raise _Stop


def decide(policy: Policy, report: Report) -> Decision:
    found = Decision(policy)
    with suppress(_Stop):
        scenario = _scenario(found)
        report("Looking at the newest readings", 0.1)
        window = _window(found)
        report("Reconciling the readings", 0.2)
        now = _reconciled(found, window)
        report("Optimizing", 0.5)
        step = _move(found, scenario, now)
        report("Asking the other solver", 0.8)
        model = now.revision.model
        second = optimize(model, step.scenario, now.result, solver="gekko" if is_large(model) else None)
        found.require(gates.check_solvers(step.result, second))
        found.require(check_unmoved(window))
    return found


def _scenario(found: Decision) -> Scenario:
    policy, plant = found.policy, found.policy.plant
    again = "An engineer must save the cycle's settings again."
    if not may(policy.saved_by, Action.PUBLISH, plant):
        found.require(stopped("settings", f"{policy.saved_by}, who set the cycle up, may no longer publish.", again))
    for fault in faults(policy, plant.revision.model):
        found.require(stopped("settings", fault.message, again))
    try:
        found.scenario = online_scenario(plant, policy.scenario)
    except InputError as error:
        found.require(stopped("settings", error.findings[0].message, error.findings[0].next_step))
    assert found.scenario
    return found.scenario


def _window(found: Decision) -> Window:
    policy = found.policy
    found.window = newest_window(policy.plant, policy.window, policy.simulation)
    found.require(check_window(found.window, policy.simulation))
    assert found.window
    conditions = conditions_in(found.window)
    if conditions and policy.plant.revision.model.spec.running:
        running = check_running(conditions)
        if not running.passed:
            found.estimate = _estimate(policy, found.window)  # so that the plant's pages say so too
        found.require(running, "skipped")
    found.require(check_steady(found.window, conditions))
    return found.window


def _estimate(policy: Policy, window: Window) -> Estimate | None:
    revision = window.plant.revision
    sets = make_sets(policy.saved_by, window.plant, window.start, window.end, policy.window)
    return estimate(revision, sets[0], revision.model.spec.reconciliation, "ipopt") if sets else None


def _reconciled(found: Decision, window: Window) -> Estimate:
    policy, revision = found.policy, window.plant.revision
    now = found.estimate = _estimate(policy, window)
    if now is None:
        found.require(stopped("reconciliation", f"Too few good readings cover {window}."))
    assert now
    if now.skipped:  # the stored set saw a stop that the readings, since replaced, do not show
        found.require(stopped("reconciliation", now.result.reason or ""), "skipped")
    success = f"{len(now.measurement_set.readings)} of {len(revision.model.tags)} tags were read and reconciled."
    found.require(gates.check_solved("reconciliation", now.result, success))
    found.require(gates.check_flags(revision.model, now.result, policy.most_flags))
    found.require(gates.check_parameters(revision.model, now.result, policy))
    return now


def _move(found: Decision, scenario: Scenario, now: Estimate) -> Step:
    policy = found.policy
    model = now.revision.model
    at = now.result
    restricted = found.restricted = restrict(policy, scenario.spec, now, _applied(now))
    if restricted.check:
        found.require(restricted.check, restricted.outcome)
    spec, applied = restricted.spec, restricted.applied
    optimum = found.optimum = optimize(model, spec, at, solver="ipopt")
    found.require(gates.check_solved("optimization", optimum, f"{scenario} has an optimum."))
    found.require(gates.check_warnings([*at.findings, *optimum.findings, *biased_setpoints(model, at)]))

    origins = {name: applied.get(name, each.current) for name, each in optimum.setpoints.items()}
    known = {name: value for name, value in origins.items() if value is not None}
    if optimum.gain_sigma is None or len(known) < len(origins):
        unknown = listing(origins.keys() - known.keys()) or "the gain"
        found.require(stopped("gain", f"The readings do not determine {unknown}.", "Supply the missing readings."))
    current = _current_run(scenario)
    if current and current.estimate_id == now.pk and ScenarioSpec(**whole_of(current).scenario_values) == spec:
        found.require(stopped("gain", "The current setpoints come from these readings and prices."), "no-move")
    sigmas = NormalDist().inv_cdf(policy.confidence / 100)
    walking = _is_walking(current)
    returning = current is not None and any(each.code == "still-outside" for each in current.findings)
    breaches = clear_breaches(model, backed_off(model, spec, optimum), at, applied, 0 if returning else sigmas)
    found.require(gates.check_gain(optimum, sigmas, policy.least_gain, breaches, walking), "no-move")

    found.reach = {
        name: Reach(origin=value, most=policy.move_limits.get(name) or usual_move(model, name, value))
        for name, value in known.items()
    }
    step = found.step = limited_step(model, spec, at, optimum, found.reach)
    found.require(gates.check_step(step))
    found.require(check_coverage(now, step.result, policy.margin_sigmas))

    found.summary = _summary(scenario, step, breaches)
    return step


def _summary(scenario: Scenario, step: Step, breaches: list[str]) -> str:
    gain = step.result.gain or 0.0
    way = "a step toward" if step.limited else "a move to"
    amount = with_sigma(abs(gain), step.result.gain_sigma, step.result.objective_unit)
    mended = [name for name in breaches if name not in step.remaining]
    also = f", bringing {listing(mended, 3)} back within limits" if mended else ""
    also += f", with {listing(step.remaining, 3)} still outside limits" if step.remaining else ""
    return f"{way} the optimum of {scenario}, {'at a cost' if gain < 0 else 'for a gain'} of {amount}{also}."


def _applied(now: Estimate) -> dict[str, float]:
    """The setpoints as the control system last reported them, where the readings do not say that they have changed.

    A move is measured from these, since they are what an operator sees change.
    """
    stored = now.measurement_set
    last: dict[str, tuple[float, str]] = {}
    for move in moves(stored.plant_id, stored.simulated)[:LOOKED_BACK]:
        for name, value in move.applied.items():
            last.setdefault(name, (value, move.publication.setpoints[name]["unit"]))
    return {
        name: value
        for name, (value, unit) in last.items()
        if name in now.revision.model.spec.setpoints
        and (seen := now.result.variables[name]).value is not None
        and seen.unit == unit
        and abs(value - seen.value) <= STILL_APPLIED * (seen.sigma or 0)
    }


def _current_run(scenario: Scenario) -> Run | None:
    """The run behind the current setpoints, if it answers the scenario as it stands."""
    newest = newest_publication(scenario.plant)
    if newest is None or newest.status != "current":
        return None
    return newest.run if scenario_behind(newest.run)[1] == scenario.values else None


def _is_walking(current: Run | None) -> bool:
    """Whether the current setpoints are a limited move toward an optimum that later readings do not show reached."""
    if current is None or not hasattr(current, "step"):
        return False
    return not current.plant.cycles.filter(outcome="no-move", window_start__gt=current.measurement_set.time).exists()

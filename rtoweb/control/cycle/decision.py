"""From the newest readings to a move that has passed every gate, or to the gate that stopped it."""

from collections.abc import Callable
from contextlib import suppress

from modelsvc import InputError, optimize
from modelsvc.learning import BORNE_OUT
from modelsvc.solvers import is_large
from rtoweb.control.cycle import gates
from rtoweb.control.cycle.checks import stopped
from rtoweb.control.cycle.conditions import check_running, check_steady, conditions_in
from rtoweb.control.cycle.learnt_move import learnt_move
from rtoweb.control.cycle.limits import faults
from rtoweb.control.cycle.model_move import model_move
from rtoweb.control.cycle.models import Policy
from rtoweb.control.cycle.restrictions import restrict
from rtoweb.control.cycle.services import online_scenario
from rtoweb.control.cycle.situation import Decision, Situation, Stopped
from rtoweb.control.cycle.window import Window, check_unmoved, check_window, newest_window
from rtoweb.control.setpoints.feedback import moves
from rtoweb.core.accounts.permissions import may
from rtoweb.core.accounts.roles import Action
from rtoweb.inputs.measurements.services import make_sets
from rtoweb.inputs.scenarios.models import Scenario
from rtoweb.solving.runs.estimates import estimate
from rtoweb.solving.runs.models import Estimate

Report = Callable[[str, float], None]
LOOKED_BACK = 50  # acknowledgements


def decide(policy: Policy, report: Report) -> Decision:
    found = Decision(policy)
    with suppress(Stopped):
        scenario = _scenario(found)
        report("Looking at the newest readings", 0.1)
        window = _window(found)
        report("Reconciling the readings", 0.2)
        now = _reconciled(found, window)
        report("Optimizing", 0.5)
        _move(found, scenario, now)
        report("Asking the other solver", 0.8)
        first = found.to_confirm or found.step
        assert first
        model = now.revision.model
        second = optimize(model, first.scenario, now.result, solver="gekko" if is_large(model) else None)
        where = "At these setpoints, by the model" if found.to_confirm else "From the same start"
        found.require(gates.check_solvers(first.result, second, where))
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


def _move(found: Decision, scenario: Scenario, now: Estimate) -> None:
    policy = found.policy
    restricted = found.restricted = restrict(policy, scenario.spec, now, _applied(now))
    if restricted.check:
        found.require(restricted.check, restricted.outcome)
    move = model_move if policy.learning == Policy.Learning.OFF else learnt_move
    move(found, Situation(policy, scenario, now, restricted))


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
        and abs(value - seen.value) <= BORNE_OUT * (seen.sigma or 0)
    }

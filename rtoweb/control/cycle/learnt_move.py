"""The move of a cycle that learns: by the model as the plant's past has corrected it."""

from dataclasses import replace

from modelsvc import Optimization, optimize
from modelsvc.economics import Step, with_fixed_setpoints
from modelsvc.estimation import Unsolved
from modelsvc.findings import listing
from modelsvc.learning import BUDGET_CYCLES, Adviser, Budget, Choice, Report, choose, out_of_reach, report
from rtoweb.control.cycle import gates
from rtoweb.control.cycle.checks import Check, passed, stopped
from rtoweb.control.cycle.coverage import check_coverage
from rtoweb.control.cycle.models import Policy
from rtoweb.control.cycle.situation import Decision, Situation
from rtoweb.control.cycle.visits import visits
from rtoweb.core.common.numbers import quantity
from rtoweb.solving.runs.gains import with_sigma


def learnt_move(found: Decision, now: Situation) -> None:
    policy, past = found.policy, visits(now.estimate)
    try:
        adviser = Adviser(now.model, now.spec, past, policy.confidence / 100)
        optimum = found.optimum = report(now.model, now.spec, now.at, adviser.best).result
        found.require(gates.check_solved("optimization", optimum, f"{now.scenario} has an optimum."))
        found.require(now.check_warnings(optimum))
        budget = _budget(policy, now) if policy.learning == Policy.Learning.EXPLORE else None
        found.require(_check_learning(adviser, len(past), budget))
        found.find_reach(now, optimum)
        choice, reported = _choice(found, now, adviser, budget)
    except Unsolved as error:
        found.stop(stopped("optimization", error.findings[0].message, error.findings[0].next_step))

    found.require(_check_gain(choice, optimum, policy, _switch_advice(now)), "no-move")
    assert choice.move and reported
    move, result = choice.move, reported.result
    limited = out_of_reach(adviser.best, found.reach)
    pinned = with_fixed_setpoints(now.spec, move.decided)
    found.step = Step(scenario=pinned, result=result, limited=limited, remaining=move.remaining)
    found.to_confirm = Step(scenario=reported.state, result=reported.uncorrected)
    found.require(_check_step(found.step, choice))
    found.require(check_coverage(now.estimate, result, policy.margin_sigmas))
    if choice.reason == "trial":
        found.trial_loss = move.loss
        loss = quantity(move.loss, result.objective_unit, digits=2)
        found.summary = f"a trial move for {now.scenario}, expected to earn {loss} less than its best known setpoints."
    else:
        found.summary = now.summary(found.step, choice.breaches, found.error_share)


def _choice(found: Decision, now: Situation, adviser: Adviser, budget: Budget | None) -> tuple[Choice, Report | None]:
    """A trial that a gate would stop is dropped, or the plant would wait at the last one for good."""
    policy, walking = found.policy, _has_just_moved(found.policy)
    choice = choose(adviser, found.reach, now.sigmas, least_gain=policy.least_gain, walking=walking, budget=budget)
    if choice.move is None:
        return choice, None
    reported = report(now.model, now.spec, now.at, choice.move, is_trial=choice.reason == "trial")
    result = reported.result
    if (
        budget
        and choice.reason == "trial"
        and not (
            result.status == "solved"
            and now.check_warnings(result).passed
            and check_coverage(now.estimate, result, policy.margin_sigmas).passed
        )
    ):
        return _choice(found, now, adviser, replace(budget, share=0.0))
    if result.status == "solved" and not (warned := now.check_warnings(result)).passed:
        found.stop(warned)
    return choice, reported


def _has_just_moved(policy: Policy) -> bool:
    """Whether a cycle has published, and no later readings have shown that there is no reason to move."""
    last_move = policy.plant.cycles.filter(publication__isnull=False).first()
    stayed = policy.plant.cycles.filter(outcome="no-move")
    return bool(last_move) and not stayed.filter(pk__gt=last_move.pk, window_start__gt=last_move.window_start).exists()


def _budget(policy: Policy, now: Situation) -> Budget:
    """A trial is charged for each window that the plant stays at it."""
    ended = policy.plant.cycles.exclude(outcome__in=("", "skipped"))
    own = ended.filter(simulated=now.estimate.measurement_set.simulated, window_start__isnull=False)
    rows = own.values_list("window_start", "outcome", "publication", "trial_loss")[:BUDGET_CYCLES]
    losses, loss = {}, 0.0
    for window, outcome, publication, trial_loss in reversed(rows):
        if publication or (
            outcome == "no-move" and window not in losses
        ):  # a second look at one window changes nothing
            loss = trial_loss or 0.0
        losses[window] = loss
    return Budget(policy.trial_budget / 100, list(losses.values()))


def _check_learning(adviser: Adviser, sets: int, budget: Budget | None) -> Check:
    objective = adviser.best.objective
    learnt = f"The model is corrected by {sets} sets." if sets > 1 else "There is no earlier set to learn from yet."
    if adviser.has_more_to_learn:
        untried = "Operation that has not been tried may still earn more."
    else:
        untried = "There is no more to learn near the optimum."
    if budget is None:
        return passed("learning", f"{learnt} {untried}")
    left = budget.left(objective) / (budget.total(objective) or 1.0)
    return passed("learning", f"{learnt} {untried} {left:.0%} of the budget for trials is left.")


def _check_gain(choice: Choice, optimum: Optimization, policy: Policy, switches: str) -> Check:
    unit = optimum.objective_unit
    gain = with_sigma(optimum.gain, optimum.gain_sigma, unit)
    sentence = {
        "breach": f"The plant is outside its limits on {listing(choice.breaches)}, and must come back.",
        "trial": "A trial is expected to teach more than it costs.",
        "gain": f"The gain of {gain} is worth a move. Its sigma includes the model's error.",
        "walk": f"The last move did not end at the optimum, and {gain} is left to gain.",
        "too-small": f"The gain of {gain} is under the {quantity(policy.least_gain, unit)} that is asked.",
        "no-gain": f"The gain of {gain} is not significant.",
    }[choice.reason]
    return Check(gate="gain", passed=choice.move is not None, sentence=f"{sentence} {switches}".rstrip())


def _check_step(step: Step, choice: Choice) -> Check:
    if choice.reason == "trial":
        return passed("step", "The trial is within the move limits, and keeps the plant's limits.")
    return gates.check_step(step)


def _switch_advice(now: Situation) -> str:
    """Learning leaves equipment on or off as it is, so it says when the model would switch."""
    if not now.model.integers:
        return ""
    own = optimize(now.model, now.spec, now.at, solver="ipopt")
    wanted = own.choices.values if own.choices else {}
    switched = [name for name, value in wanted.items() if value != round(now.at.variables[name].value or 0)]
    return f"The model alone would also switch {listing(switched)}, which is left to you." if switched else ""

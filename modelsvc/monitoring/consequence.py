"""What it would cost to trust a biased reading."""

from modelsvc.economics.case import Case
from modelsvc.economics.current import current_operation
from modelsvc.economics.operate import operate
from modelsvc.economics.optimize import optimize
from modelsvc.estimation.reconcile import reconcile
from modelsvc.estimation.results import Reconciliation
from modelsvc.estimation.simulate import DEADLINE
from modelsvc.findings import Record, amount, listing, require_names
from modelsvc.plant.model import Plant
from modelsvc.plant.scenarios import find_scenario
from modelsvc.plant.schema import Scenario
from modelsvc.solvers.deadline import Deadline


class Consequence(Record):
    """In the objective's unit. Figures are None if they could not be computed, and `summary` says why."""

    summary: str
    unit: str = ""
    profit_lost: float | None = None  # negative where breaking a limit would pay
    broken_limits: dict[str, float] = {}  # value less limit
    at_stake: float | None = None  # to rank by: the profit lost, plus the broken limits at their marginal values
    unsafe: bool = False  # the setpoints lead to no steady state at all


def cost_of_bias(plant: Plant, scenario: str | Scenario, at: Reconciliation, tag: str, bias: float) -> Consequence:
    """Optimize on the biased reading, and apply those setpoints to the best estimate of the plant, `at`.

    Both fits use the reconciled values as readings, so that the bias and not one set's noise makes the difference.
    """
    require_names([tag], plant.tags, "tag")
    case = Case(plant, find_scenario(plant, scenario))
    clean = {
        name: each.reconciled + (each.baseline or 0.0)
        for name, each in at.tags.items()
        if each.reconciled is not None and (each.measured is not None or name == tag)
    }
    if tag not in clean or not plant.spec.setpoints:
        return Consequence(
            summary=f"Nothing else tells what {tag} should read." if tag not in clean else "The plant has no setpoints."
        )
    truth, fooled = (
        reconcile(plant, readings, method="least-squares", solver="newton", previous=at)[0]
        for readings in (clean, clean | {tag: clean[tag] + bias})
    )
    right, wrong = (optimize(plant, case.scenario, estimate, solver="ipopt") for estimate in (truth, fooled))
    if right.objective is None:
        return Consequence(summary="The scenario has no optimum to compare with.")
    unit = right.objective_unit
    if wrong.objective is None:
        return Consequence(
            summary="Trusting it would leave the optimizer without an answer.", unit=unit, at_stake=right.gain
        )
    deadline = Deadline(DEADLINE)
    setpoints = {name: each.optimal for name, each in wrong.setpoints.items() if each.optimal is not None}
    outcome = operate(case, current_operation(plant, case.scenario, truth, deadline), setpoints, deadline)
    if outcome is None:
        return Consequence(
            summary="Trusting it would give setpoints that the plant cannot hold.", unit=unit, unsafe=True
        )
    lost = case.sign * (outcome.objective - right.objective)
    breaches = sum(abs(excess * (right.limits[name].marginal_value or 0.0)) for name, excess in outcome.excess.items())
    effects = [f"lose {amount(lost, unit)}"] if lost > 1e-6 * abs(right.objective) else []
    if broken := [f"{name} by {amount(abs(by), right.limits[name].unit, 2)}" for name, by in outcome.excess.items()]:
        effects.append(f"break the limit{'s' * (len(broken) > 1)} on {listing(broken, 4)}")
    effect = ", and ".join(effects) or "not change the profit"
    return Consequence(
        summary=f"Trusting it would {effect}.",
        unit=unit,
        profit_lost=lost,
        broken_limits=outcome.excess,
        at_stake=max(lost, 0.0) + breaches,
    )

"""What a cycle has found so far, and the plant as it has found it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from statistics import NormalDist
from typing import NoReturn

from modelsvc import Optimization, Reconciliation
from modelsvc import Plant as PlantModel
from modelsvc import Scenario as ScenarioSpec
from modelsvc.economics import Reach, Step
from modelsvc.findings import listing
from rtoweb.control.cycle import gates
from rtoweb.control.cycle.checks import Check, stopped
from rtoweb.control.cycle.limits import usual_move
from rtoweb.control.cycle.models import Policy
from rtoweb.control.cycle.restrictions import Restricted
from rtoweb.control.cycle.window import Window
from rtoweb.control.setpoints.gates import biased_setpoints, scenario_behind, whole_of
from rtoweb.control.setpoints.services import newest_publication
from rtoweb.control.setpoints.track_record import error_share, gain_sigma
from rtoweb.inputs.scenarios.models import Scenario
from rtoweb.solving.runs.gains import with_sigma
from rtoweb.solving.runs.models import Estimate, Run


class Stopped(Exception):
    """A gate has ended the cycle."""


@dataclass(frozen=True)
class Situation:
    """The reconciled plant, and what the cycle is to do with it."""

    policy: Policy
    scenario: Scenario
    estimate: Estimate
    restricted: Restricted

    @property
    def model(self) -> PlantModel:
        return self.estimate.revision.model

    @property
    def at(self) -> Reconciliation:
        return self.estimate.result

    @property
    def spec(self) -> ScenarioSpec:
        return self.restricted.spec

    @property
    def sigmas(self) -> float:
        """How far clear of its uncertainty a gain or a breach must be."""
        return NormalDist().inv_cdf(self.policy.confidence / 100)

    def current_run(self) -> Run | None:
        """The run behind the current setpoints, if it answers the scenario as it stands."""
        newest = newest_publication(self.scenario.plant)
        if newest is None or newest.status != "current":
            return None
        return newest.run if scenario_behind(newest.run)[1] == self.scenario.values else None

    def check_warnings(self, result: Optimization) -> Check:
        return gates.check_warnings([*self.at.findings, *result.findings, *biased_setpoints(self.model, self.at)])

    def summary(self, step: Step, breaches: Sequence[str], share: float) -> str:
        gain = step.result.gain or 0.0
        way = "a step toward" if step.limited else "a move to"
        amount = with_sigma(abs(gain), gain_sigma(step.result, share), step.result.objective_unit)
        mended = [name for name in breaches if name not in step.remaining]
        also = f", bringing {listing(mended, 3)} back within limits" if mended else ""
        also += f", with {listing(step.remaining, 3)} still outside limits" if step.remaining else ""
        return f"{way} the optimum of {self.scenario}, {'at a cost' if gain < 0 else 'for a gain'} of {amount}{also}."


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
    to_confirm: Step | None = None  # what the second solver is asked, where that is not `step`
    trial_loss: float | None = None
    outcome: str = "held"  # if a gate stops it
    summary: str = ""

    @cached_property
    def error_share(self) -> float:
        """Of the earlier moves. It is read once, so that the cycle's sentence and its publication give one sigma."""
        assert self.estimate and self.step
        return error_share(self.estimate, self.step.result.objective_unit)

    def require(self, check: Check, otherwise: str = "held") -> None:
        if not check.passed:
            self.stop(check, otherwise)
        self.checks.append(check)

    def stop(self, check: Check, outcome: str = "held") -> NoReturn:
        self.checks.append(check)
        self.summary, self.outcome = check.sentence, outcome
        raise Stopped

    def find_reach(self, now: Situation, optimum: Optimization) -> None:
        """Sets how far each setpoint may move. Stops if their values are unknown, or these readings were used."""
        origins = {name: now.restricted.applied.get(name, each.current) for name, each in optimum.setpoints.items()}
        known = {name: value for name, value in origins.items() if value is not None}
        if optimum.gain_sigma is None or len(known) < len(origins):
            unknown = listing(origins.keys() - known.keys()) or "the gain"
            self.stop(stopped("gain", f"The readings do not determine {unknown}.", "Supply the missing readings."))
        run = now.current_run()
        if run and run.estimate_id == now.estimate.pk and ScenarioSpec(**whole_of(run).scenario_values) == now.spec:
            self.stop(stopped("gain", "The current setpoints come from these readings and prices."), "no-move")
        self.reach = {
            name: Reach(origin=value, most=self.policy.move_limits.get(name) or usual_move(now.model, name, value))
            for name, value in known.items()
        }

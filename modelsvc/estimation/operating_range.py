"""Estimate a plant that may be at or beyond the edge of its model's range, without blaming an instrument for that."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from modelsvc.estimation import beyond_bounds
from modelsvc.estimation.dead_legs import DeadLegs
from modelsvc.estimation.estimate import Estimate, Unsolved, estimate, readings_within_bounds
from modelsvc.estimation.fit import without
from modelsvc.estimation.left_out import about_excused, about_shut, readings_near, spoiling_equations
from modelsvc.estimation.observations import Layout
from modelsvc.estimation.outcome import BOUND_PRICE, FAULT_PRICE, Outcome, is_troubled, price
from modelsvc.estimation.report import known
from modelsvc.estimation.saturation import SteamThermometers, about_other_phase
from modelsvc.estimation.two_step import Earlier
from modelsvc.estimation.validity import broken_conditions
from modelsvc.estimation.variants import lapses_with, variant_of
from modelsvc.estimation.written_legs import WrittenLegs
from modelsvc.findings import Finding
from modelsvc.plant.model import Plant, Vector
from modelsvc.plant.schema import Settings
from modelsvc.solvers.choice import NEWTON
from modelsvc.solvers.deadline import Deadline
from modelsvc.solvers.linearised import Targets
from modelsvc.solvers.starts import guess

_ROUNDS = 3  # of deciding which streams are shut; one or two nearly always do
_DISAGREES = 3.5  # the measurement test of a reading that a method has kept
# What takes the sign of a unit's outflow: a reactor's inner flows, a valve's opening, a furnace's fuel.
_WITH_FLOW = (".F", ".opening", ".firing", ".fuel")


def estimate_in_range(
    plant: Plant,
    targets: Targets,
    settings: Settings,
    solver: str | None,
    previous: Vector | None,
    deadline: Deadline,
    earlier: Earlier | None = None,
) -> Outcome:
    """As `estimate`, which is all that it does in the middle of the range. Raises Unsolved."""
    search = _Search(plant, targets, settings, solver, deadline, earlier)
    lifted = search.plainly_reversed()
    if lifted is None:
        bounded = search.without_written_dead_legs(search.best_outcome(previous))
        judged = _judged(search, bounded, [])
        if not is_troubled(judged.estimate):
            return judged
        if spoilt := search.spoilt_instead(bounded):
            return spoilt
        if (lifted := search.lift_bounds(bounded)) is None:
            return judged
    search, outcome = lifted
    passed = beyond_bounds.passed_bounds(plant, outcome.estimate)
    return _judged(search, outcome, list(beyond_bounds.describe(plant, passed, outcome.estimate.point)))


def _judged(search: "_Search", outcome: Outcome, about_bounds: list[Finding]) -> Outcome:
    """With its findings, and without the readings that a broken condition or bound makes look wrong."""
    plant = search.plant
    outcome, in_doubt = search.in_design_phases(outcome)
    # The sigmas of this explanation alone: the doubt about which instrument is wrong may be the model's own doing.
    values, _ = known(outcome.estimate)
    broken = broken_conditions(plant, values, outcome.estimate.final.sigma + 0 * values, outcome.shut)
    causes = [each.subject for each in (*about_bounds, *spoiling_equations(plant, broken))]
    if causes:
        outcome = search.excuse_readings_near(causes, outcome)
    phases = [about_other_phase(in_doubt)] if in_doubt else []
    phases += plant.derived(SteamThermometers).about_wetness(outcome.estimate, outcome.shut)
    excused = about_excused(plant, outcome.excused, [*causes, *in_doubt])
    shut = about_shut(plant, outcome.shut, outcome.dead)
    return replace(outcome, findings=(*about_bounds, *broken, *phases, *excused, *shut))


@dataclass(frozen=True)
class _Search:
    plant: Plant
    targets: Targets
    settings: Settings
    solver: str | None
    deadline: Deadline
    earlier: Earlier | None
    unbounded: frozenset[str] = frozenset()  # variables whose bounds are lifted

    def best_outcome(self, previous: Vector | None) -> Outcome:
        """A fit that starts with a stream shut or a phase absent has no slope out of there, so it is tried afresh."""
        legs = self.plant.derived(DeadLegs)
        shut, previous = legs.shut_by_meters(self.targets), legs.as_start(previous, self.targets)
        try:
            first = self.without_dead_legs(shut, previous)
        except Unsolved:
            if not shut:
                raise
            return self.without_dead_legs(set(), self._fresh_start())
        if not (first.shut and is_troubled(first.estimate)):
            return first
        with suppress(Unsolved):
            return min(first, self.without_dead_legs(set(), self._fresh_start()), key=price)
        return first

    def without_dead_legs(self, shut: set[str], previous: Vector | None) -> Outcome:
        """Fit without the readings on the streams that seem `shut`, until the fit agrees on which those are."""
        legs, active = self.plant.derived(DeadLegs), self.targets.active
        for _ in range(_ROUNDS):
            dead, lapsed = legs.readings_on(shut, active), lapses_with(self.plant, shut)
            found = self._estimate(dead, shut, previous)
            shut = legs.shut_in(found.final)
            if np.array_equal(legs.readings_on(shut, active), dead) and lapses_with(self.plant, shut) == lapsed:
                break
        return Outcome(found, shut, dead, np.zeros(len(dead), dtype=bool))

    def without_written_dead_legs(self, outcome: Outcome) -> Outcome:
        shut, dead = self.plant.derived(WrittenLegs).shut_and_dead(outcome.estimate)
        if dead.any():
            with suppress(Unsolved):
                found = self._estimate(outcome.dead | dead, outcome.shut, None)
                return replace(outcome, estimate=found, shut=outcome.shut | shut, dead=outcome.dead | dead)
        return outcome

    def in_design_phases(self, outcome: Outcome) -> tuple[Outcome, list[str]]:
        """Without the thermometers that alone turn steam into water or water into steam, and with their streams."""
        thermometers = self.plant.derived(SteamThermometers)
        flipped = {
            k: name for k, name in thermometers.in_other_phase(outcome.estimate).items() if name not in outcome.shut
        }
        if not flipped:
            return outcome, []
        excused = outcome.excused | np.isin(np.arange(len(outcome.excused)), list(flipped))
        with suppress(Unsolved):
            found = self._estimate(outcome.dead | excused, outcome.shut, None)
            others = replace(outcome, estimate=found, excused=excused)
            if not thermometers.confirms(found, outcome.estimate, flipped.values()):
                return others, list(dict.fromkeys(flipped.values()))
        return outcome, []

    def plainly_reversed(self) -> "tuple[_Search, Outcome] | None":
        """The outcome with flows reversed, where so many meters say so that no fit within the bounds need be tried."""
        meters = beyond_bounds.backward_meters(self.plant, self.targets)
        if FAULT_PRICE * meters <= BOUND_PRICE:
            return None
        design = self.plant.derived(DeadLegs).design_point
        start = self._fresh_start() if design is None else design
        if flows := beyond_bounds.reversed_flows(self.plant, self.targets, start):
            lifted, misled, start = self._beyond(flows, start)
            with suppress(Unsolved):
                outcome = lifted.without_dead_legs(set(), start)
                passed = beyond_bounds.passed_bounds(self.plant, outcome.estimate)
                if passed and BOUND_PRICE * beyond_bounds.count_causes(self.plant, passed) < FAULT_PRICE * meters:
                    return lifted, replace(outcome, excused=misled)
        return None

    def lift_bounds(self, bounded: Outcome) -> "tuple[_Search, Outcome] | None":
        """The outcome without the bounds that the readings contradict, if that is the simpler explanation."""
        plant = self.plant
        if not (strained := beyond_bounds.strained_bounds(plant, bounded.estimate)):
            return None
        lifted, misled, start = self._beyond(strained, bounded.estimate.point)
        blind = beyond_bounds.blind_meters(plant, bounded.estimate, strained)
        lifted = replace(lifted, targets=without(lifted.targets, blind))
        with suppress(Unsolved):
            # Every method gets the same answer to this question, since some cannot weigh a fault against a bound.
            beyond = lifted._by_bayes().without_dead_legs(set(), start)
            passed = beyond_bounds.passed_bounds(plant, beyond.estimate)
            of_bounds = BOUND_PRICE * beyond_bounds.count_causes(plant, passed) if passed else 0.0
            if passed and price(beyond) + of_bounds < self._price_within(bounded, misled):
                outcome = lifted.without_dead_legs(beyond.shut, beyond.estimate.point)
                return lifted, replace(outcome, excused=blind | misled)
        return None

    def spoilt_instead(self, bounded: Outcome) -> Outcome | None:
        """The outcome in which a broken condition explains all. A method that smears errors is unsure of one."""
        if self.settings.method == "bayes":
            return None
        if not any(
            spoiling_equations(self.plant, broken_conditions(self.plant, bounded.estimate.point, None, bounded.shut))
        ):
            return None
        with suppress(Unsolved):
            sharp = self._by_bayes()
            judged = _judged(sharp, sharp.without_dead_legs(bounded.shut, bounded.estimate.point), [])
            if judged.excused.any() and not is_troubled(judged.estimate):
                found = self._estimate(judged.dead | judged.excused, judged.shut, judged.estimate.point)
                return replace(judged, estimate=found)
        return None

    def _beyond(self, strained: dict[str, float], start: Vector) -> "tuple[_Search, np.ndarray, Vector]":
        """The search in which these variables may pass their bounds, the readings that it leaves out, and its start.

        A unit takes the state of its outlets from its inlets, which is wrong while one of them runs backwards.
        """
        streams = self.plant.flowsheet.streams.values()
        backwards = [stream.name for stream in streams if strained.get(stream.variable("F"), 0) < 0]
        misled = readings_near(self.plant, backwards) & self.targets.active
        for name in backwards:
            inside = f"{self.plant.flowsheet.source.get(name)}."
            inner = [each for each in self.plant.variables if each.startswith(inside) and each.endswith(_WITH_FLOW)]
            strained = dict.fromkeys(inner, strained[f"{name}.F"]) | strained
        start = np.array([strained.get(name, value) for name, value in zip(self.plant.variables, start, strict=True)])
        return replace(self, targets=without(self.targets, misled), unbounded=frozenset(strained)), misled, start

    def excuse_readings_near(self, subjects: list[str], outcome: Outcome) -> Outcome:
        """Where the model does not hold and a reading there disagrees with it, all readings there are left out.

        To keep some would give the others' variables values that look sound, from equations that are wrong.
        """
        found = outcome.estimate
        near = readings_near(self.plant, subjects) & self.targets.active & ~outcome.dead
        disagrees = found.detection.flagged | (np.abs(found.final.statistic) > _DISAGREES)
        # A flow meter may be blamed through an energy balance too. It stays in, for the mass balances to judge.
        if not (near.any() and (readings_near(self.plant, subjects, flows=True) & disagrees).any()):
            return outcome
        for excused in (outcome.excused | near, outcome.excused | (near & disagrees)):  # no others may be left
            with suppress(Unsolved):
                found = self._estimate(outcome.dead | excused, outcome.shut, found.point)
                return replace(outcome, estimate=found, excused=excused)
        return outcome

    def _price_within(self, bounded: Outcome, misled: np.ndarray) -> float:
        """The price of keeping the bounds. Faults among the `misled` readings count too, but their noise does not."""
        of_all = self._by_bayes().without_dead_legs(bounded.shut, bounded.estimate.point)
        if not misled.any():
            return price(of_all)
        kept = replace(self, targets=without(self.targets, misled))._by_bayes()
        of_kept = kept.without_dead_legs(bounded.shut, bounded.estimate.point)
        checks = max(of_all.estimate.final.degrees_of_freedom - of_kept.estimate.final.degrees_of_freedom, 0)
        return max(price(of_kept), price(of_all) - checks - math.sqrt(2 * checks))

    def _estimate(self, left_out: np.ndarray, shut: set[str], previous: Vector | None) -> Estimate:
        layout, lapses = self.plant.derived(Layout), lapses_with(self.plant, shut)
        model = variant_of(self.plant, self.unbounded, lapses)
        lapsed = [model.index[name] for name in lapses.losses]
        left_out = left_out | (layout.is_prior & np.isin(layout.columns, lapsed))
        targets = without(self.targets, left_out) if left_out.any() else self.targets
        return estimate(model, targets, self.settings, self.solver, previous, self.deadline, self.earlier)

    def _by_bayes(self) -> "_Search":
        return replace(self, settings=Settings(), solver=NEWTON)

    def _fresh_start(self) -> Vector:
        return guess(self.plant, readings_within_bounds(self.plant, self.targets))

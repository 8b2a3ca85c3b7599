"""One run's gain in words: how sure it is, where it comes from, and what safety would cost."""

from __future__ import annotations  # so that Plotly is loaded only to draw

from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import plotly.graph_objects as go

from modelsvc import Optimization
from modelsvc.economics import LimitResult
from modelsvc.findings import listing
from rtoweb.core.common.numbers import figure, percent, quantity
from rtoweb.core.common.words import Term, Words
from rtoweb.solving.runs.charts import waterfall
from rtoweb.solving.runs.models import Run
from rtoweb.solving.runs.wording import named, objective_term, readers_words, worth

CONFIDENCES = (0.9, 0.95, 0.99)
_MOST_WORTHS = 4


def with_sigma(value: float | None, sigma: float | None, unit: str) -> str:
    if value is None or not sigma:
        return quantity(value, unit, digits=3)
    return f"{figure(value, sigma)} ± {quantity(sigma, unit, digits=2)}"


@dataclass(frozen=True)
class Gain:
    run: Run
    optimum: Optimization

    @cached_property
    def words(self) -> Words:
        return readers_words(self.run.revision.model)

    @cached_property
    def objective(self) -> Term:
        return objective_term(self.words, self.run.scenario_values)

    @property
    def amount(self) -> str:
        return self._with_sigma(self.optimum.gain)

    @property
    def size(self) -> str:
        """The amount without its sign."""
        return self._with_sigma(abs(self.optimum.gain or 0))

    @property
    def is_doubtful(self) -> bool:
        """A gain that the real plant has less than a 95% chance of seeing at all."""
        return 0 < (self.optimum.gain or 0) < NormalDist().inv_cdf(0.95) * (self.optimum.gain_sigma or 0)

    @property
    def certainty(self) -> str:
        gain, sigma = self.optimum.gain, self.optimum.gain_sigma
        if gain is None:
            return "The gain is not known, since the objective with no move is not."
        if sigma is None:
            return "The readings and setpoints do not determine how uncertain the gain is."
        if not sigma:
            return "The gain does not depend on the readings."
        return f"The chance that the real plant gains at all is {percent(NormalDist().cdf(gain / sigma))}."

    @property
    def chart(self) -> go.Figure | None:
        return waterfall(self.optimum, self.run.estimate.result, self.words) if self.optimum.terms else None

    @property
    def worths(self) -> list[str]:
        """A sentence on the worth of each of the binding limits whose easing by a hundredth would bring most."""
        binding = [
            (name, each)
            for name, each in self.optimum.limits.items()
            if each.active and each.marginal_value is not None
        ]
        binding.sort(key=lambda pair: -abs((pair[1].marginal_value or 0) * (pair[1].value or 1)))
        worths = [self._worth(name, limit) for name, limit in binding[:_MOST_WORTHS]]
        return worths + [each.message for each in self.optimum.findings if each.code == "choices-held"]

    @property
    def risk(self) -> str:
        limits = self.optimum.limits
        if broken := self.run.broken_limits:
            return f"These setpoints break the limits on {named(self.words, broken)}."
        confidence = self.run.scenario_values.get("confidence")
        if confidence and self.optimum.back_off_cost is not None:
            cost = self.objective.difference.text(self.optimum.back_off_cost, digits=3)
            return f"Backing off to keep each limit with {100 * confidence:g}% confidence has cost {cost} of the gain."
        risky = sorted(((each.chance or 0, name) for name, each in limits.items() if each.sigma), reverse=True)
        if chances := [f"{named(self.words, [name])} {percent(chance)}" for chance, name in risky if chance >= 0.01]:
            return f"The chance that the real plant breaks a limit at these setpoints: {listing(chances)}."
        if unknown := [name for name, each in limits.items() if each.active and each.sigma is None]:
            return f"The chance that the real plant breaks the limits on {named(self.words, unknown)} is not known."
        return "No limit is at risk from the uncertainty of the readings."

    @property
    def offers(self) -> list[tuple[float, str]]:
        """Back-offs, each with its price by the marginal values. Solving it gives the exact one."""
        limits = [each for each in self.optimum.limits.values() if each.active and each.min != each.max]
        per_sigma = sum(abs(each.marginal_value or 0) * (each.sigma or 0) for each in limits)
        if self.run.scenario_values.get("confidence") or not per_sigma:
            return []
        costs = self.objective.difference
        return [(each, costs.text(NormalDist().inv_cdf(each) * per_sigma, digits=3)) for each in CONFIDENCES]

    def _with_sigma(self, gain: float | None) -> str:
        scale = self.objective.difference
        return with_sigma(scale.show(gain), scale.show(self.optimum.gain_sigma), scale.unit)

    def _worth(self, name: str, limit: LimitResult) -> str:
        term = self.words.variable(name)
        if limit.marginal_value:
            step = term.easing(limit.active)
            sentence = f"One {step} on {term.in_sentence} is worth {worth(limit.marginal_value, self.objective, term)}."
        else:
            sentence = f"Easing {term.in_sentence} alone earns nothing."
        return f"{sentence} That is one-sided: tightening it costs more." if limit.one_sided else sentence

"""How a plant stands, as the home page and its overview show it."""

from dataclasses import dataclass

from modelsvc.estimation import KeyFigureResult
from rtoweb.control.cycle.models import Cycle
from rtoweb.control.cycle.services import last_ended
from rtoweb.control.setpoints.models import Publication
from rtoweb.control.setpoints.services import newest_publication
from rtoweb.core.common.units import Units
from rtoweb.core.common.words import Words
from rtoweb.inputs.scenarios.models import Scenario
from rtoweb.monitoring.sensors.assessment import Assessment, assess
from rtoweb.monitoring.trends.quantities import leading
from rtoweb.monitoring.trends.services import USUAL_DAYS, Trend, results_span, span_around, trends_of
from rtoweb.monitoring.trends.traces import value_at
from rtoweb.monitoring.worklist.models import FaultFinding
from rtoweb.monitoring.worklist.services import open_findings
from rtoweb.site.overview.figures import Tile
from rtoweb.site.overview.freshness import Freshness, freshness_of
from rtoweb.site.overview.limits import Limits, limits_at
from rtoweb.site.overview.profit import Profit, is_learning, profit_at, scenario_of
from rtoweb.solving.runs.situation import Situation


@dataclass(frozen=True)
class Summary:
    """`assessment`, `limits` and `profit` are None unless the set was solved."""

    situation: Situation
    is_newest: bool
    assessment: Assessment | None
    tiles: list[Tile]
    freshness: Freshness | None
    findings: list[FaultFinding]  # the open ones, the worst first
    scenario: Scenario | None  # whose limits and prices count
    limits: Limits | None
    profit: Profit | None
    is_learning: bool  # and so no gain by the model alone is shown
    publication: Publication | None
    cycle: Cycle | None  # the last that has ended

    @property
    def simulated_findings(self) -> bool:
        return any(each.simulated for each in self.findings)

    @property
    def has_trends(self) -> bool:
        return any(each.trend for each in self.tiles)

    @property
    def simulated_trends(self) -> bool:
        return any(each.trend and each.trend.trace.simulated for each in self.tiles)

    @property
    def departure(self) -> str:
        """A sentence on the broken limits, or else on the figures that are off target. Empty if there are none."""
        if broken := self.limits.broken if self.limits else []:
            first = broken[0]
            alone = f"The constraint {first.term} is broken" if first.relation else f"{first.term} is beyond its limit"
            return alone if len(broken) == 1 else f"{len(broken)} limits are broken"
        off = [each for each in self.tiles if each.is_off]
        if len(off) == 1:
            return f"{off[0].term} is {off[0].side} its target"
        return f"{len(off)} key figures are off target" if off else ""

    @property
    def headline(self) -> str:
        """One set can miss a fault that many have shown, so its "no fault found" gives way to the worklist."""
        instruments = self.assessment.headline if self.assessment else ""
        if self.is_newest and self.findings and not (self.assessment and self.assessment.needs_attention):
            count = len(self.findings)
            instruments = f"{count} {'finding is' if count == 1 else 'findings are'} open"
        return ". ".join(filter(None, [self.departure, instruments]))

    @property
    def has_faults(self) -> bool:
        return bool((self.assessment and self.assessment.needs_attention) or self.findings)

    @property
    def needs_attention(self) -> bool:
        return bool(self.situation.has_failed or self.has_faults or self.departure)


def summary_of(
    situation: Situation, units: Units, days: int = USUAL_DAYS, *, drawn: bool = False, is_newest: bool = True
) -> Summary:
    """`drawn` gives the trends their charts. `is_newest` is false if the set was asked for."""
    plant, result = situation.plant, situation.result
    scenario, limits = scenario_of(plant), None
    profit = profit_at(situation, scenario, units, is_newest)
    if result:
        optimum = profit.optimization if profit and profit.is_current else None
        constraints = profit.constraints if profit else {}
        limits = limits_at(result, Words(situation.model, units), scenario and scenario.spec, optimum, constraints)
    return Summary(
        situation=situation,
        is_newest=is_newest,
        assessment=assess(result, situation.model, units) if result else None,
        tiles=_tiles(situation, Words(plant.revision.model, units), days, drawn, is_newest),
        freshness=freshness_of(plant),
        findings=open_findings(plant),
        scenario=scenario,
        limits=limits,
        profit=profit,
        is_learning=is_learning(plant),
        publication=newest_publication(plant),
        cycle=last_ended(plant),
    )


def _tiles(situation: Situation, words: Words, days: int, drawn: bool, is_newest: bool) -> list[Tile]:
    plant, estimate = situation.plant, situation.estimate
    quantities, whole = leading(plant), results_span(plant)
    trends: list[Trend] = []
    if whole and whole[1] - whole[0] > whole[0].resolution:  # more than one set
        time = situation.measurement_set.time if situation.measurement_set else None
        span, marked = span_around(whole, days, time), None if is_newest else time
        trends = trends_of(plant, quantities, span, words, small=True, drawn=drawn, marked=marked)
    elif not situation.result:
        return []
    return [
        Tile(
            quantity,
            quantity.term(words),
            value_at(plant, quantity, estimate) if estimate and estimate.solved else KeyFigureResult(),
            trends[k] if trends else None,
        )
        for k, quantity in enumerate(quantities)
    ]

"""The instruments that an advice proposes, in plant words."""

from dataclasses import dataclass

from modelsvc.monitoring import Improvement, InstrumentAdvice
from rtoweb.core.common.words import Term, Words


@dataclass(frozen=True)
class Option:
    improvement: Improvement
    metered: Term  # the tag to replace, or the variable that a new meter would read
    cut_percent: float | None  # of the estimate's sigma. None for one that was unobservable

    @property
    def label(self) -> str:
        return f"Better {self.metered.name}" if self.improvement.tag else f"New: {self.metered.label}"

    @property
    def remark(self) -> str:
        return self.metered.label if self.improvement.tag else self.metered.name


def options_of(advice: InstrumentAdvice, words: Words) -> list[Option]:
    def option(each: Improvement) -> Option:
        metered = words.tag(each.tag) if each.tag else words.variable(each.variable)
        return Option(each, metered, 100 - 100 * each.sigma / advice.sigma if advice.sigma else None)

    return [option(each) for each in advice.improvements]

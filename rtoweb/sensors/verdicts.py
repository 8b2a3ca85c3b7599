"""What one reconciliation says about each instrument, in plant words."""

from dataclasses import dataclass
from enum import Enum

from modelsvc.estimation.results import Reconciliation, TagResult
from modelsvc.plant.model import Plant as PlantModel
from rtoweb.common.numbers import quantity


class Verdict(Enum):
    """Worst first."""

    SUSPECT = "Suspect"
    ONE_OF_THESE = "One of these"
    CONSISTENT = "Consistent"
    UNCHECKED = "Unchecked"
    MISSING = "No reading"
    OUT_OF_SERVICE = "Out of service"


@dataclass(frozen=True)
class Instrument:
    name: str
    description: str
    result: TagResult
    verdict: Verdict

    @property
    def needs_attention(self) -> bool:
        return self.verdict in (Verdict.SUSPECT, Verdict.ONE_OF_THESE)

    @property
    def bias(self) -> float | None:
        """None for an unchecked reading, which is reconciled to itself however wrong it is."""
        return self.result.bias if self.result.redundant else None

    @property
    def bias_in_sigmas(self) -> float | None:
        return self.bias / self.result.sigma if self.bias is not None and self.result.sigma else None

    @property
    def error(self) -> str:
        """Such as 21.3 K too low."""
        if self.bias is None:
            return "wrong by an unknown amount"
        size = quantity(abs(self.bias), self.result.unit, self.result.sigma)
        return f"{size} too {'high' if self.bias > 0 else 'low'}"


@dataclass(frozen=True)
class Fault:
    """A flagged instrument, with those whose bias would look the same."""

    flagged: Instrument
    alternatives: list[Instrument]

    @property
    def candidates(self) -> list[Instrument]:
        return [self.flagged, *self.alternatives]


@dataclass(frozen=True)
class Assessment:
    instruments: list[Instrument]
    faults: list[Fault]
    balances_close: bool | None

    @property
    def unchecked(self) -> list[Instrument]:
        return [each for each in self.instruments if each.verdict is Verdict.UNCHECKED]

    @property
    def missing(self) -> list[Instrument]:
        return [each for each in self.instruments if each.verdict is Verdict.MISSING]

    @property
    def needs_attention(self) -> bool:
        return bool(self.faults) or self.balances_close is False

    @property
    def headline(self) -> str:
        if count := len(self.faults):
            return f"{count} of {len(self.instruments)} instruments {'needs' if count == 1 else 'need'} attention"
        if self.balances_close is False:
            return "The readings contradict the model, but no instrument is singled out"
        checked = sum(each.verdict is Verdict.CONSISTENT for each in self.instruments)
        if not checked:
            return "No instrument can be checked with these readings"
        if checked < len(self.instruments):
            return f"No fault found in the {checked} of {len(self.instruments)} instruments that can be checked"
        return f"No fault found in any of the {checked} instruments"


def assess(result: Reconciliation, model: PlantModel) -> Assessment:
    doubted = {other for tag in result.tags.values() if tag.flagged for other in tag.confounded_with}

    def verdict(name: str, tag: TagResult) -> Verdict:
        if tag.flagged or name in doubted:
            return Verdict.ONE_OF_THESE if tag.confounded_with or name in doubted else Verdict.SUSPECT
        if model.tags[name].spec.out_of_service:
            return Verdict.OUT_OF_SERVICE
        if tag.measured is None:
            return Verdict.MISSING
        return Verdict.CONSISTENT if tag.redundant else Verdict.UNCHECKED

    def description(name: str) -> str:
        tag = model.tags[name]
        return tag.spec.description or model.variables[tag.variable].description or tag.variable

    by_name = {name: Instrument(name, description(name), tag, verdict(name, tag)) for name, tag in result.tags.items()}
    instruments = sorted(by_name.values(), key=_worst_first)
    faults = [
        Fault(each, [by_name[name] for name in each.result.confounded_with])
        for each in instruments
        if each.result.flagged
    ]
    return Assessment(instruments, faults, result.global_test.passed)


def _worst_first(each: Instrument) -> tuple[int, int, float, str]:
    percent = int(100 * (each.result.probability or 0))
    return list(Verdict).index(each.verdict), -percent, -abs(each.bias_in_sigmas or 0), each.name

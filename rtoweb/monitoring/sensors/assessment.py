"""What one reconciliation says about each instrument, in plant words."""

from dataclasses import dataclass
from enum import Enum

from modelsvc import Plant as PlantModel
from modelsvc import Reconciliation
from modelsvc.estimation import CANNOT_FOLLOW, Entry, LeakResult, TagResult
from modelsvc.findings import listing
from rtoweb.core.common.units import AS_STORED, Scale, Units
from rtoweb.core.common.words import Term, Words


class SetVerdict(Enum):
    """What one measurement set says of an instrument, worst first."""

    SUSPECT = "Suspect"
    ONE_OF_THESE = "One of these"
    CONSISTENT = "Consistent"
    WEAKLY_CHECKED = "Weakly checked"
    UNCHECKED = "Unchecked"
    LEFT_OUT = "Left out"  # it reads a dead leg, or a place where the model does not hold
    MISSING = "No reading"
    OUT_OF_SERVICE = "Out of service"


@dataclass(frozen=True)
class Instrument:
    term: Term
    result: TagResult
    verdict: SetVerdict

    @property
    def name(self) -> str:
        return self.term.name

    @property
    def description(self) -> str:
        return self.term.label

    @property
    def needs_attention(self) -> bool:
        return self.verdict in (SetVerdict.SUSPECT, SetVerdict.ONE_OF_THESE)

    @property
    def bias(self) -> float | None:
        """Measured less reconciled.

        None for an unchecked reading, which is reconciled to itself however wrong it is.
        """
        return self.result.bias if self.result.redundant else None

    @property
    def bias_in_sigmas(self) -> float | None:
        """Beyond what the baseline expects."""
        if self.bias is None or not self.result.sigma:
            return None
        return (self.bias - (self.result.baseline or 0.0)) / self.result.sigma

    @property
    def error(self) -> str:
        """The bias in words, such as "21.3 K too low"."""
        if self.bias is None:
            return "wrong by an unknown amount"
        size = self.term.difference.text(abs(self.bias), self.result.sigma)
        return f"{size} too {'high' if self.bias > 0 else 'low'}"


@dataclass(frozen=True)
class Fault:
    """A flagged instrument, with those whose bias would look the same."""

    flagged: Instrument
    alternatives: list[Instrument]
    leaks: list["Leak"]  # that would look the same too

    @property
    def candidates(self) -> list[Instrument]:
        return [self.flagged, *self.alternatives]

    @property
    def is_ambiguous(self) -> bool:
        return bool(self.alternatives or self.leaks)

    @property
    def names(self) -> str:
        return listing([*(each.name for each in self.candidates), *(f"a leak at {each.name}" for each in self.leaks)])


@dataclass(frozen=True)
class Leak:
    """A balance that may lose material, with the instruments whose bias would look the same."""

    name: str
    result: LeakResult
    scale: Scale
    alternatives: tuple[str, ...] = ()

    @property
    def headline(self) -> str:
        size = "material" if self.result.size is None else self.scale.text(self.result.size, self.result.sigma)
        return f"{self.name} {'may be leaking' if self.alternatives else 'is leaking'} {size}"


@dataclass(frozen=True)
class Assessment:
    instruments: list[Instrument]
    faults: list[Fault]
    balances_close: bool | None
    leaks: list[Leak]  # the flagged ones
    doubted: set[str]  # balances whose leak would look like something that is flagged
    outside_model: bool = False  # whether the plant is somewhere that its model cannot follow

    @property
    def unchecked(self) -> list[Instrument]:
        return [each for each in self.instruments if each.verdict is SetVerdict.UNCHECKED]

    @property
    def weakly_checked(self) -> list[Instrument]:
        return [each for each in self.instruments if each.verdict is SetVerdict.WEAKLY_CHECKED]

    @property
    def has_baseline(self) -> bool:
        return any(each.result.baseline is not None for each in self.instruments)

    @property
    def missing(self) -> list[Instrument]:
        return [each for each in self.instruments if each.verdict is SetVerdict.MISSING]

    @property
    def needs_attention(self) -> bool:
        return bool(self.faults or self.leaks) or self.balances_close is False or self.outside_model

    @property
    def headline(self) -> str:
        found = (
            [leak.headline for leak in self.leaks]
            if len(self.leaks) < 2
            else [f"{len(self.leaks)} balances may be leaking"]
        )
        if count := len(self.faults):
            found.append(
                f"{count} of {len(self.instruments)} instruments {'needs' if count == 1 else 'need'} attention"
            )
        if found:
            return ", and ".join(found)
        if self.outside_model:
            return "The model cannot follow the plant here, and no instrument is blamed"
        if self.balances_close is False:
            return "The readings contradict the model, but no instrument is singled out"
        checked = sum(each.verdict is SetVerdict.CONSISTENT for each in self.instruments)
        well = " well" if self.weakly_checked else ""
        if not checked:
            return f"No instrument can be checked{well} with these readings"
        if checked < len(self.instruments):
            return f"No fault found in the {checked} of {len(self.instruments)} instruments that can be checked{well}"
        return f"No fault found in any of the {checked} instruments"


def assess(result: Reconciliation, model: PlantModel, units: Units = AS_STORED) -> Assessment:
    words = Words(model, units)
    instead = {flagged: others for flagged, *others in result.faults}
    doubted = {other for others in instead.values() for other in others}

    def verdict(name: str, tag: TagResult) -> SetVerdict:
        if Entry.tag(name) in doubted or instead.get(Entry.tag(name)):
            return SetVerdict.ONE_OF_THESE
        if tag.flagged:
            return SetVerdict.SUSPECT
        if model.tags[name].spec.out_of_service:
            return SetVerdict.OUT_OF_SERVICE
        if tag.measured is None:
            return SetVerdict.MISSING
        if tag.left_out:
            return SetVerdict.LEFT_OUT
        if tag.weakly_checked:
            return SetVerdict.WEAKLY_CHECKED
        return SetVerdict.CONSISTENT if tag.redundant else SetVerdict.UNCHECKED

    def leak(entry: Entry) -> Leak:
        found, others = result.leaks[entry.subject], tuple(each.label for each in instead.get(entry, ()))
        return Leak(entry.subject, found, units.scales(found.unit).difference, others)

    def fault(flagged: Instrument) -> Fault:
        others = instead[Entry.tag(flagged.name)]
        tags = [by_name[each.subject] for each in others if not each.is_leak]
        return Fault(flagged, tags, [leak(each) for each in others if each.is_leak])

    by_name = {name: Instrument(words.tag(name), tag, verdict(name, tag)) for name, tag in result.tags.items()}
    instruments = sorted(by_name.values(), key=_worst_first)
    faults = [fault(each) for each in instruments if each.result.flagged]
    leaks = [leak(each) for each in instead if each.is_leak]
    doubted_leaks = {each.subject for each in doubted if each.is_leak}
    outside_model = any(each.code in CANNOT_FOLLOW for each in result.findings)
    return Assessment(instruments, faults, result.global_test.passed, leaks, doubted_leaks, outside_model)


def _worst_first(each: Instrument) -> tuple[int, int, float, str]:
    percent = int(100 * (each.result.probability or 0))
    return list(SetVerdict).index(each.verdict), -percent, -abs(each.bias_in_sigmas or 0), each.name

"""A plant's flowsheet with one reconciliation written on it."""

from dataclasses import dataclass
from urllib.parse import urlencode

from django.urls import reverse

from modelsvc.algebra import conversion
from modelsvc.drawing import Diagram, Entry, Note, Notes, diagram_of, entry_value, sheet_of, to_svg
from rtoweb.core.common.templatetags.display import moment
from rtoweb.core.common.units import AS_STORED, Units
from rtoweb.core.common.words import Term, Words
from rtoweb.monitoring.sensors.assessment import Assessment, Instrument, SetVerdict, assess
from rtoweb.solving.runs.gains import with_sigma
from rtoweb.solving.runs.situation import Situation

MARKS = {SetVerdict.SUSPECT: "▲", SetVerdict.ONE_OF_THESE: "△"}


@dataclass(frozen=True)
class Picture:
    whole: Diagram
    shown: Diagram
    svg: str  # empty where there is nothing to draw
    centre: str  # the tag, stream or unit to bring into view
    assessment: Assessment | None

    @property
    def is_part(self) -> bool:
        return self.shown is not self.whole

    @property
    def has_two_sided_units(self) -> bool:
        return any(part.other_side for part in self.shown.parts.values())

    @property
    def elsewhere(self) -> list[Instrument]:
        names = set(self.whole.elsewhere)
        return [each for each in self.assessment.instruments if each.name in names] if self.assessment else []


def picture_of(situation: Situation, around: str = "", linked: bool = True, units: Units = AS_STORED) -> Picture:
    """The flowsheet with its results.

    Of a large plant it shows the part around the named place, or else around the first fault.
    """
    model, result = situation.model, situation.result
    whole = model.derived(diagram_of)
    assessment = assess(result, model, units) if result else None
    if not whole.parts:
        return Picture(whole, whole, "", "", assessment)
    faults = [each.name for each in assessment.instruments if each.needs_attention] if assessment else []
    centre = next((name for name in [around, *faults] if name in whole.places), "")
    sheet = sheet_of(model, centre)
    if sheet.diagram is not whole:
        centre = centre or whole.streams[0].name
    writer = _Writer(situation, assessment, linked, Words(model, units))
    notes = Notes(writer.entry, writer.units(sheet.diagram), writer.caption())
    return Picture(whole, sheet.diagram, to_svg(sheet, f"Flowsheet of {model.name}", notes), centre, assessment)


class _Writer:
    def __init__(self, situation: Situation, assessment: Assessment | None, linked: bool, words: Words) -> None:
        self.situation, self.linked, self.words = situation, linked, words
        self.instruments = {each.name: each for each in assessment.instruments} if assessment else {}
        self.leaks = assessment.leaks if assessment else []

    def caption(self) -> str:
        situation, readings = self.situation, self.situation.measurement_set
        if not (situation.result and situation.estimate and readings):
            return ""
        time = f" of {moment(readings.time, situation.plant.timezone)}" if readings.time else ""
        source = "SIMULATED readings" if readings.simulated else "readings"
        return f"Reconciled from {source}{time}, {situation.estimate.revision}"

    def units(self, diagram: Diagram) -> dict[str, Note]:
        readings = self.situation.measurement_set
        same_set = {"set": readings.pk} if readings else {}
        cut = [key.name for key, part in diagram.parts.items() if part.hidden and self.linked]
        notes = {name: Note(link=f"?{urlencode({**same_set, 'around': name})}") for name in cut}
        for leak in self.leaks:
            mark = MARKS[SetVerdict.ONE_OF_THESE if leak.alternatives else SetVerdict.SUSPECT]
            notes[leak.name] = Note(detail=leak.headline, mark=mark, link=notes.get(leak.name, Note()).link)
        return notes

    def entry(self, entry: Entry) -> Note:
        if not entry.tag:
            return self._variable(entry)
        arguments = [self.situation.plant.slug, self.situation.tag_ids[entry.tag]]
        link = reverse("tag", args=arguments) if self.linked else ""
        if (instrument := self.instruments.get(entry.tag)) is None:
            return Note(link=link)
        tag, term = instrument.result, instrument.term
        detail = [
            f"{entry.tag}, {instrument.description}: {instrument.verdict.value}",
            f"Reads {term.text(tag.measured, tag.sigma)}",
            f"Reconciled {_with_sigma(tag.reconciled, tag.reconciled_sigma, term)}",
        ]
        value = term.text(tag.reconciled, tag.reconciled_sigma)
        return Note(value, "\n".join(detail), link, MARKS.get(instrument.verdict, ""))

    def _variable(self, entry: Entry) -> Note:
        if (result := self.situation.result) is None:
            return Note()
        term = self.words.variable(entry.variable, entry.unit)
        if found := result.variables.get(entry.variable):
            convert = conversion(found.unit, entry.unit)
            value = None if found.value is None else convert(found.value)
            sigma = found.sigma and found.sigma * abs(convert.factor)
            detail = f"{term.name}: {_with_sigma(value, sigma, term)}"
            return Note(term.text(value, sigma), detail if term.label == term.name else f"{term.label}\n{detail}")
        # A mass flow that the model has no variable for, and so no sigma.
        flow = entry_value(self.situation.model, entry, lambda name: result.variables[name].value)
        return Note(term.text(flow, digits=3))


def _with_sigma(value: float | None, sigma: float | None, term: Term) -> str:
    if value is None:
        return "cannot be known from these readings"
    return term.state(value) or with_sigma(term.value.show(value), term.value.spread(sigma), term.unit)

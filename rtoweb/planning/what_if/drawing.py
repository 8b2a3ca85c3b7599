"""The flowsheet, with what a trial changes from its base case."""

from functools import partial

from modelsvc.drawing import Entry, Note, Notes, diagram_of, entry_value, sheet_of, to_svg
from rtoweb.core.common.numbers import figure
from rtoweb.core.common.words import Words
from rtoweb.planning.what_if.models import Trial
from rtoweb.solving.runs.models import Run

_VISIBLE = 2e-4  # of a figure: a smaller change would not show in its four digits
_ROUNDING = 1e-7  # what a solver leaves of a flow that is shut
_BROKEN = "▲"


def flowsheet(words: Words, trial: Trial | None) -> str:
    """As SVG, without figures until the trial is solved. Empty where there is nothing to draw."""
    model = words.model
    if not model.derived(diagram_of).parts:
        return ""
    title = f"Flowsheet of {model.name}"
    if trial is None or trial.is_active or not trial.run.solved:
        return to_svg(sheet_of(model), title, Notes(lambda entry: Note()))
    return to_svg(sheet_of(model, _centre(words, trial)), title, Notes(partial(_note, words, trial)))


def _centre(words: Words, trial: Trial) -> str:
    """A large plant is drawn around the first broken limit or changed variable that has a place."""
    diagram, changes = words.model.derived(diagram_of), trial.run.changes
    places = {entry.variable: key.name for key, part in diagram.parts.items() for entry in part.entries}
    names = (*trial.run.broken_limits, *changes.setpoints, *changes.set, *changes.limits, *changes.prices)
    found = (places.get(name) or name.partition(".")[0] for name in names)
    return next((place for place in found if place in diagram.places), "")


def _note(words: Words, trial: Trial, entry: Entry) -> Note:
    term = words.tag(entry.tag) if entry.tag else words.variable(entry.variable, entry.unit)
    value, before = (_value(words, run, entry) for run in (trial.run, trial.base))
    variable = words.model.tags[entry.tag].measures if entry.tag else entry.variable
    mark = _BROKEN if variable in trial.run.broken_limits else ""
    if value is None or before is None or abs(value - before) <= _VISIBLE * abs(before) + _ROUNDING:
        return Note(term.text(value), f"{term}: {term.text(value)}", mark=mark)
    change = f"{figure(term.difference.show(value - before), digits=3, signed=True)} {term.difference}".rstrip()
    detail = f"{term}: {term.text(value)}, from {term.text(before)} in the base case"
    return Note(change, detail, mark=mark, is_stressed=True)


def _value(words: Words, run: Run, entry: Entry) -> float | None:
    if not run.solved:
        return None
    return entry_value(words.model, entry, lambda name: run.optimum.variables[name].value)

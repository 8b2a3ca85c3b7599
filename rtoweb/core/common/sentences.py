"""Sentences that the engine wrote and that are stored, as one user reads them."""

import re
from collections.abc import Iterable
from itertools import repeat

from modelsvc import Plant as PlantModel
from modelsvc.findings import amount
from rtoweb.core.common.units import Scale
from rtoweb.core.common.words import Words

# One with a dot or an underscore, or in capitals, which no word of the sentence could be.
# In quotes or brackets it is meant as it is.
_IDENTIFIER = re.compile(r"""(?<![\w.("'-])(?:\w+(?:[._]\w+)+|[A-Z]{3,})(?![\w"'-])""")
_NUMBER = r"\d+(?:\N{NARROW NO-BREAK SPACE}\d{3})*(?:\.\d+)?(?:e[+-]?\d+)?"
_SIGNED = rf"-?{_NUMBER}"
# The two sentences that say why readings were skipped. In each, the tag's unit follows the first figure.
_NOT_RUNNING = re.compile(
    rf"(The plant was [\w ]+: )(.+) read ({_SIGNED}) .+(, and running takes at \w+ )({_SIGNED}) .+"
)
_MOVED = rf"moved ({_NUMBER}) ([^,]+?) where ({_NUMBER}) is allowed"
_FROZEN = "has read exactly "
_FEWEST_DIGITS, _MOST_DIGITS = 2, 4


def with_names(text: str, words: Words) -> str:
    """Turns S27.T into "R3 inlet temperature (S27.T)". A tag keeps its name, by which people know it."""

    def named(match: re.Match[str]) -> str:
        term = words.variable(match[0])
        if term.name in words.model.tags:
            return term.name
        says_the_same = re.sub("[._]", " ", term.name).casefold() == term.label.casefold()  # H1.duty
        opens_a_sentence = not match.start() or text[: match.start()].endswith(". ")
        label = term.label if opens_a_sentence else term.in_sentence
        return label if says_the_same or term.in_full == term.label else f"{label} ({term.name})"

    return _IDENTIFIER.sub(named, text)


def with_differences(text: str, words: Words, exact: Iterable[float | None] = ()) -> str:
    """Converts each "21 K" or "2.1 ± 0.3 t/h". Only for a sentence in which every figure is a difference.

    The exception is what a frozen instrument "has read exactly".
    `exact` has figures that the sentence rounds, so that they are not rounded twice.
    """
    if not words.converts:
        return text
    unrounded = {amount(abs(value), "", _FEWEST_DIGITS): abs(value) for value in exact if value}

    def converted(match: re.Match[str]) -> str:
        lead, unit = match["lead"] or "", match["unit"]
        scale = _scale_of_readings(unit, words) if lead == _FROZEN else words.units.scales(unit, False).difference
        if not scale.converts:
            return match[0].removesuffix(unit) + scale.unit
        figures = match["figures"].replace("\N{NARROW NO-BREAK SPACE}", "").split(" ± ")
        digits = [_MOST_DIGITS if lead else _digits(each) for each in figures]  # those with a lead are not rounded
        values = [scale.show(unrounded.get(each, float(each))) for each in figures]
        return f"{lead}{' ± '.join(map(amount, values, repeat(''), digits))} {scale.unit}"

    return words.model.derived(_amounts).sub(converted, text)


def why_skipped(reason: str, words: Words) -> str:
    """Such as that FI-1 read 3 t/h where running takes 40 t/h, in the user's units."""
    if (stopped := _NOT_RUNNING.fullmatch(reason)) and stopped[2] in words.model.tags:
        opening, tag, reading, needs, limit = stopped.groups()
        scale, stored_unit = words.tag(tag).value, words.model.tags[tag].unit
        if scale.converts and reason.endswith(f" {stored_unit}."):  # or else a revision has changed the unit since
            read, needed = (amount(scale.show(float(each)), scale.unit, _MOST_DIGITS) for each in (reading, limit))
            return f"{opening}{tag} read {read}{needs}{needed}."
    if reason.startswith("Not steady: ") and words.converts:
        return with_differences(re.sub(_MOVED, r"moved \1 \2 where \3 \2 is allowed", reason), words)
    return reason


def _scale_of_readings(unit: str, words: Words) -> Scale:
    """That of all tags in this unit. If some read temperatures and others differences, the figure stays as it is."""
    scales = {words.tag(name).value for name, tag in words.model.tags.items() if tag.unit == unit}
    return scales.pop() if len(scales) == 1 else Scale(unit)


def _amounts(model: PlantModel) -> re.Pattern[str]:
    units = {each.unit for each in model.variables.values()} | {each.unit for each in model.tags.values()}
    units = (units | {each.unit for each in model.equations}) - {""}
    choice = "|".join(map(re.escape, sorted(units, key=len, reverse=True))) or "(?!)"
    lead = rf"(?P<lead>{_FROZEN}|corrected by \+?)?"
    return re.compile(rf"{lead}(?<![\w.,-])(?P<figures>{_SIGNED}(?: ± {_NUMBER})?) (?P<unit>{choice})(?![\w/-])")


def _digits(figure: str) -> int:
    """How many significant digits it was written with. The zeros at the end of 270 may be none."""
    digits = figure.partition("e")[0].removeprefix("-")
    digits = digits.replace(".", "").lstrip("0") if "." in digits else digits.strip("0")
    return min(max(len(digits), _FEWEST_DIGITS), _MOST_DIGITS)

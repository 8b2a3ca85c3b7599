"""The figures in a solver's remarks and a cycle's checks, in one user's units.

These sentences are stored as text, in the plant file's units, and mix values with differences: 5 K is -450.67 °F as one
and 9 °F as the other. So only the clauses below are converted. Any other keeps its figures and their unit.
"""

import re
from functools import lru_cache

from modelsvc.findings import amount
from rtoweb.core.common.words import Term, Words

# NAME is a variable or a tag, and each VALUE and DIFFERENCE is one of its figures. Optional parts go last.
CLAUSES = (
    # Optimization and what-ifs
    "NAME at (?:least|most) VALUE(?:: the closest is VALUE)?",
    "NAME is DIFFERENCE (?:above its max|below its min) of VALUE",
    "NAME no longer has its (?:min|max) of VALUE",
    "NAME cannot be fixed at VALUE(?:: it is never (?:below|above) VALUE)?",
    "NAME at VALUE",
    "NAME by DIFFERENCE",
    # Reconciliation, simulation and calibration
    "agree that NAME is VALUE(?:, (?:above its max|below its min) of VALUE)?",
    "NAME reads VALUE, which is far too large",
    "in which NAME is VALUE and not VALUE",
    r"NAME is fitted at VALUE, with a sigma of DIFFERENCE\. It was VALUE",
    # The on-line cycle
    "NAME is VALUE and should be (?:above|below) VALUE",
    r"NAME to VALUE \(seen: VALUE to VALUE\)",
    r"(?:^|(?<=\. ))NAME (?:(?!\. ).)+?, so it stays at VALUE",
    "NAME is kept between VALUE and VALUE",
    "NAME is kept at or (?:below|above) VALUE",
    "NAME is (?:up|down) DIFFERENCE",
)
_SPACE, _MINUS = "\N{NARROW NO-BREAK SPACE}", "\N{MINUS SIGN}"
_NUMBER = rf"[-{_MINUS}]?\d+(?:{_SPACE}\d{{3}})*(?:\.\d+)?(?:e[+-]?\d+)?"
_FIGURE = re.compile("VALUE|DIFFERENCE")
_WORD = re.compile(r"[^\s,:;()]+")
_VALUE_DIGITS, _DIFFERENCE_DIGITS = 5, 3


def with_own_units(text: str, words: Words) -> str:
    """Turns "S5.T is 5 K above its max of 810 K" into "S5.T is 9 °F above its max of 998.33 °F"."""
    if not words.converts:
        return text
    converted: dict[tuple[int, int], str] = {}
    for name in dict.fromkeys(_WORD.findall(text)):
        if name in words.model.tags:
            converted |= _figures_of(words.tag(name), words.model.tags[name].unit, text)
        elif name in words.model.variables:
            converted |= _figures_of(words.variable(name), words.model.variables[name].unit, text)
    for (start, end), figure in sorted(converted.items(), reverse=True):
        text = text[:start] + figure + text[end:]
    return text


def _figures_of(term: Term, stored_unit: str, text: str) -> dict[tuple[int, int], str]:
    """The new text of each of the term's figures, by where it stands."""
    if term.unit == stored_unit:
        return {}
    found = {}
    for clause in CLAUSES:
        for match in _pattern(clause, term.name, stored_unit).finditer(text):
            if not match[1].endswith(f" {stored_unit}"):  # a revision has changed the unit since
                continue
            for group, kind in enumerate(_FIGURE.findall(clause), start=1):
                if match[group]:
                    found[match.span(group)] = _shown(match[group].partition(" ")[0], kind, term)
    return found


@lru_cache(maxsize=4096)
def _pattern(clause: str, name: str, unit: str) -> re.Pattern[str]:
    """A group for each figure, with its unit if it has one."""
    figure = rf"({_NUMBER}(?: {re.escape(unit)}(?![\w/]))?)"
    with_figures = _FIGURE.sub(lambda _: figure, clause)
    return re.compile(with_figures.replace("NAME", rf"(?<![\w.-]){re.escape(name)}", 1))


def _shown(number: str, kind: str, term: Term) -> str:
    stored = float(number.replace(_SPACE, "").replace(_MINUS, "-"))
    scale, digits = (term.value, _VALUE_DIGITS) if kind == "VALUE" else (term.difference, _DIFFERENCE_DIGITS)
    return amount(scale.show(stored), scale.unit, digits)

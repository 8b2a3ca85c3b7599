"""A list in a form, to which the user can add rows. Each cell is sent under the name LIST-CELL."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Literal

from django.http import QueryDict

from modelsvc.findings import Finding
from rtoweb.core.common.units import Scale
from rtoweb.core.common.words import Term, Words


def typed(value: float | None) -> str:
    """A number as a user would type it, with all its digits."""
    return "" if value is None else repr(value).removesuffix(".0")


def number(text: str, place: str, faults: list[Finding], required: bool = True) -> float | None:
    """The number in `text`, or else None. That adds to `faults`, unless the text is empty and may be."""
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    if text.strip() or required:
        problem = f'is "{text[:40]}", which is not a number' if text.strip() else "is missing"
        faults.append(Finding(code="bad-number", message=f"{place} {problem}."))
    return None


def variable_choices(words: Words) -> list[Term]:
    """For the list that a variable's field offers."""
    return [words.variable(each.name) for each in words.model.variables.values() if not each.internal]


@dataclass(frozen=True)
class Column:
    key: str
    label: str
    kind: Literal["variable", "number", "text", "formula"]
    example: str = ""


@dataclass(frozen=True)
class Row:
    cells: list[tuple[Column, str]]
    unit: str = ""
    note: str = ""
    fixed: bool = False  # it cannot be removed or renamed


@dataclass
class Rows:
    """An editable list. The first column names the row. `unit` says which of a variable's scales the figures are on."""

    key: str
    words: Words
    columns: Sequence[Column]
    unit: Literal["", "unit", "difference", "price"] = ""
    texts: list[list[str]] = field(default_factory=list)
    fixed: dict[str, str] = field(default_factory=dict)  # the rows that always stand, and a note for each

    def fill(self, data: QueryDict | None, initial: Iterable[Sequence[str]]) -> "Rows":
        if data is not None:
            initial = zip_longest(*(data.getlist(f"{self.key}-{each.key}") for each in self.columns), fillvalue="")
        self.texts = [[text.strip() for text in row] for row in initial if any(map(str.strip, row))]
        return self

    def entries(self, what: str, faults: list[Finding]) -> dict[str, list[str]]:
        """The other cells of each row, by its name."""
        found: dict[str, list[str]] = {}
        for name, *cells in self.texts:
            if not name:
                message = f'Among the {what}, "{" ".join(cells).strip()}" has no {self.columns[0].label.lower()}.'
                faults.append(Finding(code="no-name", message=message))
            elif name in found:
                faults.append(Finding(code="repeated", message=f"{name} stands twice among the {what}."))
            else:
                found[name] = cells
        return found

    def scale(self, name: str) -> Scale:
        term = self.words.variable(name)
        return {"price": term.per_unit, "difference": term.difference}.get(self.unit, term.value)

    def fill_figures(self, data: QueryDict | None, stored: Mapping[str, float]) -> "Rows":
        """For a list of variables with one figure each."""
        return self.fill(data, [(name, self.scale(name).typed(value)) for name, value in stored.items()])

    def figures(
        self, what: str, opening: str, faults: list[Finding], before: Mapping[str, float]
    ) -> dict[str, float | None]:
        """Those figures in their stored units. One that was not edited stays as it was `before`, to its last digit."""
        return {
            name: self.scale(name).read(number(text, f"{opening} {name}", faults), was=before.get(name))
            for name, (text,) in self.entries(what, faults).items()
        }

    @property
    def shown(self) -> list[Row]:
        return [self._row(texts) for texts in self.texts] or [self.blank]

    @property
    def blank(self) -> Row:
        return Row([(column, "") for column in self.columns])

    def _row(self, texts: list[str]) -> Row:
        cells, name = list(zip(self.columns, texts, strict=True)), texts[0]
        if not self.unit or name not in self.words.model.variables:
            return Row(cells)
        label = self.words.variable(name).label
        note = " · ".join(filter(None, [label if label != name else "", self.fixed.get(name)]))
        return Row(cells, self.scale(name).unit, note, name in self.fixed)

"""A list that a person keeps in a spreadsheet: CSV or xlsx, with headings in their own words somewhere near the top."""

import io
import math
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from modelsvc.findings import InputError, refusal
from modelsvc.signals import limits
from modelsvc.signals.options import ReadOptions
from modelsvc.signals.reader.numerals import decimal_mark, number
from modelsvc.signals.reader.table import END, HEADER_ROWS, Table, distinct
from modelsvc.signals.reader.text import read_text
from modelsvc.signals.reader.workbook import read_workbook

MAX_BYTES = 20_000_000
MAX_ROWS = 100_000
_HEADING = re.compile(r"(.*?) ?(?:[(\[](.*)[)\]]|(%))?")
_NUMERAL = re.compile(r"(?<![\w/^])[-+\u2212]?[.,]?\d+(?:[.,'\u2019 ]\d+)*(?:[eE][-+]?\d+)?")


@dataclass(frozen=True)
class Layout:
    """What a kind of spreadsheet holds. `headings` gives each column the headings that it may have, in lower case."""

    what: str
    headings: Mapping[str, Iterable[str]]
    is_header: Callable[[set[str]], bool]
    numeric: tuple[str, ...]
    advice: str

    def column(self, cell: str) -> tuple[str | None, str]:
        """The column that a cell heads, and what it adds in brackets, as in "sigma (%)"."""
        parts = _HEADING.fullmatch(" ".join(cell[:100].replace("_", " ").split()))
        assert parts
        word = parts[1].casefold().strip(" .:*#")
        return next((key for key, words in self.headings.items() if word in words), None), parts[2] or parts[3] or ""

    def header(self, table: Table) -> int | None:
        found = ({key for cell in row if (key := self.column(cell)[0])} for row in table.head[:HEADER_ROWS])
        return next((row for row, keys in enumerate(found) if self.is_header(keys)), None)


@dataclass(frozen=True)
class Sheet:
    """A spreadsheet as it was read. `rows` are by line, without the empty ones. Numbers have a decimal point."""

    rows: dict[int, dict[str, str]]
    brackets: dict[str, str]
    ignored: list[str]
    encoding: str


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def read_sheet(content: bytes, name: str, layout: Layout) -> Sheet:
    table = _table(content, name, layout)
    if (top := layout.header(table)) is None:
        raise refusal("no-header", f"{name} has no row of headings for {layout.what}.", layout.advice)
    limits.check(table.length, MAX_ROWS, "rows", name, layout.advice)
    headings, percentages = table.head[top], _percentages(content, table)
    cells: dict[str, list[str]] = {}
    brackets, ignored = {}, []
    for position, heading in enumerate(headings):
        key, bracket = layout.column(heading)
        codes, texts = distinct(table.below(position, top + 1))
        texts = [_plain(text, key in layout.numeric) for text in texts]
        column = [percentages.get((row, position), texts[code]) for row, code in enumerate(codes, top + 1)]
        if key in cells:
            raise refusal("two-columns", f"{name} has two columns for {key}.", "Keep one.", line=top + 1)
        if key:
            cells[key], brackets[key] = column, bracket
        elif heading:
            ignored.append(heading)
        elif table.found.get("separator") == "," and position and any(column):
            line = top + 2 + next(row for row, cell in enumerate(column) if cell)
            next_step = "Give every column a heading. If commas are decimal marks, separate cells by semicolons."
            raise refusal("ragged-row", f"This row of {name} has a cell under no heading.", next_step, line=line)
    _use_decimal_points(cells, layout, table)
    rows = {
        line: dict(zip(cells, row, strict=True)) for line, row in enumerate(zip(*cells.values(), strict=True), top + 2)
    }
    filled = {line: row for line, row in rows.items() if any(row.values())}
    repeats = {line for line, row in filled.items() if all(layout.column(row[key])[0] == key for key in row)}
    kept = {line: row for line, row in filled.items() if line not in repeats}
    return Sheet(kept, brackets, ignored, table.found.get("encoding", ""))


def _table(content: bytes, name: str, layout: Layout) -> Table:
    limits.check(len(content), MAX_BYTES, "bytes", name, layout.advice)
    try:
        if is_workbook(content):
            return read_workbook(content, name, ReadOptions(), lambda table: layout.header(table) is not None)
        return read_text(content, name, ReadOptions(), lambda cell: layout.column(cell)[0] is not None)
    except InputError as error:  # the reader speaks of readings
        fault = error.findings[0]
        if fault.subject == "sheet":
            raise refusal("two-sheets", f"Several sheets of {name} hold {layout.what}.", "Keep one.") from None
        message = f"{name} is a plant file, not a table." if fault.code == "plant-file" else fault.message
        raise refusal(fault.code, message, layout.advice, line=fault.line) from None


def _plain(cell: str, numeric: bool) -> str:
    """A cell's text, without the apostrophe that escapes a formula, or the reader's mark on a name such as 1.5."""
    cell = re.sub(r"^'(?=\s*[=+\-@])", "", cell.replace("\xa0", " "))
    return cell if numeric else re.sub(r"^(-?\d+\.\d+)e0$", r"\1", cell)


def _percentages(content: bytes, table: Table) -> dict[tuple[int, int], str]:
    """A cell that shows 2% holds 0.02, and only its format says so."""
    if not is_workbook(content):
        return {}
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # of parts that it does not support
            sheet = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)[table.found["sheet"]]
            sheet.reset_dimensions()
            numbers = (cell for row in sheet.iter_rows() for cell in row if type(cell.value) in (int, float))
            shown = [cell for cell in numbers if "%" in cell.number_format]
    except Exception as error:
        raise refusal("bad-workbook", f"The cell formats of {table.name} cannot be read.", "Save it as CSV.") from error
    # A quoted percent sign is only a label, and does not scale the number.
    scales = (100 if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format) else 1 for cell in shown)
    return {(cell.row - 1, cell.column - 1): f"{cell.value * by:.10e}%" for cell, by in zip(shown, scales, strict=True)}


def _use_decimal_points(cells: dict[str, list[str]], layout: Layout, table: Table) -> None:
    numeric = [key for key in layout.numeric if key in cells]
    numerals = "".join(each + END for key in numeric for cell in cells[key] for each in _NUMERAL.findall(cell))
    try:
        mark = decimal_mark([numerals], table.found.get("separator"), None)
    except InputError as error:
        next_step = "Use one decimal mark throughout, and write such a number as 1500 or 1.5."
        raise refusal("decimal-mark", error.findings[0].message, next_step) from None

    def with_point(numeral: re.Match[str]) -> str:
        value = number(numeral[0], mark)
        return f"{value:.15g}" if math.isfinite(value) else numeral[0]

    for key in numeric:
        cells[key] = [_NUMERAL.sub(with_point, cell) for cell in cells[key]]

"""Spreadsheet files."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from python_calamine import CalamineWorkbook, SheetTypeEnum

from modelsvc.findings import InputError, listing, refusal
from modelsvc.signals import limits
from modelsvc.signals.options import ReadOptions, ask
from modelsvc.signals.reader.table import Table, cell_text, from_stretches, stretches_of

_ADVICE = "Save the sheet as CSV, which may be larger, or export a shorter period."
_CELL = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d{1,12})""")


def read_workbook(content: bytes, name: str, options: ReadOptions, has_readings: Callable[[Table], bool]) -> Table:
    """The sheet that the options name, else the only one with readings."""
    with _damage_reported(name):
        _check_size(content, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = tuple(sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet)
    if not sheets:
        raise refusal("empty", f"{name} has no sheet with cells.", "Export the readings again.")
    if options.sheet and options.sheet not in sheets and len(sheets) > 1:
        raise ask("sheet", f'{name} has no sheet "{options.sheet}". Which is meant?', {s: s for s in sheets})
    tables = []
    for sheet in [options.sheet] if options.sheet in sheets else sheets:
        with _damage_reported(name):
            rows = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
        stretches = stretches_of(list(map(cell_text, row)) for row in rows)
        tables.append(from_stretches(name, stretches, {"sheet": sheet, "sheets": sheets}))
    useful = {table.found["sheet"]: table for table in tables if has_readings(table)}
    if len(useful) > 1:
        sentence = f"The sheets {listing(useful)} of {name} all hold readings. Which should be read?"
        raise ask("sheet", sentence, {sheet: sheet for sheet in useful})
    return max(useful.values() or tables, key=lambda table: table.length)


@contextmanager
def _damage_reported(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # calamine's panics do not derive from Exception
        message = f"{name} is damaged or incomplete, and cannot be opened as a workbook."
        raise refusal("bad-workbook", message, "Save it again as xlsx or CSV.") from error


def _check_size(content: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            message = f"{name} is a zip archive or an office document, but not an xlsx workbook."
            raise refusal("not-a-table", message, "Unpack it, or save the readings as xlsx or CSV.")
        unpacked = sum(part.file_size for part in archive.infolist())
        limits.check(unpacked, limits.UNPACKED_BYTES, "bytes when unpacked", name, _ADVICE)
        # calamine allocates the whole rectangle up to the farthest cell, however few cells are in use.
        cells = sum(_extent(archive, part) for part in archive.namelist() if part.startswith("xl/worksheets/"))
        limits.check(cells, limits.SHEET_CELLS, "cells up to its last row and column", name, _ADVICE)


def _extent(archive: zipfile.ZipFile, part: str) -> int:
    rows, letters, tail = 0, set[bytes](), b""
    with archive.open(part) as stream:
        while block := stream.read(1 << 20):
            if references := _CELL.findall(tail + block):
                columns, numbers = zip(*references, strict=True)
                letters.update(columns)
                rows = max(rows, *map(int, set(numbers)))
            tail = block[-40:]
    widths = (sum((letter & 31) * 26**place for place, letter in enumerate(column[:-8:-1])) for column in letters)
    return rows * max(widths, default=0)

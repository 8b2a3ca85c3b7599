"""Tables as files: xlsx, CSV or JSON. Users' text stays text, and what is unknown stays empty or null."""

import csv
import io
import json
import math
import re
from collections.abc import Iterator, Mapping
from datetime import date
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pandas as pd
from django.http import HttpResponse
from django.utils.http import content_disposition_header
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter
from rest_framework.request import Request
from rest_framework.views import APIView

from modelsvc.findings import listing, refusal

FORMATS = {
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv",
    "json": "application/json",
}
# For a route that ends in `.<str:extension>`. The REST framework keeps the name `format` for itself.
EXTENSION = OpenApiParameter("extension", str, OpenApiParameter.PATH, enum=list(FORMATS))
FILE_RESPONSES = {(200, kind): OpenApiTypes.BINARY for kind in [*FORMATS.values(), "application/zip"]}

_SHEET_ROWS, _SHEET_COLUMNS, _SHEET_TITLE = 1_048_576, 16_384, 31  # Excel's limits

Cell = str | float | bool | None


class DownloadView(APIView):
    """A route that answers with a file.

    The address names the format, so a client that accepts only that format is not refused.
    """

    def perform_content_negotiation(self, request: Request, force: bool = False) -> tuple[object, str]:
        return super().perform_content_negotiation(request, force=True)


def table_response(name: str, sheets: Mapping[str, pd.DataFrame], format: str) -> HttpResponse:
    """The download `name`.`format`. An index is written if it has a name. Times are ISO 8601 text, with their offset.

    JSON maps each sheet's name to a list of rows. A CSV file holds one table, so several come as a zip archive.
    """
    if format not in FORMATS:
        raise refusal("format", f'"{format}" is not a format to download in.', f"There are {listing(FORMATS)}.")
    tables = {title: frame.reset_index() if any(frame.index.names) else frame for title, frame in sheets.items()}
    kind = FORMATS[format]
    if format == "xlsx":
        content = _workbook(tables)
    elif format == "json":
        content = json.dumps({title: _records(frame) for title, frame in tables.items()}).encode()
    elif len(tables) == 1:
        content, kind = _csv(*tables.values()), f"{kind}; charset=utf-8"
    else:
        content, kind, format = _archive(tables), "application/zip", "zip"
    disposition = content_disposition_header(True, f"{_plain_name(name)}.{format}")
    return HttpResponse(content, content_type=kind, headers={"Content-Disposition": disposition})


def _rows(frame: pd.DataFrame) -> Iterator[list[Cell]]:
    """The headings, and then the data."""
    yield [str(heading) for heading in frame.columns]
    for row in frame.itertuples(index=False, name=None):
        yield [_cell(value) for value in row]


def _cell(value: object) -> Cell:
    if isinstance(value, np.number | np.bool_):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, str | int):
        return value
    if value is None or value is pd.NaT or value is pd.NA:
        return None
    if isinstance(value, date):
        return value.isoformat()
    return ", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def _records(frame: pd.DataFrame) -> list[dict[Cell, Cell]]:
    headings, *rows = _rows(frame)
    return [dict(zip(headings, row, strict=True)) for row in rows]


def _csv(frame: pd.DataFrame) -> bytes:
    def inert(cell: Cell) -> Cell:
        """Escapes text that a spreadsheet would take for a formula."""
        return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]", cell) else cell

    text = io.StringIO()
    csv.writer(text).writerows(map(inert, row) for row in _rows(frame))
    return text.getvalue().encode("utf-8-sig")  # Excel needs the mark to read UTF-8


def _archive(tables: Mapping[str, pd.DataFrame]) -> bytes:
    file = io.BytesIO()
    with ZipFile(file, "w", ZIP_DEFLATED) as archive:
        for title, frame in _titled(tables):
            archive.writestr(f"{title}.csv", _csv(frame))
    return file.getvalue()


def _workbook(tables: Mapping[str, pd.DataFrame]) -> bytes:
    if any(len(frame) >= _SHEET_ROWS or frame.shape[1] > _SHEET_COLUMNS for frame in tables.values()):
        raise refusal("too-large", "The table is larger than a worksheet can be.", "Download it as CSV.")
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for title, frame in _titled(tables):
            sheet = book.add_worksheet(title)
            for number, row in enumerate(_rows(frame)):
                for column, cell in enumerate(row):
                    # `write` would take some text for a formula or a link.
                    write = sheet.write_string if isinstance(cell, str) else sheet.write
                    write(number, column, cell, None if number else bold)
            sheet.freeze_panes(1, 1)
            sheet.autofit(400)
    return file.getvalue()


def _titled(tables: Mapping[str, pd.DataFrame]) -> Iterator[tuple[str, pd.DataFrame]]:
    """The tables, under distinct titles that suit both a worksheet and a file."""
    taken: set[str] = set()
    for name, frame in tables.items():
        title, copy = _plain_name(name)[:_SHEET_TITLE], 1
        while title.lower() in taken:
            copy += 1
            title = f"{title[: _SHEET_TITLE - 6]} {copy}"
        taken.add(title.lower())
        yield title, frame


def _plain_name(name: str) -> str:
    return re.sub(r"[^\w .,()-]+", "-", name).strip(" .-") or "table"

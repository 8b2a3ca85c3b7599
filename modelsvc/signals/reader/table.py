"""A grid of cells, whatever it came from."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import islice, zip_longest
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from modelsvc.signals import limits

HEAD_ROWS = 200
CHUNK_CELLS = 20_000
END = "\0"

# A file's column is one string with END after each cell, which takes an eighth of the memory of a string a cell.
Column: TypeAlias = str | pd.Series
Rows = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Table:
    """`head` holds the first rows, trimmed, to find the layout in. `found` holds fields for the Preview."""

    name: str
    head: list[list[str]]
    columns: list[Column]
    length: int
    found: dict[str, Any] = field(default_factory=dict)

    def below(self, column: int, start: int) -> Column:
        cells = self.columns[column]
        # A frame's series has no cell for the header.
        return cells.split(END, start)[-1] if isinstance(cells, str) else cells.iloc[start - 1 :]


def distinct(column: Column) -> tuple[Rows, list[str]]:
    """The column's different texts, trimmed, and for each row the position of its text among them."""
    if isinstance(column, str):
        codes, texts = pd.factorize(np.array(column.split(END)[:-1], dtype=object))
        return codes, [text.strip() for text in texts]
    codes, cells = pd.factorize(column, use_na_sentinel=False)
    return codes, [cell_text(cell).strip() for cell in cells]


def cell_text(cell: Any) -> str:
    """A typed cell as text. A fraction gets an exponent, which tells its point from a thousands separator."""
    if isinstance(cell, str):
        return cell.replace(END, "")
    if isinstance(cell, float | np.floating):
        text = repr(float(cell)).removesuffix(".0")
        return "" if text == "nan" else f"{text}e0" if "." in text and "e" not in text else text
    if cell is None or cell is pd.NaT or cell is pd.NA:
        return ""
    if isinstance(cell, timedelta) and cell < timedelta(days=1):
        return str(timedelta(seconds=round(cell.total_seconds())))
    return cell.isoformat(" ") if isinstance(cell, datetime) else str(cell)


def from_rows(name: str, rows: Iterable[Sequence[str]], found: dict[str, Any]) -> Table:
    source, length = iter(rows), 0
    pieces: list[list[str]] = []
    while chunk := list(islice(source, max(50, CHUNK_CELLS // (len(pieces) + 30)))):
        width = max(len(pieces), *map(len, chunk))
        _check_size(name, length + len(chunk), width)
        pieces += [[END * length] for _ in range(width - len(pieces))]
        for column, cells in zip_longest(pieces, zip_longest(*chunk, fillvalue="")):
            column.append(END.join(cells) + END if cells else END * len(chunk))
        length += len(chunk)
    columns: list[Column] = ["".join(pieces.pop(0)) for _ in range(len(pieces))]
    tops = [column.split(END, HEAD_ROWS)[:-1] for column in columns]
    return Table(name, [[cell.strip() for cell in row] for row in zip(*tops, strict=True)], columns, length, found)


def from_frame(name: str, frame: pd.DataFrame) -> Table:
    _check_size(name, *frame.shape)
    if not pd.api.types.is_integer_dtype(frame.index):
        is_clock = isinstance(frame.index, pd.DatetimeIndex)
        frame = frame.reset_index(names="time" if is_clock else None, allow_duplicates=True)
    rows = [frame.columns, *frame.head(HEAD_ROWS).itertuples(index=False)]
    head = [[cell_text(cell).strip() for cell in row] for row in rows]
    return Table(name, head, [series for _, series in frame.items()], len(frame) + 1)


def _check_size(name: str, rows: int, columns: int) -> None:
    limits.check(rows, limits.ROWS, "rows", name)
    limits.check(columns, limits.COLUMNS, "columns", name)
    limits.check(rows * columns, limits.CELLS, "cells", name)


def shown(text: str) -> str:
    """A cell as a message quotes it."""
    text = "".join(character if character.isprintable() else " " for character in text[:200])
    return f'"{text[:57]}..."' if len(text) > 60 else f'"{text}"'

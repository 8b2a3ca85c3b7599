"""Where in a table the readings are."""

from collections import Counter
from dataclasses import dataclass, field

from modelsvc.signals.export import Layout, LeftOut
from modelsvc.signals.reader.names import role
from modelsvc.signals.reader.numerals import is_number
from modelsvc.signals.reader.table import Table, shown
from modelsvc.signals.reader.times import time_kind

Clock = tuple[int, ...]  # a time column, or a date column and a time column; empty without times


@dataclass(frozen=True)
class Block:
    """A column of values and the columns that go with it. It is one `name`'s, or each row names its tag."""

    values: int
    clock: Clock
    name: str = ""
    unit: str = ""
    tags: int | None = None
    quality: int | None = None
    sigmas: int | None = None
    units: int | None = None


@dataclass(frozen=True)
class Plan:
    """The readings begin at row `start`. No row may have anything beyond the first `width` columns."""

    layout: Layout
    start: int
    width: int
    blocks: list[Block]
    left_out: list[LeftOut] = field(default_factory=list)
    utc: bool = False


def column_kind(table: Table, column: int, start: int) -> str | None:
    """What most of the column's first cells with a digit are: a kind of time, a "number", or "text"."""
    cells = [row[column] for row in table.head[start:] if any(map(str.isdigit, row[column][:60]))][:15]
    kinds = Counter(time_kind(cell) or ("number" if is_number(cell) else "text") for cell in cells)
    if kinds["stamp"] and kinds["date"]:  # midnight is often written as the date alone
        kinds["stamp"] += kinds.pop("date")
    return kinds.most_common(1)[0][0] if kinds else None


def find_clocks(table: Table, headings: dict[int, str], start: int) -> list[Clock]:
    """The clocks among the columns in `headings`, from left to right."""
    kinds = {column: column_kind(table, column, start) for column in headings}
    first = min(kinds, default=0)
    clocks: list[Clock] = []
    for column, kind in kinds.items():
        named = role(headings[column]) == "time"
        if kind == "count" and not (named or (column == first and not headings[column])):
            continue
        if kind in ("stamp", "date", "count") or (named and kind == "text"):
            beside = [other for other in (column + 1, column - 1) if kinds.get(other) == "clock"]
            is_day = kind == "date" or headings[column].casefold() == "date"
            if is_day and kinds.get(column + 1) in ("number", "text") and role(headings[column + 1]) == "time":
                beside = [column + 1]
            if not any(column in clock for clock in clocks):
                clocks.append((column, *beside[:1]))
    return clocks


def names_utc(headings: list[str], clocks: list[Clock]) -> bool:
    words = {word for clock in clocks for column in clock for word in _words(headings[column])}
    return "utc" in words or "gmt" in words


def _words(heading: str) -> list[str]:
    return heading.casefold().translate(str.maketrans("_()[]", "     ")).split()


def unused(table: Table, column: int, start: int, heading: str, reason: str) -> list[LeftOut]:
    """The note for a column that was not read, unless it is blank."""
    if not heading and not any(row[column] for row in table.head[start:]):
        return []
    return [LeftOut(kind="column", name=heading[:300] or f"column {column + 1}", reason=reason)]


def other_reason(table: Table, column: int, start: int, heading: str, otherwise: str) -> str:
    kind = column_kind(table, column, start)
    if kind in ("stamp", "date"):
        return "another time column is used"
    return f"{shown(heading)} holds no dates" if kind == "clock" or role(heading) == "time" else otherwise

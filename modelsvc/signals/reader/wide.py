"""Tables with a column per tag: on one clock (wide), or each beside its own (paired)."""

import re

from modelsvc.algebra.units import is_known
from modelsvc.signals.reader.names import TagFinder, role
from modelsvc.signals.reader.numerals import is_number, is_status
from modelsvc.signals.reader.plan import Block, Clock, Plan, column_kind, find_clocks, names_utc, other_reason, unused
from modelsvc.signals.reader.table import Table
from modelsvc.signals.reader.times import time_kind


def plan_wide(table: Table, header: int, finder: TagFinder) -> Plan:
    names = list(table.head[header])
    start = _first_data_row(table, header, finder)
    width = max((column + 1 for row in table.head[:start] for column, cell in enumerate(row) if cell), default=0)
    lower = table.head[header + 1 : start]
    labels = [next((row[column] for row in lower if role(row[column])), "") for column in range(len(names))]
    for column in range(len(names) - 1):
        # In paired exports a tag's name often stands over its times, with its values in the next column.
        beside = names[column + 1]
        over_times = role(labels[column]) == "time" or column_kind(table, column, start) in ("stamp", "date")
        if over_times and names[column] and not role(names[column]) and (not beside or role(beside) == "value"):
            names[column : column + 2] = ["time", names[column]]
            width = max(width, column + 2)
    headings = [
        label if label and (not name or role(name) == "tag") else name
        for name, label in zip(names, labels, strict=True)
    ]
    tagged = [column for column, name in enumerate(names) if finder.find(name)]
    clocks = find_clocks(table, {at: heading for at, heading in enumerate(headings) if at not in tagged}, start)
    assigned = finder.assign(names)
    units = _unit_row(table, header, start, tagged, finder)
    statuses = _status_columns(headings, tagged, finder)
    blocks = [
        Block(at, _clock_of(at, clocks), name, units.get(at) or assigned[name].unit, quality=statuses.get(at))
        for at, name in enumerate(names)
        if name in assigned
    ]
    used = {column for block in blocks for column in (block.values, block.quality, *block.clock)}
    left_out = [
        note
        for at, name in enumerate(headings)
        if at not in used and at < width
        for note in unused(table, at, start, name, other_reason(table, at, start, name, finder.why_not(name)))
    ]
    in_use = list(dict.fromkeys(block.clock for block in blocks))
    return Plan("paired" if len(in_use) > 1 else "wide", start, width, blocks, left_out, names_utc(headings, in_use))


def _has_date(row: list[str]) -> bool:
    return any(time_kind(cell) in ("stamp", "date") for cell in row)


def _first_data_row(table: Table, header: int, finder: TagFinder) -> int:
    """The first row with a date, a tag's number, or nothing but statuses."""
    tagged = [column for column, name in enumerate(table.head[header]) if finder.find(name)]
    for at, row in enumerate(table.head[header + 1 :], header + 1):
        cells = [row[column] for column in tagged if row[column]]
        if _has_date(row) or any(map(is_number, cells)) or (cells and all(map(is_status, cells))):
            return at
    return header + 1


def _clock_of(column: int, clocks: list[Clock]) -> Clock:
    """The nearest to the left. Of several side by side, such as start and end, the first."""
    position = max(sum(clock[0] < column for clock in clocks) - 1, 0)
    while position and max(clocks[position - 1]) + 1 == min(clocks[position]):
        position -= 1
    return clocks[position] if clocks else ()


def _unit_row(table: Table, header: int, start: int, tagged: list[int], finder: TagFinder) -> dict[int, str]:
    own_units = {tag.unit for tag in finder.plant.tags.values()}
    # Rows of numbers, such as the instruments' ranges, may stand between the tags and their units.
    end = next((at for at, row in enumerate(table.head[start : start + 10], start) if _has_date(row)), start)
    for row in [*table.head[header + 1 : end], *reversed(table.head[max(header - 3, 0) : header])]:
        cells = {at: _unbracketed(row[at]) for at in tagged if row[at] not in ("", "-")}
        known = sum(cell in own_units or _is_unit(cell) for cell in cells.values())
        if cells and (2 * known >= len(cells) or any(role(cell) == "unit" for cell in row[: tagged[0]])):
            return cells
    return {}


def _is_unit(cell: str) -> bool:
    """A ratio such as ton/h counts though it is not known, so that it is refused and not passed over."""
    ratio = re.fullmatch(r"[^\W\d]\w{0,7}/\w{1,4}", cell)
    return bool(ratio or is_known(cell)) and not (is_number(cell) or is_status(cell))


def _unbracketed(cell: str) -> str:
    return cell[1:-1].strip() if cell[0] + cell[-1] in ("[]", "()") else cell


def _status_columns(headings: list[str], tagged: list[int], finder: TagFinder) -> dict[int, int]:
    """Each value column's status column: one that names the tag, one after every tag, or the row's one quality."""
    following = {at: at + 1 for at in tagged if at + 1 < len(headings) and role(headings[at + 1]) == "quality"}
    statuses = following if len(following) == len(tagged) and not set(following.values()) & set(tagged) else {}
    shared = [at for at, heading in enumerate(headings) if heading.casefold() == "quality" and at not in tagged]
    if len(shared) == 1:
        statuses = dict.fromkeys(tagged, shared[0])
    named = {tag: at for at, heading in enumerate(headings) if (tag := finder.status_of(heading))}
    return statuses | {
        at: named[found.tag] for at in tagged if (found := finder.find(headings[at])) and found.tag in named
    }

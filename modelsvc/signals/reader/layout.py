"""Which way a table runs, judged by where the plant's tags stand in its first rows."""

from modelsvc.findings import InputError, listing, refusal
from modelsvc.signals.reader.long import plan_long
from modelsvc.signals.reader.names import TagFinder, role
from modelsvc.signals.reader.numerals import is_number
from modelsvc.signals.reader.plan import Plan
from modelsvc.signals.reader.table import HEADER_ROWS, Table, shown
from modelsvc.signals.reader.times import time_kind
from modelsvc.signals.reader.wide import plan_wide


class NoTagsFound(InputError):
    """Nothing in the file is a tag of the plant. `names` are those that ReadOptions.columns could give to tags."""

    names: tuple[str, ...] = ()


def is_recognised(cell: str, finder: TagFinder) -> bool:
    if not cell.strip("0123456789.,;:|/+- \t"):
        return cell in finder.plant.tags
    return bool(finder.find(cell)) or (cell.replace("_", "").replace(" ", "").isalpha() and bool(role(cell)))


def _is_data(cell: str) -> bool:
    return is_number(cell) or bool(time_kind(cell))


def find_plan(table: Table, finder: TagFinder) -> Plan:
    if not any(any(row) for row in table.head):
        raise refusal("empty", f"{table.name} is empty.", "Export the readings again, and check the period.")
    rows = table.head[:HEADER_ROWS]
    counts: list[int] = []
    for at, row in enumerate(rows):
        counts.append(len({found.tag for cell in row if (found := finder.find(cell))}))
        if counts[-1] > 1 and not any(time_kind(cell) in ("stamp", "date") for cell in row):
            return plan_wide(table, _fullest(rows, at, finder), finder)
        if not any(counts) and {"tag", "value"} <= set(map(role, row)):
            return plan_long(table, at, at + 1, finder)
    tagged = [at for at, count in enumerate(counts) if count]
    for at in tagged:
        if any(_is_data(cell) and not finder.find(cell) for cell in rows[at]):
            start = at
            while start and any(map(_is_data, rows[start - 1])):
                start -= 1
            header = start - 1 if start and sum(map(bool, rows[start - 1])) > 1 else None
            return plan_long(table, header, start, finder)
    if tagged:
        return plan_wide(table, tagged[0], finder)
    headings = max(rows, key=lambda row: sum(bool(cell) and not _is_data(cell) for cell in row))
    raise no_tags(table, [cell for cell in headings if cell and role(cell) != "time"], finder)


def _fullest(rows: list[list[str]], first: int, finder: TagFinder) -> int:
    """A title may list a few of the tags above the header that has them all."""
    nearby = range(first, min(first + 6, len(rows)))
    return max(nearby, key=lambda at: sum(bool(finder.find(cell)) for cell in rows[at]))


def holds_readings(table: Table, finder: TagFinder) -> bool:
    try:
        plan = find_plan(table, finder)
    except InputError as error:
        return error.findings[0].code == "ambiguous"
    return any(is_number(row[block.values]) for row in table.head[plan.start :] for block in plan.blocks)


def no_tags(table: Table, names: list[str], finder: TagFinder) -> NoTagsFound:
    plant = finder.plant
    has = f"It has {listing(map(shown, names), 5)}; the" if names else "The"
    message = f"{table.name} names no tag of {plant.name}. {has} plant's tags are {listing(plant.tags, 5) or 'none'}."
    next_step = "Check that the export is of this plant. If only the names differ, match them with the option columns."
    error = NoTagsFound(*refusal("no-tags", message, next_step).findings)
    error.names = tuple(dict.fromkeys(names))
    return error

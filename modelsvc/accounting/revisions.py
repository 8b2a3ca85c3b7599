"""One list of lines for a period in which the plant file changed."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from modelsvc.accounting.ledger import Ledger, Line
from modelsvc.plant.model import Plant

BOUNDARY = ("in", "out", "stock", "loss")


@dataclass(frozen=True)
class Places:
    """The lines that a revision has: where they are among all, `ours`, and in its own ledger, `theirs`.

    It has a circuit without the lines `absent`, so in its hours nothing passed that way.
    """

    ours: list[int]
    theirs: list[int]
    absent: list[int]


def all_lines(plant: Plant, others: Iterable[Plant]) -> list[Line]:
    """The plant's lines, and the ways in and out of its circuits that only other revisions have."""
    lines = list(plant.derived(Ledger).lines)
    for other in others:
        known, theirs = {line.key: line for line in lines}, other.derived(Ledger).lines
        circuits = {line.circuit: known[line.key].circuit for line in theirs if line.key in known}
        for line in theirs:
            if line.key not in known and line.role in BOUNDARY and circuits.get(line.circuit) is not None:
                lines.append(replace(line, circuit=circuits[line.circuit]))
    return lines


def places_in(lines: list[Line], other: Plant) -> Places:
    theirs = {line.key: k for k, line in enumerate(other.derived(Ledger).lines)}
    ours = [j for j, line in enumerate(lines) if line.key in theirs]
    circuits = {lines[j].circuit for j in ours}
    lacking = (j for j, line in enumerate(lines) if line.key not in theirs and line.circuit in circuits)
    return Places(ours, [theirs[lines[j].key] for j in ours], [j for j in lacking if lines[j].role in BOUNDARY])

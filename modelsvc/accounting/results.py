"""What a period's balance returns. What is unknown is None, never 0 or NaN."""

from datetime import datetime
from typing import Literal

from modelsvc.findings import Finding, Record

Role = Literal["in", "out", "stock", "loss", "imbalance", "inside", "component-in", "component-out", "other"]
Status = Literal["reconciled", "stopped", "starting", "skipped", "failed", "unreconciled", "missing"]
Treatment = Literal["reconciled", "as-read", "interpolated", "held", "left-out"]


class Total(Record):
    """An amount over the period, in `unit`. Without a `value`, the readings did not determine it for long enough."""

    role: Role
    name: str  # of its stream, unit, component or variable; empty for a sum
    label: str
    unit: str
    value: float | None = None
    sigma: float | None = None
    measured: float | None = None  # by its own meters, flagged or not; `value` stands in for hours without a reading
    meters: tuple[str, ...] = ()
    suspects: tuple[str, ...] = ()  # those of its meters that were often flagged
    estimated_hours: float = 0.0  # counted, in which it was not reconciled
    share: float | None = None  # of all that came in: for an outflow, its yield
    share_sigma: float | None = None


class Circuit(Record):
    """Streams that are joined to each other, and to no others. All its totals are in one unit."""

    label: str
    unit: str
    totals: tuple[Total, ...]
    sums: dict[Role, Total]  # in, out, stock and loss where it has any, and the imbalance that they leave
    closes: bool = True  # False if clearly more is not accounted for than the errors explain

    def of(self, *roles: str) -> list[Total]:
        return [each for role in roles for each in self.totals if each.role == role]


class Stretch(Record):
    """A time that was not reconciled, and how it is counted."""

    start: datetime
    end: datetime
    hours: float
    status: Status
    treatment: Treatment
    reason: str = ""


class PeriodBalance(Record):
    start: datetime
    end: datetime  # of a period that is still running: as far as there are readings
    hours: float
    reconciled_hours: float
    counted_hours: float  # all but those that were left out
    circuits: tuple[Circuit, ...] = ()  # the largest first
    others: tuple[Total, ...] = ()  # the plant file's own flows and powers, which are in no sum
    stretches: tuple[Stretch, ...] = ()
    findings: tuple[Finding, ...] = ()

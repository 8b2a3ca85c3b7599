"""A period's balance, from the reconciliations of its sets."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from modelsvc.accounting.amounts import Amount
from modelsvc.accounting.cautions import findings_on
from modelsvc.accounting.ledger import Line
from modelsvc.accounting.rates import Rates, TimedSet
from modelsvc.accounting.results import Circuit, PeriodBalance, Role, Status, Stretch, Total, Treatment
from modelsvc.accounting.sums import Sums
from modelsvc.accounting.timeline import INSTANT, Timeline
from modelsvc.estimation.key_figures import CLEAR_OF_ZERO
from modelsvc.plant.model import Plant, Vector
from modelsvc.progress import Progress, no_progress

_SUMS: dict[Role, str] = {"in": "Total in", "out": "Total out", "stock": "Into stock", "loss": "Losses"}
_ROUNDING = 1e-8
_CLEAR = 3.0  # sigmas, beyond which a circuit does not close
_SLIGHT = 0.002  # of the inflow: what rounded molar masses may leave in a reaction
_OFTEN = 0.2  # of the reconciled hours; chance flags a healthy meter in fewer


def period_balance(
    plant: Plant,
    sets: Sequence[TimedSet],
    start: datetime,
    end: datetime,
    *,
    so_far: bool = False,
    progress: Progress = no_progress,
) -> PeriodBalance:
    """Give it the sets within LONGEST_FILL of the period too. With `so_far`, it ends with its last set."""
    timeline = Timeline(sets, start, end, plant.spec.timezone)
    if so_far:
        timeline.end_at_last_set()
    rates = Rates(plant, timeline.sets, lambda share: progress(share / 3))
    sums = Sums(rates, timeline, lambda share: progress((1 + 2 * share) / 3))
    report = _Report(rates, sums)
    numbers = sorted({line.circuit for line in rates.lines if line.circuit is not None})
    circuits = tuple(map(report.circuit, numbers))
    return PeriodBalance(
        start=start,
        end=timeline.time(timeline.hours),
        hours=timeline.hours,
        reconciled_hours=round(sums.own_hours @ rates.is_solved, 6),
        counted_hours=round(sums.counted_hours, 6),
        circuits=circuits,
        others=tuple(report.total(k) for k, line in enumerate(rates.lines) if line.circuit is None),
        stretches=tuple(_stretches(rates, timeline, sums)),
        findings=tuple(findings_on(circuits, rates, sums)),
    )


class _Report:
    """Each figure is a combination of the lines' totals, given as its coefficients."""

    def __init__(self, rates: Rates, sums: Sums) -> None:
        self.lines, self.sums = rates.lines, sums
        self.roles = np.array([line.role for line in self.lines])
        self.circuits = np.array([line.circuit for line in self.lines])
        self.largest: dict[Amount, float] = defaultdict(float)
        for line, total in zip(self.lines, np.nan_to_num(sums.totals), strict=True):
            self.largest[line.amount] = max(self.largest[line.amount], abs(total))
        flagged_hours = sums.own_hours @ rates.flags.fillna(0.0)
        self.suspects = set(rates.flags.columns[flagged_hours > _OFTEN * (sums.own_hours @ rates.is_solved)])

    def circuit(self, number: int) -> Circuit:
        members = [k for k, line in enumerate(self.lines) if line.circuit == number]
        first = self.lines[members[0]]
        parts = {role: self._all(role, number) for role in _SUMS}
        labels = {role: label for role, label in _SUMS.items() if parts[role].any()}
        if labels:
            parts["imbalance"] = parts["in"] - parts["out"] - parts["stock"] - parts["loss"]
            labels["imbalance"] = "Not accounted for"
        closes = not labels or self._closes(parts["imbalance"], parts["in"])
        if not closes:
            self._widen(parts["in"] + parts["out"], parts["imbalance"])
        sums = {
            role: Total(role=role, name="", label=label, unit=first.amount.unit, **self._of(parts[role], parts["in"]))
            for role, label in labels.items()
        }
        totals = tuple(map(self.total, members))
        return Circuit(label=first.label, unit=first.amount.unit, totals=totals, sums=sums, closes=closes)

    def _closes(self, imbalance: Vector, inflow: Vector) -> bool:
        allowed = max(_CLEAR * self._sigma(imbalance), _SLIGHT * abs(self._value(inflow)))
        return not abs(self._value(imbalance)) > allowed  # an unknown one is not held against it

    def _widen(self, flows: Vector, imbalance: Vector) -> None:
        """What went unseen outside the reconciled hours is the error of one flow, more likely of a large one."""
        unseen = self._value(imbalance) - imbalance @ self.sums.in_reconciled_hours
        sizes = flows * np.abs(np.nan_to_num(self.sums.totals))
        chances = sizes / sizes.sum() if sizes.any() else flows / max(flows.sum(), 1)
        self.sums.covariance += np.diag(chances * unseen**2)

    def total(self, k: int) -> Total:
        line = self.lines[k]
        return Total(
            role=line.role,
            name=line.name,
            label=line.label,
            unit=line.amount.unit,
            meters=line.meters,
            suspects=tuple(name for name in line.meters if name in self.suspects),
            **self._of(np.eye(1, len(self.lines), k)[0], self._inflow_for(line)),
        )

    def _all(self, role: Role, circuit: int) -> Vector:
        return ((self.roles == role) & (self.circuits == circuit)) * 1.0

    def _inflow_for(self, line: Line) -> Vector:
        """A line outside the circuits is set against what enters the largest, if that is in the same unit."""
        inflow = self._all("in", line.circuit or 0)
        return inflow * (self.lines[inflow.argmax()].amount == line.amount)

    def _of(self, part: Vector, inflow: Vector) -> dict[str, Any]:
        value, whole = self._value(part), self._value(inflow)
        if np.isnan(value):
            return {}
        # Nothing meters a leak: by the meters, it is among what is not accounted for.
        metered = part * (self.roles != "loss")
        measured = metered[metered != 0] @ self.sums.measured[metered != 0] if metered.any() else np.nan
        figures = {"value": value, "sigma": self._sigma(part), "measured": None if np.isnan(measured) else measured}
        figures["estimated_hours"] = round(self.sums.estimated_hours[part != 0].max(), 6)
        if whole > CLEAR_OF_ZERO * self._sigma(inflow):
            figures |= {"share": value / whole, "share_sigma": self._sigma(part - value / whole * inflow) / whole}
        return figures

    def _value(self, part: Vector) -> float:
        terms = part[part != 0] * self.sums.totals[part != 0]
        return 0.0 if abs(terms.sum()) <= self._rounding(part) else float(terms.sum())

    def _rounding(self, part: Vector) -> float:
        """What the solver leaves of a figure that is zero, in amounts as large as the others of its unit."""
        units = {self.lines[k].amount for k in np.flatnonzero(part)}
        return _ROUNDING * max((self.largest[unit] for unit in units), default=0.0)

    def _sigma(self, part: Vector) -> float:
        used = np.flatnonzero(part)
        variance = float(part[used] @ self.sums.covariance[np.ix_(used, used)] @ part[used])
        sigma = max(variance, 0.0) ** 0.5
        return sigma if sigma > self._rounding(part) else 0.0


def _stretches(rates: Rates, timeline: Timeline, sums: Sums) -> Iterator[Stretch]:
    edges = np.unique(np.r_[0, timeline.starts, timeline.ends, timeline.hours].clip(0, timeline.hours))
    gap_ends = [gap.end for gap in sums.gaps]

    def row_at(moment: float) -> int | None:
        row = int(np.searchsorted(timeline.ends, moment))
        return row if row < len(timeline.sets) and timeline.starts[row] < moment else None

    def kind(piece: tuple[float, float]) -> tuple[Status, Treatment]:
        middle = sum(piece) / 2
        if (row := row_at(middle)) is not None and sums.is_usable[row]:
            return rates.statuses[row], "reconciled" if rates.is_solved[row] else "as-read"
        return "missing" if row is None else rates.statuses[row], sums.gaps[np.searchsorted(gap_ends, middle)].treatment

    pieces = [(start, end) for start, end in pairwise(edges) if end - start > INSTANT]
    for (status, treatment), alike in groupby(pieces, kind):
        if status != "reconciled":
            run = list(alike)
            start, end, row = run[0][0], run[-1][1], row_at(sum(run[0]) / 2)
            yield Stretch(
                start=timeline.time(start),
                end=timeline.time(end),
                hours=round(end - start, 6),
                status=status,
                treatment=treatment,
                reason="" if row is None else rates.reasons[row],
            )

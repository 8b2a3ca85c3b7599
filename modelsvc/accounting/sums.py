"""Every line's total over the period, and the covariance of them all."""

import numpy as np

from modelsvc.accounting.errors import TotalErrors
from modelsvc.accounting.filling import AsRead, Movement
from modelsvc.accounting.rates import Rates
from modelsvc.accounting.stocks import Stock
from modelsvc.accounting.timeline import Timeline
from modelsvc.plant.model import Vector
from modelsvc.progress import Progress

_LEAST_KNOWN = 0.5  # of the counted hours: in fewer, a line has no total, and its meters have none


class Sums:
    """A total is the sum of the sets' rates times their hours. A gap gives its hours to the sets on its sides."""

    def __init__(self, rates: Rates, timeline: Timeline, progress: Progress) -> None:
        self._rates, self._timeline, as_read = rates, timeline, AsRead(rates)
        self._values, is_known = as_read.values, np.isfinite(as_read.values)
        self.is_usable = rates.is_solved | is_known.any(axis=1)
        self.gaps = list(timeline.gaps(self.is_usable))
        self._filled = [gap for gap in self.gaps if gap.treatment != "left-out"]
        self.own_hours = timeline.inside(timeline.starts, timeline.ends) * self.is_usable
        self._hours = self.own_hours.copy()
        for gap in self._filled:
            self._hours[gap.sides] += timeline.shares(gap)
        self.counted_hours = float(self._hours.sum())

        weights = np.zeros_like(self._values)
        self.covariance = np.zeros((len(rates.lines),) * 2)
        patterns, pattern_of = np.unique(is_known.T, axis=0, return_inverse=True)
        for number, known in enumerate(patterns):  # lines that lack the same sets are filled together
            columns = np.flatnonzero(pattern_of == number)
            weights[:, columns] = self._fill(known, columns)[:, None]

        self.totals = np.where(weights.any(axis=0), (weights * np.nan_to_num(self._values)).sum(axis=0), np.nan)
        self.in_reconciled_hours = self.own_hours @ np.nan_to_num(rates.reconciled)
        self.estimated_hours = self.counted_hours - self.own_hours @ np.isfinite(rates.reconciled)
        excess = rates.measured - self._values
        is_metered = self._hours @ np.isfinite(excess) >= _LEAST_KNOWN * self.counted_hours
        self.measured = np.where(is_metered, self.totals + self._hours @ np.nan_to_num(excess), np.nan)
        for column, line in enumerate(rates.lines):
            if line.role == "stock" and line.meters:
                self._follow_gauge(column, as_read)

        borrowed = np.zeros_like(weights)
        np.add.at(borrowed, as_read.nearest, weights * as_read.loads[:, None])
        borrowed *= np.isfinite(rates.reconciled)
        for errors in (as_read.errors, as_read.ignored):
            self.covariance += np.diag((weights * errors).sum(axis=0) ** 2)
        self.covariance += TotalErrors(rates, timeline).covariance(weights, borrowed, progress)

    def _follow_gauge(self, column: int, as_read: AsRead) -> None:
        """A gauged stock needs no filling. What the flows do not explain of it is then not accounted for."""
        rates, values = self._rates, self._values[:, column]
        shown = np.where(np.isfinite(rates.measured[:, column]), rates.measured[:, column], values)
        if (stock := Stock(rates, self._timeline, column, shown)).is_gauged:
            self.measured[column] += stock.beyond(shown, self.own_hours, self._filled)
            self.totals[column] += stock.beyond(values, self.own_hours * ~rates.is_solved, self._filled)
            has_level = np.isfinite(rates.measured[:, column])
            as_read.errors[has_level, column] = as_read.ignored[has_level, column] = 0.0
            if all(gap.treatment == "interpolated" for gap in self._filled):
                self.covariance[column] = self.covariance[:, column] = 0.0
            self.covariance[column, column] += stock.variance_at_edges(values, self._filled)

    def _fill(self, known: np.ndarray, columns: np.ndarray) -> Vector:
        """The hours of each set, for lines that are `known` in these sets. None at all if they lack too many."""
        timeline, weights = self._timeline, self._hours * known
        own_gaps = list(timeline.gaps_of_line(known, self._hours))
        if weights.sum() <= _LEAST_KNOWN * self.counted_hours or any(gap.treatment == "left-out" for gap in own_gaps):
            return 0 * weights
        for gap in own_gaps:
            weights[gap.sides] += timeline.shares(gap)
        movement = Movement(timeline, self._values[:, columns], self._rates.is_solved)
        for gap in [*own_gaps, *(gap for gap in self._filled if known[gap.sides].all())]:
            self.covariance[np.ix_(columns, columns)] += movement.covariance(gap)
        return weights

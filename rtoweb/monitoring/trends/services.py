"""Trends as the pages show them."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import plotly.graph_objects as go

from rtoweb.core.common.numbers import figure, quantity
from rtoweb.core.common.words import Term, Words
from rtoweb.core.plants.models import Plant
from rtoweb.inputs.measurements.spans import Span
from rtoweb.monitoring.trends.charts import trend_chart
from rtoweb.monitoring.trends.quantities import Quantity
from rtoweb.monitoring.trends.thinning import Points, points_of
from rtoweb.monitoring.trends.traces import Trace, traces_of
from rtoweb.solving.runs.situation import reconciled_sets

SPANS = {1: "Day", 7: "Week", 30: "Month", 365: "Year"}  # days, back from the newest result
USUAL_DAYS = 7
POINTS, POINTS_WHEN_SMALL = 600, 200  # about one for every two pixels


@dataclass(frozen=True)
class Trend:
    trace: Trace
    term: Term
    points: Points
    chart: go.Figure | None = None

    @property
    def extent(self) -> str:
        """Such as "between 58.2 and 91.0 t/h". Thinning keeps both."""
        low, high = self.points.values.argmin(), self.points.values.argmax()
        values, sigmas = self.points.values, self.points.sigmas
        ends = figure(values[low], sigmas[low]), quantity(values[high], self.term.unit, sigmas[high])
        return f"at {ends[1]}" if values[low] == values[high] else f"between {ends[0]} and {ends[1]}"


def results_span(plant: Plant) -> Span | None:
    """From the first reconciled set that has a time to just after the last."""
    times = reconciled_sets(plant).order_by("time").values_list("time", flat=True)
    first = times.first()
    return first and (first, times.last() + timedelta.resolution)


def days_in(text: str | None) -> int:
    return next((days for days in SPANS if str(days) == text), USUAL_DAYS)


def span_around(whole: Span, days: int, time: datetime | None = None) -> Span:
    """The last `days` of the whole, unless `time` is earlier: then those around it."""
    length, end = timedelta(days=days), whole[1]
    if time and time < end - length:
        end = max(time + length / 2, whole[0] + length)
    return max(whole[0], end - length), end


def trends_of(
    plant: Plant,
    quantities: list[Quantity],
    span: Span,
    words: Words,
    *,
    small: bool = False,
    drawn: bool = True,
    marked: datetime | None = None,
) -> list[Trend]:
    trends = []
    for trace in traces_of(plant, quantities, span):
        term, chart = trace.quantity.term(words), None
        points = points_of(trace, term, POINTS_WHEN_SMALL if small else POINTS)
        if drawn and len(points):
            chart = trend_chart(trace, points, term, span, plant.timezone, small=small, marked=marked)
        trends.append(Trend(trace, term, points, chart))
    return trends

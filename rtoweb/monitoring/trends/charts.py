"""A trend with its band, its target and the times at which the plant had no result."""

from datetime import datetime
from typing import Any

import numpy as np
import plotly.graph_objects as go

from modelsvc.signals import time_of, utc_index
from rtoweb.core.common.charts import GREY, INK, PALE, band, local, plain, time_chart
from rtoweb.core.common.words import Term
from rtoweb.inputs.measurements.charts import WARNING_TINT, shade
from rtoweb.inputs.measurements.spans import Span
from rtoweb.monitoring.trends.thinning import Points, spans_with
from rtoweb.monitoring.trends.traces import Trace
from rtoweb.solving.runs.gains import with_sigma

# By status: a name, a colour, and a hatching that tells it from the band.
SHADES = {"skipped": ("Not running", PALE, "/"), "failed": ("Not solved", WARNING_TINT, "")}
MOST_SHADES = 100
FEW_POINTS = 40  # each then gets a dot


def trend_chart(
    trace: Trace, points: Points, term: Term, span: Span, zone: str, *, small: bool, marked: datetime | None = None
) -> go.Figure:
    """A `small` one has no legend and no title on its axis. `marked` is the time of the set that the page shows."""
    chart = time_chart("" if small else term.unit, height=190 if small else 270)
    x = local(utc_index(np.ascontiguousarray(points.times)), zone)
    chart.add_traces([_band(points, x), _line(points, x), _dots(points, x, term)])
    ends = local(span, zone)
    sides = (trace.quantity.target.min, trace.quantity.target.max) if trace.quantity.target else ()
    for number, side in enumerate({term.value.show(side) for side in sides if side is not None}):
        style = {"mode": "lines", "line": {"color": INK, "width": 1, "dash": "dash"}, "hoverinfo": "skip"}
        chart.add_scatter(x=ends, y=[side, side], name="Target", showlegend=not number, **style)
    for status, (name, colour, hatching) in SHADES.items():
        if spans := spans_with(trace, status, MOST_SHADES):
            shade(chart, [(time_of(start), time_of(end)) for start, end in spans], name, colour, zone)
            chart.data[-1].fillpattern = {"shape": hatching, "size": 7, "solidity": 0.2}
    most_ticks = 5 if small else None  # or else as many as the screen has room for
    chart.layout.xaxis.update(range=ends, nticks=most_ticks, hoverformat="%Y-%m-%d %H:%M", tickangle=0)
    if marked:
        (at,) = local([marked], zone)
        chart.add_shape(type="line", x0=at, x1=at, y0=0, y1=1, yref="paper", line={"color": GREY, "width": 2})
    if small:
        chart.layout.update(showlegend=False, margin={"t": 6, "l": 0, "r": 4})
    return chart


def _band(points: Points, x: list[Any]) -> go.Scatter:
    low, high = (np.where(np.isnan(edge), points.values, edge) for edge in (points.low, points.high))
    return band("95% interval", x, low, high, points.stretches)


def _line(points: Points, x: list[Any]) -> go.Scatter:
    gaps = np.flatnonzero(points.after_gap)[1:]
    broken = {"x": np.insert(_texts(x), gaps, _texts([None])), "y": np.insert(points.values, gaps, np.nan)}
    return go.Scatter(**broken, name="Reconciled", mode="lines", line={"color": INK, "width": 1.25}, hoverinfo="skip")


def _dots(points: Points, x: list[Any], term: Term) -> go.Scatter:
    """What is pointed at and clicked, for trends.js. A point with a gap on each side shows as a dot with a bar."""
    is_alone = points.after_gap & np.r_[points.after_gap[1:], True]
    bars = {"array": points.high - points.values, "arrayminus": points.values - points.low}
    bars = {side: np.where(is_alone, lengths, np.nan) for side, lengths in bars.items()}
    pairs = zip(points.values.tolist(), np.nan_to_num(points.sigmas).tolist(), strict=True)
    return go.Scatter(
        x=_texts(x),
        y=points.values,
        meta="sets",
        customdata=_texts(points.sets.tolist()),
        text=_texts([plain(with_sigma(value, sigma, term.unit)) for value, sigma in pairs]),
        hovertemplate="%{text}<extra></extra>",
        mode="markers",
        marker={"color": INK, "size": np.where(is_alone | (len(points) <= FEW_POINTS), 4, 0), "line": {"width": 0}},
        error_y={**bars, "color": GREY, "thickness": 1, "width": 0} if is_alone.any() else None,
        showlegend=False,
    )


def _texts(items: list[Any]) -> np.ndarray:
    """Plotly copies such an array at once, where it would check a list item by item, and sends it as a plain list."""
    return np.array(items, dtype=object)

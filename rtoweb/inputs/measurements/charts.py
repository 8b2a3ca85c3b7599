"""Charts against time, on the plant's clock."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from modelsvc.signals import Band, expiries, ticks, utc_index
from rtoweb.core.common.charts import INK, local, time_chart

SLOTS = 800  # about a pixel each
WARNING_TINT = "rgba(214,158,20,0.25)"
SHADES = {"unsteady": ("Not steady", WARNING_TINT), "unknown": ("Not judged", "rgba(102,114,125,0.15)")}


def shade(figure: go.Figure, spans: Sequence[tuple[datetime, datetime]], name: str, colour: str, zone: str) -> None:
    """Shades stretches of time with bands of full height, as one trace however many they are."""
    corners = local((time for start, end in spans for time in (start, start, end, end)), zone)
    style = {"mode": "none", "fill": "tozeroy", "fillcolor": colour, "hoverinfo": "skip"}
    figure.add_scatter(x=corners, y=[0, 1, 1, 0] * len(spans), yaxis="y2", name=name, **style)
    figure.layout.yaxis2 = {"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True}


def trend_chart(
    series: pd.Series, unit: str, bands: Sequence[Band], span: tuple[datetime, datetime], zone: str
) -> go.Figure:
    figure, points = time_chart(unit), thinned(series)
    figure.add_scatter(
        x=np.array(local(points.index, zone), dtype=object),  # Plotly would check a list item by item
        y=points.to_numpy(),
        mode="lines+markers" if len(series) < 150 else "lines",
        line={"color": INK, "width": 1},
        marker={"size": 4},
        name="Reading",
        showlegend=False,
    )
    for state, (name, colour) in SHADES.items():
        if spans := [(band.start, band.end) for band in bands if band.state == state]:
            shade(figure, spans, name, colour, zone)
    return figure.update_layout(xaxis_range=local(span, zone))


def thinned(series: pd.Series) -> pd.Series:
    """The lowest and highest reading of each slot of time, so that no spike is lost, and NaN where a gap begins."""
    if len(series) < 2:
        return series
    times = ticks(series.index)
    until = expiries(times)[:-1]
    series = pd.concat([series, pd.Series(np.nan, utc_index(until[until < times[1:]]))]).sort_index()
    if len(series) <= 2 * SLOTS:
        return series
    slots = (ticks(series.index) - times[0]) // ((times[-1] - times[0]) // SLOTS + 1)
    values, good = series.reset_index(drop=True), series.notna().to_numpy()
    extremes = values[good].groupby(slots[good])
    gaps = values[~good].index.to_series().groupby(slots[~good])
    return series.iloc[np.unique(np.concatenate([extremes.idxmin(), extremes.idxmax(), gaps.first()])).astype(int)]

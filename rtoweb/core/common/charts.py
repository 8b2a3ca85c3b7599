"""The look that all charts share."""

from __future__ import annotations  # so that Plotly is loaded only to draw

from collections.abc import Iterable, Sequence
from datetime import datetime
from html import escape
from textwrap import wrap

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike

INK, GREY, PALE, GRID, ATTENTION = "#27313a", "#66727d", "#b9c2ca", "#e6e9ec", "#b23c0b"
BAND = "rgba(102,114,125,0.22)"
MOST_ROWS = 30
_LABEL_WIDTH, _LINE_HEIGHT = 22, 15  # characters and pixels. A wider label leaves a phone no room for the chart


def plain(text: str) -> str:
    """Escapes a name that a user wrote, since Plotly reads labels as HTML."""
    return escape(text, quote=False)


def titled(name: str, unit: str) -> str:
    """The title of an axis or a chart, with its unit if it has one."""
    return f"{name}, {unit}" if unit else name


def row_chart(labels: Sequence[str], axis_title: str, row_height: int = 22) -> go.Figure:
    """An empty chart with a row per label, from the top down. Traces give the row's number as y."""
    return go.Figure(
        layout={
            "template": "none",
            "height": 100 + row_height * len(labels),
            "margin": {"l": 8, "r": 12, "t": 30, "b": 44},
            "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
            "paper_bgcolor": "rgba(0,0,0,0)",
            "plot_bgcolor": "rgba(0,0,0,0)",
            "separators": ".\N{NARROW NO-BREAK SPACE}",
            "dragmode": False,
            "showlegend": True,
            "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
            "xaxis": {"title": plain(axis_title), "gridcolor": GRID, "zerolinecolor": INK, "fixedrange": True},
            "yaxis": {
                "tickvals": list(range(len(labels))),
                "ticktext": [_row_label(label, row_height) for label in labels],
                "range": [len(labels) - 0.4, -0.6],
                "automargin": True,
                "showgrid": False,
                "zeroline": False,
                "fixedrange": True,
            },
        }
    )


def _row_label(label: str, row_height: int) -> str:
    """On as many lines as the row has room for. It is never cut, since its end may be what tells it from the next."""
    lines = wrap(label, _LABEL_WIDTH, break_long_words=False, break_on_hyphens=False)
    last = max(row_height // _LINE_HEIGHT, 1) - 1
    return "<br>".join(f"{plain(line)} " for line in [*lines[:last], " ".join(lines[last:])] if line)


def time_chart(unit: str, height: int = 270) -> go.Figure:
    figure = row_chart([], "")
    axis = {"gridcolor": GRID, "automargin": True, "fixedrange": True}
    figure.layout.xaxis = {"type": "date", **axis}
    figure.layout.yaxis = {
        "title": {"text": plain(unit), "standoff": 8},
        "zeroline": False,
        "exponentformat": "none",
        **axis,
    }
    return figure.update_layout(height=height, hovermode="x", margin={"b": 20})


def local(times: Iterable[datetime | None], zone: str) -> list[str | None]:
    """The times on the plant's clock, since Plotly has no time zones."""
    index = pd.to_datetime(times if isinstance(times, pd.Index) else list(times), utc=True)
    clock = index.tz_convert(zone).tz_localize(None).strftime("%Y-%m-%d %H:%M:%S").tolist()  # far faster without a zone
    return [time if isinstance(time, str) else None for time in clock]


def band(
    name: str,
    x: list[str | None],
    low: ArrayLike,
    high: ArrayLike,
    stretches: Iterable[slice] = (slice(None),),
    colour: str = BAND,
) -> go.Scatter:
    """An outline for each stretch, since a fill between two lines would bridge the gaps."""
    times, lows, highs = np.array(x, object), np.asarray(low, float), np.asarray(high, float)
    is_known = np.isfinite(lows) & np.isfinite(highs)
    outline_x, outline_y = [], []
    for stretch in stretches:
        rows = np.arange(len(times))[stretch][is_known[stretch]]
        outline_x += [*times[rows], *times[rows[::-1]], None]
        outline_y += [*highs[rows], *lows[rows[::-1]], np.nan]
    style = {"mode": "lines", "line": {"width": 0}, "fill": "toself", "fillcolor": colour, "hoverinfo": "skip"}
    return go.Scatter(x=np.array(outline_x, object), y=np.array(outline_y), name=name, **style)

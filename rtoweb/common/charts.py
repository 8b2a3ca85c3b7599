"""The look that all charts share."""

from collections.abc import Sequence
from html import escape

import plotly.graph_objects as go

INK, GREY, PALE, GRID, ATTENTION = "#27313a", "#66727d", "#b9c2ca", "#e6e9ec", "#b23c0b"
MOST_ROWS = 30


def plain(text: str) -> str:
    """Plotly reads labels as HTML, so every name that a user wrote passes through here."""
    return escape(text, quote=False)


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
                "ticktext": [f"{plain(label)} " for label in labels],
                "range": [len(labels) - 0.4, -0.6],
                "automargin": True,
                "showgrid": False,
                "zeroline": False,
                "fixedrange": True,
            },
        }
    )

from collections.abc import Mapping, Sequence
from datetime import datetime
from itertools import pairwise

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from modelsvc.monitoring import TagVerdict
from rtoweb.core.common.charts import ATTENTION, GREY, GRID, INK, band, local, row_chart, time_chart
from rtoweb.core.common.words import Term
from rtoweb.inputs.maintenance.models import Adjustment

_LOW, _ATTENTION_BAND = "#1d5488", "rgba(178,60,11,0.18)"
_FULL_COLOUR = 4  # sigmas
_LONGEST_STEP = 2.5  # usual steps. More than two, since thinning a history leaves out single sets


def trend_chart(trend: pd.DataFrame, term: Term, zone: str, adjustments: Sequence[Adjustment]) -> go.Figure:
    figure = time_chart(term.unit)
    known = trend.dropna(subset=["reconciled", "reconciled_sigma"])
    x, reconciled = local(known["time"], zone), term.value.show(known["reconciled"]).tolist()
    low, high = term.interval(known["reconciled"], known["reconciled_sigma"])
    stretches = _stretches(known["time"])
    figure.add_trace(band("95% band", x, low, high, stretches))
    line_x, line_y = ([each for part in stretches for each in (*axis[part], None)] for axis in (x, reconciled))
    figure.add_scatter(name="Reconciled", x=line_x, y=line_y, line={"color": INK, "width": 1.2})
    _add_readings(figure, trend, term.value.show(trend["measured"]), zone, "Measured")
    if term.is_switch:
        figure.update_yaxes(tickvals=[0, 1], ticktext=["off", "on"])
    return _with_events(figure, trend, adjustments, zone)


def bias_chart(
    trend: pd.DataFrame,
    term: Term,
    zone: str,
    adjustments: Sequence[Adjustment],
    verdict: TagVerdict | None,
    until: datetime | None,
) -> go.Figure | None:
    """One tag's bias over time. `verdict` is that of a diagnosis whose last set was at `until`."""
    checked = trend[trend["redundant"].astype(bool)].dropna(subset=["measured", "reconciled"])
    if checked.empty:
        return None
    scale = term.difference
    figure = time_chart(scale.unit).update_layout(yaxis={"zeroline": True, "zerolinecolor": INK, "rangemode": "tozero"})
    beyond_baseline = checked["measured"] - checked["baseline"].fillna(0) - checked["reconciled"]
    _add_readings(figure, checked, scale.show(beyond_baseline), zone, "One set")
    if until and verdict and verdict.since and verdict.interval and verdict.bias is not None:
        began = max(verdict.since, trend["time"].min())
        risen = (verdict.drift_per_day or 0) * (until - began) / pd.Timedelta(days=1)
        x, shift = local([began, until], zone), pd.Series([-risen, 0.0])
        low, high, bias = (scale.show(shift + each) for each in (*verdict.interval, verdict.bias))
        figure.add_trace(band("95% interval", x, low, high, colour=_ATTENTION_BAND))
        line = {"color": ATTENTION, "width": 2}
        figure.add_scatter(name="Diagnosed", x=x, y=bias.tolist(), mode="lines", line=line)
    return _with_events(figure, trend, adjustments, zone)


def map_chart(table: pd.DataFrame, labels: Sequence[str], onsets: Mapping[int, datetime], zone: str) -> go.Figure:
    """A heat map of tags against time.

    `table` has a row for each label, and `onsets` says when the faults of some rows began.
    """
    figure = row_chart(labels, "", row_height=18)
    figure.add_heatmap(
        x=local(table.columns, zone),
        y=list(range(len(labels))),
        z=table.round(1).astype(object).where(table.notna(), None).to_numpy().tolist(),
        zmin=-_FULL_COLOUR,
        zmax=_FULL_COLOUR,
        colorscale=[[0, _LOW], [0.4, GRID], [0.6, GRID], [1, ATTENTION]],
        showscale=False,
        ygap=2,
        hoverongaps=False,
        hovertemplate="%{y}<br>%{x}<br>%{z:+.1f} sigmas<extra></extra>",
    )
    first, last = table.columns[0], table.columns[-1]
    for row, time in onsets.items():
        marker = {"symbol": "triangle-right", "size": [11, 0], "opacity": 1, "line": {"color": "white", "width": 1}}
        x = local([min(max(time, first), last), last], zone)
        line = {"color": INK, "width": 1.5}
        figure.add_scatter(x=x, y=[row, row], mode="lines+markers", marker=marker, line=line, hoverinfo="skip")
    axis = {"type": "date", "side": "top", "showgrid": False, "automargin": True}
    return figure.update_layout(showlegend=False, xaxis=axis, margin={"b": 8}, height=50 + 18 * len(labels))


def _stretches(times: pd.Series) -> list[slice]:
    """The runs of sets with no gap between them. A line across a stop would show flows that never were."""
    steps = times.diff().dt.total_seconds()
    after_gap = np.flatnonzero(steps > _LONGEST_STEP * steps.median()).tolist() if len(times) > 1 else []
    return [slice(*ends) for ends in pairwise([0, *after_gap, len(times)])]


def _add_readings(figure: go.Figure, trend: pd.DataFrame, values: pd.Series, zone: str, name: str) -> None:
    flagged = trend["flagged"].astype(bool)
    for label, rows, marker in [
        (name, ~flagged, {"color": GREY, "size": 4}),
        ("Flagged", flagged, {"color": ATTENTION, "size": 5, "symbol": "x"}),
    ]:
        if rows.any():
            x = local(trend.loc[rows, "time"], zone)
            figure.add_scatter(name=label, x=x, y=values[rows].tolist(), mode="markers", marker=marker)


def _with_events(figure: go.Figure, trend: pd.DataFrame, adjustments: Sequence[Adjustment], zone: str) -> go.Figure:
    first, last = trend["time"].min(), trend["time"].max()
    for each in adjustments:
        if not each.withdrawn_by and each.start <= last and (each.end or last) >= first:
            x0, x1 = local([max(each.start, first), min(each.end or last, last)], zone)
            line = {"color": GREY, "width": 1, "dash": "dot"}
            figure.add_shape(type="rect", x0=x0, x1=x1, y0=0, y1=1, yref="paper", line=line, layer="below")
            if each.is_repair:
                text, y, anchor = "Repair", 0, "bottom"  # apart from the others, as it often follows one
            else:
                text = "Out of service" if each.offset is None else "Corrected"
                y = 1
                anchor = "top"
            figure.add_annotation(text=text, x=x0, y=y, yref="paper", xanchor="left", yanchor=anchor, showarrow=False)
    return figure

"""A calibration's before and after, as charts."""

from collections.abc import Sequence

import plotly.graph_objects as go

from modelsvc import Calibration
from rtoweb.core.common.charts import BAND, GREY, INK, local, time_chart
from rtoweb.core.common.words import Term

BEFORE = "#9aa5af"
_LOWEST = 0.01  # of the logarithmic axis: a set may close perfectly by chance


def closure_chart(found: Calibration, zone: str) -> go.Figure:
    before, after = ([max(each, _LOWEST) for each in closure.by_set] for closure in (found.before, found.after))
    figure = _before_and_after(found, before, after, "Misfit", zone)
    figure.add_hline(1, line={"color": GREY, "width": 1, "dash": "dash"})
    return figure.update_yaxes(type="log", dtick=1)


def error_chart(found: Calibration, term: Term, zone: str) -> go.Figure:
    """The band is two of the tag's stated sigmas either way."""
    tag, scale = found.tags[term.name], term.difference
    figure = _before_and_after(found, scale.show(tag.before), scale.show(tag.after), scale.unit, zone)
    if sigma := scale.show(tag.sigma):
        figure.add_hrect(-2 * sigma, 2 * sigma, fillcolor=BAND, opacity=0.6, line_width=0, layer="below")
    return figure


def _before_and_after(
    found: Calibration, before: Sequence[float | None], after: Sequence[float | None], unit: str, zone: str
) -> go.Figure:
    figure, times = time_chart(unit, height=280), local(found.times, zone)
    ring = {"color": BEFORE, "size": 5, "symbol": "circle-open"}
    figure.add_scatter(x=times, y=before, name="Before", mode="markers", marker=ring)
    figure.add_scatter(x=times, y=after, name="With the baseline", mode="markers", marker={"color": INK, "size": 3})
    return figure

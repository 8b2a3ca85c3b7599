import pandas as pd
import plotly.graph_objects as go

from modelsvc.monitoring.placement import Improvement, InstrumentAdvice
from rtoweb.common.charts import ATTENTION, GREY, INK, PALE, add_band, local, plain, row_chart, time_chart
from rtoweb.equipment.results import ParameterHealth
from rtoweb.sensors.uncertainty import Z_95

_MOST_BARS = 10


def health_chart(each: ParameterHealth, zone: str) -> go.Figure:
    figure, x = time_chart(each.unit, height=200), local(each.times, zone)
    values, reach = pd.Series(each.values), Z_95 * pd.Series(each.sigmas)
    add_band(figure, "95% interval", x, values - reach, values + reach)
    figure.add_scatter(name="Estimate", x=x, y=each.values, mode="lines", line={"color": GREY, "width": 1})
    if each.trend and each.trend_from:
        ends, line = local([each.trend_from, each.times[-1]], zone), {"color": ATTENTION if each.worn else INK}
        figure.add_scatter(name="Trend", x=ends, y=[each.trend.first, each.trend.last], mode="lines", line=line)
    return figure.update_layout(showlegend=False, margin={"t": 8}, xaxis={"nticks": 5})


def advice_chart(advice: InstrumentAdvice) -> go.Figure | None:
    if not (shown := advice.improvements[:_MOST_BARS]) or advice.sigma is None:
        return None
    labels, sigmas = ["As it is", *map(label, shown)], [advice.sigma, *(each.sigma for each in shown)]
    figure = row_chart(labels, f"Sigma, {advice.unit}" if advice.unit else "Sigma", row_height=26)
    figure.add_bar(
        x=sigmas,
        y=list(range(len(labels))),
        orientation="h",
        width=0.6,
        marker_color=[PALE, *[INK] * len(shown)],
        hovertext=[plain(f"{sigma:.3g} {advice.unit}") for sigma in sigmas],
        hoverinfo="text",
    )
    return figure.update_layout(showlegend=False, margin={"t": 0})


def label(improvement: Improvement) -> str:
    return f"Better {improvement.tag}" if improvement.tag else f"New on {improvement.variable}"

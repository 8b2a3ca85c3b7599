import numpy as np
import pandas as pd
import plotly.graph_objects as go

from rtoweb.core.common.charts import ATTENTION, GREY, INK, band, local, time_chart
from rtoweb.core.common.words import Term
from rtoweb.monitoring.equipment.results import ParameterHealth


def health_chart(each: ParameterHealth, term: Term, zone: str) -> go.Figure:
    figure, x = time_chart(term.unit, height=200), local(each.times, zone)
    figure.add_trace(band("95% interval", x, *term.interval(pd.Series(each.values), pd.Series(each.sigmas))))
    estimates = term.value.show(each.values)
    figure.add_scatter(name="Estimate", x=x, y=estimates, mode="lines", line={"color": GREY, "width": 1})
    if each.trend and each.trend_from:
        ends = local([each.trend_from, each.times[-1]], zone)
        levels = np.clip([each.trend.first, each.trend.last], term.lowest, term.highest).tolist()
        line = {"color": ATTENTION if each.worn else INK}
        figure.add_scatter(name="Trend", x=ends, y=term.value.show(levels), mode="lines", line=line)
    return figure.update_layout(showlegend=False, margin={"t": 8}, xaxis={"nticks": 5})

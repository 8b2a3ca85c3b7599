import plotly.graph_objects as go

from rtoweb.core.common.charts import INK, PALE, plain, row_chart, titled
from rtoweb.core.common.units import Scale
from rtoweb.monitoring.placement.options import Option

_MOST_BARS = 10


def advice_chart(sigma_now: float | None, options: list[Option], scale: Scale) -> go.Figure | None:
    if not (shown := options[:_MOST_BARS]) or sigma_now is None:
        return None
    labels = ["As it is", *(each.label for each in shown)]
    sigmas = scale.show([sigma_now, *(each.improvement.sigma for each in shown)])
    figure = row_chart(labels, titled("Sigma", scale.unit), row_height=32)
    figure.add_bar(
        x=sigmas,
        y=list(range(len(labels))),
        orientation="h",
        width=0.6,
        marker_color=[PALE, *[INK] * len(shown)],
        hovertext=[plain(f"{sigma:.3g} {scale.unit}") for sigma in sigmas],
        hoverinfo="text",
    )
    return figure.update_layout(showlegend=False, margin={"t": 0})

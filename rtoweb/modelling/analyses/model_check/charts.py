"""The model check as charts."""

import plotly.graph_objects as go

from modelsvc import ModelCheck
from rtoweb.core.common.charts import ATTENTION, GREY, INK, PALE, local, time_chart
from rtoweb.core.common.words import Term
from rtoweb.inputs.measurements.charts import WARNING_TINT, shade

MODEL = "#1d5488"


def output_chart(check: ModelCheck, term: Term, zone: str) -> go.Figure:
    """The four curves of one output, with its lasting gap shaded."""
    output, times = check.outputs[term.name], local(check.times, zone)
    figure = time_chart(term.unit, height=320)
    curves = [
        ("Model, raw inputs", output.from_raw, {"mode": "lines", "line": {"color": PALE, "width": 1}}),
        ("Model", output.from_reconciled, {"mode": "lines", "line": {"color": MODEL, "width": 1.6}}),
        ("Reconciled", output.reconciled, {"mode": "lines", "line": {"color": GREY, "width": 1, "dash": "dot"}}),
        ("Measured", output.measured, {"mode": "markers", "marker": {"color": INK, "size": 3.5}}),
    ]
    for name, values, style in curves:
        figure.add_scatter(x=times, y=term.value.show(values), name=name, **style)
    if gap := output.gap:
        since, until = check.times[gap.first_set], check.times[gap.last_set]
        if since and until:
            shade(figure, [(since, until)], "Lasting gap", WARNING_TINT, zone)
            figure.add_vline(times[gap.first_set], line={"color": ATTENTION, "width": 1.5})
    return figure.update_layout(xaxis_range=[times[0], times[-1]])

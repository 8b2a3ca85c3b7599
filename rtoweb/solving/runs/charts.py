from __future__ import annotations  # so that Plotly is loaded only to draw

import plotly.graph_objects as go

from modelsvc import Optimization, Reconciliation
from rtoweb.core.common.charts import GREY, INK, PALE, row_chart, titled
from rtoweb.core.common.numbers import figure
from rtoweb.core.common.words import Words

_MOST_TERMS = 10


def profit_steps(optimum: Optimization, now: Reconciliation, words: Words) -> list[tuple[str, float]]:
    """Profit now, then what the what-if values and each term add to it. Empty if a term is not known now."""
    changes = {name: each.optimal - each.current for name, each in optimum.terms.items() if each.current is not None}
    if len(changes) < len(optimum.terms) or optimum.current_objective is None:
        return []
    values = {name: now.variables[name].value for name, term in optimum.terms.items() if term.price}
    steps = [("With no move", optimum.current_objective)]
    if None not in values.values():
        as_run = sum(optimum.terms[name].price * (value or 0) for name, value in values.items())
        turnover = sum(abs(term.optimal) for term in optimum.terms.values())
        steps = [("Now", as_run)]
        if abs(optimum.current_objective - as_run) > 1e-7 * turnover:
            steps.append(("What-if values", optimum.current_objective - as_run))
    return steps + sorted(((words.variable(name).label, changes[name]) for name in values), key=lambda step: -step[1])


def waterfall(optimum: Optimization, now: Reconciliation, words: Words) -> go.Figure | None:
    """The axis spans the changes, so the two levels are marks and not bars from zero."""
    if not (steps := profit_steps(optimum, now, words)):
        return None
    (first, level), *changes = steps
    small = sorted(changes, key=lambda step: -abs(step[1]))[_MOST_TERMS:]
    if small:
        changes = [*(step for step in changes if step not in small), ("Other terms", sum(x for _, x in small))]
    ends = [level]
    for _, change in changes:
        ends.append(ends[-1] + change)
    unit, rows = optimum.objective_unit, len(changes) + 2
    chart = row_chart([first, *(name for name, _ in changes), "Optimum"], titled("Profit", unit), 30)
    chart.add_scatter(
        x=[end for end in ends for _ in range(2)],
        y=[row + step for row in range(rows - 1) for step in (0, 1)],
        mode="lines",
        line={"color": GREY, "width": 1},
        zorder=-1,
    )
    chart.add_bar(
        x=[change for _, change in changes],
        base=ends[:-1],
        y=list(range(1, rows - 1)),
        orientation="h",
        marker_color=[INK if change > 0 else PALE for _, change in changes],
    )
    levels = {"symbol": "diamond", "size": 11, "color": INK}
    chart.add_scatter(x=[level, ends[-1]], y=[0, rows - 1], mode="markers", marker=levels)
    texts = [f"<b>{figure(level)}</b>", *(figure(x, digits=3, signed=True) for _, x in changes)]
    for row, text in enumerate([*texts, f"<b>{figure(ends[-1])}</b>"]):
        chart.add_annotation(text=text, x=1, xref="paper", xanchor="left", y=row, showarrow=False, align="right")
    margin = 0.06 * (max(ends) - min(ends)) or 1
    chart.update_xaxes(range=[min(ends) - margin, max(ends) + margin], nticks=4, zeroline=False)
    return chart.update_traces(hoverinfo="skip").update_layout(showlegend=False, margin={"t": 4, "r": 58})

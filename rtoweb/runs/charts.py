from collections.abc import Sequence

import plotly.graph_objects as go

from rtoweb.common.charts import INK, PALE, plain, row_chart
from rtoweb.common.numbers import quantity
from rtoweb.runs.models import Run


def profit_chart(runs: Sequence[Run]) -> go.Figure | None:
    """Profit before and after the moves, for the scenarios whose objective is a profit."""
    optima = {run.scenario_name: run.optimization for run in runs if run.optimization and run.scenario_values["prices"]}
    if not optima:
        return None
    unit = next(iter(optima.values())).objective_unit
    figure = row_chart(list(optima), f"Profit, {unit}" if unit else "Profit", row_height=56)
    for name, colour, profits in [
        ("With no move", PALE, [optimum.current_objective for optimum in optima.values()]),
        ("At the optimum", INK, [optimum.objective for optimum in optima.values()]),
    ]:
        figure.add_bar(
            name=name,
            x=profits,
            y=list(range(len(optima))),
            orientation="h",
            marker_color=colour,
            text=[plain(quantity(profit, unit)) for profit in profits],
            hoverinfo="text+name",
            textposition="inside",
        )
    return figure.update_layout(uniformtext={"minsize": 11, "mode": "hide"})

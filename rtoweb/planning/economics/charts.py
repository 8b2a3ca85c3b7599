"""What the planner's charts share."""

from collections.abc import Sequence

import plotly.graph_objects as go

from rtoweb.core.common.charts import plain, row_chart

BAR = 0.36  # of a headed row's height
_ROW_HEIGHT = 42
_LONGEST = 52  # characters: what fits across a phone


def headed_rows(labels: Sequence[str], axis_title: str) -> go.Figure:
    """A row chart with each label above its row, so that long names leave the bars a phone's whole width."""
    chart = row_chart([""] * len(labels), axis_title, _ROW_HEIGHT)
    place = {"x": 0, "xref": "paper", "xanchor": "left", "yanchor": "bottom", "showarrow": False, "borderpad": 0}
    headings = [
        place | {"text": plain(_shortened(label)), "y": row - BAR / 2, "yshift": 1, "bgcolor": "white"}
        for row, label in enumerate(labels)
    ]
    chart.update_yaxes(showticklabels=False, range=[len(labels) - 0.6, -0.7])
    return chart.update_layout(annotations=headings)


def _shortened(label: str) -> str:
    """Cut in the middle, since its end may be what tells it from the next."""
    return label if len(label) <= _LONGEST else f"{label[: _LONGEST // 2]}…{label[1 - _LONGEST // 2 :]}"

"""Predicted gain against the gain achieved."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import plotly.graph_objects as go

from modelsvc.learning import total_sigma
from rtoweb.control.setpoints.models import Publication
from rtoweb.control.setpoints.track_record import outcomes
from rtoweb.core.common.charts import GREY, INK, time_chart, titled
from rtoweb.core.common.words import Z_95
from rtoweb.solving.runs.gains import with_sigma


@dataclass(frozen=True)
class Gains:
    moves: int
    predicted: str
    achieved: str
    simulated: bool
    lacks_sigmas: bool  # as the gains of version 0.1.0 do
    chart: go.Figure


def gains_of(publications: Sequence[Publication]) -> Gains | None:
    """Totals and a chart of the predicted and achieved gains. `publications` are the newest first.

    Only those that have both figures and are like the newest of them count, as unlike units cannot be added.
    """
    both = [each for each in publications if None not in (each.predicted_gain, each.achieved_gain)]
    if not both:
        return None
    unit, simulated = both[0].gain_unit, both[0].simulated
    alike = [each for each in reversed(both) if (each.gain_unit, each.simulated) == (unit, simulated)]
    predicted = [(each.predicted_gain, each.predicted_gain_sigma) for each in alike]
    achieved = [(each.achieved_gain or 0.0, each.achieved_gain_sigma) for each in alike]

    chart = time_chart(titled("Gain", unit))
    labels = [f"{each.run_id}{' trial' if each.trial else ''}" for each in alike]
    chart.update_xaxes(type="category", title="Run").update_yaxes(zeroline=True, zerolinecolor=GREY)
    for name, colour, symbol, gains in (
        ("Predicted", GREY, "circle-open", predicted),
        ("Achieved", INK, "square", achieved),
    ):
        bars = [None if sigma is None else Z_95 * sigma for _, sigma in gains]
        chart.add_scatter(
            name=name,
            x=labels,
            y=[gain for gain, _ in gains],
            error_y={"array": bars, "thickness": 1, "width": 0},  # Plotly would cap a missing bar as one of zero
            mode="markers",
            marker={"color": colour, "symbol": symbol, "size": 7},
            offsetgroup=name,
            hovertemplate="%{y:.3r}",
        )
    chart.update_layout(scattermode="group", scattergap=0.6)
    moves = outcomes([each.achievement for each in reversed(alike) if each.achievement])
    predicted_sigma = math.hypot(*(sigma or 0.0 for _, sigma in predicted))
    achieved_sigma = total_sigma([replace(each, sigma=each.noise) for each in moves])
    totals = _total(predicted, predicted_sigma, unit), _total(achieved, achieved_sigma, unit)
    lacks_sigmas = any(sigma is None for _, sigma in achieved)
    return Gains(len(alike), *totals, simulated, lacks_sigmas, chart)


def _total(gains: Sequence[tuple[float, float | None]], sigma: float, unit: str) -> str:
    """The sigma is left out unless each gain has one."""
    return with_sigma(sum(gain for gain, _ in gains), None if any(own is None for _, own in gains) else sigma, unit)

import numpy as np
import plotly.graph_objects as go

from rtoweb.core.common.charts import ATTENTION, GREY, GRID, INK, MOST_ROWS, PALE, plain, row_chart
from rtoweb.monitoring.sensors.assessment import Assessment, Instrument
from rtoweb.monitoring.sensors.uncertainty import Quantity, Uncertainty


def bias_chart(assessment: Assessment) -> go.Figure | None:
    """Each reading against its reconciled value. Sigmas put temperatures and flows on one axis."""
    shown = [each for each in assessment.instruments if each.bias_in_sigmas is not None][:MOST_ROWS]
    if not shown:
        return None
    figure = row_chart([each.name for each in shown], "Measured less reconciled, in sigmas")
    figure.add_vrect(x0=-2, x1=2, fillcolor=GRID, opacity=0.6, line_width=0, layer="below")
    for name, attention, colour, pattern in [
        ("Needs attention", True, ATTENTION, "/"),
        ("No fault found", False, GREY, ""),
    ]:
        if rows := {row: each for row, each in enumerate(shown) if each.needs_attention == attention}:
            figure.add_bar(
                name=name,
                x=[each.bias_in_sigmas for each in rows.values()],
                y=list(rows),
                orientation="h",
                width=0.6,
                marker={"color": colour, "pattern": {"shape": pattern, "fillmode": "overlay", "solidity": 0.15}},
                hovertext=[_measured_and_reconciled(each) for each in rows.values()],
                hoverinfo="text",
            )
    return figure.update_layout(barmode="overlay")


def narrowing_chart(uncertainty: Uncertainty) -> go.Figure | None:
    shown = [each for each in uncertainty.tags if not each.result.flagged][:MOST_ROWS]
    if not shown:
        return None
    figure = row_chart([each.term.name for each in shown], "Sigma, % of the instrument's own", row_height=30)
    bars = {"y": list(range(len(shown))), "orientation": "h", "width": 0.6, "hoverinfo": "text+name"}
    for name, colour, lengths, sigmas in [
        ("Instrument alone", PALE, [100] * len(shown), [each.result.sigma for each in shown]),
        ("Reconciled", INK, [100 * each.ratio for each in shown], [each.result.reconciled_sigma for each in shown]),
    ]:
        labels = [plain(each.term.difference.text(sigma, sigma)) for sigma, each in zip(sigmas, shown, strict=True)]
        figure.add_bar(name=name, x=lengths, marker_color=colour, hovertext=labels, **bars)
    return figure.update_layout(barmode="overlay")


def parameter_chart(uncertainty: Uncertainty) -> go.Figure | None:
    """Each parameter's 95% interval, on a scale where its prior is 0 ± 1. Both end at its physical bounds."""
    shown = [each for each in uncertainty.parameters[:MOST_ROWS] if each.variable.prior and None not in each.interval]
    if not shown:
        return None
    estimate, low, high, prior_low, prior_high = np.array([_against_prior(each) for each in shown]).T
    rows = list(range(len(shown)))
    figure = row_chart([each.term.label for each in shown], "Prior's sigmas away", row_height=48)
    prior_band = {"x": (prior_high - prior_low).tolist(), "base": prior_low.tolist(), "orientation": "h", "width": 0.6}
    figure.add_bar(name="Prior", y=rows, marker_color=GRID, hoverinfo="skip", **prior_band)
    reach = {"array": (high - estimate).tolist(), "arrayminus": (estimate - low).tolist()}
    figure.add_scatter(
        name="Estimate",
        x=estimate.tolist(),
        y=rows,
        mode="markers",
        marker={"color": INK, "size": 8},
        error_x={**reach, "color": INK, "thickness": 1.5},
        hovertext=[
            plain(f"{each.term.in_full}: {each.term.text(each.result.value, each.result.sigma)}") for each in shown
        ],
        hoverinfo="text",
    )
    return figure


def _against_prior(each: Quantity) -> list[float]:
    """The estimate, the ends of its interval and those of the prior's, in the prior's sigmas from its value."""
    term, prior = each.term, each.variable.prior
    assert prior
    points = [term.value.show(each.result.value), *each.interval, *term.interval(prior.value, prior.sigma)]
    return [(point - term.value.show(prior.value)) / term.difference.show(prior.sigma) for point in points]


def _measured_and_reconciled(each: Instrument) -> str:
    tag = each.result
    measured, reconciled = (each.term.text(value, tag.sigma) for value in (tag.measured, tag.reconciled))
    return "<br>".join(map(plain, [each.name, each.description, f"Measured {measured}", f"Reconciled {reconciled}"]))

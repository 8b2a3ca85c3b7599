from collections.abc import Callable, Sequence
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from django.utils.text import capfirst

from modelsvc.economics import Loss, Point, Shortfall, Sweep, durations
from modelsvc.findings import significant
from rtoweb.core.common.charts import ATTENTION, GREY, GRID, INK, MOST_ROWS, PALE, plain, row_chart, titled
from rtoweb.core.common.units import Scale
from rtoweb.core.common.words import Term
from rtoweb.planning.economics.charts import BAR, headed_rows
from rtoweb.planning.studies.answers import objective_of, regime_in_words, shown_axes, total_scale, words_of
from rtoweb.planning.studies.models import Study
from rtoweb.planning.studies.regions import letters, refined, regions

_MOST_POINTS, _MOST_PANELS = 600, 24
_LETTERED = 0.025  # of the axis: on a phone, a narrower region has no room for its letter
_BAND = "rgba(102,114,125,0.25)"
_SHADES = ("#f1f3f5", "#b9c2ca", "#dce1e5", "#8d99a3", "#cbd2d8", "#a3aeb7")

Panel = tuple[str, go.Figure]


def _plane(x_title: str, y_title: str = "", height: int = 300) -> go.Figure:
    chart = row_chart([], x_title)
    y_axis = {"title": plain(y_title), "gridcolor": GRID, "zerolinecolor": GREY, "automargin": True, "fixedrange": True}
    chart.layout.yaxis = y_axis
    return chart.update_layout(height=height, xaxis={"zeroline": False}, showlegend=False)


def _six_digits(value: float | None) -> float | None:
    return None if value is None else significant(value, 6)


def _axis_titles(study: Study) -> list[str]:
    return [titled(capfirst(axis.label), axis.scale.unit) for axis in shown_axes(study)]


def _setpoints(study: Study) -> list[Term]:
    return list(map(words_of(study).variable, study.revision.model.spec.setpoints[:_MOST_PANELS]))


def _add_band(chart: go.Figure, xs: Sequence[object], values: np.ndarray, sigmas: np.ndarray) -> None:
    """Draws the uncertainty as a band, or as error bars where values are missing, since a band would bridge gaps."""
    if np.isfinite(values + sigmas).all():
        edge = {"mode": "lines", "line": {"width": 0}, "hoverinfo": "skip"}
        chart.add_scatter(x=xs, y=(values + sigmas).tolist(), **edge)
        chart.add_scatter(x=xs, y=(values - sigmas).tolist(), fill="tonexty", fillcolor=_BAND, **edge)
        chart.add_scatter(x=xs, y=values.tolist(), mode="lines", line={"color": INK, "width": 1.5}, name="")
    else:
        bars = {"array": sigmas.tolist(), "color": PALE, "width": 0}
        chart.add_scatter(
            x=xs, y=values.tolist(), error_y=bars, mode="markers", marker={"color": INK, "size": 4}, name=""
        )


def line_charts(study: Study, sweep: Sweep) -> tuple[list[Panel], list[Panel]]:
    """Objective and gain, and then each setpoint, over the shaded regions."""
    points, found, objective = refined(sweep), regions(sweep), objective_of(study)
    show = shown_axes(study)[0].scale.show
    xs, span = [show(point.x) for point in points], points[-1].x - points[0].x
    shapes = [
        {"type": "rect", "x0": show(region.start), "x1": show(region.stop), "y0": 0, "y1": 1, "yref": "paper"}
        | {"layer": "below", "line": {"width": 0}, "opacity": 0.15}
        | {"fillcolor": (GREY, GRID)[k % 2] if region.regime[0] == "solved" else ATTENTION}
        for k, region in enumerate(found)
    ]
    labels = [
        {"text": region.letter, "x": show((region.start + region.stop) / 2), "y": 1, "yref": "paper"}
        | {"yanchor": "bottom", "showarrow": False}
        for region in found
        if region.stop - region.start > _LETTERED * span
    ]

    def shaded(height: int) -> go.Figure:
        chart = _plane(_axis_titles(study)[0], height=height).update_xaxes(range=[xs[0], xs[-1]], showgrid=False)
        return chart.update_layout(shapes=shapes, annotations=labels, margin={"t": 20})

    def line(stored: list[float | None], scale: Scale, height: int) -> go.Figure:
        values = scale.show(stored)
        chart = shaded(height).add_scatter(x=xs, y=values, mode="lines", line={"color": INK}, name="")
        known = [value for value in values if value is not None]
        if not known:
            return chart
        least = 0.002 * abs(known[0]) or 1e-6  # a narrower axis would show the solver's rounding as a move
        if max(known) - min(known) < least:
            chart.update_yaxes(range=[known[0] - least, known[0] + least])
        return chart

    gain = shaded(300)
    gains, sigmas = objective.difference.show(np.array([(p.gain, p.gain_sigma) for p in sweep.points], dtype=float)).T
    _add_band(gain, [show(point.x) for point in sweep.points], gains, sigmas)
    best = line([point.objective for point in points], objective.value, 300)
    main = [
        (titled(f"{objective} at the optimum", objective.unit), best),
        (titled("Gain by moving, ± one sigma", objective.difference.unit), gain),
    ]
    return main, [
        (titled(term.label, term.unit), line([point.setpoints.get(term.name) for point in points], term.value, 190))
        for term in _setpoints(study)
    ]


def map_charts(study: Study, sweep: Sweep) -> tuple[list[Panel], list[Panel]]:
    """The regions and the objective, and then the gain and each setpoint, over two axes."""
    (across, to_x), (up, to_y) = ((each.axis, each.scale.show) for each in shown_axes(study))
    (x_title, y_title), named, words = _axis_titles(study), letters(sweep.points), words_of(study)
    rows = [sweep.points[k : k + across.points] for k in range(0, len(sweep.points), across.points)]

    def heatmap(value: Callable[[Point], float | None], height: int, **style: object) -> go.Figure:
        scale = {"colorscale": [[0, "#f1f3f5"], [1, INK]], "colorbar": {"thickness": 10, "outlinewidth": 0}}
        z = [[_six_digits(value(point)) for point in row] for row in rows]
        chart = (
            _plane(x_title, y_title if height > 300 else up.name, height)
            .update_layout(margin={"t": 8})
            .update_yaxes(zeroline=False)
        )
        return chart.add_heatmap(x=to_x(across.values), y=to_y(up.values), z=z, name="", **scale | style)

    shade = {regime: k % len(_SHADES) if regime[0] == "solved" else len(_SHADES) for k, regime in enumerate(named)}
    areas = heatmap(
        lambda point: shade.get(point.regime),
        340,
        colorscale=[[k / len(_SHADES), colour] for k, colour in enumerate([*_SHADES, "#f3c9b5"])],
        zmin=0,
        zmax=len(_SHADES),
        showscale=False,
        text=[[named.get(point.regime, "–") for point in row] for row in rows],
        hovertemplate="%{x}, %{y}: region %{text}",
    )
    for regime, letter in named.items():
        places = np.array([(point.x, point.y) for point in sweep.points if point.regime == regime])
        sizes = across.stop - across.start, up.stop - up.start
        x, y = places[np.linalg.norm((places - places.mean(axis=0)) / sizes, axis=1).argmin()]
        areas.add_annotation(
            text=letter, x=to_x(x), y=to_y(y), showarrow=False, hovertext=plain(regime_in_words(words, regime))
        )
    zeros = [each for each in sweep.break_evens if each.kind == "zero"]
    goal = objective_of(study)
    objective = heatmap(lambda point: goal.value.show(point.objective), 340)
    if zeros:
        where = {"x": [to_x(e.x) for e in zeros], "y": [to_y(e.below.y) for e in zeros]}
        dots = {"color": ATTENTION, "size": 6}
        objective.add_scatter(**where, mode="markers", marker=dots, name="No profit", showlegend=True)
        objective.update_layout(showlegend=True, margin={"t": 30})

    def setpoint(term: Term) -> Panel:
        return titled(term.label, term.unit), heatmap(lambda p: term.value.show(p.setpoints.get(term.name)), 240)

    gain = heatmap(lambda point: goal.difference.show(point.gain), 240)
    main = [("Regions", areas), (titled(f"{goal} at the optimum", goal.unit), objective)]
    return main, [
        (titled("Gain by moving the setpoints", goal.difference.unit), gain),
        *map(setpoint, _setpoints(study)),
    ]


def past_charts(study: Study, found: Shortfall) -> list[Panel]:
    """The charts of a study of the past. A long period is drawn as the means of neighbouring sets."""
    zone, scale = ZoneInfo(study.plant.timezone), objective_of(study).difference
    table = pd.DataFrame(
        [(each.gain, each.gain_sigma) for each in found.moments], columns=["gain", "sigma"], dtype=float
    )
    table["time"] = [each.time.astimezone(zone).replace(tzinfo=None) for each in found.moments]
    table["sum"] = (table["gain"].fillna(0) * durations(found.moments)).cumsum()
    groups = table.groupby(table.index // -(-len(table) // _MOST_POINTS))
    thin = groups.agg({"time": "last", "gain": "mean", "sigma": "mean", "sum": "last"})
    times = thin["time"].tolist()
    gain = _plane(f"Time, {zone}").update_layout(margin={"t": 8})
    _add_band(gain, times, scale.show(thin["gain"].to_numpy()), scale.show(thin["sigma"].to_numpy()))
    panels = [(titled("Gain by moving, ± one sigma", scale.unit), gain)]
    if found.total:
        total = _plane(f"Time, {zone}").update_layout(margin={"t": 8})
        of_total = total_scale(study, found)
        sums = thin["sum"] * of_total.show(found.total) / thin["sum"].iloc[-1]
        total.add_scatter(x=times, y=sums.tolist(), mode="lines", line={"color": INK}, name="")
        panels.append((titled("Summed over time", of_total.unit), total))
    return panels


def loss_chart(study: Study, losses: Sequence[Loss]) -> go.Figure | None:
    if not (ranked := [each for each in losses if each.total is not None][:MOST_ROWS]):
        return None
    scale = objective_of(study).difference
    chart = headed_rows([each.name for each in ranked], titled("Expected loss", scale.unit))
    for part, name, colour, pattern in [
        ("nominal", "Its equations", GREY, "/"),
        ("disturbance", "Disturbances", INK, ""),
        ("control_error", "Control error", GREY, ""),
        ("back_off", "Back-off", PALE, ""),
    ]:
        if any(sizes := scale.show([getattr(each, part) for each in ranked])):
            marker = {"color": colour, "pattern": {"shape": pattern}}
            rows = {"y": list(range(len(ranked))), "orientation": "h", "width": BAR}
            chart.add_bar(name=name, x=sizes, marker=marker, hoverinfo="x+name", **rows)
    # On a phone the legend takes two lines.
    legend = {"entrywidth": 90, "font": {"size": 11}}
    return chart.update_layout(barmode="stack", height=chart.layout.height + 20, margin={"t": 50}, legend=legend)

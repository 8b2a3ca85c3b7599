"""Figures, times, charts and links, for every template."""

from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import plotly.graph_objects as go
from django import template
from django.urls import reverse
from django.utils.html import format_html

from rtoweb.core.common import numbers
from rtoweb.core.common.navigation import UNDER, tabs
from rtoweb.core.common.sections import section_url
from rtoweb.core.common.units import Scale
from rtoweb.core.common.words import Term

register = template.Library()
register.filter(numbers.percent)


@register.inclusion_tag("_navigation.html", takes_context=True)
def navigation(context: template.Context) -> dict[str, Any]:
    """The rows of tabs.

    A page that is not a tab itself, such as one run, names the tab that it belongs under in `tab`.
    """
    page = context.get("tab") or context["request"].resolver_match.url_name
    sections, pages = tabs(context["plant"].slug, page, context.get("same_set", ""))
    return {"plant": context["plant"], "sections": sections, "pages": pages}


@register.simple_tag(takes_context=True)
def manual_url(context: template.Context) -> str:
    """The section of the manual that tells of this page. An error's page may have no route, or no request."""
    match = getattr(context.get("request"), "resolver_match", None)
    page = match.url_name if match else ""
    tab = context.get("tab") or page
    return section_url(page, tab, UNDER.get(tab, ""))


@register.simple_tag
def figure(value: float | None, sigma: float | None = None, of: Term | Scale | None = None, **style: Any) -> str:
    """With `of`, the stored figure and its sigma are shown in the user's unit."""
    if isinstance(of, Term) and (state := of.state(value)):
        return state.removesuffix(f" {of.unit}")
    scale = _scale(of)
    return numbers.figure(scale.show(value), scale.spread(sigma), **style)


@register.simple_tag
def quantity(value: float | None, unit: Term | Scale | str, sigma: float | None = None, digits: int = 4) -> str:
    return (Scale(unit) if isinstance(unit, str) else unit).text(value, sigma, digits=digits)


@register.simple_tag
def cell(
    value: float | None, sigma: float | None = None, wide: bool = False, of: Term | Scale | None = None, **style: Any
) -> str:
    """A table cell that shows a rounded figure, and sorts and exports the exact one. Phones leave out `wide` ones."""
    classes = "number wide" if wide else "number"
    return format_html(
        '<td class="{}" data-value="{}">{}</td>', classes, exact(value, of), figure(value, sigma, of, **style)
    )


@register.simple_tag
def exact(value: float | None, of: Term | Scale | None = None) -> str:
    """For a cell's data-value."""
    return "" if value is None else repr(_scale(of).show(value))


def _scale(of: Term | Scale | None) -> Scale:
    if isinstance(of, str):  # what a template makes of a name that it lacks: the figure would pass for a converted one
        raise TypeError("`of` must be a term or a scale.")
    return of.value if isinstance(of, Term) else of or Scale("")


@register.filter
def moment(time: datetime | None, zone: str = "UTC") -> str:
    return f"{time.astimezone(ZoneInfo(zone)):%Y-%m-%d %H:%M %Z}" if time else numbers.UNKNOWN


@register.simple_tag
def window_start(start: datetime, length: timedelta, zone: str) -> str:
    """With its seconds, where two windows could otherwise look the same."""
    return f"{start.astimezone(ZoneInfo(zone)):%Y-%m-%d %H:%M:%S %Z}" if length.seconds % 60 else moment(start, zone)


@register.simple_tag
def chart(figure: "go.Figure", description: str) -> str:
    return format_html(
        '<div class="chart" role="img" aria-label="{}" style="height: {}px" data-figure="{}"></div>',
        description,
        figure.layout.height,
        figure.to_json(),
    )


@register.simple_tag
def downloads(route: str, *arguments: object) -> str:
    """Links to a download in each format. `route` takes the file's extension last."""
    links = 'Download as <a href="{}">xlsx</a>, <a href="{}">CSV</a> or <a href="{}">JSON</a>'
    return format_html(links, *(reverse(route, args=[*arguments, each]) for each in ("xlsx", "csv", "json")))


@register.filter
def pairs(mapping: dict[str, Any]) -> list[tuple[str, Any]]:
    """A mapping's items, for keys that users chose: in a template, `mapping.items` would find a key named "items"."""
    return list(mapping.items())

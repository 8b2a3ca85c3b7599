from typing import Any

from django import template

from rtoweb.core.plants.models import Plant
from rtoweb.monitoring.watching.services import watcher_of
from rtoweb.monitoring.watching.state import ALWAYS_FRESH, NEWS, news_for, state_of

register = template.Library()


@register.inclusion_tag("monitoring/watching/_news.html", takes_context=True)
def follow_news(context: template.Context, plant: Plant) -> dict[str, Any]:
    """The poll that refreshes a page of a watched plant, and a warning if no news is coming.

    A page about a chosen set, or a form's answer, has neither.
    """
    request = context["request"]
    page = request.resolver_match.url_name
    if page not in NEWS or request.method != "GET" or "set" in request.GET or "at" in request.GET:
        return {}
    watcher = watcher_of(plant)
    state = state_of(watcher) if watcher and watcher.on else None
    if not (state or page in ALWAYS_FRESH):
        return {}
    return {"plant": plant, "page": page, "seen": news_for(plant, page), "state": state}


@register.filter
def is_watched(plant: Plant) -> bool:
    return bool((watcher := watcher_of(plant)) and watcher.on)


@register.inclusion_tag("monitoring/watching/_line.html", takes_context=True)
def watching_line(context: template.Context) -> dict[str, Any]:
    """A sentence on how watching stands, where it is on."""
    watcher = watcher_of(context["plant"])
    return {"plant": context["plant"], "state": state_of(watcher) if watcher and watcher.on else None}

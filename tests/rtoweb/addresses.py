"""Every page and list about a plant, found in the URL configuration so that a new one cannot be forgotten."""

import re

from django.apps import apps
from django.urls import get_resolver

from rtoweb.planning.what_if.models import Ranging

PARAMETER = re.compile(r"<(?:\w+:)?(\w+)>")
RECORDS = {
    "adjustment_id": "maintenance.Adjustment",
    "advice_id": "equipment.Advice",
    "analysis_id": "periods.Analysis",
    "balance_id": "accounting.Balance",
    "check_id": "modelling.Check",
    "cycle_id": "cycle.Cycle",
    "finding_id": "worklist.FaultFinding",
    "link_id": "links.Link",
    "period_id": "periods.Period",
    "run_id": "runs.Run",
    "scenario_id": "scenarios.Scenario",
    "set_id": "measurements.MeasurementSet",
    "study_id": "studies.Study",
    "tag_id": "plants.Tag",
    "upload_id": "measurements.Upload",
    "webhook_id": "webhooks.Webhook",
}
ELSEWHERE = ("healthz", "metrics", "sign-", "api/v1/schema/", "api/v1/docs/")


def routes(patterns=None, prefix=""):
    for each in get_resolver().url_patterns if patterns is None else patterns:
        route = prefix + str(each.pattern)
        yield from routes(each.url_patterns, route) if hasattr(each, "url_patterns") else [route]


def addresses(plant):
    """By route, each at the newest record of its kind, in a database with one plant. Some take only a POST."""
    values = {name: apps.get_model(label).objects.order_by("pk").last() for name, label in RECORDS.items()}
    values = {name: record.pk for name, record in values.items() if record}
    values |= {"slug": plant.slug, "number": plant.revision.number, "kind": "sweep"}
    found = {
        route: "/" + PARAMETER.sub(lambda match: str(values[match[1]]), route)
        for route in routes()
        if set(PARAMETER.findall(route)) <= set(values) and not route.startswith(ELSEWHERE) and "/adjust/" not in route
    }
    history = "api/v1/plants/<slug:slug>/tag-history/"
    found[history] += f"?tag={plant.tags.latest('pk').name}"
    for route in (history, "plants/<slug:slug>/instruments/<int:tag_id>/", "plants/<slug:slug>/instruments/over-time/"):
        found[f"{route}?days=365"] = f"{found[route]}{'&' if route == history else '?'}days=365"
    variable = next(iter(plant.revision.model.variables))
    found["api/v1/plants/<slug:slug>/trend/"] += f"?name={variable}"
    longest = {
        "plants/<slug:slug>/": "?days=365",
        "plants/<slug:slug>/trends/": f"?days=365&variable={variable}",
        "api/v1/plants/<slug:slug>/trend/": "&days=365",
    }
    found |= {f"{route}?days=365": found[route] + query for route, query in longest.items()}
    found["plants/<slug:slug>/trends/?days=365&tag"] = f"/plants/{plant.slug}/trends/?days=365&tag={plant.tags.first()}"
    if not Ranging.objects.filter(run=values.get("run_id")).exists():  # a run has none until they are asked for
        found.pop("api/v1/runs/<int:run_id>/price-ranges/", None)
    del found["plants/<slug:slug>/comparison/"]  # of runs that the user names
    return found

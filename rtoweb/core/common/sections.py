"""Where the manual tells of each page."""

from django.urls import reverse

# By the name of a page's route, or else of the tab that it lies under. The files are in docs/.
_SECTIONS = {
    "home": "monitoring.md#overview",
    "sign-in": "operations.md#users",
    "account": "monitoring.md#display-units",
    "create-token": "operations.md#tokens",
    "user": "operations.md#users",
    "add-user": "operations.md#users",
    "people": "operations.md#roles",
    "audit": "operations.md#audit-log",
    "site-audit": "operations.md#audit-log",
    "overview": "monitoring.md#overview",
    "flowsheet": "monitoring.md#flowsheet",
    "trends": "monitoring.md#trends",
    "equipment": "technician.md#equipment-health",
    "instruments": "technician.md#one-set-of-readings",
    "methods": "engineer.md#trying-other-methods",
    "worklist": "technician.md#from-a-fault-to-a-confirmed-repair",
    "finding": "technician.md#findings",
    "tag": "technician.md#diagnosis",
    "tag-map": "technician.md#diagnosis",
    "adjust-tag": "technician.md#adjustments",
    "uncertainty": "methods.md#uncertainty",
    "placement": "engineer.md#where-to-add-an-instrument",
    "economics": "planner.md#comparing-scenarios",
    "scenarios": "planner.md#scenarios",
    "what-if": "planner.md#what-if",
    "studies": "planner.md#studies",
    "periods": "planner.md#the-periods-balance",
    "period": "readings.md#reconciling-a-period",
    "setpoints": "online.md#publishing",
    "cycle": "online.md#the-on-line-cycle",
    "readings": "readings.md#importing-a-file",
    "runs": "api.md#runs",
    "links": "links.md#setting-one-up",
    "new-webhook": "api.md#webhooks",
    "edit-webhook": "api.md#webhooks",
    "watching": "monitoring.md#watching",
    "add-plant": "engineer.md#from-a-list-of-streams-to-a-flagged-meter",
    "model": "engineer.md#changing-the-model",
    "tags": "plant-file.md#tags",
    "plant-settings": "engineer.md#trying-other-methods",
    "calibration": "engineer.md#calibrating",
    "sigmas": "engineer.md#choosing-sigmas",
    "model-check": "engineer.md#checking-the-model-against-the-plant",
}


def section_url(*pages: str) -> str:
    """Of the first of these pages that has a section, or else of the manual's first page."""
    for page in pages:
        if page in _SECTIONS:
            file, _, anchor = _SECTIONS[page].partition("#")
            return reverse("manual", args=[f"docs/{file}"], fragment=anchor)
    return reverse("manual")

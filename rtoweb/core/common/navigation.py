"""The tabs of a plant's pages: a row of sections, and under it the pages of the section that is open."""

from dataclasses import dataclass

from django.urls import reverse

# Each page is the name of a route that takes the plant's slug. A section opens at its first page.
SECTIONS = {
    "Overview": {"overview": "Summary", "flowsheet": "Flowsheet", "trends": "Trends", "equipment": "Equipment health"},
    "Instruments": {"instruments": "This set", "worklist": "Worklist", "uncertainty": "Uncertainty"},
    "Economics": {"economics": "Compare", "what-if": "What-if", "studies": "Studies", "periods": "Period balance"},
    "Setpoints": {"setpoints": "Current", "cycle": "On-line cycle"},
    "Readings": {"readings": "Import", "links": "Links"},
    "Model": {"model": "Plant file", "tags": "Tags", "calibration": "Calibration"},
}
# A page without a tab of its own, and the tab that leads to it.
UNDER = {
    "balances": "instruments",
    "methods": "instruments",
    "tag-map": "worklist",
    "placement": "uncertainty",
    "scenarios": "what-if",
    "runs": "readings",
    "watching": "links",
    "revisions": "model",
    "plant-settings": "model",
    "model-check": "calibration",
    "sigmas": "calibration",
}
# These show one measurement set, and keep to it from one to the next.
_OF_ONE_SET = {"overview", "flowsheet", "instruments", "uncertainty", "economics", "what-if"}


@dataclass(frozen=True)
class Tab:
    label: str
    url: str
    current: bool


def tabs(slug: str, page: str, same_set: str) -> tuple[list[Tab], list[Tab]]:
    def tab(name: str, label: str, current: bool) -> Tab:
        return Tab(label, reverse(name, args=[slug]) + (same_set if name in _OF_ONE_SET else ""), current)

    page = UNDER.get(page, page)
    sections = [tab(next(iter(pages)), label, page in pages) for label, pages in SECTIONS.items()]
    open_pages = next((pages for pages in SECTIONS.values() if page in pages), {})
    return sections, [tab(name, label, name == page) for name, label in open_pages.items()]

"""A balance as the tables of a download, in the units of the plant file."""

from zoneinfo import ZoneInfo

import pandas as pd
from django.http import HttpResponse
from django.utils.text import slugify

from modelsvc.accounting import Total
from rtoweb.core.common.downloads import table_response
from rtoweb.solving.accounting import wording
from rtoweb.solving.accounting.models import Balance

TOTALS = ["circuit", "role", "label", "name", "unit", "measured", "reconciled", "sigma"]
TOTALS += ["percent_of_inflow", "percent_sigma", "estimated_hours", "meters", "flagged"]
HOURS = ["start", "end", "hours", "status", "treatment", "how_counted", "reason"]
_ROLES = ("in", "out", "stock", "loss", "imbalance", "component-in", "component-out", "inside")


def file_name(balance: Balance) -> str:
    label = " simulated" if balance.simulated else ""
    return slugify(f"{balance.plant.slug} balance {balance.length} {balance.first_day}{label}")


def download(balance: Balance, extension: str) -> HttpResponse:
    result, zone = balance.result, ZoneInfo(balance.period.zone)
    summary = {
        "plant": str(balance.plant),
        "period": str(balance.period),
        "start": result.start.astimezone(zone),
        "end": result.end.astimezone(zone),
        **result.model_dump(include={"hours", "reconciled_hours", "counted_hours"}),
        "simulated": balance.simulated,
        "revision": balance.revision.number,
        "made_at": balance.made_at.astimezone(zone).replace(microsecond=0),
    }
    facts = [*summary.items(), *((each.severity, each.message) for each in result.findings)]
    totals = [
        _row(circuit.label, total)
        for circuit in result.circuits
        for role in _ROLES
        for total in [*circuit.of(role), *(each for each in circuit.sums.values() if each.role == role)]
    ]
    hours = [
        [*(time.astimezone(zone) for time in (s.start, s.end)), s.hours, s.status, s.treatment, how, s.reason]
        for s in result.stretches
        for how in [wording.how_counted(s)]
    ]
    sheets = {
        "totals": pd.DataFrame([*totals, *(_row("", each) for each in result.others)], columns=TOTALS),
        "hours": pd.DataFrame(hours, columns=HOURS),
        "summary": pd.DataFrame(facts, columns=["item", "value"]),
    }
    return table_response(file_name(balance), sheets, extension)


def _row(circuit: str, total: Total) -> list[object]:
    """A sum has a role of its own, so that adding up the rows of one role counts nothing twice."""
    role = total.role if total.name or total.role == "imbalance" else f"sum-{total.role}"
    percents = [None if each is None else 100 * each for each in (total.share, total.share_sigma)]
    figures = [total.measured, total.value, total.sigma, *percents, total.estimated_hours]
    return [circuit, role, total.label, total.name, total.unit, *figures, total.meters, total.suspects]

"""What the page shows of a balance, in the user's units."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.http import HttpRequest
from django.utils import timezone
from django.utils.http import urlencode

from modelsvc.accounting import Circuit, PeriodBalance, Total
from rtoweb.core.common.numbers import UNKNOWN, figure
from rtoweb.core.common.units import Units
from rtoweb.core.common.words import units_of
from rtoweb.core.plants.models import Plant
from rtoweb.inputs.measurements.forms import span_query
from rtoweb.solving.accounting import wording
from rtoweb.solving.accounting.models import query_for
from rtoweb.solving.accounting.services import Standing

FRESH_FOR = timedelta(minutes=5)  # a newer balance is made again only on request, or a live plant's would never rest
MOST_STRETCHES = 40


@dataclass(frozen=True)
class Row:
    """A total's figures as text."""

    total: Total
    unit: str
    measured: str
    value: str
    sigma: str
    excess: str  # measured less reconciled
    share: str
    share_sigma: str


@dataclass(frozen=True)
class Sheet:
    """One circuit. Each of `groups` is a heading with its rows, the last of which may be their sum."""

    label: str
    unit: str
    groups: list[tuple[str, list[Row]]]
    components: list[tuple[Row, Row]]
    inside: list[Row]


def balance_context(request: HttpRequest, plant: Plant, standing: Standing) -> dict[str, Any]:
    made, period = standing.made, standing.period
    is_recent = made and timezone.now() - made.made_at < FRESH_FOR
    context = {
        "plant": plant,
        "standing": standing,
        "query": query_for(period),
        "reconcile_query": f"{query_for(period)}&{urlencode(span_query(plant, period.start, period.end))}",
        "starts_by_itself": standing.status in ("none", "done") and not standing.up_to_date and not is_recent,
    }
    return context | (_of_result(made.result, units_of(request)) if made else {})


def _of_result(result: PeriodBalance, units: Units) -> dict[str, Any]:
    circuits = result.circuits if result.counted_hours else ()
    passing = [each for each in circuits[1:] if len(each.of("in", "out", "stock", "loss")) == 2 and each.of("out")]
    return {
        "result": result,
        "headline": wording.headline(result, units),
        "coverage": wording.coverage(result),
        "sheets": [_sheet(each, units) for each in circuits if each not in passing],
        "passing": [_row(each.totals[0], units) for each in passing],
        "others": [_row(each, units) for each in result.others if result.counted_hours],
        "stretches": [
            (each, wording.hours(each.hours), wording.STATUSES[each.status], wording.how_counted(each))
            for each in result.stretches[:MOST_STRETCHES]
        ],
        "more_stretches": max(len(result.stretches) - MOST_STRETCHES, 0),
    }


def _sheet(circuit: Circuit, units: Units) -> Sheet:
    def rows(role: str) -> list[Row]:
        return [_row(each, units) for each in circuit.of(role)]

    headings = {"in": "In", "out": "Out", "stock": "Stock change", "loss": "Losses", "imbalance": ""}
    groups = [(headings[role], rows(role)) for role in circuit.sums]
    for (_, members), total in zip(groups, circuit.sums.values(), strict=True):
        if len(members) != 1:
            members.append(_row(total, units))
    components = list(zip(rows("component-in"), rows("component-out"), strict=True))
    return Sheet(circuit.label, units.scales(circuit.unit).unit, groups, components, rows("inside"))


def _row(total: Total, units: Units) -> Row:
    scale = units.scales(total.unit).value
    value, sigma, measured = scale.show([total.value, total.sigma, total.measured])
    is_compared = measured is not None and value is not None
    return Row(
        total,
        scale.unit,
        measured=figure(measured, sigma, digits=3),
        value=figure(value, sigma),
        sigma=figure(sigma, sigma) if sigma else "",
        excess=figure(measured - value, sigma, digits=3, signed=True) if is_compared else UNKNOWN,
        share=wording.percentage(total.share, total.share_sigma),
        share_sigma=wording.percentage(total.share_sigma, total.share_sigma) if total.share_sigma else "",
    )

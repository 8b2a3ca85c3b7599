"""What the reader of a period's balance should know before trusting it."""

from collections.abc import Iterator, Sequence

from modelsvc.accounting.ledger import NO_UNIT
from modelsvc.accounting.rates import Rates
from modelsvc.accounting.results import Circuit
from modelsvc.accounting.sums import Sums
from modelsvc.findings import Finding, amount, listing


def findings_on(circuits: Sequence[Circuit], rates: Rates, sums: Sums) -> Iterator[Finding]:
    lines = rates.lines
    for circuit in circuits:
        if not circuit.closes:
            message = f"In and out do not close in the circuit of {circuit.label}, so its figures are in doubt."
            next_step = "Look at the hours that were not reconciled: a meter may have failed, or a flow gone unseen."
            yield Finding(code="not-closed", severity="warning", message=message, next_step=next_step)
    if partial := sorted({column for places in rates.places.values() for column in places.absent}):
        names = listing(dict.fromkeys(lines[column].name for column in partial))
        message = f"The plant file has changed, and not all of this period was reconciled with {names} in it."
        next_step = "Each counts only in the hours that had it. Reconcile the period again to use the present file."
        yield Finding(code="revised", severity="warning", message=message, next_step=next_step)
    if left_out := sum(gap.hours for gap in sums.gaps if gap.treatment == "left-out"):
        message = f"The totals leave out {amount(left_out, 'h')} of this period, in gaps that are too long to fill."
        yield Finding(code="hours-left-out", severity="warning", message=message)
    if raw := sums.own_hours @ [status == "unreconciled" for status in rates.statuses]:
        message = f"The readings of {amount(raw, 'h')} have not been reconciled, and count as the meters read."
        yield Finding(code="not-reconciled", severity="warning", message=message, next_step="Reconcile this period.")
    if doubtful := sums.own_hours @ rates.is_doubtful:
        message = f"For {amount(doubtful, 'h')} the model could not follow the plant. The uncertainties leave that out."
        yield Finding(code="outside-model", severity="warning", message=message)
    if any(line.amount == NO_UNIT for line in lines):
        message = "Some flows have no unit, and are taken to be per hour."
        yield Finding(code="no-unit", severity="warning", message=message, next_step="Give them their unit.")
    if not lines:
        message, next_step = "The plant has no flow to add up.", "Give its flows a unit such as t/h."
        yield Finding(code="no-flows", severity="warning", message=message, next_step=next_step)
    elif not rates.plant.flowsheet.units and lines[0].circuit is not None:
        message = "In and out are read from the equations that are sums of flows, taken as in = out or as in - out."
        yield Finding(code="written-balances", severity="note", message=message)

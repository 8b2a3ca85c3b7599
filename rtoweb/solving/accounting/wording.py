"""A balance in sentences, for its page and its e-mail."""

from modelsvc.accounting import PeriodBalance, Stretch, Total
from modelsvc.findings import amount, listing
from rtoweb.core.common.numbers import figure
from rtoweb.core.common.units import AS_STORED, Units
from rtoweb.core.common.words import in_sentence

_CLEAR = 2.0  # sigmas, beyond which a loss is news
STATUSES = {
    "stopped": "stopped",
    "starting": "starting or stopping",
    "skipped": "skipped",
    "failed": "failed",
    "unreconciled": "not yet reconciled",
    "missing": "without readings",
}
TREATMENTS = {
    "as-read": "Metered flows as read, less their usual correction; the others in proportion",
    "interpolated": "By a straight line between the sets on both sides",
    "held": "As in the nearest set",
    "left-out": "Left out: too long to fill",
}


def headline(result: PeriodBalance, units: Units = AS_STORED) -> str:
    if not result.counted_hours:
        return "There are no readings to add up"
    main = result.circuits[0] if result.circuits else None
    inflow = main.sums.get("in") if main else None
    if not (main and inflow and inflow.value is not None):
        known = [each for each in (*(main.totals if main else ()), *result.others) if each.value is not None]
        return f"{known[0].label}: {with_sigma(known[0], units)}" if known else "The readings determine no total"
    if not inflow.value:
        return "Nothing came in"
    came_in = f"{units.scales(inflow.unit).value.text(inflow.value, inflow.sigma)} came in"
    if any(each.treatment == "left-out" for each in result.stretches):
        came_in += f" over {hours(result.counted_hours)}"
    if not main.closes:
        left = main.sums["imbalance"]
        return f"{came_in}, but {units.scales(left.unit).value.text(left.value, digits=3)} is not accounted for"
    if (lost := main.sums.get("loss")) and (lost.value or 0) > _CLEAR * (lost.sigma or 0):
        return f"{came_in}, and {units.scales(lost.unit).value.text(lost.value, lost.sigma)} was lost"
    products = [each for each in main.of("out") if each.share is not None]
    if len(products) < max(2, len(main.of("out"))):
        return came_in
    largest = max(products, key=lambda each: each.share or 0)
    return f"{came_in}, and {largest.share:.1%} left as {in_sentence(largest.label)}"


def coverage(result: PeriodBalance) -> str:
    """How much of the period is reconciled, and what the rest was."""
    if not result.stretches:
        return f"All {hours(result.hours)} are reconciled." if result.hours else ""
    totals = {words: sum(s.hours for s in result.stretches if s.status == status) for status, words in STATUSES.items()}
    rest = listing(f"{hours(total)} {words}" for words, total in totals.items() if total)
    return f"Reconciled: {hours(result.reconciled_hours)} of {hours(result.hours)}. The rest: {rest}."


def how_counted(stretch: Stretch) -> str:
    if (stretch.status, stretch.treatment) == ("stopped", "as-read"):
        return "As zero, but for what a meter clearly shows"
    return TREATMENTS[stretch.treatment]


def hours(count: float) -> str:
    return amount(count, "h", 4 if count >= 100 else 3)


def with_sigma(total: Total, units: Units = AS_STORED) -> str:
    if total.value is None:
        return "not determined"
    scale = units.scales(total.unit).value
    return f"{figure(scale.show(total.value), scale.spread(total.sigma))} ± {scale.text(total.sigma, total.sigma)}"


def line(total: Total) -> str:
    """A total as a line of plain text."""
    measured = "" if total.measured is None else f", measured {figure(total.measured, total.sigma)}"
    share = f", {percentage(total.share, total.share_sigma)}% of what came in" if total.share_sigma else ""
    return f"  {total.label}: {with_sigma(total)}{measured}{share}"


def percentage(share: float | None, sigma: float | None) -> str:
    """Without its sign. An exact one has a decimal."""
    return figure(None if share is None else 100 * share, 100 * (sigma or 0.01))

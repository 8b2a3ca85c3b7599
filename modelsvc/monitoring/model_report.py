"""What a model check returns, and its wording. What is unknown is None, never 0 or NaN."""

from collections.abc import Iterator
from datetime import datetime
from typing import Literal

import numpy as np
import pandas as pd

from modelsvc.estimation.error_model import about_skipped
from modelsvc.findings import Finding, Record, amount

Series = tuple[float | None, ...]


class Gap(Record):
    """A lasting difference between what a tag reads and what is simulated from the reconciled inputs."""

    first_set: int
    last_set: int
    since: datetime | None
    until: datetime | None  # None if it lasts to the end, or the sets have no times
    size: float  # measured - simulated: the mean, or where it is growing, the last
    growing: bool
    mixed: bool  # one step or ramp does not explain it all, so its times and size are rough
    reconciliation_follows: Literal["reading", "model"]


class OutputCheck(Record):
    """Four values a set, in the tag's unit. An error is the mean squared distance from `reconciled`."""

    unit: str
    measured: Series
    reconciled: Series
    from_raw: Series
    from_reconciled: Series
    raw_error: float | None
    reconciled_error: float | None
    error_reduction: float | None  # the share of `raw_error` that reconciling the inputs removes
    gap: Gap | None


class ModelCheck(Record):
    summary: str
    times: tuple[datetime | None, ...]
    inputs: tuple[str, ...]
    parameters: dict[str, float]  # as simulated
    outputs: dict[str, OutputCheck]  # by tag; those with a gap come first, the largest in sigmas leading
    findings: tuple[Finding, ...] = ()


def _beginning(gap: Gap) -> str:
    return f"{gap.since:%Y-%m-%d %H:%M} UTC" if gap.since else f"set {gap.first_set + 1}"


def summarize(outputs: dict[str, OutputCheck], compared: int, lasting: int) -> str:
    if compared < lasting:
        return f"Too few sets could be compared to look for a lasting gap: {compared}, where it takes {lasting}."
    gaps = {name: output.gap for name, output in outputs.items() if output.gap}
    if not gaps:
        return f"No output shows a lasting gap in {compared} sets."
    name, gap = next(iter(gaps.items()))
    return f"A lasting gap shows in {len(gaps)} of {len(outputs)} outputs, most in {name}, from {_beginning(gap)}."


def failures(from_raw: pd.DataFrame, from_reconciled: pd.DataFrame, ran: np.ndarray) -> Iterator[Finding]:
    """`ran` marks the sets in which the plant was running."""
    yield from about_skipped(int((~ran).sum()))
    for kind, states in (("raw", from_raw[ran]), ("reconciled", from_reconciled[ran])):
        if failed := int(states.isna().all(axis=1).sum()):
            message = f"{failed} of {len(states)} sets could not be simulated from their {kind} inputs."
            next_step = "They are left out. Check those sets for missing or impossible readings."
            yield Finding(code="not-simulated", severity="warning", message=message, next_step=next_step)


def gap_findings(outputs: dict[str, OutputCheck]) -> Iterator[Finding]:
    next_steps = {
        "reading": "Look for a parameter that has moved: the process has changed, or a faulty reading hides in it.",
        "model": "Check the instrument, and then what the model leaves out.",
    }
    for name, output in outputs.items():
        if gap := output.gap:
            size = f"{'up to ' if gap.growing else ''}{amount(abs(gap.size), output.unit)}"
            message = f"From {_beginning(gap)}, {name} reads {size} {'above' if gap.size > 0 else 'below'} the model."
            if gap.mixed:
                message += " More than one thing seems to have happened, so that time and size are rough."
            yield Finding(
                code="lasting-gap",
                severity="warning",
                subject=name,
                message=message,
                next_step=next_steps[gap.reconciliation_follows],
            )

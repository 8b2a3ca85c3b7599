"""A verdict on every tag, and the changes of the process, from a series of measurement sets."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial

import numpy as np
import pandas as pd

from modelsvc.estimation.error_model import LEFT_RANGE, ErrorModel, about_skipped, left_range
from modelsvc.estimation.reconcile import Data
from modelsvc.findings import Finding, listing, refusal
from modelsvc.monitoring.diagnosis import Diagnosis, TagVerdict
from modelsvc.monitoring.evidence import RECENT
from modelsvc.monitoring.judge import Judge
from modelsvc.monitoring.regions import regions
from modelsvc.monitoring.scan import MOST_FAULTS
from modelsvc.monitoring.screening import SHORTEST, frozen_since, frozen_spells, missing_since
from modelsvc.monitoring.verdicts import Verdicts
from modelsvc.plant.model import Plant
from modelsvc.progress import Progress
from modelsvc.signals.load import read_measurements

MAX_SETS = 2_000  # the newest ones in which the plant ran are used
MAX_READINGS = 2_500_000  # fewer sets are used of a plant with so many tags, to bound the memory
MAX_TAGS = 10_000


def diagnose(
    plant: Plant,
    data: Data,
    *,
    average: str | timedelta | None = None,
    restarts: Mapping[str, datetime] | None = None,
    progress: Progress | None = None,
) -> Diagnosis:
    """Pool the sets in `data`.

    `restarts` gives the time of a tag's repair, before which its readings are ignored, or of a parameter's cleaning.
    """
    if len(plant.tags) > MAX_TAGS:
        raise refusal("too-large", f"A diagnosis takes at most {MAX_TAGS:,} tags.", "Split the plant.")
    most_sets = min(MAX_SETS, MAX_READINGS // max(len(plant.tags), 1))
    measurements = read_measurements(plant, data, average=average, frozen_after=None)
    given = ErrorModel(plant, measurements)
    layout, index, rows = given.layout, given.index, np.array(given.running[-most_sets:], dtype=int)
    dated = (restarts or {}) if isinstance(index, pd.DatetimeIndex) else {}
    restarted = {name: int(index.searchsorted(time)) for name, time in dated.items()}
    is_since_repair = rows[:, None] >= [restarted.get(name, 0) for name in layout.tags]
    readings = np.where(is_since_repair, given.raw[rows], np.nan)
    held = measurements.with_held_readings().reindex(columns=layout.tags).to_numpy(float)
    held = np.where(is_since_repair, held[rows], np.nan)
    wild = given.wild[rows] & np.isfinite(readings)
    is_lab = np.array([bool(plant.tags[name].spec.valid_for) for name in layout.tags], dtype=bool)
    stands_still = layout.is_level | layout.is_switch  # rightly, in an idle tank or a running boiler
    frozen = frozen_spells(held, ~is_lab & ~stands_still)
    # A lab result that is carried over several sets is still one piece of evidence.
    repeated = (np.diff(readings, axis=0, prepend=np.nan) == 0) & is_lab
    live = np.full(given.measured.shape, np.nan)
    live[rows] = np.where(frozen | repeated | wild, np.nan, readings)
    errors = ErrorModel(plant, replace(measurements, values=pd.DataFrame(live, index, layout.tags)))

    def verdict_on(judge: Judge, column: int, is_excused: bool) -> TagVerdict:
        if column >= judge.tags:  # a leak
            return judge.by_balances(column, 0)
        k, name, verdict = int(judge.evidence.entries[column]), judge.names[column], partial(judge.verdict, column)
        begins = int(rows.searchsorted(restarted.get(name, 0)))
        if not layout.in_service[k]:
            return verdict("unchecked", "It is out of service.")
        if not len(rows):
            return verdict("unchecked", "The plant was not running in any set.")
        if begins and not np.isfinite(readings[:, k]).any() and len(rows) - begins < SHORTEST:
            return verdict("unchecked", "It has no readings since its repair.")
        arrived = np.where(frozen[:, k], held[:, k], readings[:, k])
        if (row := missing_since(arrived[begins:])) is not None:
            return verdict("missing", "Its readings have stopped arriving.", rows[row + begins])
        if (row := frozen_since(frozen[:, k], held[:, k])) is not None:
            stuck = f"{held[row, k]:.6g} {plant.tags[name].unit}".rstrip()
            return verdict("frozen", f"It has read exactly {stuck}, without a change.", rows[row])
        if wild[:, k].any() and (row := missing_since(np.where(wild[:, k], np.nan, readings[:, k]))) is not None:
            return verdict("biased", "Its readings are far too large to be true.", rows[max(row, begins)])
        if layout.is_switch[k]:
            return verdict("unchecked", "It reads a state, which is taken as it is read.")
        if is_excused:
            return verdict("unchecked", "The model does not describe the plant here, so it cannot be judged.")
        return judge.by_balances(column, restarted.get(name, 0))

    found, fitted, used = Verdicts(verdict_on), 0, rows[:0]
    for evidence, core in regions(errors, rows.tolist(), progress):
        fitted = len(evidence.rows)
        found.add(Judge(errors, evidence, restarted), core)
        used = np.union1d(used, evidence.rows)  # the judge has dropped the upsets
    unfitted = len(rows) - fitted
    leaks = {layout.entries[k].subject: found.by_entry[k] for k in sorted(found.by_entry) if layout.is_leak[k]}
    spiking = [layout.tags[k] for k in np.flatnonzero(wild.any(axis=0))]
    left_out = [
        (len(given.running) - len(rows), f"Only the newest {len(rows):,} sets were used."),
        (unfitted, f"{unfitted} sets had no readings or could not be fitted, and were left out."),
        (len(spiking), f"Readings of {listing(spiking)} that are far too large to be true were left out."),
        (found.upsets, "Sets that stand far out from those around them were left out."),
        (found.is_crowded, f"The search ends at {MOST_FAULTS} steps and drifts in one region, so there may be more."),
    ]
    return Diagnosis(
        sets=len(used),
        tags={name: found.by_entry[layout.position[name]] for name in plant.tags},
        leaks={name: leak for name, leak in leaks.items() if leak.verdict in ("biased", "drifting")},
        changes=found.changes,
        findings=(
            *measurements.findings,
            *_about_the_baseline(errors, used, dated),
            *about_skipped(len(given.stopped)),
            *(Finding(code="left-out", severity="note", message=message) for count, message in left_out if count),
        ),
    )


def _about_the_baseline(errors: ErrorModel, rows: np.ndarray, restarts: Mapping[str, datetime]) -> Iterator[Finding]:
    if not len(rows):
        return
    baseline, recent = errors.baseline, rows[-RECENT:]
    yield from errors.baseline_cautions(int(rows[-1]))
    if np.median(errors.expected.outside[recent]) > LEFT_RANGE:
        beyond = np.median(errors.expected.beyond[recent], axis=0) > LEFT_RANGE
        yield left_range([errors.layout.tags[k] for k in np.flatnonzero(beyond)])
    since = baseline.start
    if repaired := [name for name, time in restarts.items() if name in baseline.tags and since and time > since]:
        yield Finding(
            code="baseline-repaired",
            severity="warning",
            message=f"The baseline holds the errors that {listing(repaired)} had before a repair.",
            next_step="Calibrate again on a period after it.",
        )

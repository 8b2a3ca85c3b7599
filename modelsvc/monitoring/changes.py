"""Changes of the process: faults whose seat is in the model, and misfits that no instrument's fault explains well."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from modelsvc.findings import listing
from modelsvc.monitoring.diagnosis import ProcessChange
from modelsvc.monitoring.judge import Judge

_SAME = 0.9  # the correlation of two columns' misfits, from which one may be mistaken for the other
_ALIKE = 0.5  # from which one makes the other look wrong
_LINKED = 0.05  # and from which they are in the same part of the plant
_MOST_NAMED = 6
_NEIGHBOURS = 0.3  # and from which they share a balance
_TOO_MANY, _TOO_MANY_NEIGHBOURS = 4, 3  # linked instruments that seem to fail at once
_AT_ONCE = 5  # sets, or
_AT_ONCE_SHARE = 0.02  # this share of the series, if that is more
_SETTLING = 3  # times as long: a change of the process takes a while to work through the plant
_SMOOTHING = 5  # sets; a running median over so many keeps what follows the plant, and little noise
_FEWEST_SETS = 24  # in fewer, a drift cannot be told from a misfit that comes and goes
# In sigmas of imbalance. What is left of a misfit moves by more where the model, not an instrument, is wrong.
_UNSTEADY = 2.0
_REVERSALS = 4  # of a supposed bias; an instrument may fail, be mended and fail again, but not time after time
_FAR_FETCHED = 3.0  # times its own size: no constant changes so much, so it only stands in for something else
_HUGE = 10.0  # sigmas of bias
_PLAIN = 5.0  # sigmas of imbalance, which show in any one set
_STEADY_SHARE = 0.1  # of a bias; an instrument that is simply off keeps within this

_NEXT_STEPS = {
    "constant": "Check it in the plant, and correct it in the plant file or give it a prior.",
    "parameter": "If the equipment was cleaned or renewed, record that. Otherwise inspect it.",
    "equation": "Look there for a bypass, a leak, or a way of running that the model lacks.",
    "model": "Check the model and the tags' units there. If the plant is sound, calibrate on a period that you trust.",
}


def process_changes(judge: Judge) -> tuple[dict[str, ProcessChange], set[int]]:
    """The changes by name, and the tags that seem faulty only because of them."""
    if judge.trends is None:
        return {}, set()
    total = judge.evidence.total(np.ones(len(judge.evidence.rows)))
    sizes = np.sqrt(np.maximum(total.diagonal(), 1e-12))
    likeness = np.abs(total) / np.outer(sizes, sizes)
    seats = [k for k in range(judge.evidence.first_seat, len(judge.names)) if judge.is_faulty(k)]
    suspects = [k for k in range(judge.tags) if judge.is_faulty(k) or judge.is_noisy(k)]

    # A change that overshoots or comes in stages is fitted by several faults that look alike. The first seat takes all.
    changes, waiting = {}, [*seats, *(k for k in suspects if _first_set(judge, k) > judge.evidence.rows[0])]
    for k in seats:
        if k not in waiting:
            continue
        same = [j for j in waiting if j == k or likeness[k, j] > _SAME]
        waiting = [j for j in waiting if j not in same]
        size = sum(judge.faults_in(j)[1].sum() * total[k, j] for j in same) / total[k, k]
        changes[judge.names[k]] = _of_seat(judge, k, size, min(_first_set(judge, j) for j in same), likeness)

    excused: set[int] = set()
    for group in _failing_together(judge, suspects + seats, likeness):
        tags = [k for k in group if k < judge.tags]
        if len(tags) == len(group):
            reason = f"The model no longer fits around {_named(judge, tags)}, which all seem to fail at the same time."
            changes[judge.names[tags[0]]] = _of_model(judge, tags, reason, likeness)
        excused.update(tags)
    unsteady = [k for k in suspects if _follows_the_plant(judge, k) and not _is_outvoted(judge, k, suspects)]
    unlikely = sorted({*unsteady, *_far_fetched(judge, suspects, total)} - excused)
    for tags in _groups(unlikely, likeness[np.ix_(unlikely, unlikely)] > _LINKED):
        if not (likeness[np.ix_(tags, seats)] > _ALIKE).any():  # or else that change says it already
            reason = f"The model does not describe the plant around {_named(judge, tags)}."
            changes[judge.names[tags[0]]] = _of_model(judge, tags, reason, likeness)
    return changes, excused | set(unlikely)


def _of_seat(judge: Judge, k: int, size: float, row: int, likeness: np.ndarray) -> ProcessChange:
    seat = judge.evidence.seats[k - judge.evidence.first_seat]
    change, unit = None, ""
    if seat.kind != "equation":
        change = float(size * judge.evidence.sigma[k])
        change *= -1 if seat.kind == "parameter" else 1  # its prior reads low by what it has gained
        unit = judge.plant.variables[seat.name].unit
    closest = _closest(likeness[k], range(judge.tags), _ALIKE)
    if change and closest and abs(change) > _FAR_FETCHED * seat.largest_usual_change(judge.plant):
        reason = f"The model no longer fits around {_named(judge, closest)}."
        return _of_model(judge, closest, reason, likeness, row)
    return ProcessChange(
        kind=seat.kind,
        reason=seat.sentence(judge.plant, change),
        next_step=_NEXT_STEPS[seat.kind],
        change=change,
        unit=unit,
        since=judge.time_of(row),
        since_set=row,
        alternatives=judge.alternatives(k),
        tags=tuple(judge.names[j] for j in closest),
    )


def _of_model(
    judge: Judge, tags: list[int], reason: str, likeness: np.ndarray, row: int | None = None
) -> ProcessChange:
    """It dates from `row`, or else from the first of the tags' supposed faults."""
    row = min(_first_set(judge, k) for k in tags) if row is None else row
    seats = enumerate(judge.evidence.seats, judge.evidence.first_seat)
    causes = _closest(likeness[tags].max(axis=0), (k for k, seat in seats if seat.kind != "equation"), _SAME)
    return ProcessChange(
        kind="model",
        reason=reason,
        next_step=_NEXT_STEPS["model"],
        since=judge.time_of(row),
        since_set=row,
        alternatives=tuple(judge.names[k] for k in causes),
        tags=tuple(judge.names[k] for k in tags),
    )


def _closest(likeness: np.ndarray, among: Iterable[int], least: float) -> list[int]:
    return sorted((k for k in among if likeness[k] > least), key=lambda k: -round(likeness[k], 6))[:_MOST_NAMED]


def _named(judge: Judge, tags: list[int]) -> str:
    return listing((judge.names[k] for k in tags), _MOST_NAMED)


def _first_set(judge: Judge, k: int) -> int:
    return judge.noisy_since[k] if judge.is_noisy(k) else int(judge.evidence.rows[judge.onset(k)])


def _failing_together(judge: Judge, columns: list[int], likeness: np.ndarray) -> list[list[int]]:
    """Linked faults that began at once: too many to be instruments, or with a change of the process among them."""
    rows = judge.evidence.rows
    slack = max(_AT_ONCE, _AT_ONCE_SHARE * len(rows))
    onsets = {k: rows.searchsorted(_first_set(judge, k)) for k in columns}
    dated = [k for k in columns if onsets[k] > slack]  # faults older than the series need not be of one age
    starts = np.array([onsets[k] for k in dated])
    is_seat = np.array(dated) >= judge.evidence.first_seat
    with_seat, alike = is_seat[:, None] | is_seat, likeness[np.ix_(dated, dated)]
    together = (np.abs(starts[:, None] - starts) <= slack * np.where(with_seat, _SETTLING, 1)) & (alike > _LINKED)
    together |= with_seat & (alike > _SAME)  # it may as well be more of the same change

    def has_one_cause(group: list[int]) -> bool:
        neighbours = max(map(len, _groups(group, likeness[np.ix_(group, group)] > _NEIGHBOURS)))
        return len(group) >= _TOO_MANY or neighbours >= _TOO_MANY_NEIGHBOURS or max(group) >= judge.evidence.first_seat

    return list(filter(has_one_cause, _groups(dated, together)))


def _groups(columns: list[int], linked: np.ndarray) -> list[list[int]]:
    count, labels = connected_components(linked, directed=False) if columns else (0, [])
    return [[k for k, label in zip(columns, labels, strict=True) if label == group] for group in range(count)]


def _follows_the_plant(judge: Judge, k: int) -> bool:
    """Whether the misfit wanders far, slowly, with the supposed fault allowed for. A faulty instrument's does not."""
    assert judge.trends
    left = pd.Series(judge.trends.left[:, k]).dropna()
    if len(left) < _FEWEST_SETS:
        return False
    slow = left.rolling(_SMOOTHING, center=True, min_periods=1).median()
    steps = judge.faults_in(k)[1] * judge.visibility[k]
    if np.count_nonzero(steps[1:] * steps[:-1] < 0) >= _REVERSALS:
        return True
    noise = (left - slow).std(ddof=0)
    return bool(slow.std(ddof=0) > max(_UNSTEADY, noise, _STEADY_SHARE * np.abs(steps).max(initial=0)))


def _is_outvoted(judge: Judge, k: int, suspects: list[int]) -> bool:
    """Whether two other instruments on the same variable agree with each other, which takes no model."""
    columns = judge.errors.layout.columns[judge.evidence.entries[: judge.tags]]
    twins = np.flatnonzero((columns == columns[k]) & (judge.visibility[: judge.tags] > 0))
    return len(set(twins.tolist()) - set(suspects)) >= 2


def _far_fetched(judge: Judge, suspects: list[int], total: np.ndarray) -> list[int]:
    """Those on which a slight misfit, with no date, is put as a huge error: the balances hardly see them, or their
    supposed errors nearly cancel."""
    undated = [k for k in suspects if judge.is_noisy(k) or judge.onset(k) == 0]
    sizes = np.array([judge.noisy[k].ratio if judge.is_noisy(k) else abs(judge.faults_in(k)[1].sum()) for k in undated])
    mean = total[np.ix_(undated, undated)] / len(judge.evidence.rows)
    imbalances = sizes / np.sqrt(np.linalg.inv(mean + 1e-12 * np.eye(len(undated))).diagonal())
    return [k for k, size, seen in zip(undated, sizes, imbalances, strict=True) if size > _HUGE and seen < _PLAIN]

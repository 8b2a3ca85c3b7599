"""Reading the reconciled history of key figures and variables."""

from contextlib import suppress
from dataclasses import dataclass
from math import nan
from typing import Any

import numpy as np

from modelsvc.algebra import UnitError, conversion
from modelsvc.estimation import KeyFigureResult
from modelsvc.signals import tick
from rtoweb.core.plants.models import Plant
from rtoweb.inputs.measurements.history import counted_ids
from rtoweb.inputs.measurements.spans import Span
from rtoweb.monitoring.trends.models import FIGURES, ROW, STATUSES, Block, Column
from rtoweb.monitoring.trends.packing import estimates_of, row_of, stored_figure
from rtoweb.monitoring.trends.quantities import Quantity
from rtoweb.solving.runs.models import Estimate

# Estimates that no block has yet are read whole, up to so many and to about so many variables in all.
MOST_UNPACKED, MOST_UNPACKED_VALUES = 200, 5_000
PENDING = "It is being worked out."
UNKNOWN = "It has no value for these readings."


@dataclass(frozen=True)
class Trace:
    """One quantity at each reconciled set of a span, in order of time and in its present unit.

    `pending` counts the sets that a worker has still to add.
    """

    quantity: Quantity
    rows: np.ndarray  # of ROW
    figures: np.ndarray  # of FIGURES
    pending: int

    @property
    def simulated(self) -> bool:
        return bool(self.rows["simulated"].any())


def traces_of(plant: Plant, quantities: list[Quantity], span: Span) -> list[Trace]:
    blocks = Block.objects.filter(plant=plant)
    packed = blocks.values_list("newest", flat=True).last() or 0
    within = list(blocks.filter(first_time__lt=span[1], last_time__gte=span[0]))
    unpacked, unread = _unpacked(plant, span, packed)
    rows = np.concatenate([*(each.rows for each in within), np.array([row_of(each) for each in unpacked], ROW)])
    is_new = np.arange(len(rows)) >= len(rows) - len(unpacked)
    order = _counted(plant, span, rows, is_new | (rows["estimate"] <= packed))  # a block may have grown meanwhile
    columns = _columns(within, quantities)
    rows, traces = rows[order], []
    for quantity in quantities:
        parts = [_of_block(plant, quantity, each, columns) for each in within]
        parts += [_of_estimate(plant, quantity, each) for each in unpacked]
        sizes = [*(len(each.rows) for each in within), *(1 for _ in unpacked)]
        is_pending = np.repeat(np.array([part is None for part in parts], bool), sizes)[order]
        filled = [_unknown(size) if part is None else part for part, size in zip(parts, sizes, strict=True)]
        figures = np.concatenate([_unknown(0), *filled])[order]
        traces.append(Trace(quantity, rows, figures, unread + int((is_pending & has_status(rows, "solved")).sum())))
    return traces


def value_at(plant: Plant, quantity: Quantity, estimate: Estimate) -> KeyFigureResult:
    """At one solved estimate, which may be older than the quantity's formula."""
    if quantity.formula and (stored := stored_figure(estimate, estimate.revision, quantity.column)):
        return KeyFigureResult.model_validate(stored | {"unit": quantity.unit})
    figures = _of_estimate(plant, quantity, estimate)
    if figures is None and (block := Block.objects.filter(plant=plant, newest__gte=estimate.pk).first()):
        figures = _of_block(plant, quantity, block, _columns([block], [quantity]))
        figures = None if figures is None else figures[block.rows["estimate"] == estimate.pk]
    if figures is None or np.isnan(figures["value"]).all():
        return KeyFigureResult(unit=quantity.unit, reason=PENDING if figures is None else UNKNOWN)
    value, sigma = figures[0].tolist()
    return KeyFigureResult(unit=quantity.unit, value=value, sigma=None if np.isnan(sigma) else sigma)


def has_status(rows: np.ndarray, status: str) -> np.ndarray:
    return rows["status"] == STATUSES.index(status)


def _unpacked(plant: Plant, span: Span, packed: int) -> tuple[list[Estimate], int]:
    """The newest estimates that no block has, and how many others there are."""
    most = min(MOST_UNPACKED, 1 + MOST_UNPACKED_VALUES // len(plant.revision.model.variables))
    found = estimates_of(plant).filter(pk__gt=packed, current=True, **_during(span))
    ids = list(found.order_by("-measurement_set__time").values_list("id", flat=True))
    newest = Estimate.objects.filter(pk__in=ids[:most]).select_related("measurement_set").prefetch_related("revision")
    return list(newest), len(ids[most:])


def _during(span: Span) -> dict[str, Any]:
    return {"measurement_set__time__gte": span[0], "measurement_set__time__lt": span[1]}


def _counted(plant: Plant, span: Span, rows: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """The positions of each set's current estimate, in order of time. Of sets that overlap, those that count."""
    replaced = Estimate.objects.filter(measurement_set__plant=plant, current=False, **_during(span))
    usable = usable & (rows["time"] >= tick(span[0])) & (rows["time"] < tick(span[1]))
    usable &= ~np.isin(rows["estimate"], list(replaced.values_list("id", flat=True)))
    order = np.flatnonzero(usable)[np.argsort(rows["time"][usable], kind="stable")]
    if (np.diff(rows["time"][order]) < np.maximum(rows["window"][order][:-1], 1)).any():
        return order[np.isin(rows["set"][order], counted_ids(plant, *span))]
    return order


def _columns(blocks: list[Block], quantities: list[Quantity]) -> dict[tuple[int, str], list[tuple[str, bytes]]]:
    """By block and name: the figures in each unit that it has had."""
    found = Column.objects.filter(block__in=blocks, name__in=[each.column for each in quantities])
    columns: dict[tuple[int, str], list[tuple[str, bytes]]] = {}
    for block, name, unit, data in found.values_list("block", "name", "unit", "data"):
        columns.setdefault((block, name), []).append((unit, data))
    return columns


def _of_block(plant: Plant, quantity: Quantity, block: Block, columns: dict[Any, Any]) -> np.ndarray | None:
    """None if a worker has still to work it out."""
    size, found = len(block.rows), columns.get((block.pk, quantity.column), [])
    if quantity.formula:
        return np.frombuffer(found[0][1], FIGURES)[:size] if found else None
    merged = None
    for unit, data in found:
        figures = _converted(plant, quantity, np.frombuffer(data, FIGURES)[:size], unit)
        merged = figures if merged is None else np.where(np.isnan(merged["value"]), figures, merged)
    return _unknown(size) if merged is None else merged


def _of_estimate(plant: Plant, quantity: Quantity, estimate: Estimate) -> np.ndarray | None:
    if not estimate.solved:
        return _unknown(1)
    if quantity.formula:
        found = stored_figure(estimate, estimate.revision, quantity.column)
        return np.array([(found["value"], found["sigma"])], FIGURES) if found else None
    if not (found := estimate.data["variables"].get(quantity.column)):
        return _unknown(1)
    return _converted(plant, quantity, np.array([(found["value"], found["sigma"])], FIGURES), found["unit"])


def _converted(plant: Plant, quantity: Quantity, figures: np.ndarray, unit: str) -> np.ndarray:
    if unit == quantity.unit:
        return figures
    converted = _unknown(len(figures))
    with suppress(UnitError):  # it then measured something else
        convert = conversion(unit, quantity.unit, plant.revision.model.variables[quantity.column].difference)
        converted["value"], converted["sigma"] = convert(figures["value"]), abs(convert.factor) * figures["sigma"]
    return converted


def _unknown(size: int) -> np.ndarray:
    return np.full(size, nan, FIGURES)

"""A worker's part: new estimates go into blocks, and key figures that the blocks lack are worked out for them."""

from collections import defaultdict
from collections.abc import Iterator
from math import nan
from typing import Any

import numpy as np
from django.db import transaction
from django.db.models import QuerySet

from modelsvc.estimation import Formulas
from modelsvc.plant import Formula
from modelsvc.signals import MICROSECOND, tick, time_of
from rtoweb.core.plants.models import Plant, Revision
from rtoweb.monitoring.reviews.services import Reviewer
from rtoweb.monitoring.trends.models import FIGURES, ROW, STATUSES, UNDATED, Block, Column, Packing
from rtoweb.monitoring.trends.quantities import formula_columns, key_figures, units_in
from rtoweb.solving.runs.models import Estimate

BLOCK = 128  # estimates: a year of hours is 69 rows a variable, and working out a block's figures takes a few seconds
UNKNOWN = (nan, nan)

Pair = tuple[float | None, float | None]  # a value and its sigma


def estimates_of(plant: Plant) -> QuerySet:
    """Each is made under its plant's lock, so none appears later with a lower id."""
    return Estimate.objects.filter(revision__in=plant.revisions.values("pk"), experiment=False)


def newest_estimate_id(plant: Plant) -> int:
    return estimates_of(plant).order_by("id").values_list("id", flat=True).last() or 0


def row_of(estimate: Estimate) -> tuple[Any, ...]:
    stored = estimate.measurement_set
    time, window = tick(stored.time) if stored.time else UNDATED, stored.window // MICROSECOND if stored.window else 0
    return estimate.pk, stored.pk, time, window, STATUSES.index(estimate.data["status"]), stored.simulated


def stored_figure(estimate: Estimate, revision: Revision, column: str) -> dict[str, Any] | None:
    """The key figure of this column as the estimate itself has it, if its own `revision` names the same formula."""
    return estimate.data.get("key_figures", {}).get(revision.model.derived(formula_columns).get(column))


class Packer:
    def __init__(self, plant: Plant) -> None:
        self.plant, self.blocks = plant, Block.objects.filter(plant=plant)
        self.wanted = {each.column: each.formula for each in key_figures(plant) if each.formula}
        self._compiled: dict[int, tuple[Revision, Formulas]] = {}

    def step(self) -> bool:
        """Does about a block's worth of work. False if none was left."""
        return self._add_estimates() or self._add_figures()

    def _add_estimates(self) -> bool:
        last = self.blocks.last()
        packed = last.newest if last else 0
        block = last if last and len(last.rows) < BLOCK else Block(plant=self.plant, data=b"")
        waiting = estimates_of(self.plant).filter(pk__gt=packed).order_by("id").values_list("id", flat=True)
        if not (ids := list(waiting[: BLOCK - len(block.rows)])):
            return False
        size = len(block.rows) + len(ids)
        columns: dict[tuple[str, str, bool], np.ndarray] = defaultdict(lambda: np.full(size, nan, FIGURES))
        for name, unit, is_formula, data in _columns_of(block):
            if not is_formula or name in self.wanted:
                columns[name, unit, is_formula][: len(block.rows)] = np.frombuffer(data, FIGURES)
        formulas = [name for name in self.wanted if not block.pk or (name, "", True) in columns]
        rows = block.rows.tolist()
        for estimate in _fetched(ids):
            for name, each in estimate.data["variables"].items():
                columns[name, each["unit"], False][len(rows)] = each["value"], each["sigma"]
            for name, pair in self._figures(estimate, formulas).items():
                columns[name, "", True][len(rows)] = pair
            rows.append(row_of(estimate))
        self._store(block, np.array(rows, ROW), columns, packed)
        return True

    @transaction.atomic
    def _store(self, block: Block, rows: np.ndarray, columns: dict[Any, np.ndarray], packed: int) -> None:
        self.plant.lock()
        if self.blocks.filter(newest__gt=packed).exists():  # a worker that was thought lost has done it
            return
        if len(times := rows["time"][rows["time"] != UNDATED]):
            block.first_time, block.last_time = time_of(times.min()), time_of(times.max())
        block.data, block.newest = rows.tobytes(), int(rows["estimate"][-1])
        block.save()
        block.columns.all().delete()
        Column.objects.bulk_create(
            Column(block=block, name=name, unit=unit, is_formula=is_formula, data=figures.tobytes())
            for (name, unit, is_formula), figures in columns.items()
        )

    def _add_figures(self) -> bool:
        """For the newest block that lacks any."""
        held = set(Column.objects.filter(block__in=self.blocks, name__in=self.wanted).values_list("block", "name"))
        for pk in self.blocks.reverse().values_list("pk", flat=True):
            if missing := [name for name in self.wanted if (pk, name) not in held]:
                self._fill(self.blocks.get(pk=pk), missing)
                return True
        return False

    def _fill(self, block: Block, missing: list[str]) -> None:
        found = [self._figures(each, missing) for each in _fetched(block.rows["estimate"].tolist())]
        with transaction.atomic():
            self.plant.lock()
            if self.blocks.filter(pk=block.pk, newest=block.newest).exists():
                block.columns.filter(is_formula=True).exclude(name__in=self.wanted.keys() - missing).delete()
                for name in missing:
                    figures = np.array([each[name] for each in found], FIGURES)
                    block.columns.create(name=name, is_formula=True, data=figures.tobytes())

    def _figures(self, estimate: Estimate, columns: list[str]) -> dict[str, Pair]:
        """As the estimate has them, or else worked out from its stored fit."""
        figures: dict[str, Pair] = dict.fromkeys(columns, UNKNOWN)
        if not (columns and estimate.solved):
            return figures
        revision, formulas = self._compiled_for(estimate.revision_id)
        stored = {name: found for name in columns if (found := stored_figure(estimate, revision, name))}
        if len(stored) < len(columns):
            worked_out = formulas.at(estimate.result)
            figures |= {name: (each.value, each.sigma) for name, each in worked_out.items() if name in figures}
        return figures | {name: (each["value"], each["sigma"]) for name, each in stored.items()}

    def _compiled_for(self, revision_id: int) -> tuple[Revision, Formulas]:
        """Only the formulas whose variables that revision has, in the units that they have today."""
        if revision_id not in self._compiled:
            then, now = self.plant.revisions.get(pk=revision_id), self.plant.revision
            formulas = {name: each for name, each in self.wanted.items() if _fits(each, then, now)}
            self._compiled[revision_id] = then, Formulas(then.model, formulas, {})
        return self._compiled[revision_id]


def _fits(formula: Formula, then: Revision, now: Revision) -> bool:
    units = units_in(then.model, formula)
    return None not in units and units == units_in(now.model, formula)


def _columns_of(block: Block) -> Any:
    return block.columns.values_list("name", "unit", "is_formula", "data") if block.pk else ()


def _fetched(ids: list[int]) -> Iterator[Estimate]:
    """One at a time, since a large plant's are megabytes each."""
    estimates = Estimate.objects.select_related("measurement_set")
    return (estimates.defer("measurement_set__readings", "measurement_set__movement").get(pk=pk) for pk in ids)


def _evidence(plant: Plant) -> list[Any]:
    """Asked every few seconds of every plant, and so without compiling any. The revision counts anyway."""
    return [newest_estimate_id(plant), [each.values.get("prices") for each in plant.scenarios.all()]]


def _obstacle(plant: Plant) -> str:
    return "" if estimates_of(plant).exists() else "Nothing has been reconciled yet."


PACKING = Reviewer(Packing, _evidence, _obstacle)

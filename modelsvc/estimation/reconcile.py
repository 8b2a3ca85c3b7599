"""Reconcile measurement sets, each starting from the last good solution."""

from collections.abc import Iterable, Mapping
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TypeAlias

import pandas as pd
from pydantic import ValidationError

from modelsvc.estimation.error_model import ErrorModel
from modelsvc.estimation.history import Reconciliations
from modelsvc.estimation.results import Reconciliation
from modelsvc.estimation.series import Series
from modelsvc.estimation.simulate import DEADLINE
from modelsvc.estimation.slips import solved_unit_slips
from modelsvc.findings import refusal
from modelsvc.plant.model import Plant
from modelsvc.plant.schema import METHODS, Settings
from modelsvc.progress import Progress, no_progress
from modelsvc.signals.load import read_measurements
from modelsvc.signals.measurements import Measurements
from modelsvc.solvers.choice import NEWTON, SOLVERS, for_size, require_known

Data: TypeAlias = str | Path | pd.DataFrame | Mapping[str, float] | Measurements
BULK = 10  # with more sets than this and no solver named, IPOPT runs instead of GEKKO


def reconcile(
    plant: Plant,
    data: Data,
    *,
    method: str | None = None,
    solver: str | None = None,
    settings: Settings | None = None,
    average: str | timedelta | None = None,
    previous: Reconciliation | None = None,
    restarts: Mapping[str, datetime | Iterable[datetime]] | None = None,
    deadline: float = DEADLINE,
    progress: Progress = no_progress,
) -> Reconciliations:
    """Fit the plant to each measurement set in `data`. A set that does not solve has the status "failed",
    and one in which the plant was not running the status "skipped".

    Parameters with a drift are carried from set to set, beginning with what `previous` knew of them. `restarts` gives
    the times of their cleanings, at which they start from their priors again.
    `settings` replaces the plant's, and `method` the method in them. `deadline` is in seconds a set.
    `progress` is told the share of the sets that are done, and may raise to stop the rest.
    """
    require_known(solver, (*SOLVERS, NEWTON))
    measurements = read_measurements(plant, data, average=average)
    chosen = _with_method(settings or plant.spec.reconciliation, method)
    solver, notes = for_size(plant, solver or ("ipopt" if len(measurements) > BULK else None))
    cleanings = [(name, time) for name, times in (restarts or {}).items() for time in _each(times)]
    errors = ErrorModel(plant, measurements, least_squares=chosen.method == "least-squares")
    series = Series(errors, chosen, solver, deadline, cleanings, notes)
    series.run(previous, progress)
    findings = (*measurements.findings, *solved_unit_slips(plant, measurements))
    return Reconciliations(plant, measurements.values.index, series.figures, series.result, findings)


def _each(times: datetime | Iterable[datetime]) -> list[datetime]:
    """Times without a zone are taken as UTC."""
    listed = [times] if isinstance(times, datetime) else times
    return [time if time.tzinfo else time.replace(tzinfo=UTC) for time in listed]


def _with_method(settings: Settings, method: str | None) -> Settings:
    try:
        return settings if method is None else Settings.model_validate({**vars(settings), "method": method})
    except ValidationError:
        raise refusal("unknown-method", f'"{method}" is not a method.', f"Use one of {', '.join(METHODS)}.") from None

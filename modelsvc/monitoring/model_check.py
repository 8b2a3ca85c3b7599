"""Check a model against a period of readings, after Farsang, Németh and Abonyi 2014.

A reconciliation bends the parameters to each set, so it can hide a model that no longer fits. Here they stay put, and
the plant is simulated from its inputs alone: once as read, and once as reconciled.
"""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from modelsvc.estimation.observations import Layout
from modelsvc.estimation.reconcile import Data, reconcile
from modelsvc.estimation.simulate import DEADLINE, design_point, no_solution, solve_case
from modelsvc.findings import InputError, listing, refusal, require_names
from modelsvc.monitoring.gaps import find_departure
from modelsvc.monitoring.model_report import Gap, ModelCheck, OutputCheck, failures, gap_findings, summarize
from modelsvc.plant.model import Plant, Vector
from modelsvc.progress import Progress, no_progress
from modelsvc.signals.load import read_measurements
from modelsvc.solvers.choice import NEWTON
from modelsvc.solvers.deadline import Deadline, OutOfTime
from modelsvc.solvers.freedom import freedom
from modelsvc.solvers.steady_state import solve_steady_state

_CURVES = ("measured", "reconciled", "from_raw", "from_reconciled")
_MINOR = 0.25  # a second gap under this share of the first leaves its times and size standing
_CALIBRATION = 0.1  # the opening share of the period, from which parameters are taken


def check_model(
    plant: Plant,
    data: Data,
    *,
    inputs: Sequence[str] | None = None,
    parameters: Mapping[str, float] | None = None,
    average: str | timedelta | None = None,
    lasting: int = 12,
    deadline: float = DEADLINE,
    progress: Progress = no_progress,
) -> ModelCheck:
    """Compare every tag that is not an input with its simulation. Raises InputError.

    `inputs` are the variables that drive the simulation; by default, those of the design case. An input that is
    estimated rather than measured stays at its value in `parameters`, or else at its median over the first tenth of
    the sets. A gap must span `lasting` readings. `deadline` is in seconds a solve. `progress` is told the share
    of the work that is done, and may raise to stop it.
    """
    if lasting < 2:
        raise refusal("lasting", "A lasting gap must span at least two readings.")
    given, layout = dict(parameters or {}), plant.derived(Layout)
    specified = _specified(plant, inputs, given, deadline)
    measurements = read_measurements(plant, data, average=average)
    fits = reconcile(
        plant, measurements, solver=NEWTON, deadline=deadline, progress=lambda share: progress(0.6 * share)
    )
    estimates, ran = fits.values, ~fits.summary["skipped"].to_numpy()

    in_service = [name for name, tag in plant.tags.items() if not tag.spec.out_of_service]
    readings = measurements.values.reindex(columns=in_service).reindex(columns=layout.tags)
    sigmas = pd.DataFrame(layout.sigmas(readings.to_numpy(dtype=float)), readings.index, layout.tags)
    if measurements.sigmas is not None:
        sigmas.update(measurements.sigmas.where(measurements.sigmas > 0))
    raw = _raw_values(plant, readings, sigmas)
    driving = [name for name in specified if name in raw and name not in given]
    fitted = [name for name in specified if name not in driving and name not in given]
    opening = max(1, round(_CALIBRATION * len(estimates)))
    constant, baseline = _calibrated(estimates, fitted, opening) | given, opening if fitted else np.inf

    from_reconciled = _simulated(plant, estimates[driving], constant, estimates, deadline)
    progress(0.8)
    from_raw = _simulated(plant, raw[driving].fillna(estimates[driving]), constant, estimates, deadline)
    index = readings.index
    times = tuple(index.to_pydatetime()) if isinstance(index, pd.DatetimeIndex) else (None,) * len(index)
    outputs = {}
    for name in in_service:
        tag = plant.tags[name]
        if tag.variable in raw and tag.variable not in driving:
            modelled = (tag.to_variable.back(each[tag.variable]) for each in (estimates, from_raw, from_reconciled))
            table = pd.concat([readings[name], *modelled], axis=1, keys=_CURVES).reset_index(drop=True)
            # A lab result that is carried forward is one reading, not several.
            fresh = table[table["measured"].diff() != 0] if tag.spec.valid_for else table
            outputs[name] = _compare(tag.unit, table, _gap(fresh, sigmas[name].median(), lasting, baseline, times))
    if not outputs:
        raise refusal("no-outputs", "Every tag with readings is an input, so there is nothing to compare.")

    sizes = {name: abs(each.gap.size) / sigmas[name].median() for name, each in outputs.items() if each.gap}
    outputs = dict(sorted(outputs.items(), key=lambda each: -sizes.get(each[0], 0)))
    compared = int(from_reconciled.notna().any(axis=1).sum())
    return ModelCheck(
        summary=summarize(outputs, compared, lasting),
        times=times,
        inputs=tuple(driving),
        parameters=constant,
        outputs=outputs,
        findings=(*measurements.findings, *failures(from_raw, from_reconciled, ran), *gap_findings(outputs)),
    )


def _specified(plant: Plant, inputs: Sequence[str] | None, given: Mapping[str, float], seconds: float) -> list[str]:
    """The inputs, with the parameters that they leave open."""
    names = [*(plant.spec.design if inputs is None else inputs), *given]
    require_names(names, plant.variables, "variable")
    if not plant.spec.design:
        raise refusal("no-design", "The plant has no design case, so it cannot be simulated.", "Add one under design.")
    try:
        if (point := design_point(plant, Deadline(seconds))) is None:
            raise InputError(no_solution("the design case"))
        specified, _ = solve_case(plant, {name: point[plant.index[name]] for name in names}, Deadline(seconds))
    except OutOfTime as error:
        raise refusal("deadline", str(error), "Allow more time.") from None
    left = freedom(plant, specified, point)
    if left.open_variables:
        raise refusal("underdetermined", f"The inputs leave {listing(left.open_variables)} open.", "Name more inputs.")
    if tied := left.tied_specifications:
        raise refusal("overdetermined", f"The inputs {listing(tied)} determine each other.", "Leave one out.")
    return list(specified)


def _raw_values(plant: Plant, readings: pd.DataFrame, sigmas: pd.DataFrame) -> pd.DataFrame:
    """Each variable that has readings, as their weighted mean."""
    layout = plant.derived(Layout)
    variables = [plant.tags[name].variable for name in layout.tags]
    weights = ((sigmas * layout.factor) ** -2).where(readings.notna())
    sums = [
        each.T.groupby(variables).sum().T for each in (weights * (readings * layout.factor + layout.offset), weights)
    ]
    return (sums[0] / sums[1]).dropna(axis=1, how="all")


def _calibrated(estimates: pd.DataFrame, names: list[str], sets: int) -> dict[str, float]:
    known = {name: estimates[name].dropna() for name in names}
    if unknown := [name for name, values in known.items() if values.empty]:
        message = f"The simulation needs {listing(unknown)}, which no set gives."
        raise refusal("input-unknown", message, "Supply the missing readings, or give it as a parameter.")
    return {name: float(values.head(sets).median()) for name, values in known.items()}


def _simulated(
    plant: Plant, inputs: pd.DataFrame, constant: dict[str, float], estimates: pd.DataFrame, seconds: float
) -> pd.DataFrame:
    """Every variable in every set, each solved from its reconciliation. NaN where there is no solution."""
    design, states = np.array(design_point(plant, Deadline(seconds))), np.full(estimates.shape, np.nan)
    lower, upper = (bound[[plant.index[name] for name in inputs]] for bound in plant.bounds())
    for row, (values, start) in enumerate(zip(inputs.to_numpy(dtype=float), estimates.to_numpy(), strict=True)):
        if np.isfinite(values).all() and np.isfinite(start).any():
            specified = constant | dict(zip(inputs, np.clip(values, lower, upper), strict=True))
            states[row] = _solution(plant, specified, np.where(np.isnan(start), design, start), seconds)
    return pd.DataFrame(states, estimates.index, estimates.columns)


def _solution(plant: Plant, specified: dict[str, float], start: Vector, seconds: float) -> Vector | float:
    try:
        solution = solve_steady_state(plant, specified, start, Deadline(seconds))
    except OutOfTime:
        return np.nan
    return solution.point if solution.solved else np.nan


def _gap(
    table: pd.DataFrame, sigma: float, lasting: int, baseline: float, times: tuple[datetime | None, ...]
) -> Gap | None:
    differences = (table["measured"] - table["from_reconciled"]).dropna()
    if not (found := find_departure(differences.to_numpy(), sigma, lasting, baseline)):
        return None
    rows = differences.index[found.start : found.stop]
    followed = (table["reconciled"] - table["from_reconciled"])[rows].mean() / differences[rows].mean()
    rest = differences.to_numpy() - found.shape(len(differences))
    return Gap(
        first_set=rows[0],
        last_set=rows[-1],
        since=times[rows[0]],
        until=times[rows[-1]] if found.stop < len(differences) else None,
        size=found.size,
        growing=found.growing,
        mixed=find_departure(rest, max(sigma, _MINOR * abs(found.size)), lasting, baseline) is not None,
        reconciliation_follows="reading" if followed > 0.5 else "model",
    )


def _compare(unit: str, table: pd.DataFrame, gap: Gap | None) -> OutputCheck:
    both = table[["from_raw", "from_reconciled"]].sub(table["reconciled"], axis=0).dropna()
    raw_error, reconciled_error = (None, None) if both.empty else (both**2).mean()
    return OutputCheck(
        unit=unit,
        **{curve: tuple(None if np.isnan(value) else value for value in table[curve]) for curve in _CURVES},
        raw_error=raw_error,
        reconciled_error=reconciled_error,
        error_reduction=1 - reconciled_error / raw_error if raw_error else None,
        gap=gap,
    )

"""How estimated parameters move over time, and what restoring one would earn."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from modelsvc.economics.optimize import optimize
from modelsvc.estimation.results import Reconciliation
from modelsvc.findings import Record
from modelsvc.plant.model import Plant
from modelsvc.plant.scenarios import find_scenario
from modelsvc.plant.schema import Scenario
from modelsvc.signals.noise import robust_sigma

FEWEST_SETS = 10
_SIGNIFICANT = 0.999  # one-sided, since every parameter is tried
_WORTH_SAYING = 0.02  # the least relative decline over the period


class ParameterTrend(Record):
    """A straight line through a parameter's estimates. A prior flattens it, so a decline is never overstated."""

    unit: str
    first: float
    last: float
    last_sigma: float
    per_day: float
    per_day_interval: tuple[float, float]  # 95%
    declining: bool
    restored: float  # what cleaning or renewal would bring it to: the higher of its design and first values


def estimated_parameters(plant: Plant) -> list[str]:
    """Variables with a prior, and those that are held but neither measured nor part of a stream."""
    measured = {tag.measures for tag in plant.tags.values()}
    inferred = {n for n in plant.spec.hold if n not in measured and n.partition(".")[0] not in plant.spec.streams}
    return [
        name for name, each in plant.variables.items() if each.is_parameter or (name in inferred and each.fixed is None)
    ]


def parameter_trends(plant: Plant, values: pd.DataFrame, sigmas: pd.DataFrame) -> dict[str, ParameterTrend]:
    """From estimates with a time index and a column per variable, as `Reconciliations` has them."""
    trends = {}
    for name in estimated_parameters(plant):
        usable = values[name].notna() & (sigmas[name] > 0) if name in values else pd.Series(False, values.index)
        if usable.sum() >= FEWEST_SETS and values.index[usable].nunique() > 2:
            trends[name] = _trend(plant, name, values.loc[usable, name], sigmas.loc[usable, name].to_numpy(dtype=float))
    return trends


def _trend(plant: Plant, name: str, series: pd.Series, sigmas: np.ndarray) -> ParameterTrend:
    days = np.asarray((series.index - series.index[-1]) / pd.Timedelta(days=1), dtype=float)
    design, target = np.c_[np.ones(len(days)), days] / sigmas[:, None], series.to_numpy(dtype=float) / sigmas
    weights = np.ones(len(days))
    for _ in range(10):  # Huber's weights, for sets from an unsteady plant
        inverse = np.linalg.inv((design.T * weights) @ design)
        last, slope = inverse @ (design.T * weights) @ target
        misfit = target - design @ [last, slope]
        scatter = max(robust_sigma(misfit), 1e-12)
        weights = np.minimum(1, 2 * scatter / np.maximum(np.abs(misfit), 1e-300))
    misfit *= weights
    memory = np.clip(misfit[1:] @ misfit[:-1] / max(misfit @ misfit, 1e-300) + 2 / len(days), 0, 0.98)
    independent = len(days) * (1 - memory) / (1 + memory)
    error = np.sqrt(inverse[1, 1] * (misfit @ misfit) / independent)
    reach, proof = (error * stdtrit(max(independent - 2, 1), level) for level in (0.975, _SIGNIFICANT))
    first, variable = last + slope * days[0], plant.variables[name]
    nominal = plant.spec.design.get(name, variable.prior.value if variable.prior else first)
    return ParameterTrend(
        unit=variable.unit,
        first=first,
        last=last,
        last_sigma=float(np.median(sigmas[-FEWEST_SETS:])),  # instruments' biases do not average away
        per_day=slope,
        per_day_interval=(slope - reach, slope + reach),
        declining=bool(slope < -proof and first - last > _WORTH_SAYING * abs(first)),
        restored=min(max(nominal, first), variable.max),
    )


def restoration_gain(
    plant: Plant, scenario: str | Scenario, at: Reconciliation, name: str, trend: ParameterTrend
) -> float | None:
    """How much better the optimum is with the parameter restored, in the objective's unit. None if either fails."""
    base, variable = find_scenario(plant, scenario), plant.variables[name]
    worn, restored = (
        optimize(plant, base.model_copy(update={"set": {**base.set, name: value}}), at, solver="ipopt").objective
        for value in (float(np.clip(trend.last, variable.min, variable.max)), trend.restored)
    )
    if worn is None or restored is None:
        return None
    return worn - restored if base.minimize else restored - worn

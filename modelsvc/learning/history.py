"""Past sets as series: where the plant was, and what its instruments read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from modelsvc.estimation.results import Reconciliation, TagResult
from modelsvc.plant.model import Plant, Vector
from modelsvc.signals.noise import robust_sigma

BORNE_OUT = 3.0  # sigmas within which a reading bears out the value that a control system says it applied
_STEP = 4.0  # standard deviations that a change of an input must have, since every place in its series is tested
_ENOUGH = 6  # sets from which their scatter can be judged
_WILD = 25.0  # times the median: a squared change that is an event, and no longer noise


@dataclass(frozen=True)
class Visit:
    """A solved set, and the setpoints that the control system had last applied by then, as far as they are known."""

    at: Reconciliation
    applied: Mapping[str, float] = field(default_factory=dict)


class History:
    """Arrays have a row for each set, the oldest first, and NaN for what is unknown. Units are the variables'."""

    def __init__(self, plant: Plant, visits: Sequence[Visit]) -> None:
        self.plant, self.visits = plant, visits
        tags = list(plant.tags.values())
        self.measured = np.array([plant.index[tag.measures] for tag in tags], dtype=int)  # a meter may read another
        self.columns = np.array([plant.index[tag.variable] for tag in tags], dtype=int)
        factors = np.array([tag.to_variable.factor for tag in tags])
        figures = np.array([[_figures(each.at.tags.get(tag.name)) for tag in tags] for each in visits], dtype=float)
        biases, sigmas, estimated, flags, baselines = figures.reshape(len(visits), len(tags), 5).transpose(2, 0, 1)
        # What a baseline expects of a tag changes with the operating point. That part is the model's error.
        self.baselines = baselines.mean(axis=0) * factors
        biases = biases - baselines.mean(axis=0)
        self.residuals = biases * factors  # measured less reconciled
        self.sigmas = sigmas * np.abs(factors)
        self.flagged = flags == 1
        self.noise = _noise_share(np.where(self.flagged, np.nan, biases / sigmas), 1 - (estimated / sigmas) ** 2)

    @property
    def ages(self) -> Vector:
        """In usual intervals between the sets. Sets without times are taken as evenly spaced."""
        times = [each.at.time for each in self.visits]
        if len(times) < 2 or None in times:
            return np.arange(len(times), dtype=float)[::-1]
        seconds = np.array([time.timestamp() for time in times if time])
        return (seconds[-1] - seconds) / max(np.median(np.diff(seconds)[-_ENOUGH:]), 1.0)

    def reconciled(self, names: Sequence[str]) -> np.ndarray:
        values = [[each.at.variables[name].value for name in names] for each in self.visits]
        return filled(np.array(values, dtype=float).reshape(len(values), len(names)))

    def input(self, name: str) -> tuple[Vector, Vector, float]:
        """An input's values, the same without their noise, and the sigma of that noise's instrument.

        An applied value is exact. Otherwise it is the reading, which a controller holds at its setpoint, and which
        the model's error does not shift as it does the reconciled value.
        """
        if self.plant.variables[name].integer:
            states = self.reconciled([name])[:, 0].round()
            return states, states, 0.0
        own = self.columns == self.plant.index[name]
        is_sound = ~self.flagged[:, own] & np.isfinite(self.residuals[:, own])
        weights = np.where(is_sound, self.sigmas[:, own] ** -2, 0.0)
        total = weights.sum(axis=1)
        corrections = (weights * np.nan_to_num(self.residuals[:, own])).sum(axis=1) / np.where(total, total, 1.0)
        values = self.reconciled([name])[:, 0] + corrections
        sigma = total[-1] ** -0.5 if total[-1] else self.visits[-1].at.variables[name].sigma or 0.0

        applied = np.array([each.applied.get(name, np.nan) for each in self.visits])
        is_exact = np.abs(values - applied) <= BORNE_OUT * sigma + 1e-9 * np.abs(values)
        if is_exact.any():
            values = values - np.median((values - applied)[is_exact])  # the instrument's offset
            if is_exact.sum() >= _ENOUGH:  # an operator's change, though it is within the sigma
                gaps = np.abs(values - applied)
                is_exact &= gaps <= max(_STEP * robust_sigma(gaps[is_exact]), sigma / 4)
        values = np.where(is_exact, applied, values)
        levels = values.copy()
        levels[~is_exact] = piecewise_constant(values[~is_exact], _STEP * self._noise_of(values[~is_exact], sigma))
        return values, levels, sigma * float(np.sqrt(np.mean(~is_exact)))

    def _noise_of(self, values: Vector, sigma: float) -> float:
        if len(values) < _ENOUGH:
            return self.noise * sigma
        own = robust_sigma(np.diff(values, 2)) / np.sqrt(6)  # too large if the input really moves
        return min(max(own, self.noise * sigma / 2), sigma)


def piecewise_constant(values: Vector, least: float) -> Vector:
    """The series as levels, by binary segmentation. `least` is the step that counts, in noise of a single value.

    An input that stood still must be seen to. Its noise is also in the misfits, and would pass for a slope.
    """
    count = len(values)
    if count < 2:
        return values
    before = np.arange(1, count)
    steps = np.abs(np.cumsum(values - values.mean())[:-1]) * np.sqrt(count / (before * (count - before)))
    if steps.max() <= least:
        return np.full(count, values.mean())
    return np.concatenate([piecewise_constant(part, least) for part in np.split(values, [steps.argmax() + 1])])


def filled(series: np.ndarray) -> np.ndarray:
    """The columns with their gaps interpolated. One that is empty stays so."""
    whole, rows = series.copy(), np.arange(len(series))
    for column in whole.T:
        known = np.isfinite(column)
        if known.any() and not known.all():
            column[:] = np.interp(rows, rows[known], column[known])
    return whole


def _figures(tag: TagResult | None) -> tuple[float | None, float | None, float | None, bool, float]:
    if tag is None or tag.left_out or not tag.sigma:
        return None, None, None, False, 0.0
    return tag.bias, tag.sigma, tag.reconciled_sigma, tag.flagged, tag.baseline or 0.0


def _noise_share(residuals: np.ndarray, redundancies: np.ndarray) -> float:
    """The share of the sigmas that is noise: by how much the residuals, in sigmas, change from one set to the next.

    With nothing to go by it is all of them.
    """
    squares, expected = np.diff(residuals, axis=0) ** 2 / 2, redundancies[1:]
    is_telling = np.isfinite(squares) & (expected > 0.05)
    if not is_telling.any():
        return 1.0
    ratios, weights = squares[is_telling] / expected[is_telling], expected[is_telling]
    ratios = ratios.clip(max=_WILD * np.median(ratios))
    doubt = 1 / (1 + weights.sum()) ** 2  # a few sets can be quiet by chance
    return float(np.sqrt(doubt + (1 - doubt) * np.average(ratios, weights=weights)))

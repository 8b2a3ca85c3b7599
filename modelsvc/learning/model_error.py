"""What the plant's past says of the model's error.

A model that is wrong shows it in two ways. Its parameters come out differently at each operating point, and readings
miss it in ways that no parameter can take up. Both are learnt as functions of the setpoints and the measured
disturbances. No price enters, so what was learnt holds at any prices.
"""

from collections.abc import Collection, Sequence

import numpy as np

from modelsvc.estimation.estimate import Unsolved
from modelsvc.findings import Finding, listing
from modelsvc.learning.history import History, filled
from modelsvc.learning.process import Data, likeliest
from modelsvc.learning.sensitivity import Sensitivity
from modelsvc.plant.model import Plant, Vector
from modelsvc.plant.schema import TYPICAL_FAULT

# What is expected of a model's error across the whole operating range, until the plant shows otherwise.
PARAMETER_ERROR = 0.5  # of a parameter's prior sigma
RESPONSE_ERROR = 0.05  # of what the model says that a tag will change by, and at least one of its sigmas
_WITHOUT_PRIOR = 0.3  # of its value: the sigma of a parameter that has no prior
_OF_VALUE, _IN_SIGMAS = 0.1, 20.0  # the operating range of an input that has no limits on both sides
_JUMP = 3.0  # standard deviations; a flag that comes with such a jump is the instrument's fault
_STEEPEST = 20.0  # times the expected error: a change with the operating point that could still be the model's
_MOSTLY = 0.5  # the share of the sets in which a tag must have been read
_RECENT = 10  # sets in which to count a tag's flags


class ModelError:
    """`inputs` are the `setpoints` that can be moved, and then all else that is held but is not a parameter.

    A variable in the mask `limited` is taken to be where its instruments say.
    """

    def __init__(
        self,
        history: History,
        now: Vector,
        sensitivity: Sensitivity,
        setpoints: Sequence[str],
        held: Collection[str],
        limited: np.ndarray,
    ) -> None:
        plant = history.plant
        read = {tag.measures for tag in plant.tags.values()}
        self.parameters = [name for name in held if name not in read and _is_estimated(plant, name)]
        self.inputs = [*setpoints, *(name for name in held if name not in self.parameters)]
        values, levels, input_sigmas = (np.array(each) for each in zip(*map(history.input, self.inputs), strict=True))
        self.present = levels[:, -1]
        if unknown := [name for name, value in zip(self.inputs, self.present, strict=True) if np.isnan(value)]:
            message = f"The readings do not determine {listing(unknown)}."
            raise Unsolved(Finding(code="input-unknown", message=message, next_step="Supply the missing readings."))
        self.widths = np.array(
            [_width(plant, *each) for each in zip(self.inputs, self.present, input_sigmas, strict=True)]
        )
        positions = (levels.T - self.present) / self.widths

        specified = [plant.index[name] for name in (*self.inputs, *self.parameters)]
        follows = ~np.isin(history.columns, specified) & ~sensitivity.undetermined()[history.columns]
        self.tags = np.flatnonzero(follows & (np.isfinite(history.residuals).mean(axis=0) >= _MOSTLY))
        self.columns, self.measured = history.columns[self.tags], history.measured[self.tags]
        self.sigmas = np.nanmedian(history.sigmas[:, self.tags], axis=0)
        self.baselines = history.baselines[self.tags] / self.sigmas

        self.reference = now[specified[len(self.inputs) :]]
        self.spreads = np.array([_spread(plant, *each) for each in zip(self.parameters, self.reference, strict=True)])
        self.by_parameters = sensitivity.slopes(self.parameters) * self.spreads  # on every variable
        by_parameters = self.by_parameters[self.columns] / self.sigmas[:, None]
        by_inputs = sensitivity.slopes(self.inputs)[self.columns] / self.sigmas[:, None]
        responses = np.linalg.norm((by_inputs * self.widths)[:, : len(setpoints)], axis=1)
        self.tag_errors = np.maximum(RESPONSE_ERROR * responses, 1.0)

        # What each tag read, less what the model would have said with today's parameters and the inputs as they were.
        misfits = history.residuals[:, self.tags] / self.sigmas
        misfits += (history.reconciled(self.parameters) - self.reference) / self.spreads @ by_parameters.T
        misfits += np.nan_to_num(history.reconciled(self.inputs) - values.T) @ by_inputs.T
        flagged = history.flagged[:, self.tags]
        is_fault = _faults(misfits, flagged, positions, self.tag_errors, history.noise)
        is_fault |= _faults(misfits[::-1], flagged[::-1], positions[::-1], self.tag_errors, history.noise)[::-1]
        misfits = np.nan_to_num(filled(np.where(is_fault, np.nan, misfits)))
        self.is_doubted = (flagged & ~is_fault)[-_RECENT:].mean(axis=0) > 0.5

        sources = np.hstack([PARAMETER_ERROR * by_parameters, np.diag(self.tag_errors)])
        noises = (by_inputs * input_sigmas)[:, input_sigmas > 0]
        kinds = np.repeat([0, 1], [len(self.parameters), len(self.tags)])
        self.process = likeliest(Data(misfits, positions, history.ages, sources, kinds, noises, history.noise))
        self._split_level(misfits.mean(axis=0), by_parameters, limited[self.measured])

    def _split_level(self, level: Vector, by_parameters: np.ndarray, is_limited: np.ndarray) -> None:
        """The parameters take what they can of the mean misfit. The `rest` is the instruments' or the model's.

        `share` is how much of it is more than the sigmas explain (James and Stein 1961), and so is the model's.
        """
        is_counted = ~(self.is_doubted | is_limited)  # the others' misfits must not also bend the parameters
        weights = np.where(is_counted, 1.0, TYPICAL_FAULT**-2)
        normal = (by_parameters.T * weights) @ by_parameters
        inverse = np.linalg.inv(normal + np.eye(len(normal)))
        self._level = inverse @ by_parameters.T @ (weights * level)
        self.rest = level - by_parameters @ self._level
        redundancy = np.count_nonzero(is_counted) - np.trace(inverse @ normal)
        squares = (self.rest[is_counted] ** 2).sum()
        self.share = max(1 - (redundancy + 2 * np.sqrt(2 * max(redundancy, 0))) / squares, 0.0) if squares else 0.0

    def at(self, position: Vector) -> tuple[Vector, Vector]:
        """The parameters there, and how far the tags read off the model beyond their `rest`, in sigmas."""
        parameters, tags = np.split(self.process.mean(position), [len(self.parameters)])
        return self.reference + self.spreads * (self._level + PARAMETER_ERROR * parameters), self.tag_errors * tags

    def slopes(self, position: Vector) -> tuple[np.ndarray, np.ndarray]:
        """Those of `at`, with a column for each input."""
        parameters, tags = np.split(self.process.slopes(position), [len(self.parameters)])
        return PARAMETER_ERROR * self.spreads[:, None] * parameters, self.tag_errors[:, None] * tags

    def loadings(self, gradients: np.ndarray, by_tags: np.ndarray) -> np.ndarray:
        """What a unit of each of the process's sources does to the quantities with these gradients."""
        return np.hstack([PARAMETER_ERROR * gradients @ self.by_parameters, by_tags * self.tag_errors])


def _faults(
    misfits: np.ndarray, flagged: np.ndarray, positions: np.ndarray, errors: Vector, noise: float
) -> np.ndarray:
    """The flagged readings that teach nothing: those that jumped away from the ones before them.

    A flag that grew as the plant moved, or that was always there, may as well be the model's error.
    """
    is_fault = np.zeros(misfits.shape, dtype=bool)
    for k in np.flatnonzero(flagged.any(axis=0)):
        last = None
        for row in np.flatnonzero(np.isfinite(misfits[:, k])):
            if flagged[row, k] and last is not None:
                # A fault that lasts is not explained by how far the plant has walked since it began.
                moved = np.linalg.norm(positions[row] - positions[row - 1])
                allowed = np.hypot(_JUMP * np.sqrt(2) * noise, _STEEPEST * errors[k] * moved)
                has_jumped = abs(misfits[row, k] - misfits[last, k]) > allowed and not (moved and flagged[last, k])
                is_fault[row, k] = is_fault[row - 1, k] or has_jumped
            last = last if is_fault[row, k] else row
    return is_fault


def _is_estimated(plant: Plant, name: str) -> bool:
    variable = plant.variables[name]
    return bool(variable.prior) or (name in plant.spec.hold and variable.fixed is None and not variable.integer)


def _spread(plant: Plant, name: str, value: float) -> float:
    prior = plant.variables[name].prior
    return prior.sigma if prior else _WITHOUT_PRIOR * abs(value) or 1.0


def _width(plant: Plant, name: str, value: float, sigma: float) -> float:
    """The width of an input's operating range."""
    variable, limit = plant.variables[name], plant.spec.limits.get(name)
    low = limit.min if limit and limit.min is not None else variable.min
    high = limit.max if limit and limit.max is not None else variable.max
    usual = max(_OF_VALUE * abs(value), _IN_SIGMAS * sigma) or 1.0
    return min(high - low, max(2 * abs(value), usual)) if 0 < high - low < np.inf else usual

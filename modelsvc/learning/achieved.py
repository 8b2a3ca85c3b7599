"""What a move earned by the readings, and whether the gains that were predicted are being achieved."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import chdtrc

from modelsvc.economics.case import Case
from modelsvc.economics.current import current_operation
from modelsvc.economics.risk import Spread
from modelsvc.estimation.estimate import Unsolved
from modelsvc.estimation.results import Reconciliation
from modelsvc.estimation.revisit import point_of
from modelsvc.estimation.simulate import DEADLINE
from modelsvc.learning.history import History, Visit
from modelsvc.learning.sensitivity import Sensitivity
from modelsvc.plant.model import Plant, Vector
from modelsvc.plant.schema import Scenario
from modelsvc.solvers.deadline import Deadline
from modelsvc.solvers.starts import typical_sizes

JUDGED_MOVES = 10  # the latest, by which a model's record is judged
_UNSEEN = 0.5  # of a gain: how much of it a model may be expected to hide
_CLEAR = 2.0  # sigmas from which a change in what the readings miss the model by is more than their noise
_FALSE_ALARM = 0.01
_MATERIAL = 0.25  # of the predicted gains: smaller misses do not count against a model, however sure they are


@dataclass(frozen=True)
class Achieved:
    gain: float
    sigma: float | None


def achieved_gain(plant: Plant, scenario: Scenario, sets: Sequence[Reconciliation]) -> Achieved | None:
    """The gain from the last set but one to the last, less what measured disturbances did. None if it is unknown.

    Earlier sets show how much of the sigmas is noise. A standing offset is the same before and after, and cancels.
    """
    case, pair = Case(plant, scenario), sets[-2:]
    try:
        currents = [current_operation(plant, scenario, at, Deadline(DEADLINE)) for at in pair]
    except Unsolved:
        return None
    before, after = (current.start for current in currents)
    slopes = -case.program.evaluate(after, case.parameters)[1]
    is_unknown = np.isnan(point_of(plant, pair[0]) + point_of(plant, pair[1]))
    if slopes[is_unknown].any():
        return None
    gain = case.sign * (case.objective(before) - case.objective(after))

    held = currents[1].specified
    sensitivity = Sensitivity(plant, after, typical_sizes(plant, after), [*held, *plant.spec.setpoints])
    read = {tag.measures for tag in plant.tags.values()}
    disturbances = [name for name in held if name in read and name not in (*plant.spec.setpoints, *plant.integers)]
    effects, columns = slopes @ sensitivity.slopes(disturbances), [plant.index[name] for name in disturbances]
    gain -= effects @ (after - before)[columns]
    slopes[columns] -= effects

    history = History(plant, [Visit(at) for at in sets])
    sigmas = [Spread(plant, at, current).sigma_of(slopes) for at, current in zip(pair, currents, strict=True)]
    if None in sigmas:
        return Achieved(float(gain), None)
    return _by_the_instruments(gain, history.noise * np.linalg.norm(np.array(sigmas)), history, sensitivity, slopes)


def _by_the_instruments(
    gain: float, sigma: float, history: History, sensitivity: Sensitivity, slopes: Vector
) -> Achieved:
    """The reconciled gain, with as much of what the instruments show beyond it as their noise allows.

    Reconciled values obey the model. By them alone, a model without parameters would always achieve what it predicts.
    """
    changes = (history.residuals[-1] - history.residuals[-2]) / history.sigmas[-1]
    read = np.isfinite(changes)
    weights = sensitivity.through_readings(slopes[None], history.columns[read], history.sigmas[-1, read])[0]
    variance = max(2 * history.noise**2 * (weights @ weights) - sigma**2, 0.0)
    is_new_flag = (history.flagged[-1] != history.flagged[-2])[read]  # a fault, or else the model's error showing
    doubtful = weights[is_new_flag] @ changes[read][is_new_flag]
    unseen = weights[~is_new_flag] @ changes[read][~is_new_flag]
    expected = (_UNSEEN * gain) ** 2 + max(unseen**2 - _CLEAR**2 * variance, 0.0)
    share = expected / (expected + variance) if expected else 0.0
    return Achieved(float(gain + share * unseen), float(np.sqrt(sigma**2 + share * variance + doubtful**2)))


@dataclass(frozen=True)
class Outcome:
    predicted: float
    achieved: float
    sigma: float  # of their difference, if the model is as good as its own sigma says
    noise: float = 0.0  # the achieved gain's part of that
    follows: bool = False  # it starts from the set that ended the move before it


def total_sigma(outcomes: Sequence[Outcome]) -> float:
    """The sigma of the sum of the misses. The noise of a set that ends one move and starts the next cancels.

    `outcomes` are the latest first. Half of a gain's variance is taken to come from each of its two sets.
    """
    shared = sum(min(later.noise, earlier.noise) ** 2 for later, earlier in pairwise(outcomes) if later.follows)
    return float(np.sqrt(max(sum(each.sigma**2 for each in outcomes) - shared, 0.0)))


def model_error_share(outcomes: Sequence[Outcome]) -> float:
    """By what share of a predicted gain the model has lately been wrong. It is 0 while the model keeps predicting.

    `outcomes` are the latest first. The misses count if they are too large one by one, or too much to one side.
    """
    rows = [(each.predicted, each.achieved, each.sigma) for each in outcomes[:JUDGED_MOVES]]
    if len(rows) < 2:
        return 0.0
    predicted, achieved, sigmas = np.array(rows).T
    misses, sigmas = achieved - predicted, np.maximum(sigmas, 1e-12)
    of_the_sum = misses.sum() / max(total_sigma(outcomes[:JUDGED_MOVES]), 1e-12)
    chances = chdtrc(len(rows), ((misses / sigmas) ** 2).sum()), chdtrc(1, of_the_sum**2)
    if min(chances) > _FALSE_ALARM / 2 or not predicted.any():
        return 0.0
    scatter = np.sqrt(max((misses**2 - sigmas**2).sum(), 0.0) / (predicted**2).sum())
    share = float(max(scatter, abs(misses.sum()) / np.abs(predicted).sum()))
    return share if share > _MATERIAL else 0.0

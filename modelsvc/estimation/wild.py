"""Numbers that no instrument measured, such as a logger's 4e13 or the largest float.

They would ruin the scales and the start values of any fit, so they are found first and kept out of every method.
A reading is wild if it dwarfs what the other readings imply, or where they say nothing, all that is known of its size.
"""

from contextlib import suppress

import numpy as np

from modelsvc.estimation.criteria import critical_chi_square
from modelsvc.estimation.estimate import BREAKDOWN, start_values
from modelsvc.estimation.fit import Fitter, NoFit
from modelsvc.estimation.observations import Layout
from modelsvc.estimation.results import GlobalTest, Reconciliation, TagResult
from modelsvc.estimation.simulate import DEADLINE, optional_design_point
from modelsvc.estimation.uncertainty import Uncertainty
from modelsvc.findings import Finding, amount
from modelsvc.plant.model import Plant, Vector
from modelsvc.plant.schema import Settings
from modelsvc.solvers.deadline import Deadline, OutOfTime

WILD = "wild-reading"
# How many times a size a reading must be. The first is for plants in which a design case says what is usual.
_BEYOND_IMPLIED = (30.0, 3e3)  # the size that the other readings imply; a mix-up of kilo and mega gives 1e3
_BEYOND_USUAL = (1e6, 1e9)  # the tag's usual size, so that it needs no balance to confirm it
_OVERFLOWS = 1e100  # a product of a few such numbers cannot be computed
_SIGMAS = 10.0  # the least size of a reading that its instrument can tell from zero
_LARGEST = 1e150  # stands for a larger test statistic, whose square is no longer a number


def wild_readings(plant: Plant, readings: np.ndarray, sparing: bool = False) -> np.ndarray:
    """True where a reading is wild. There is a row per set, and a column per tag in the layout's order.

    `sparing` is for least squares, which takes every reading that could be a measurement at all.
    """
    layout, choice = plant.derived(Layout), 1 if sparing or not plant.spec.design else 0
    factor, beyond_usual = _BEYOND_IMPLIED[choice], _BEYOND_USUAL[choice]
    readings = np.where(layout.in_service & np.isfinite(readings), readings, np.nan)
    sizes, usual = np.nan_to_num(np.abs(readings)), plant.derived(_usual_sizes)
    lowest = (layout.lower[layout.columns[layout.is_tag]] - layout.offset) / layout.factor
    wild = sizes > _OVERFLOWS
    sound = np.zeros(len(usual))  # sizes that were found in order, which need not be shown again in every set
    for row in np.flatnonzero((sizes > factor * np.where(usual > 0, usual, 1.0)).any(axis=1)).tolist():
        expected = np.where(usual > 0, usual, _size_of_set(sizes[row]))
        wild[row] |= sizes[row] > beyond_usual * np.maximum(expected, 1.0)
        suspects = sizes[row] > factor * expected
        wild[row] |= suspects & (readings[row] < np.minimum(2 * lowest, 0))  # such as -9999 K, which nothing can read
        suspects &= ~wild[row] & (sizes[row] > 2 * sound)
        if suspects.any():
            implied = _implied_sizes(plant, np.where(wild[row] | suspects, np.nan, readings[row]))
            wild[row] |= suspects & (sizes[row] / factor > implied)
            sound = np.where(suspects & ~wild[row], sizes[row], sound)
    return wild


def _size_of_set(sizes: Vector) -> float:
    """For a tag of which nothing else is known: the median reading, unless most of them are wild."""
    read = np.maximum(np.sort(sizes[sizes > 0]), 1.0)
    return (
        float(min(read[(len(read) - 1) // 2], _BEYOND_IMPLIED[1] * read[0], _BEYOND_USUAL[1])) if len(read) > 1 else 1.0
    )


def flag_wild(result: Reconciliation, wild: dict[str, tuple[float, float]], settings: Settings) -> Reconciliation:
    """Put readings, each with its sigma, back into a result that was computed without them."""
    tags = {name: _flagged(result.tags[name], *each, settings) for name, each in wild.items()}
    test = result.global_test
    statistics = [tag.test_statistic for tag in tags.values() if tag.test_statistic is not None]
    if statistics and test.chi_square is not None:
        chi_square = test.chi_square + sum(each**2 for each in statistics)
        freedom = (test.degrees_of_freedom or 0) + len(statistics)
        critical = critical_chi_square(settings.alpha, freedom)
        test = GlobalTest(
            chi_square=chi_square, degrees_of_freedom=freedom, critical_value=critical, passed=chi_square <= critical
        )
    findings = [
        Finding(
            code=WILD,
            severity="warning",
            subject=name,
            message=f"{name} reads {amount(reading, tags[name].unit)}, which is far too large to be true.",
            next_step="Check its signal and its logger. If the size is right, give its variable a start value.",
        )
        for name, (reading, _) in wild.items()
    ]
    return result.model_copy(
        update={"tags": result.tags | tags, "global_test": test, "findings": (*result.findings, *findings)}
    )


def _flagged(tag: TagResult, reading: float, sigma: float, settings: Settings) -> TagResult:
    figures: dict[str, object] = {"measured": reading, "sigma": sigma, "flagged": True}
    if settings.method == "bayes":
        figures["probability"] = 1.0
    if tag.reconciled is not None:
        bias = reading - tag.reconciled
        statistic = float(np.clip(bias / float(np.hypot(sigma, tag.reconciled_sigma or 0.0)), -_LARGEST, _LARGEST))
        figures |= {"bias": bias, "redundant": True, "test_statistic": statistic, "test_passed": False}
    return tag.model_copy(update=figures)


def _usual_sizes(plant: Plant) -> Vector:
    """In the tags' units, from the plant file: the design case, start values, priors, ranges and sigmas. Or zero."""
    layout, design = plant.derived(Layout), optional_design_point(plant)
    sizes = []
    for name in layout.tags:
        tag = plant.tags[name]
        variable = plant.variables[tag.variable]
        values = [variable.start, variable.fixed, variable.prior and variable.prior.value]
        values.append(None if design is None else design[plant.index[tag.variable]])
        known = [tag.to_variable.back(value) for value in values if value] + [tag.spec.max or 0.0]
        sizes.append(max(*map(abs, known), _SIGMAS * tag.spec.sigma.absolute))
    return np.array(sizes, dtype=float)


def _implied_sizes(plant: Plant, readings: Vector) -> Vector:
    """The most that each tag could read by these readings. Infinite where they do not say."""
    layout, deadline = plant.derived(Layout), Deadline(DEADLINE)
    targets, columns = layout.targets(readings, layout.sigmas(readings)), layout.columns[layout.is_tag]
    with suppress(NoFit, OutOfTime, *BREAKDOWN):
        fitter = Fitter(plant, targets, lambda: start_values(plant, targets, None, deadline), deadline)
        fit = fitter.fit(targets)
        spread = Uncertainty(layout, fitter.linearise(targets, fit))
        values, sigmas = np.abs(fit.point[columns] - layout.offset), spread.sigma[columns]
        # A value of about zero may come from a dead meter, and is no measure of a size.
        is_silent = spread.unobservable[columns] | (values <= sigmas)
        return np.where(is_silent, np.inf, (values + sigmas) / layout.factor)
    return np.full(len(readings), np.inf)

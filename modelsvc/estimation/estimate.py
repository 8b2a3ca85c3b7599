"""One measurement set, from readings to the numbers that are reported."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from modelsvc.estimation.averaging import Effects, averaged_sigmas, effects_of
from modelsvc.estimation.detection import Detection
from modelsvc.estimation.distant import with_distant_faults
from modelsvc.estimation.explanations import Doubt
from modelsvc.estimation.fit import LEAST_SQUARES, Fit, Fitter, NoFit, without
from modelsvc.estimation.methods import other_explanations
from modelsvc.estimation.observations import Layout
from modelsvc.estimation.reported_fit import compare, gekko_alone, gekko_fits_better, is_same_fit, polished
from modelsvc.estimation.search import search
from modelsvc.estimation.simulate import RETRIES, design_point, no_solution, not_confirmed, out_of_time
from modelsvc.estimation.two_step import Earlier
from modelsvc.estimation.uncertainty import Uncertainty
from modelsvc.findings import Finding
from modelsvc.plant.model import Plant, Vector
from modelsvc.plant.schema import Settings
from modelsvc.solvers.choice import NEWTON, Agreement
from modelsvc.solvers.deadline import Deadline, OutOfTime
from modelsvc.solvers.linearised import Targets
from modelsvc.solvers.problem import Solution
from modelsvc.solvers.starts import guess, other_guesses
from modelsvc.solvers.steady_state import worst_equations

# What singular or overflowing arithmetic raises. It fails the one set, and not the series.
BREAKDOWN = (ArithmeticError, RuntimeError, ValueError)


class Unsolved(Exception):
    def __init__(self, *findings: Finding) -> None:
        self.findings = findings


@dataclass(frozen=True)
class Estimate:
    point: Vector
    solver: str
    detection: Detection
    chi_square: float  # of all readings
    whole: Uncertainty  # with all readings
    final: Uncertainty  # without those flagged
    doubts: tuple[Doubt, ...] = ()
    agreement: Agreement | None = None

    @cached_property
    def effects(self) -> list[Effects]:
        """Of each doubt."""
        return [effects_of(self.final.linear, doubt) for doubt in self.doubts]

    @cached_property
    def sigma(self) -> Vector:
        """Of each variable, over all explanations. `final.sigma` takes the reported one as certain."""
        averaged = averaged_sigmas(self.final.sigma, self.effects)
        return np.maximum(averaged, self.detection.least_sigma)


def estimate(
    plant: Plant,
    targets: Targets,
    settings: Settings,
    solver: str | None,
    previous: Vector | None,
    deadline: Deadline,
    earlier: Earlier | None = None,
) -> Estimate:
    """`previous` is the last good solution, NaN where it has no value. Raises Unsolved."""
    layout = plant.derived(Layout)
    if not (targets.active & layout.is_tag).any():
        next_step = "Check that the readings cover this time and that their tags are in service."
        raise Unsolved(Finding(code="no-readings", message="This set has no readings.", next_step=next_step))

    def search_from(start: Vector | None) -> tuple[Fitter, Detection]:
        fitter = Fitter(plant, targets, lambda: start_values(plant, targets, start, deadline), deadline)
        return search(fitter, settings, earlier)

    try:
        fitter, detection = search_from(previous)
        own, agreement = None, None
        if solver in (None, "gekko"):
            own = gekko_alone(fitter, detection.fit, detection.flagged, solver)
            agreement = compare(fitter, detection.fit, own)
            if own and gekko_fits_better(agreement):  # the search stopped in a poor minimum, and chose its flags there
                fitter, detection = search_from(own.point)
                own = gekko_alone(fitter, detection.fit, detection.flagged, solver)
        final = Uncertainty(layout, fitter.linearise(without(fitter.targets, detection.flagged), detection.fit))
        solution = own if own and is_same_fit(own, detection.fit, final) else _reported(fitter, detection.fit, solver)
        whole = detection.whole or (
            Uncertainty(layout, fitter.linearise(fitter.targets, detection.fit)) if detection.flagged.any() else final
        )
        if not detection.flagged.any():
            final = whole
        doubts = other_explanations(detection, whole, settings, deadline)
        detection, doubts = with_distant_faults(fitter, settings, detection, final, doubts)
        chi_square = _chi_square(fitter, detection, whole)
        return Estimate(solution.point, solution.solver, detection, chi_square, whole, final, doubts, agreement)
    except NoFit as error:
        raise Unsolved(no_solution("these readings"), *worst_equations(plant, error.point)) from None
    except OutOfTime as error:
        raise Unsolved(out_of_time(error)) from None


def broke_down(error: Exception) -> Finding:
    message = f"The arithmetic broke down on these readings ({error})."
    return Finding(code="breakdown", message=message, next_step="Look for a reading that is far out of range.")


def start_values(plant: Plant, targets: Targets, previous: Vector | None, deadline: Deadline) -> Iterator[Vector]:
    if previous is not None and np.isfinite(previous).all():
        yield previous
    if (design := design_point(plant, deadline)) is not None:
        if previous is not None and not np.isfinite(previous).all():
            yield np.where(np.isfinite(previous), previous, design)
        yield design
    read = readings_within_bounds(plant, targets)
    yield guess(plant, read)
    yield guess(plant, {})
    yield from islice(other_guesses(plant, read), RETRIES)


def readings_within_bounds(plant: Plant, targets: Targets) -> dict[str, float]:
    """By variable, the readings that can serve as start values."""
    layout, names = plant.derived(Layout), list(plant.variables)
    inside = (layout.lower[layout.columns] < targets.value) & (targets.value < layout.upper[layout.columns])
    return {names[layout.columns[k]]: targets.value[k] for k in np.flatnonzero(targets.active & layout.is_tag & inside)}


def _reported(fitter: Fitter, fit: Fit, solver: str | None) -> Solution:
    if solver == NEWTON:
        return Solution("solved", fitter.verified(fit.targets, fit.point), fit.solver)
    solution = polished(fitter, fit, solver)
    if not solution.solved:
        raise Unsolved(not_confirmed(solution))
    return solution


def _chi_square(fitter: Fitter, detection: Detection, whole: Uncertainty) -> float:
    if not detection.flagged.any() and detection.fit.loss == LEAST_SQUARES:
        return fitter.cost(detection.fit)
    try:
        return fitter.least_chi_square(whole.linear)
    except NoFit:  # a reading so wild that no fit can take it in
        return whole.linear.chi_square

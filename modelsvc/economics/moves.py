"""Where profit is flat an optimizer wanders. Among optima that are as good, prefer the least move."""

from dataclasses import replace

import numpy as np

from modelsvc.plant.model import Plant, Vector
from modelsvc.solvers import ipopt
from modelsvc.solvers.deadline import Deadline
from modelsvc.solvers.problem import Problem

GIVE_UP = 0.005  # the most of the gain that a shorter move may cost
_OF_TURNOVER = 2e-5  # and the most of the sum of revenues and costs
_FLAT = 0.25  # the share of its move that a setpoint must give up, under its charge, to count as flat


def shorter_move(
    plant: Plant, problem: Problem, best: Vector, current: Vector, gain: float, deadline: Deadline
) -> Problem | None:
    """The problem with a charge on moving, started at its solution. None if the exact optimum should stand.

    A first solve charges every setpoint, to see which give way. The second charges only those, so that a setpoint
    with a clear optimum is not shifted from it.
    """
    steps = least_moves(plant, problem.scale)
    moving = np.isfinite(steps) & np.isfinite(current)
    current = np.where(moving, current, best)
    moves = np.maximum(np.abs(best - current), steps)
    turnover = np.abs(problem.program.evaluate(best, problem.parameters)[1] * best).sum()
    budget = max(min(GIVE_UP * abs(gain), _OF_TURNOVER * turnover) / problem.objective_scale, 1e-5)

    def charged(which: np.ndarray) -> Problem | None:
        weights = np.where(which, budget / which.sum() * (problem.scale / moves) ** 2, problem.regularisation)
        candidate = replace(problem, start=best, reference=np.where(which, current, best), regularisation=weights)
        solution = ipopt.solve(candidate, deadline)
        return replace(candidate, start=solution.point) if solution.solved else None

    if not (np.abs(best - current) > _FLAT * steps).any() or (trial := charged(moving)) is None:
        return None
    if not (np.abs(best - current) - np.abs(trial.start - current) > _FLAT * moves).any():
        return None
    return charged(np.abs(trial.start - best) > _FLAT / 5 * moves)


def least_moves(plant: Plant, scale: Vector) -> Vector:
    """The least move worth the name: a sigma of the setpoint's instrument, or a hundredth of its size."""
    steps = np.full(len(scale), np.inf)
    for name in plant.spec.setpoints:
        steps[plant.index[name]] = 0.01 * scale[plant.index[name]]
    for tag in plant.tags.values():
        if tag.variable in plant.spec.setpoints and tag.spec.sigma.absolute:
            steps[plant.index[tag.variable]] = tag.spec.sigma.absolute * tag.to_variable.factor
    return steps

"""Key figures at a reconciliation: their values, and their sigmas to first order.

A figure with the gradient g has the variance g'Cg, where C is the covariance of the estimates. As for a variable, that
includes the distance to the other explanations of the readings.
"""

from collections.abc import Mapping, Sequence
from functools import cache, partial

import casadi as ca
import numpy as np

from modelsvc.algebra.expressions import Expression, Value, total_of
from modelsvc.estimation.averaging import Effects, averaged_sigmas, effects_of
from modelsvc.estimation.estimate import BREAKDOWN
from modelsvc.estimation.mixture import errors_of
from modelsvc.estimation.observations import Layout
from modelsvc.estimation.results import KeyFigureResult, Reconciliation
from modelsvc.estimation.revisit import completed, doubts_in, earlier_of, linearise
from modelsvc.estimation.uncertainty import Uncertainty
from modelsvc.plant.key_figures import PROFIT, Formula, key_figures_of
from modelsvc.plant.model import Plant, Vector
from modelsvc.solvers.deadline import OutOfTime
from modelsvc.solvers.evaluator import Evaluator
from modelsvc.solvers.linearised import DAMPING

CLEAR_OF_ZERO = 2.0  # sigmas. With a divisor any nearer to zero, a ratio has no bounded 95% interval (Fieller 1954)
_ROUNDING = 1e-7  # of the terms that a quantity is made of
_STEEPEST = 1e100  # slope, whose square must still be a number
_PROBES = np.array([-100, -1, -0.01, 0.01, 1, 100])  # moves of what is unobservable, in the variables' own sizes
_UNMOVED = 1e-6  # the share of such a move's terms that is left when they cancel

UNOBSERVABLE = "The readings do not determine it."
ZERO_DIVISOR = "It divides by a quantity that cannot be told from zero."
UNDEFINED = "Its expression is not defined at these values."
NOT_REPEATED = "The stored fit could not be repeated."


class Formulas:
    """Formulas compiled for one plant. Their rows are the formulas themselves, and then all their divisors."""

    def __init__(self, plant: Plant, formulas: Mapping[str, Formula], units: Mapping[str, str]) -> None:
        self.plant, self.units = plant, units
        rows = [_symbol(plant, each, each.expression) for each in formulas.values()]
        self.divisors: dict[str, slice] = {}
        for name, formula in formulas.items():
            first = len(rows)
            rows += [_symbol(plant, formula, divisor) for divisor in _divisors(formula.expression)]
            self.divisors[name] = slice(first, len(rows))
        stacked = ca.vertcat(ca.SX(0, 1), *rows)
        slopes = ca.jacobian(stacked, plant.unknowns)
        self._evaluator = Evaluator(ca.Function("key_figures", [plant.unknowns], [ca.densify(stacked), slopes]))
        self._shape = slopes.shape
        self._rows, self._columns = (np.array(each, dtype=int) for each in slopes.sparsity().get_triplet())

    def at_fit(
        self, point: Vector, sigmas: Vector, fit: Uncertainty, effects: Sequence[Effects]
    ) -> dict[str, KeyFigureResult]:
        """`sigmas` are the variables' as reported. In `point`, NaN is a value that no figure can rest on."""
        linear = fit.linear
        with np.errstate(all="ignore"):
            values, slopes = self._evaluate(point)
            is_open = self._uses(np.isnan(point)) | self._moves_unseen(point, fit)
            is_smooth = (np.abs(slopes) < _STEEPEST).all(axis=1)
            slopes[~is_smooth] = 0.0
            rounding = _ROUNDING * np.abs(slopes) @ linear.scale
            errors = errors_of(slopes * _widening(sigmas, fit, effects), linear, effects)
            spreads = np.where(is_smooth, [error.sigma for error in errors], np.nan)
            may_be_zero = np.abs(values) <= np.fmax(CLEAR_OF_ZERO * spreads, rounding)
        results = {}
        for row, (name, divisors) in enumerate(self.divisors.items()):
            unit = self.units.get(name, "")
            if is_open[row]:
                results[name] = KeyFigureResult(unit=unit, reason=UNOBSERVABLE)
            elif may_be_zero[divisors].any():
                results[name] = KeyFigureResult(unit=unit, reason=ZERO_DIVISOR)
            elif not np.isfinite(values[row]):
                results[name] = KeyFigureResult(unit=unit, reason=UNDEFINED)
            else:
                sigma = spreads[row] if np.isfinite(spreads[row]) else None
                results[name] = KeyFigureResult(unit=unit, value=values[row], sigma=sigma)
        return results

    def at(self, result: Reconciliation) -> dict[str, KeyFigureResult]:
        """For a solved result of this plant that was made without them, from its fit linearised again."""
        try:
            return self._revisited(result)
        except (OutOfTime, *BREAKDOWN):
            return {name: KeyFigureResult(unit=self.units.get(name, ""), reason=NOT_REPEATED) for name in self.divisors}

    def _revisited(self, result: Reconciliation) -> dict[str, KeyFigureResult]:
        plant, reported = self.plant, earlier_of(self.plant, result)
        linear = linearise(plant, result, completed(plant, reported.values))
        fit = Uncertainty(plant.derived(Layout), linear)
        effects = [effects_of(linear, doubt) for doubt in doubts_in(plant, result, linear)]
        return self.at_fit(reported.values, reported.sigmas, fit, effects)

    def _evaluate(self, point: Vector) -> tuple[Vector, np.ndarray]:
        values, entries = self._evaluator(point)
        slopes = np.zeros(self._shape)
        slopes[self._rows, self._columns] = entries
        return values.copy(), slopes

    def _uses(self, variables: np.ndarray) -> np.ndarray:
        """The rows in which any of these variables stands."""
        return np.bincount(self._rows[variables[self._columns]], minlength=self._shape[0]) > 0

    def _moves_unseen(self, point: Vector, fit: Uncertainty) -> np.ndarray:
        """The rows that change along a direction which no reading holds. The sum of two unmetered flows may not."""
        suspect = self._uses(fit.unobservable)
        if not suspect.any():
            return suspect
        values, slopes = self._evaluate(point)
        moved = np.zeros(len(values), dtype=bool)
        for direction in _unseen_directions(fit):
            for move in np.outer(_PROBES, direction):
                change = np.abs(self._evaluate(point + move)[0] - values)
                moved |= ~(change <= _UNMOVED * np.abs(slopes) @ np.abs(move))
        return suspect & moved


def own_formulas(plant: Plant) -> Formulas:
    """The key figures of the plant file."""
    figures = plant.derived(key_figures_of)
    units = {name: each.variable.unit for name, each in figures.items()}
    return Formulas(plant, {name: each.formula for name, each in figures.items()}, units)


def _symbol(plant: Plant, formula: Formula, expression: Expression) -> Value:
    @cache
    def lookup(name: str, priced: bool) -> Value:
        if priced and name == PROFIT:
            return total_of([price * lookup(each, priced=False) for each, price in formula.prices.items()])
        return plant.symbols[name] if name in plant.symbols else plant.offers[name][1]()

    return ca.SX(expression.evaluate(partial(lookup, priced=bool(formula.prices))))


def _divisors(expression: Expression) -> list[Expression]:
    """What is divided by, raised to a negative power or taken the logarithm of: each is a pole at zero."""
    powers = [each for each in expression.calls("power") if each.operands[1].operation == "negative"]
    poles = [*expression.calls("divisor"), *expression.calls("log"), *expression.calls("log10"), *powers]
    return list(dict.fromkeys(each.operands[0] for each in poles if any(each.operands[0].names())))


def _widening(reported: Vector, fit: Uncertainty, effects: Sequence[Effects]) -> Vector:
    """Each variable's reported sigma over its first-order one. A fault too distant for first order makes them differ.

    Figures take the reported sigmas with the first-order correlations, so a figure of one variable has its sigma.
    """
    first_order = averaged_sigmas(fit.sigma, effects)
    is_comparable = np.isfinite(reported) & (first_order > _ROUNDING * fit.linear.scale)
    return np.where(is_comparable, reported / first_order, 1.0)


def _unseen_directions(fit: Uncertainty) -> np.ndarray:
    """Two random moves of the variables, a row each, that keep the equations and change no reading."""
    linear, variables = fit.linear, fit.linear.structure.variables
    right = np.zeros((linear.structure.size, 2))
    right[variables] = np.random.default_rng(0).standard_normal((len(linear.point), 2)) * fit.unobservable[:, None]
    for _ in range(4):  # each solve shrinks whatever the readings hold, and leaves the rest
        right[variables] = -DAMPING * linear.factors.solve(right)[variables]
    return right[variables].T * linear.scale * fit.unobservable

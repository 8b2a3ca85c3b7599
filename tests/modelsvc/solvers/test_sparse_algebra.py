"""The quick routes for large or stiff plants, each against the plain dense one."""

from dataclasses import replace

import casadi as ca
import numpy as np
import pytest
from scipy import sparse

from modelsvc import load_plant, simulate_readings
from modelsvc.estimation.fit import LEAST_SQUARES, Fitter, without
from modelsvc.estimation.observations import Layout
from modelsvc.estimation.selected_inverse import inverse_diagonal
from modelsvc.estimation.simulate import design_point
from modelsvc.solvers import derivatives, ipopt
from modelsvc.solvers.deadline import Deadline
from modelsvc.solvers.rank import factorise, surplus_columns
from modelsvc.solvers.reduced import Reduced


@pytest.mark.parametrize(("size", "density"), [(7, 0.5), (96, 0.02), (301, 0.002), (301, 0.02), (900, 0.0015)])
def test_the_selected_inverse_has_the_diagonal_of_the_dense_one(size, density):
    random = np.random.default_rng(size)
    shuffled = sparse.eye_array(size, format="csr")[random.permutation(size)]  # so that rows must be pivoted
    matrix = sparse.csc_array(sparse.random_array((size, size), density=density, rng=random) + 2 * shuffled)
    expected = np.linalg.inv(matrix.toarray()).diagonal()[: size - 3]
    np.testing.assert_allclose(inverse_diagonal(factorise(matrix), size - 3), expected, atol=1e-10)


@pytest.mark.parametrize("seed", range(20))
def test_leaving_out_the_surplus_columns_keeps_the_rank_and_leaves_no_more(seed):
    random = np.random.default_rng(seed)
    matrix = random.choice([0.0, 0.0, 1.0, -1.0], (6, 5))[:, random.integers(5, size=9)]  # with repeated columns
    kept = np.delete(matrix, surplus_columns(sparse.csc_array(matrix)), axis=1)
    assert np.linalg.matrix_rank(kept) == kept.shape[1] == np.linalg.matrix_rank(matrix)


def test_wide_rows_are_differentiated_apart_and_stay_in_their_places(monkeypatch):
    monkeypatch.setattr(derivatives, "_MANY_ROWS", 1)
    x, point = ca.SX.sym("x", 20), np.arange(1.0, 21.0)
    slopes = ca.Function("slopes", [x], [derivatives.jacobian(ca.vertcat(x[3] * x[4], ca.sumsqr(x), x[0]), x)])
    np.testing.assert_array_equal(slopes(point).full(), [5 * (point == 4) + 4 * (point == 5), 2 * point, point == 1])


@pytest.fixture(scope="module")
def fitter():
    plant, deadline = load_plant("reformer"), Deadline(600)
    layout = plant.derived(Layout)
    readings = simulate_readings(plant, seed=1).readings[layout.tags].to_numpy()[0]
    targets = layout.targets(readings, layout.sigmas(readings))
    return Fitter(plant, targets, lambda: [design_point(plant, deadline)], deadline)


@pytest.mark.parametrize(("held", "is_reduced"), [("", True), ("S5.T", True), ("RON", False)])
def test_eliminating_the_equations_first_solves_the_same_system(fitter, held, is_reduced):
    targets = without(fitter.targets, np.arange(len(fitter.targets.value)) == 3)
    linear = fitter.linearise(targets, fitter.start, np.array(list(fitter.plant.variables)) == held)
    assert isinstance(linear.factors, Reduced) == is_reduced
    right = np.random.default_rng(0).standard_normal((linear.structure.size, 3))
    expected = linear._factorise(1e-8, 0.0).solve(right)
    np.testing.assert_allclose(linear.factors.solve(right), expected, rtol=1e-6, atol=1e-9 * np.abs(expected).max())
    right[linear.structure.targets.stop :] = 0
    remaining, moves = linear.respond(right[linear.structure.targets])
    expected = linear._factorise(1e-8, 0.0).solve(right)[: linear.structure.variables.stop]
    np.testing.assert_allclose(np.vstack([remaining, moves]), expected, atol=1e-8)


def test_ipopt_does_not_take_a_start_with_multipliers_on_trust(fitter):
    best = fitter.fit(fitter.targets)
    feasible = fitter.problem(fitter.targets, LEAST_SQUARES, fitter.start)  # the design case, which fits far worse
    solution = ipopt.solve(replace(feasible, multipliers=(0 * feasible.row_lower, 0 * feasible.start)), fitter.deadline)
    assert solution.solved
    assert fitter.cost(replace(best, point=solution.point)) == pytest.approx(fitter.cost(best), rel=1e-6)

import pytest
from scipy.stats import norm

from modelsvc import Scenario, optimize, reconcile
from tests.modelsvc.plants import both_solvers, codes, metered

Z = norm.ppf(0.95)


def best(equation="y = a + u", solver="ipopt", with_readings=True, **scenario):
    """`a` is held, and known to be 10 with a sigma of 2."""
    sections = {"hold": ["a"], "setpoints": ["u"], "design": {"a": 10, "u": 5}}
    model = metered([equation], {"a": 2, "u": 1}, ["y"], **sections)
    at = reconcile(model, {"a": 10, "u": 5}, solver="ipopt")[0] if with_readings else None
    return optimize(model, Scenario(prices={"u": 3}, confidence=0.95, **scenario), at, solver=solver)


@both_solvers
def test_the_back_off_is_the_normal_quantile_of_the_sigma_and_costs_its_marginal_value(solver):
    result = best(solver=solver, limits={"y": {"max": 30}})
    limit = result.limits["y"]
    assert (limit.max, limit.back_off, limit.value, limit.chance) == pytest.approx((30, 2 * Z, 30 - 2 * Z, 0.05))
    assert (result.back_off_cost, result.gain) == pytest.approx((6 * Z, 45 - 6 * Z))


def test_a_sigma_that_shrinks_with_the_move_is_followed():
    assert best("y = a*u", limits={"y": {"max": 100}}).setpoints["u"].optimal == pytest.approx(100 / (10 + 2 * Z), 1e-3)


def test_a_constraint_is_backed_off_from_too():
    assert best(constraints={"room": "y <= 30"}).setpoints["u"].optimal == pytest.approx(20 - 2 * Z)


@pytest.mark.parametrize("limits", [{"y": {"min": 28, "max": 30}}, {"y": {"max": 30}, "u": {"min": 19}}])
def test_a_confidence_that_cannot_be_had_is_infeasible_and_says_why(limits):
    result = best(limits=limits)
    assert result.status == "infeasible"
    assert "not with 95% confidence, which means backing off from y by 3.29" in result.findings[0].message


def test_without_readings_the_missing_back_off_is_a_warning():
    assert "no-back-off" in codes(best(with_readings=False, limits={"y": {"max": 30}}))

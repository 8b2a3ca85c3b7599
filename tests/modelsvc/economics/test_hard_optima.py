import pytest

from modelsvc import Scenario, optimize
from tests.modelsvc.plants import both_solvers, plant


def curve(text):
    return plant(variables={"x": {"start": 1, "min": 0, "max": 1e4}, "y": {}}, equations={"e": text}, setpoints=["x"])


@both_solvers
@pytest.mark.parametrize(
    ("text", "corner"),
    [("y = min(2*x, 10 - x)", 10 / 3), ("y = min(2*x, 9000 - x)", 3000), ("y = 0.1*x - abs(x - 3)", 3)],
)
def test_an_optimum_on_a_corner_is_found(solver, text, corner):
    result = optimize(curve(text), Scenario(prices={"y": 1}), solver=solver)
    assert result.setpoints["x"].optimal == pytest.approx(corner, rel=1e-5)


@both_solvers
def test_the_higher_of_two_peaks_is_found_although_the_lower_is_nearer(solver):
    scenario = Scenario(prices={"y": 1}, limits={"x": {"max": 10}})
    result = optimize(curve("y = exp(-(x - 2)^2) + 2*exp(-(x - 8)^2)"), scenario, solver=solver)
    assert (result.setpoints["x"].optimal, result.objective) == pytest.approx((8, 2))


@both_solvers
def test_hock_and_schittkowskis_problem_71_has_its_published_optimum(solver):
    variables = {name: {"min": 1, "max": 5, "start": start} for name, start in zip("abcd", (1, 5, 5, 1), strict=True)}
    model = plant(variables=variables, equations={"e": "a^2 + b^2 + c^2 + d^2 = 40"}, setpoints=list("abc"))
    scenario = Scenario(minimize="a*d*(a + b + c) + c", constraints={"product": "a*b*c*d >= 25"})
    assert optimize(model, scenario, solver=solver).objective == pytest.approx(17.0140173)

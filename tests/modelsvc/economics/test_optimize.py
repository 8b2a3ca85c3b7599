import pytest

from modelsvc import InputError, Scenario, check_scenario, optimize, parse_plant, reconcile
from tests.modelsvc.plants import COOLER, both_solvers, codes, metered, plant

POSITIVE = {"x": {"start": 1, "min": 0}, "y": {"start": 1, "min": 0}}


def best(scenario, solver="ipopt", variables=POSITIVE, **sections):
    model = plant(variables=variables, **{"setpoints": ["x", "y"], **sections})
    return optimize(model, Scenario(**scenario), solver=solver)


@both_solvers
def test_a_linear_program_has_its_textbook_vertex_and_shadow_prices(solver):
    scenario = {
        "prices": {"x": 3, "y": 5},
        "limits": {"x": {"max": 4}, "y": {"max": 6}},
        "constraints": {"shared": "3*x + 2*y <= 18"},
    }
    result = best(scenario, solver)
    assert result.solver.startswith(solver)
    assert (result.objective, result.current_objective, result.gain) == pytest.approx((36, 8, 28))
    assert list(result.setpoint_table()["optimal"]) == pytest.approx([2, 6])
    found = {name: (limit.active, limit.marginal_value) for name, limit in result.limits.items()}
    assert found == {"x": (None, 0), "y": ("max", pytest.approx(3)), "shared": ("max", pytest.approx(1))}


@both_solvers
def test_the_cooler_runs_to_its_limit_as_the_closed_form_says(solver):
    # F = UA (Tout - 290)/(cp (Tin - Tout)), and its slope in Tout is UA (Tin - 290)/(cp (Tin - Tout)^2).
    result = optimize(parse_plant(COOLER), "summer", solver=solver)
    assert (result.setpoints["F"].current, result.setpoints["F"].optimal) == pytest.approx((10, 17.5))
    assert result.limits["Tout"].marginal_value == pytest.approx(40 * 10 * 90 / (2 * 20**2))


@both_solvers
def test_when_minimizing_the_gain_is_positive_and_the_slope_keeps_its_sign(solver):
    result = best({"minimize": "(x - 3)^2 + (y - 1)^2", "limits": {"x": {"max": 2}}}, solver)
    assert (result.objective, result.gain, result.limits["x"].marginal_value) == pytest.approx((1, 3, -2))


def test_an_equality_constraint_has_a_marginal_value():
    result = best({"maximize": "x*y", "constraints": {"total": "x + y = 10"}})
    assert (result.objective, result.limits["total"].marginal_value) == pytest.approx((25, 5))


def test_where_two_limits_say_the_same_easing_one_earns_nothing():
    result = best(
        {"prices": {"x": 1}, "limits": {"x": {"max": 2}, "y": {"max": 4}}}, equations={"e": "y = 2*x"}, setpoints=["x"]
    )
    found = [(limit.active, limit.marginal_value, limit.one_sided) for limit in result.limits.values()]
    assert found == [("max", pytest.approx(0, abs=1e-6), True)] * 2


def test_a_what_if_value_also_changes_the_objective_that_the_gain_is_measured_from():
    result = optimize(parse_plant(COOLER), Scenario(prices={"Q": 1}, set={"Tin": 410}), solver="ipopt")
    assert result.current_objective == pytest.approx(10 * ((20 * 410 + 2900) / 30 - 290))
    assert result.objective == pytest.approx(700)


def test_optimization_holds_what_reconciliation_estimated():
    cooler = parse_plant(COOLER)
    at = reconcile(cooler, {"FI-1": 36, "TI-1": 110, "TI-2": 345}, solver="ipopt")[0]
    ua, inlet = at.variables["UA"].value, at.variables["Tin"].value
    result = optimize(cooler, "summer", at, solver="ipopt")
    assert result.setpoints["F"].optimal == pytest.approx(ua * 70 / (2 * (inlet - 360)))


def test_limits_never_bind_a_reconciliation():
    at = reconcile(parse_plant(COOLER), {"FI-1": 36, "TI-2": 370}, solver="ipopt")[0]
    assert at.variables["Tout"].value == pytest.approx(370)


@both_solvers
def test_infeasible_names_the_limits_in_conflict_and_no_others(solver):
    scenario = {
        "prices": {"x": 1},
        "limits": {"x": {"min": 6}, "y": {"min": 6}, "z": {"max": 1}},
        "constraints": {"shared": "x + y <= 10", "loose": "x <= 50"},
    }
    result = best(scenario, solver, POSITIVE | {"z": {"start": 0}})
    assert (result.status, result.conflict, result.objective) == ("infeasible", ("x", "y", "shared"), None)
    assert "x at least 6, y at least 6 and shared (x + y <= 10)" in result.findings[0].message
    assert result.setpoints["x"].optimal is None


def test_a_held_value_beyond_its_limit_is_infeasible():
    result = optimize(parse_plant(COOLER), Scenario(prices={"F": 1}, limits={"Tin": {"max": 370}}), solver="ipopt")
    assert result.findings[0].message == "No operation gives Tin at most 370 K: the closest is 380 K."


@both_solvers
@pytest.mark.parametrize("objective", [{"prices": {"x": 1}}, {"maximize": "x^2 - y"}, {"maximize": "sqrt(x) - y"}])
def test_a_missing_limit_is_unbounded_and_names_what_runs_away(solver, objective):
    result = best(objective, solver)
    assert (result.status, result.findings[0].subject) == ("unbounded", "x")


def test_an_optimum_far_from_the_start_is_reached():
    result = best({"prices": {"x": 1, "y": 1e3}, "limits": {"x": {"max": 5e6}, "y": {"max": 7}}})
    assert list(result.setpoint_table()["optimal"]) == pytest.approx([5e6, 7])


@both_solvers
def test_among_equal_optima_the_least_move_is_taken(solver):
    variables = {"x": {"start": 5, "min": 0}, "y": {"start": 5, "min": 0}, "z": {"start": 2, "min": 0, "max": 90}}
    scenario = {"prices": {"x": 1, "y": 1}, "constraints": {"shared": "x + y <= 12"}}
    result = best(scenario, solver, variables, setpoints=["x", "y", "z"])
    assert list(result.setpoint_table()["optimal"]) == pytest.approx([6, 6, 2], abs=1e-3)


def test_a_parameter_that_the_optimizer_exploits_is_warned_of():
    text = COOLER.replace("hold: [Tin, UA]", "hold: [Tin]").replace("limits:", "limits:\n  F: {max: 50}")
    result = optimize(parse_plant(text), "summer", solver="ipopt")
    assert [(f.code, f.subject) for f in result.findings] == [("free-variable", "UA")]


def test_a_held_variable_that_is_unobservable_stops_the_optimization():
    cooler = parse_plant(COOLER)
    result = optimize(cooler, "summer", reconcile(cooler, {"FI-1": 36}, solver="ipopt")[0], solver="ipopt")
    assert (result.status, codes(result)) == ("failed", ["held-unknown"])


def test_an_unobservable_setpoint_has_no_current_value_and_no_gain():
    model = metered(["a = b + c"], {"a": 1}, "bc", {"min": 0}, hold=["a"], setpoints=["b"])
    result = optimize(model, Scenario(prices={"b": 2, "c": 1}), reconcile(model, {"a": 10})[0], solver="ipopt")
    assert result.objective == pytest.approx(20)
    assert (result.setpoints["b"].current, result.current_objective, result.gain) == (None, None, None)


@pytest.mark.parametrize(
    ("scenario", "complaint"),
    [
        ({"prices": {"Fl": 1}}, "uses Fl, which is not a variable. Did you mean F?"),
        ({"prices": {"F": 1}, "set": {"F": -1}}, "sets F to -1"),
        ({"prices": {"F": 1}, "constraints": {"c": "Q < 1"}}, "Write <= or >="),
    ],
)
def test_a_scenario_that_does_not_fit_the_plant_is_refused(scenario, complaint):
    with pytest.raises(InputError, match=complaint):
        check_scenario(parse_plant(COOLER), Scenario(**scenario))


def test_a_negative_gain_is_explained_by_the_limit_that_is_broken_now():
    result = optimize(parse_plant(COOLER), Scenario(prices={"F": 1}, limits={"Tout": {"max": 340}}), solver="ipopt")
    assert result.gain == pytest.approx(6.25 - 10)
    assert "outside the limits on Tout" in result.findings[0].message


def test_an_optimum_that_rests_on_one_of_two_explanations_says_so():
    model = metered(["a = b"], {"a": 1, "b": 1, "c": 1}, hold=["a"], setpoints=["c"])
    at = reconcile(model, {"a": 10, "b": 30, "c": 1}, solver="ipopt")[0]
    result = optimize(model, Scenario(prices={"c": 1}, constraints={"room": "c <= a"}), at, solver="ipopt")
    assert result.findings[0].message == "This optimum takes a as faulty, but the fault may be on b instead."

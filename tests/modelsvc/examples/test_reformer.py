"""Expected values are from Lid and Skogestad 2008. Tolerances allow for the constants that it does not print."""

import pytest

from modelsvc import check, example_data, load_plant, optimize, reconcile, simulate, simulate_readings


@pytest.fixture(scope="module")
def reformer():
    return load_plant("reformer")


@pytest.fixture(scope="module", params=["gekko", "ipopt"])
def solver(request):
    return request.param


@pytest.fixture(scope="module")
def data_set_12(reformer, solver):
    return reconcile(reformer, example_data("reformer"), solver=solver)[0]


def test_the_design_case_has_the_duties_of_table_4_and_conserves_mass(reformer):
    value = simulate(reformer, solver="ipopt").variable_table()["value"]
    duties = [value[f"{unit}.duty"] for unit in ("H1", "H2", "H3", "H4", "E1")]
    assert duties == pytest.approx([8818, 11865, 10350, 9196, 37596], rel=0.03)
    assert value["reformate_flow"] + value["vapor_flow"] == pytest.approx(85, rel=1e-5)


def test_scaling_does_at_least_as_well_as_the_paper(reformer):
    result = check(reformer)
    assert result.condition_number.scaled < 3.6e4
    assert result.degrees_of_freedom.scenarios == {"max-throughput": 7, "min-hydrogen": 7}


def test_data_set_12_has_the_three_gross_errors_of_table_5(data_set_12, solver):
    assert data_set_12.flagged == ["TI-15", "TI-48", "TI-50"]
    assert data_set_12.solver.startswith(solver)


def test_the_flows_have_the_sigmas_of_table_5(data_set_12):
    sigmas = [data_set_12.tags[name].reconciled_sigma for name in ("FI-1", "FI-52", "FI-53")]
    assert sigmas == pytest.approx([2.13, 2.02, 0.17], rel=0.05)


def test_the_nodal_test_points_at_the_exchanger_between_two_bad_thermometers(data_set_12):
    balance = data_set_12.balances["E1: hot side energy balance"]
    assert (balance.passed, balance.tags) == (False, ("TI-48", "TI-50"))
    assert balance.description.endswith(" MW")


def test_at_a_high_price_the_heaters_limit_throughput(reformer, data_set_12, solver):
    result = optimize(reformer, "max-throughput", data_set_12, solver=solver)
    assert result.objective == pytest.approx(2883, rel=0.05)
    assert result.limits["RON"].marginal_value == pytest.approx(-124, rel=0.1)
    assert {result.limits[name].active for name in ("H1.duty", "H2.duty", "H4.duty", "S51.P")} == {"max"}


def test_at_a_low_price_the_four_limits_of_table_8_bind_and_temperatures_hardly_move(reformer, data_set_12, solver):
    result = optimize(reformer, "min-hydrogen", data_set_12, solver=solver)
    worth = {name: abs(limit.marginal_value) for name, limit in result.limits.items() if limit.active}
    assert worth == pytest.approx({"RON": 13, "H2_HC": 5.0, "S51.P": 1.9, "hydrogen_flow": 79}, rel=0.25)
    assert result.objective == pytest.approx(-249, rel=0.05)
    assert all(abs(each.optimal - each.current) < 5 for each in result.setpoints.values() if each.unit == "K")


def test_a_marginal_value_agrees_with_solving_again_at_a_moved_limit(reformer, data_set_12):
    scenario = reformer.scenarios["max-throughput"]
    eased = type(scenario)(prices=scenario.prices, limits={"RON": {"min": 102.99}})
    before, after = (optimize(reformer, each, data_set_12, solver="ipopt") for each in (scenario, eased))
    assert (before.objective - after.objective) / 0.01 == pytest.approx(before.limits["RON"].marginal_value, rel=0.01)


def test_a_bias_that_an_activity_takes_up_leaves_the_true_activity_within_its_error_bar(reformer):
    true = simulate_readings(reformer).truth.iloc[0].to_dict()
    result = reconcile(reformer, true | {"TI-37": true["TI-37"] + 20}, solver="newton")[0]
    activity = result.variables["R3.activity"]
    assert not result.flagged and activity.value < 0.5
    assert abs(activity.value - 1) < 2 * activity.sigma


@pytest.mark.parametrize(("seed", "error"), [(11, -40), (12, -40), (13, -75)])
def test_a_discharge_that_reads_colder_than_the_suction_is_blamed_and_the_recycle_keeps_flowing(reformer, seed, error):
    simulated = simulate_readings(reformer, seed=seed)
    readings, true = simulated.readings.iloc[0].to_dict(), simulated.truth.iloc[0]
    result = reconcile(reformer, readings | {"TI-55": readings["TI-55"] + error}, solver="newton")[0]
    recycle = result.tags["FI-55"]
    assert result.flagged == ["TI-55"]
    assert abs(recycle.reconciled - true["FI-55"]) < 3 * recycle.reconciled_sigma < 2

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from modelsvc import load_plant, parse_plant, reconcile
from modelsvc.estimation import uncertainty
from tests.modelsvc.plants import COOLER, balances, both_solvers, codes, metered, plant, random_network, textbook


def fit(model, readings, solver="ipopt"):
    return reconcile(model, readings, method="least-squares", solver=solver)[0]


def network_case(seed, nodes, streams, share_measured):
    random = np.random.default_rng(seed)
    matrix, flows = random_network(random, nodes, streams)
    measured = np.flatnonzero(random.random(len(flows)) < share_measured)
    sigmas = flows[measured] * random.uniform(0.01, 0.05, len(measured))
    correlation = np.eye(len(measured))
    correlation[0, 1] = correlation[1, 0] = 0.4
    names = [f"F{j}" for j in measured]
    unmeasured = [f"F{j}" for j in range(len(flows)) if j not in measured]
    model = metered(
        balances(matrix), dict(zip(names, sigmas, strict=True)), unmeasured, correlations=[[*names[:2], 0.4]]
    )
    readings = flows[measured] + sigmas * random.standard_normal(len(measured))
    expected = textbook(matrix, measured, readings, correlation * np.outer(sigmas, sigmas))
    return model, dict(zip(names, readings, strict=True)), expected


def assert_agrees(result, expected):
    values, sigmas, chi_square, freedom = expected
    table = result.variable_table().loc[[f"F{j}" for j in range(len(values))]]
    np.testing.assert_allclose(table["value"].astype(float), values, rtol=1e-6, atol=1e-6)
    np.testing.assert_allclose(table["sigma"].astype(float), sigmas, rtol=1e-5, atol=1e-6)
    assert result.global_test.chi_square == pytest.approx(chi_square, rel=1e-5, abs=1e-6)
    assert result.global_test.degrees_of_freedom == freedom


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("share_measured", [0.45, 0.7, 1])
def test_random_networks_agree_with_the_dense_textbook_solution(seed, share_measured):
    model, readings, expected = network_case(seed, 8, 24, share_measured)
    assert_agrees(fit(model, readings), expected)


@pytest.mark.parametrize("share_measured", [0.4, 0.9])
def test_gekko_agrees_with_the_dense_textbook_solution(share_measured):
    model, readings, expected = network_case(1, 8, 24, share_measured)
    result = fit(model, readings, "gekko")
    assert result.solver.startswith("gekko")
    assert_agrees(result, expected)


@pytest.mark.parametrize("share_measured", [0.3, 0.6, 0.95])
def test_the_routes_for_large_plants_agree_with_the_dense_textbook_solution(monkeypatch, share_measured):
    monkeypatch.setattr(uncertainty, "_BLOCK", 1)
    monkeypatch.delattr(uncertainty.Uncertainty, "_by_columns")  # not even where flows are unobservable
    model, readings, expected = network_case(3, 60, 160, share_measured)
    assert_agrees(fit(model, readings), expected)


def test_a_year_in_closed_form_agrees_with_sets_solved_one_by_one():
    model = metered(["a + b = c", "c = d + e"], dict.fromkeys("abcd", 1), "e", {"min": 0})
    readings = pd.DataFrame(np.random.default_rng(0).normal([10, 20, 30, 29], 1, (40, 4)), columns=list("abcd"))
    readings.iloc[5:9, 0] = np.nan
    together, alone = (reconcile(model, readings, method="least-squares", solver=s) for s in ("newton", "ipopt"))
    assert (alone.values["e"] == 0).any(), "some sets must leave the closed form for a bound"
    for frame in ("values", "sigmas", "summary", "reconciled"):
        pd.testing.assert_frame_equal(getattr(together, frame), getattr(alone, frame), atol=1e-5)
    assert together[-1].tags["a"].reconciled == pytest.approx(alone[-1].tags["a"].reconciled)


@both_solvers
def test_a_nonlinear_fit_with_a_prior_and_mixed_units_agrees_with_scipy(solver):
    def misfits(free):
        flow, inlet, ua = free
        outlet = (2 * flow * inlet + 290 * ua) / (2 * flow + ua)
        return [3.6 * flow - 37, (flow - 9.9) / 0.198, inlet - 273.15 - 107, outlet - 348, (ua - 10) / 3]

    best = optimize.least_squares(misfits, [10, 380, 10], xtol=1e-14, ftol=1e-14)
    sigmas = np.sqrt(np.diag(np.linalg.inv(best.jac.T @ best.jac)))
    result = fit(parse_plant(COOLER), {"FI-1": 37, "FI-2": 9.9, "TI-1": 107, "TI-2": 348}, solver)
    table = result.variable_table().loc[["F", "Tin", "UA"]]
    assert list(table["value"]) == pytest.approx(best.x, rel=1e-6)
    assert list(table["sigma"]) == pytest.approx(sigmas, rel=1e-4)
    assert result.global_test.chi_square == pytest.approx(2 * best.cost, rel=1e-5)
    assert result.tags["TI-1"].reconciled == pytest.approx(best.x[1] - 273.15)
    assert result.tags["FI-1"].reconciled_sigma == pytest.approx(3.6 * sigmas[0], rel=1e-4)
    assert result.variables["cp"].observability == "fixed"


@pytest.mark.parametrize(
    ("missing", "published"),
    [
        (["F3", "T3"], [0.3, 1, 0.3, 1, 0.42, 0.83]),
        (["T3"], [0.24, 1, 0.24, 1, 0.24, 0.83]),
        ([], [0.24, 0.97, 0.24, 0.85, 0.24, 0.63]),
    ],
)
def test_the_mixer_has_the_sigmas_of_lid_table_3_2(missing, published):
    readings = {"F1": 10, "T1": 300, "F2": 20, "T2": 350, "F3": 30, "T3": 333.33} | dict.fromkeys(missing, np.nan)
    assert list(fit(load_plant("mixer"), readings).variable_table()["sigma"]) == pytest.approx(published, abs=0.011)


def test_the_mixer_without_t1_is_classified_as_in_the_thesis():
    result = fit(load_plant("mixer"), {"F1": 10, "F2": 20, "T2": 350, "F3": 30, "T3": 333})
    assert [name for name, tag in result.tags.items() if tag.redundant] == ["F1", "F2", "F3"]
    assert [n for n, v in result.variables.items() if v.observability == "barely-observable"] == ["T1", "T2", "T3"]


def test_least_squares_flags_nothing_but_reports_the_tests():
    result = fit(metered(["a = b"], {"a": 3, "b": 4}), {"a": 120, "b": 100})
    assert result.flagged == []
    assert result.global_test.chi_square == pytest.approx(16)
    assert result.global_test.critical_value == pytest.approx(stats.chi2.ppf(0.95, 1))
    assert result.global_test.passed is False
    assert (result.tags["a"].test_statistic, result.tags["a"].test_passed) == (pytest.approx(4), False)
    assert result.tags["a"].confounded_with == ("b",)
    assert "poor-fit" in codes(result)


def test_variance_shares_follow_the_weights():
    result = fit(metered(["a + b = c"], {"a": 3, "b": 4}, "c"), {"a": 10, "b": 20})
    assert result.variables["c"].variance_shares == {"b": 0.64, "a": 0.36}


@pytest.mark.slow
def test_a_bias_of_the_detectable_size_fails_the_test_nine_times_in_ten():
    model = metered(["a + b = c", "c = d"], {"a": 1, "b": 2, "c": 1, "d": 3})
    truth = pd.Series({"a": 10, "b": 20, "c": 30, "d": 30})
    bias = fit(model, dict(truth)).tags["a"].detectable_bias
    noise = np.random.default_rng(0).standard_normal((400, 4)) * [1, 2, 1, 3]
    readings = pd.DataFrame(noise + truth.to_numpy() + [bias, 0, 0, 0], columns=truth.index)
    results = reconcile(model, readings, method="least-squares", solver="newton")
    assert np.mean([not result.tags["a"].test_passed for result in results]) == pytest.approx(0.9, abs=0.04)


def test_a_fully_measured_balance_gets_the_textbook_nodal_test():
    model = metered(["a + b = c", "c = d"], {"a": 1, "b": 2, "c": 2, "d": 1}, variable={"unit": "t/h"})
    first, second = fit(model, {"a": 25, "b": 20, "c": 30, "d": 31}).balances.values()
    assert (first.imbalance, first.sigma, first.passed) == (15, pytest.approx(3), False)
    assert first.description == 'Equation "e1" misses by 15 t/h'
    assert (second.imbalance, second.sigma, second.passed) == (-1, pytest.approx(5**0.5), True)


def test_vdi_2048_floors_a_corrections_variance_at_a_tenth_of_the_readings():
    # The imbalance is 3 sigma. The correction of b has 1/101 of b's variance, so the floor lets b pass.
    acceptance = fit(metered(["a = b"], {"a": 10, "b": 1}), {"a": 100 + 3 * 101**0.5, "b": 100}).vdi_2048
    assert acceptance.quality == pytest.approx(9 / 3.8415, rel=1e-4)
    assert (acceptance.suspect_tags, acceptance.passed) == (("a",), False)


def test_an_estimate_that_rests_on_its_prior_says_so():
    result = fit(parse_plant(COOLER), {"FI-1": 36, "TI-1": 107})
    assert (result.variables["UA"].value, result.variables["UA"].sigma) == pytest.approx((10, 3))
    assert [finding.subject for finding in result.findings if finding.code == "prior-only"] == ["UA"]
    assert result.global_test.passed is None


def test_a_sigma_that_dwarfs_its_value_is_warned_of():
    assert "vague" in codes(fit(metered(["a - b = c"], {"a": 3, "b": 4}, "c"), {"a": 101, "b": 100}))


def test_a_tag_out_of_service_is_left_out():
    tags = {"good": {"variable": "a", "sigma": 1}, "bad": {"variable": "a", "sigma": 1, "out_of_service": True}}
    result = fit(plant(variables={"a": {}}, tags=tags), {"good": 10, "bad": 50})
    assert result.tags["bad"].reconciled == pytest.approx(10)
    assert "out-of-service" in codes(result)


@pytest.mark.parametrize("sigma", [1, 1e4, 1e6, 1e12])
def test_a_lone_reading_keeps_its_sigma_however_huge_or_draws_a_warning(sigma):
    tags = {"A": {"variable": "a", "sigma": 1}, "B": {"variable": "b", "sigma": sigma}}
    model = plant(variables={"a": {}, "b": {}, "c": {}}, equations={"node": "a = b + c"}, tags=tags)
    result = fit(model, {"A": 100, "B": 60})
    is_right = result.variables["b"].sigma == pytest.approx(sigma, rel=0.01)
    assert is_right != ("huge-sigma" in codes(result))

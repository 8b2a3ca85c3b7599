from itertools import product

import numpy as np
import pytest
from scipy import stats

from modelsvc import Settings, load_plant, reconcile
from modelsvc.estimation import suspects
from modelsvc.estimation.set_search import Evidence, explain, likeliest_of_each
from tests.modelsvc.plants import balances, both_solvers, metered, plant, random_network

LINE = ["a = b", "b = c", "c = d"]


def bayes(model, readings, solver="ipopt", **settings):
    return reconcile(model, readings, solver=solver, settings=Settings(**settings))[0]


def network(seed, nodes, streams, faults):
    random = np.random.default_rng(seed)
    matrix, flows = random_network(random, nodes, streams)
    names, sigmas = [f"F{j}" for j in range(len(flows))], 0.02 * flows
    errors = random.standard_normal(len(flows))
    errors[random.choice(len(flows), faults, replace=False)] += 10
    model = metered(balances(matrix), dict(zip(names, sigmas, strict=True)))
    return model, dict(zip(names, flows + errors * sigmas, strict=True)), matrix * sigmas, errors


@pytest.mark.parametrize("seed", range(6))
def test_probabilities_agree_with_a_sum_over_every_set(seed):
    model, readings, matrix, errors = network(seed, 4, 8, faults=seed % 3)
    sets = np.array(list(product([0, 1], repeat=len(errors))))
    weights = np.array(
        [
            stats.multivariate_normal.pdf(matrix @ errors, cov=matrix * (1 + 100 * biased) @ matrix.T)
            * (0.05 / 0.95) ** biased.sum()
            for biased in sets
        ]
    )
    found = bayes(model, readings).tag_table()["probability"]
    assert list(found) == pytest.approx(weights @ sets / weights.sum(), abs=0.02)


def test_the_search_by_neighbourhoods_agrees_with_the_whole_search(monkeypatch):
    model, readings, _, _ = network(4, 24, 56, faults=3)
    whole = bayes(model, readings).tag_table()
    monkeypatch.setattr(suspects, "LARGEST_BLOCK", 30)
    parts = bayes(model, readings).tag_table()
    assert whole["flagged"].any()
    assert list(parts["flagged"]) == list(whole["flagged"])
    assert list(parts["probability"]) == pytest.approx(list(whole["probability"]), abs=0.1)


@both_solvers
def test_a_flagged_reading_is_set_aside_and_its_bias_sized(solver):
    result = bayes(metered(LINE, dict.fromkeys("abcd", 1)), {"a": 100.5, "b": 112, "c": 99.5, "d": 100}, solver)
    tag = result.tags["b"]
    assert result.flagged == ["b"]
    assert (tag.reconciled, tag.bias, tag.reconciled_sigma) == pytest.approx((100, 12, 3**-0.5))
    assert result.global_test.chi_square == pytest.approx(2.5**2 + 9**2 + 3.5**2 + 3**2), "of all four readings"
    assert result.global_test.degrees_of_freedom == 3


def test_tags_that_cannot_be_told_apart_share_the_probability_and_one_is_set_aside():
    result = bayes(metered(["a + b = c"], dict.fromkeys("abc", 1)), {"a": 10, "b": 20, "c": 42})
    assert result.flagged == ["a"]
    assert result.tags["a"].confounded_with == ("b", "c")
    assert [tag.probability for tag in result.tags.values()] == pytest.approx([0.36] * 3, abs=0.02)
    assert result.tags["b"].reconciled == pytest.approx(20), "nothing is smeared"


def test_a_tag_without_redundancy_has_no_probability():
    tag = bayes(metered(["a = b"], dict.fromkeys("abc", 1)), {"a": 1, "b": 1, "c": 5}).tags["c"]
    assert (tag.redundant, tag.flagged, tag.probability, tag.detectable_bias) == (False, False, None, None)


def test_the_prior_chance_of_a_fault_can_be_tuned():
    model, readings = metered(LINE, dict.fromkeys("abcd", 1)), {"a": 100, "b": 103.3, "c": 100, "d": 100}
    assert bayes(model, readings).flagged == []
    assert bayes(model, readings, fault_probability=0.3).flagged == ["b"]


def test_a_prior_is_never_flagged():
    variables = {"k": {"prior": {"value": 1, "sigma": 0.1}}}
    tags = {name: {"variable": "k", "sigma": 0.01} for name in "abcd"}
    result = bayes(plant(variables=variables, tags=tags), dict.fromkeys("abcd", 1.5))
    assert result.flagged == []
    assert result.variables["k"].value == pytest.approx((1 * 100 + 1.5 * 40_000) / 40_100)
    assert "prior-strained" in [finding.code for finding in result.findings]


@both_solvers
def test_a_loss_that_meters_on_both_sides_agree_on_is_a_leak(solver):
    model = metered(LINE, dict.fromkeys("abcd", 1), leaks=["e2"])
    result = bayes(model, {"a": 100, "b": 100, "c": 90, "d": 90}, solver)
    leak = result.leaks["e2"]
    assert result.flagged == []
    assert leak.flagged and leak.probability > 0.9
    assert leak.size == pytest.approx(10, rel=1e-5)
    no_leak = 1 - leak.probability  # then the size is 10 off; otherwise its variance is 1
    assert leak.sigma**2 == pytest.approx(1 - no_leak + no_leak * 10**2, rel=0.1)


def test_one_meter_that_disagrees_is_no_leak():
    result = bayes(metered(LINE, dict.fromkeys("abcd", 1), leaks=["e2"]), {"a": 100, "b": 100, "c": 90, "d": 100})
    assert result.flagged == ["c"]
    assert not result.leaks["e2"].flagged
    assert result.tags["a"].reconciled == pytest.approx(result.tags["d"].reconciled)


def test_material_that_appears_is_no_leak():
    result = bayes(metered(LINE, dict.fromkeys("abcd", 1), leaks=["e2"]), {"a": 90, "b": 90, "c": 100, "d": 100})
    assert result.leaks["e2"].probability < 0.05
    assert result.flagged == ["a", "b"]
    assert result.tags["a"].confounded_with == ("c", "d"), "these two being high explains it as well"


def test_a_unit_can_leak():
    model = plant(
        streams=dict.fromkeys(("S1", "S2", "S3", "S4"), "flow"),
        equipment={f"N{k}": {"type": "node", "in": f"S{k}", "out": f"S{k + 1}"} for k in (1, 2, 3)},
        tags={f"F{k}": {"variable": f"S{k}.F", "sigma": 1} for k in (1, 2, 3, 4)},
        leaks=["N2"],
    )
    leak = bayes(model, {"F1": 100, "F2": 100, "F3": 90, "F4": 90}).leaks["N2"]
    assert (leak.flagged, leak.size, leak.unit) == (True, pytest.approx(10), "t/h")


@pytest.mark.parametrize(("tag", "bias"), [("F3", 2), ("T3", 10)])
def test_the_faults_of_lid_table_3_3_are_found_or_named_in_the_group(tag, bias):
    readings = {"F1": 9.7, "T1": 300.6, "F2": 20.2, "T2": 351.7, "F3": 30.2, "T3": 332.7}
    result = bayes(load_plant("mixer"), readings | {tag: readings[tag] + bias})
    (flagged,) = result.flagged
    assert tag in (flagged, *result.tags[flagged].confounded_with)


@pytest.mark.parametrize("dead", ["a", "b"])
@pytest.mark.parametrize("reading", [0, 2])
def test_a_dead_meter_whose_sigma_is_a_share_of_its_reading_is_the_one_set_aside(dead, reading):
    pair = metered(["a = b"], {"a": "1.5%", "b": "1.5%"}, variable={"min": 0, "start": 50})
    result = reconcile(pair, {"a": 100, "b": 100} | {dead: reading}, solver="ipopt")[0]
    assert (result.flagged, result.variables["a"].value) == ([dead], pytest.approx(100))
    assert result.tags[dead].probability > 0.9 and result.tags[dead].confounded_with


@pytest.mark.parametrize("outlet", ["a", "z"])
@pytest.mark.parametrize("equations", [["m + n = {}"], ["m = k", "k + n = {}"]])
def test_a_fault_that_would_need_a_negative_flow_is_ruled_out_whatever_the_names(outlet, equations):
    sigmas, unmeasured = {"m": 1, "n": 1, outlet: 1}, ["k"] * (len(equations) - 1)
    tee = metered([each.format(outlet) for each in equations], sigmas, unmeasured, {"min": 0, "start": 50})
    result = reconcile(tee, {"m": 60, "n": 40, outlet: 20}, solver="ipopt")[0]
    found = result.variables[outlet]
    assert (result.flagged, found.value, found.sigma) == ([outlet], pytest.approx(100), pytest.approx(2**0.5))
    assert result.tags[outlet].probability > 0.9 and result.tags["m"].probability <= 0.05


def test_the_detectable_bias_is_that_of_the_readings_that_are_left():
    model = metered(LINE, dict.fromkeys("abcd", 1))
    tags = bayes(model, {"a": 100, "b": 115, "c": 100, "d": 100}).tags
    critical = stats.norm.isf((1 - 0.95 ** (1 / 4)) / 2) + stats.norm.ppf(0.9)
    assert [tags[name].detectable_bias for name in "ab"] == pytest.approx(critical / np.sqrt([2 / 3, 3 / 4]))
    assert not tags["a"].weakly_checked


def test_a_tag_whose_only_check_is_flagged_is_weakly_checked():
    model = metered(["a = b + c", "a = d", "d = e"], dict.fromkeys("abcde", 1))
    tags = bayes(model, {"a": 100, "b": 75, "c": 40, "d": 100, "e": 100}).tags
    assert (tags["b"].flagged, tags["c"].detectable_bias, tags["c"].weakly_checked) == (True, None, True)


def test_a_tag_that_is_named_like_a_leak_stays_a_tag():
    tags = {name: {"variable": "x", "sigma": 1} for name in ("A", "leak at pump")}
    (group,) = bayes(plant(variables={"x": {}}, tags=tags), {"A": 10, "leak at pump": 30}).faults
    assert [(each.subject, each.is_leak) for each in group] == [("A", False), ("leak at pump", False)]


def test_a_fault_that_drives_a_parameter_to_where_the_model_is_steep_gets_its_true_probability():
    variables = {"y": {"start": 0}, "k": {"min": 0, "prior": {"value": 1, "sigma": 0.35}}}
    model = plant(variables=variables, equations={"e": "y = -8*log(k)"}, tags={"Y": {"variable": "y", "sigma": 1}})
    k = np.linspace(1e-3, 3, 30_000)
    y, prior = -8 * np.log(k), stats.norm.pdf(k, 1, 0.35)
    sound, biased = 0.95 * prior * stats.norm.pdf(20, y, 1), 0.05 * prior * stats.norm.pdf(20, y, 101**0.5)
    total = sound.sum() + biased.sum()
    result = bayes(model, {"Y": 20})
    assert result.tags["Y"].probability == pytest.approx(biased.sum() / total, abs=0.05)
    assert result.variables["y"].sigma == pytest.approx(np.sqrt((sound + biased) @ (y - 20) ** 2 / total), rel=0.15)
    found = result.variables["k"]
    assert found.sigma == pytest.approx(np.sqrt((sound + biased) @ (k - found.value) ** 2 / total), rel=0.3)


def test_evidence_too_large_for_arithmetic_raises_nothing():
    with np.errstate(all="ignore"):
        for size in (1e15, 1e200):
            found = explain(Evidence(np.array([size, 1.0]), np.eye(2), -3.0, np.zeros(2, dtype=bool)))
            assert found.weights.sum() == pytest.approx(1)


@pytest.mark.parametrize("seed", range(3))
def test_of_the_ways_to_one_set_the_first_of_the_likeliest_is_kept(seed):
    random = np.random.default_rng(seed)
    keys, weights = random.integers(40, size=500), random.integers(5, size=500).astype(float)
    expected = [max(np.flatnonzero(keys == key), key=weights.__getitem__) for key in np.unique(keys)]
    assert likeliest_of_each(keys, weights).tolist() == expected


@pytest.mark.parametrize("sigma", [0.1, 1e-4])
@pytest.mark.parametrize("error", [8, -20, 40])
def test_the_global_test_of_a_curved_plant_with_a_flag_is_the_distance_to_its_curve(sigma, error):
    """Three meters on x give their scatter, and the distance of their mean from what scaling makes a circle."""
    equations = ["3*x^2 + y^2 = 100", "a = x", "b = x"]
    model = metered(equations, dict.fromkeys("xaby", sigma))
    x = np.array([5.0, 5.0, 5.0 + error * sigma])
    result = bayes(model, {**dict(zip("xab", x, strict=True)), "y": 5.0})
    distance = np.hypot(3**0.5 * x.mean(), 5.0) - 10
    assert result.flagged == ["b"]
    assert result.global_test.chi_square == pytest.approx((3 * x.var() + distance**2) / sigma**2, rel=1e-6)


@pytest.mark.parametrize(("meters", "faults", "warns"), [(11, 4, True), (11, 3, False), (30, 4, False), (12, 5, True)])
def test_a_fit_that_needs_a_third_of_its_checks_for_faults_is_warned_of(meters, faults, warns):
    names = [f"F{j}" for j in range(meters)]
    model = metered([f"F0 = {name}" for name in names[1:]], dict.fromkeys(names, 1.0))
    result = bayes(model, {name: 100 + (j < faults) * (-1) ** j * (15 + 5 * j) for j, name in enumerate(names)})
    assert result.flagged == names[:faults]
    assert ("many-faults" in {finding.code for finding in result.findings}) == warns

import pytest

from modelsvc import check, example_data, load_plant, optimize, reconcile, simulate


@pytest.fixture(scope="module")
def plant():
    return load_plant("crude-preheat")


@pytest.fixture(scope="module")
def reconciled(plant):
    return reconcile(plant, example_data("crude-preheat"), solver="ipopt")[0]


@pytest.fixture(scope="module")
def optimum(plant):
    return optimize(plant, "least-fuel", solver="ipopt")


def test_it_has_the_papers_88_redundant_tags_and_five_degrees_of_freedom(plant):
    found = check(plant)
    assert (found.tags, found.unchecked_tags, found.unobservable) == (88, (), ())
    assert found.degrees_of_freedom.scenarios["least-fuel"] == 5


def test_only_the_faulty_thermocouple_is_flagged(reconciled):
    assert reconciled.flagged == ["TI-MSR5"]


def test_every_coefficient_comes_from_the_readings_and_is_within_three_sigmas_of_the_truth(plant, reconciled):
    for number in range(1, 21):
        found, prior = reconciled.variables[f"HX{number}.U"], plant.variables[f"HX{number}.U"].prior
        assert found.sigma < 0.2 * prior.sigma
        assert found.value == pytest.approx(prior.value, abs=3 * found.sigma)


def test_the_optimum_binds_the_two_limits_that_the_paper_names(optimum):
    assert [name for name, limit in optimum.limits.items() if limit.active] == ["G2.T", "LGO3.T"]


def test_the_optimal_shares_are_within_two_points_of_the_published_ones(optimum):
    shares = [optimum.variables[f"share_{name}"].value for name in "ABCDEFG"]
    assert shares == pytest.approx([6, 15, 12, 16, 10, 33, 8], abs=2)


def test_simulating_the_optimal_flows_saves_what_the_optimizer_claims(plant, optimum):
    flows = {f"{name}1.F": optimum.variables[f"{name}1.F"].value for name in "ABCDEG"}
    before, after = (simulate(plant, values, solver="ipopt").variables for values in ({}, flows))
    assert before["H1.duty"].value - after["H1.duty"].value == pytest.approx(optimum.gain, rel=1e-4)
    assert after["BSR_duty"].value == pytest.approx(before["BSR_duty"].value, rel=1e-5)


def test_gekko_finds_the_same_saving(plant, optimum):
    assert optimize(plant, "least-fuel", solver="gekko").gain == pytest.approx(optimum.gain, rel=1e-4)

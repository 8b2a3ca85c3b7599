"""Against table 2.4 of Lid 2007. The feed and some properties are fitted to it, so these guard the fit."""

import pytest

from modelsvc import check, example_data, load_plant, optimize, reconcile, simulate


@pytest.fixture(scope="module")
def plant():
    return load_plant("flash")


@pytest.fixture(scope="module")
def reconciled(plant):
    return reconcile(plant, example_data("flash"), solver="ipopt")[0]


def test_the_simulated_temperatures_are_within_a_sigma_of_the_thesis(plant):
    variables = simulate(plant).variables
    assert [variables[f"S{n}.T"].value for n in (2, 5, 6)] == pytest.approx([301.77, 417.18, 369.75], abs=0.25)


def test_every_reconciled_value_but_the_propane_fraction_is_within_a_sigma_of_the_thesis(reconciled):
    published = [0.20, 289.97, 308.02, 474.51, 0.10, 30.22, 418.36, 0.15, 0.10, 383.88]
    pairs = zip(reconciled.tags.items(), published, strict=True)
    assert {name for (name, tag), value in pairs if abs(tag.reconciled - value) > tag.sigma} <= {"X6"}


@pytest.mark.parametrize("solver", ["gekko", "ipopt"])
def test_the_optimum_has_the_limits_and_the_profit_of_the_thesis(plant, reconciled, solver):
    optimum = optimize(plant, "most-profit", reconciled, solver=solver)
    active = {name: limit.active for name, limit in optimum.limits.items() if limit.active}
    assert active == {"S4.P": "min", "S6.x.propane": "max", "HT.duty": "max"}
    assert optimum.objective == pytest.approx(9.848, rel=0.03)


def test_the_scaled_condition_number_is_under_a_thousand(plant):
    assert check(plant).condition_number.scaled < 1000

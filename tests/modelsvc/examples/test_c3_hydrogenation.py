import pandas as pd
import pytest

from modelsvc import example_data, load_plant, optimize, reconcile, simulate


@pytest.fixture(scope="module")
def plant():
    return load_plant("c3-hydrogenation")


def test_the_design_case_conserves_hydrogen_atoms(plant):
    values = {name: variable.value for name, variable in simulate(plant).variables.items()}
    atoms = {"hydrogen": 2, "methane": 4, "MAPD": 4, "propylene": 6, "propane": 8}

    def flow(stream):
        return values[f"{stream}.F"] * sum(count * values[f"{stream}.x.{name}"] for name, count in atoms.items())

    assert flow("feed") + flow("gas") == pytest.approx(flow("product") + flow("blowdown"), rel=1e-6)


def test_the_lab_exposes_the_faulty_analyser(plant):
    result = reconcile(plant, example_data("c3-hydrogenation"), solver="ipopt")[0]
    assert result.flagged == ["A3-propane"]
    assert result.tags["A3-propane"].probability > 0.95


def test_without_the_lab_either_propane_analyser_could_be_at_fault(plant):
    readings = pd.read_csv(example_data("c3-hydrogenation")).filter(regex="^[^L]")
    tags = reconcile(plant, readings, solver="ipopt")[0].tags
    assert min(tags["A1-propane"].probability, tags["A3-propane"].probability) > 0.1


@pytest.mark.parametrize("solver", ["gekko", "ipopt"])
def test_the_most_profit_is_at_the_products_mapd_limit(plant, solver):
    optimum = optimize(plant, "most-profit", solver=solver)
    assert optimum.variables["product.x.MAPD"].value == pytest.approx(1000e-6, rel=1e-3)
    assert optimum.setpoints["hydrogen_ratio"].optimal < optimum.setpoints["hydrogen_ratio"].current

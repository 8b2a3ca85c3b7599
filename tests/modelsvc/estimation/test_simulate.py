import numpy as np
import pandas as pd
import pytest

from modelsvc import InputError, parse_plant, simulate, simulate_readings
from tests.modelsvc.plants import COOLER, both_solvers, codes, plant


@pytest.mark.parametrize(("text", "root"), [("sqrt(x - 3000) = 5", 3025), ("log(x - 500) = 2", 500 + np.e**2)])
def test_an_equation_that_is_undefined_near_one_needs_no_start_value(text, root):
    assert simulate(plant(variables={"x": {}}, equations={"e": text})).variables["x"].value == pytest.approx(root)


@both_solvers
def test_the_design_case_has_its_closed_form(solver):
    result = simulate(parse_plant(COOLER), solver=solver)
    assert result.variables["Tout"].value == pytest.approx((20 * 380 + 10 * 290) / 30)
    assert result.solver.startswith(solver)


@both_solvers
def test_every_function_of_the_language_reaches_both_solvers(solver):
    text = "y = exp(x/4) + log(x) + log10(x) + sqrt(x) + abs(-x) + min(x, 3) + max(x, 3) + 2^x + x^1.5 - 1/x"
    expected = np.e + np.log(4) + np.log10(4) + 2 + 4 + 3 + 4 + 16 + 8 - 0.25
    model = plant(variables={"x": {"start": 5}, "y": {}}, equations={"e": text}, design={"y": expected})
    assert simulate(model, solver=solver).variables["x"].value == pytest.approx(4)


def test_values_change_the_design_and_a_parameter_left_open_takes_its_prior():
    result = simulate(parse_plant(COOLER.replace(", UA: 10}", "}")), {"Tin": 410}, solver="ipopt")
    assert result.variables["Tout"].value == pytest.approx(370)


def test_too_few_specifications_fail_and_name_what_is_open():
    result = simulate(parse_plant(COOLER.replace("F: 10, Tin", "Tin")), solver="ipopt")
    assert (result.status, result.findings[0].message) == (
        "failed",
        "The specifications leave F, Tout and Q undetermined.",
    )


def test_an_equation_that_cannot_be_evaluated_is_named():
    result = simulate(plant(variables={"x": {}, "y": {}}, equations={"root": "y = sqrt(x)"}, design={"x": -1}))
    assert codes(result) == ["no-solution", "equation-not-met"]
    assert 'Equation "root" cannot be evaluated' in result.findings[1].message


def test_simulated_noise_has_the_tags_sigmas_and_correlations():
    cooler = parse_plant(COOLER + "correlations: [[TI-1, TI-2, 0.6]]\n")
    readings = simulate_readings(cooler, 4000, seed=1, faults={"TI-1": 5}).readings
    assert list(readings.mean()) == pytest.approx([36, 10, 106.85 + 5, 350], abs=0.06)
    assert list(readings.std()) == pytest.approx([1, 0.2, 1, 1], rel=0.04)
    assert readings["TI-1"].corr(readings["TI-2"]) == pytest.approx(0.6, abs=0.04)


def test_random_faults_are_seeded_and_of_the_size_asked_for():
    cooler, operation = parse_plant(COOLER), pd.DataFrame({"F": np.linspace(8, 12, 30)})
    first, again = (simulate_readings(cooler, seed=2, operation=operation, faults=2, size=(3, 4)) for _ in range(2))
    sizes = (first.biases / first.sigmas).abs().to_numpy()
    pd.testing.assert_frame_equal(first.readings, again.readings)
    assert ((sizes >= 3) & (sizes <= 4)).sum(axis=1).tolist() == [2] * 30
    assert list(first.truth["FI-2"]) == pytest.approx(list(operation["F"]))


def test_a_fault_on_an_unknown_tag_is_refused():
    with pytest.raises(InputError, match="TI-3 is not a tag"):
        simulate_readings(parse_plant(COOLER), faults={"TI-3": 1})


def test_a_hand_written_log_mean_difference_needs_no_start_values():
    equations = {
        "hot": "Q = 20*(T1 - T2)",
        "cold": "Q = 40*(T4 - T3)",
        "transfer": "Q = UA*((T1 - T4) - (T2 - T3))/log((T1 - T4)/(T2 - T3))",
    }
    variables = {name: {} for name in ("T1", "T2", "T3", "T4", "Q", "UA")}
    result = simulate(
        plant(variables=variables, equations=equations, design={"T1": 420, "T3": 300, "UA": 20}), solver="ipopt"
    )
    effectiveness = (1 - np.exp(-0.5)) / (1 - 0.5 * np.exp(-0.5))
    assert result.variables["Q"].value == pytest.approx(effectiveness * 20 * 120)

"""Expected values are from Chen 1998."""

import numpy as np
import pytest

from modelsvc import example_data, load_plant, optimize, reconcile, simulate

WITHHELD = {"F04", "F05", "F14", "F20", "FS1", "FS5"}


@pytest.fixture(scope="module")
def plant():
    return load_plant("acid-plant")


@pytest.fixture(scope="module")
def design(plant):
    return {name: variable.value for name, variable in simulate(plant, solver="ipopt").variables.items()}


@pytest.fixture(scope="module")
def days(plant):
    return reconcile(plant, example_data("acid-plant"), solver="ipopt")


@pytest.fixture(scope="module")
def optima(plant):
    return {name: optimize(plant, name, solver="ipopt") for name in plant.spec.scenarios}


def test_it_has_43_tags_and_eleven_estimated_parameters(plant):
    assert len(plant.tags) == 43
    assert sum(variable.prior is not None for variable in plant.variables.values()) == 11


def test_every_stream_is_connected_to_equipment(plant):
    assert {*plant.flowsheet.source, *plant.flowsheet.destination} == set(plant.flowsheet.streams)


@pytest.mark.parametrize(
    ("name", "coefficients"),
    {
        "N2": [-9.23949e2, 2.9525763, 1.39690e-3, -4.92632e-7, 7.86010e-11, -4.60755e-15],
        "O2": [-1.21598e3, 3.6609608, 6.56366e-4, -1.41149e-7, 2.05798e-11, -1.29913e-15],
        "SO2": [-3.75582e4, 5.2451364, 1.97042e-3, -8.03758e-7, 1.51500e-10, -1.05580e-14],
        "SO3": [-5.02114e4, 7.0757376, 3.17634e-3, -1.35358e-6, 2.56309e-10, -1.79360e-14],
    }.items(),
)
def test_gas_enthalpies_above_1000_kelvin_are_those_of_table_c_1(plant, name, coefficients):
    kelvin, (constant, *terms) = np.array([1000.0, 1200.0, 1400.0]), coefficients
    published = 8.3145 * (constant + sum(term * kelvin**power / power for power, term in enumerate(terms, start=1)))
    assert plant.spec.components[name].vapor_enthalpy(kelvin) == pytest.approx(published, abs=10)


def test_the_design_conversions_are_within_one_point_of_tables_4_13_to_4_16(design):
    conversions = [design[name] for name in ("conversion_1", "conversion_2", "conversion_3", "conversion")]
    assert conversions == pytest.approx([0.625, 0.869, 0.948, 0.997], abs=0.01)


def test_the_design_duties_are_within_three_percent_of_table_4_10(design):
    published = {"EX65": 18.31, "EX66": 8.22, "EX67": 18.41, "EX68": 11.3, "EX69CD": 13.27, "EX69A": 10.55}
    published["boiler"] = 74.31
    assert {unit: design[f"{unit}.duty"] / 1000 for unit in published} == pytest.approx(published, rel=0.03)


def test_the_design_case_predicts_the_other_values_of_table_4_7_within_one_and_a_half_sigma(plant, design):
    published = {"T05": 1396.15, "T07": 890.15, "T09": 792.15, "T11": 738.15, "T15": 594.15, "T17": 719.15}
    published |= {"T59": 118, "T61": 93, "TS2": 310, "TS3": 403, "TS4": 500, "TS7": 750}
    published |= {"F59": 14.917, "F61": 6.97, "CSO2": 415.3, "CO2": 0.045}
    for name, value in published.items():
        tag = plant.tags[name]
        assert tag.to_variable.back(design[tag.variable]) == pytest.approx(value, abs=1.5 * tag.spec.sigma.absolute)


def test_the_priors_are_the_parameters_of_the_design_case(plant, design):
    priors = {name: variable.prior.value for name, variable in plant.variables.items() if variable.prior}
    assert {name: design[name] for name in priors} == pytest.approx(priors, rel=1e-3)


def test_bed_four_follows_the_profile_of_table_4_18(design):
    profile = [design[f"bed4.tank{tank}.F"] * design[f"bed4.tank{tank}.x.SO2"] for tank in (2, 4, 6, 8)]
    published = np.array([0.0148, 0.01144, 0.00795, 0.00438]) / 0.018
    assert np.array(profile) / (design["S16.F"] * design["S16.x.SO2"]) == pytest.approx(published, abs=0.03)


def test_the_withheld_readings_stay_missing(days):
    for day in days:
        assert {name for name, tag in day.tags.items() if tag.measured is None} == WITHHELD


def test_the_readings_were_taken_at_three_in_the_afternoon_in_louisiana(days):
    assert [day.time.isoformat() for day in days] == ["1997-06-10T20:00:00+00:00", "1997-06-12T20:00:00+00:00"]


def test_ts3_is_flagged_on_both_days_as_reading_high(days):
    for day in days:
        assert day.tags["TS3"].flagged
        assert 28 < day.tags["TS3"].bias < 51  # the range of the three methods in tables 5-11 and 5-12


def test_t07_is_flagged_on_both_days_and_put_where_the_thesis_puts_it(days):
    assert all(day.tags["T07"].flagged for day in days)
    assert [day.tags["T07"].reconciled for day in days] == pytest.approx([890.2, 889.4], abs=3.6)


def test_the_effectiveness_factors_are_within_a_sigma_of_table_5_3(days):
    for day, published in zip(days, [(0.2923, 0.1471, 0.1113, 0.0367), (0.2789, 0.1426, 0.1044, 0.0418)], strict=True):
        for bed, value in enumerate(published, start=1):
            estimate = day.variables[f"bed{bed}.activity"]
            assert estimate.value == pytest.approx(value, abs=estimate.sigma)


@pytest.mark.parametrize(
    ("scenario", "per_second"),
    {
        "most-profit": 0.4032,
        "tighter-emission": 0.4009,
        "dearer-steam": 0.4963,
        "dearer-acid": 0.7142,
        "new-catalyst": 0.4121,
    }.items(),
)
def test_the_best_profit_is_within_two_percent_of_tables_5_6_to_5_9(optima, scenario, per_second):
    assert optima[scenario].objective == pytest.approx(3600 * per_second, rel=0.02)


def test_the_most_profit_is_2_9_percent_above_design(optima):
    best = optima["most-profit"]
    assert best.gain / best.current_objective == pytest.approx(0.029, abs=0.005)


def test_emission_and_the_outlet_of_bed_one_limit_the_profit_as_in_table_5_7(optima):
    limits = optima["most-profit"].limits
    assert (limits["emission"].active, limits["S07.T"].active) == ("max", "max")


def test_the_least_emission_is_no_more_than_in_table_5_6(optima):
    assert 0 < optima["least-emission"].objective <= 0.742


def test_both_solvers_find_the_same_optimum_from_real_readings(plant, days):
    gekko, ipopt = (optimize(plant, "most-profit", days[1], solver=solver) for solver in ("gekko", "ipopt"))
    assert gekko.status == ipopt.status == "solved"
    assert gekko.objective == pytest.approx(ipopt.objective, rel=1e-5)

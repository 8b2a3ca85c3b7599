"""All readings here are simulated."""

import numpy as np
import pandas as pd
import pytest

from modelsvc import Measurements, diagnose, parse_plant, read_measurements, simulate_readings
from modelsvc.monitoring.sigmas import sigmas_from_balances
from tests.modelsvc.plants import COOLER, metered

EQUATIONS = ["a = b + c", "b = d", "c = e", "d + e = f", "f = g"]
TRUTH = pd.Series({"a": 100, "b": 60, "c": 40, "d": 60, "e": 40, "f": 100, "g": 100, "lone": 5})
PLANT = metered(EQUATIONS, dict.fromkeys(TRUTH.index, 1))
HOURS = pd.date_range("2026-02-01", periods=200, freq="h", tz="UTC")


def history(seed=0, memory=0.0):
    random = np.random.default_rng(seed)
    noise = random.standard_normal((len(HOURS), len(TRUTH)))
    for row in range(1, len(HOURS)):
        noise[row] = memory * noise[row - 1] + np.sqrt(1 - memory**2) * noise[row]
    load = 1 + 0.2 * np.sin(np.arange(len(HOURS)) / 20)
    return pd.DataFrame(np.outer(load, TRUTH) + noise, index=HOURS, columns=TRUTH.index)


def judge(readings, plant=PLANT, **options):
    return diagnose(plant, Measurements(readings), **options)


def hours_from(verdict, row):
    return abs(verdict.since - HOURS[row]) / pd.Timedelta(hours=1)


@pytest.mark.parametrize("memory", [0, 0.5, 0.85])
@pytest.mark.parametrize("seed", range(4))
def test_healthy_readings_give_no_finding_however_they_are_autocorrelated(seed, memory):
    result = judge(history(seed, memory))
    assert result.faulty == []
    assert (result.tags["a"].verdict, result.tags["lone"].verdict) == ("healthy", "unchecked")


@pytest.mark.parametrize("seed", range(4))
def test_a_steady_bias_of_one_and_a_half_sigma_is_found_and_sized_on_its_tag_alone(seed):
    readings = history(seed)
    readings["d"] += 1.5
    result = judge(readings)
    assert (result.faulty, result.tags["d"].verdict) == (["d"], "biased")
    assert result.tags["d"].bias == pytest.approx(1.5, abs=0.35)
    assert hours_from(result.tags["d"], 0) < 10


@pytest.mark.slow
def test_intervals_hold_the_true_bias_about_nineteen_times_in_twenty():
    intervals = [judge(history(seed).assign(d=lambda frame: frame["d"] + 2)).tags["d"].interval for seed in range(40)]
    assert sum(low <= 2 <= high for low, high in intervals) >= 35
    assert np.median([high - low for low, high in intervals]) < 0.6


def test_five_kinds_of_fault_at_once_are_each_named_and_dated():
    readings = history()
    readings.loc[HOURS[80] :, "a"] -= 4
    readings["b"] += np.linspace(-2, 6, len(HOURS)).clip(0)
    readings.loc[HOURS[150] :, "c"] = readings.loc[HOURS[150], "c"]
    readings.loc[HOURS[100] :, "g"] += np.random.default_rng(1).normal(0, 5, 100)
    readings.loc[HOURS[170] :, "lone"] = np.nan
    tags = judge(readings).tags
    verdicts = {name: tag.verdict for name, tag in tags.items() if tag.verdict != "healthy"}
    assert verdicts == {"a": "biased", "b": "drifting", "c": "frozen", "g": "noisy", "lone": "missing"}
    assert (tags["a"].bias, tags["b"].bias, tags["g"].noise) == pytest.approx((-4, 6, 5), rel=0.15)
    assert tags["b"].drift_per_day == pytest.approx(8 / 199 * 24, rel=0.15)
    began = {"a": (80, 2), "b": (50, 15), "c": (150, 0), "g": (100, 6), "lone": (170, 0)}
    assert all(hours_from(tags[name], row) <= within for name, (row, within) in began.items())


def test_a_bias_too_small_to_matter_is_not_reported_however_certain():
    quiet = history() * 0.01 + TRUTH * 0.99
    long = pd.concat([quiet] * 10, ignore_index=True).assign(d=lambda frame: frame["d"] + 0.5)
    tag = judge(long).tags["d"]
    assert (tag.verdict, tag.bias) == ("healthy", pytest.approx(0.5, abs=0.02))


def test_spikes_and_a_passing_upset_are_no_faults():
    readings = history()
    readings.loc[HOURS[[20, 90, 199]], "b"] += 40
    readings.loc[HOURS[120] : HOURS[127], ["a", "b", "c"]] *= 1.3
    assert judge(readings).faulty == []


def test_a_large_fault_is_found_after_three_sets():
    readings = history()
    readings.loc[HOURS[-3] :, "d"] += 15
    result = judge(readings)
    assert (result.faulty, result.tags["d"].since) == (["d"], HOURS[-3])


def test_a_fault_that_has_ended_is_not_reported():
    readings = history()
    readings.loc[HOURS[30] : HOURS[120], "d"] += 6
    assert judge(readings).faulty == []


def test_after_a_repair_the_evidence_starts_afresh():
    readings = history()
    readings.loc[: HOURS[190], "d"] += 6
    tag = judge(readings, restarts={"d": HOURS[191]}).tags["d"]
    assert tag.verdict == "healthy"
    assert tag.interval[0] < 0 < tag.interval[1] < 2


def test_of_two_tags_that_cannot_be_told_apart_one_finding_names_both():
    readings = history()[["f", "g"]].assign(g=lambda frame: frame["g"] + 3)
    result = judge(readings, metered(["f = g"], {"f": 1, "g": 1}))
    assert (result.faulty, result.tags["f"].confounded_with, result.tags["g"].verdict) == (["f"], ("g",), "unchecked")


@pytest.mark.parametrize("frozen_after", [None, pd.Timedelta(hours=1)])
def test_a_tag_is_frozen_in_its_means_whether_or_not_averaging_left_them_out(frozen_after):
    readings = history().set_axis(pd.date_range(HOURS[0], periods=len(HOURS), freq="10min")).iloc[:198]
    readings.loc[HOURS[20] :, "d"] = 61.37
    readings.loc[readings.index[127::17], "d"] = np.nan  # so the means round differently
    result = diagnose(PLANT, read_measurements(PLANT, readings, average="1h", frozen_after=frozen_after))
    tag = result.tags["d"]
    assert (result.faulty, tag.verdict, tag.since) == (["d"], "frozen", HOURS[20])
    assert "exactly 61.37" in tag.reason


def test_a_rounded_reading_that_often_repeats_is_not_frozen():
    readings = history().assign(lone=lambda frame: (frame["lone"] / 5).round() * 5)
    assert judge(readings).faulty == []


def test_a_leak_is_not_blamed_on_meters():
    readings = history()
    readings[["f", "g"]] -= 2
    result = judge(readings, metered(EQUATIONS, dict.fromkeys(TRUTH.index, 1), leaks=["e4"]))
    assert (result.faulty, result.leaks["e4"].bias) == ([], pytest.approx(2, abs=0.3))


def test_a_parameter_far_from_its_prior_does_not_condemn_a_meter_however_long_it_lasts():
    cooler = parse_plant(COOLER)
    operation = pd.DataFrame({"F": 10 + np.sin(np.arange(200) / 9), "UA": np.linspace(9, 5, 200)}, index=HOURS)
    simulated = simulate_readings(cooler, operation=operation, faults={"FI-1": 2.5})
    result = judge(simulated.readings, cooler)
    assert result.faulty in (["FI-1"], ["FI-2"]), "only the two flow meters contradict each other"


def test_sets_without_times_are_counted_instead():
    readings = history().reset_index(drop=True)
    readings.loc[120:, "d"] += 8
    tag = judge(readings).tags["d"]
    assert (tag.since, tag.since_set) == (None, 120)


@pytest.mark.parametrize("sets", [1, 2, 5])
def test_a_handful_of_sets_convicts_nobody(sets):
    assert judge(history()[:sets]).faulty == []


def test_sigmas_from_the_balances_ignore_the_plants_movement_biases_and_spikes():
    random, true = np.random.default_rng(0), pd.Series(dict(zip("abcdefg", [0.5, 2, 1, 1, 1.5, 1, 0.7], strict=True)))
    readings = pd.DataFrame(np.outer(random.uniform(0.7, 1.3, 1500), TRUTH), columns=TRUTH.index)
    readings[true.index] += random.standard_normal((1500, 7)) * true.to_numpy()
    readings["a"] += 5
    readings.loc[::100, "d"] += 50
    found = sigmas_from_balances(PLANT, Measurements(readings))
    assert found.pop("lone") is None
    assert found == pytest.approx(dict(true), rel=0.2)


def test_one_balance_cannot_share_its_scatter_between_two_tags():
    found = sigmas_from_balances(metered(["f = g"], {"f": 1, "g": 1}), Measurements(history()[["f", "g"]]))
    assert found == {"f": None, "g": None}


def test_sigmas_from_balances_allow_for_a_declared_correlation():
    plant = metered(["a = b", "b = c", "c = d"], dict.fromkeys("abcd", 1), correlations=[["a", "b", 0.8]])
    covariance = 4 * np.eye(4)
    covariance[0, 1] = covariance[1, 0] = 4 * 0.8
    readings = np.random.default_rng(0).multivariate_normal([100] * 4, covariance, 2000)
    found = sigmas_from_balances(plant, Measurements(pd.DataFrame(readings, columns=list("abcd"))))
    assert found == pytest.approx(dict.fromkeys("abcd", 2), rel=0.1)

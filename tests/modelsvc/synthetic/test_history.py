import numpy as np
import pandas as pd
import pytest

from modelsvc import InputError, parse_plant, simulate_history

PLANT = parse_plant("""
name: Junction
variables: {a: , b: , c: }
equations: {balance: a + b = c}
tags: {A: {variable: a, sigma: 1}, B: {variable: b, sigma: 1}, C: {variable: c, sigma: 1}}
design: {a: 100, b: 50}
""")


def history(story: str = "", length: str = "11h"):
    return simulate_history(PLANT, f"start: 2026-01-01T01:00:00+01:00\nlength: {length}\n{story}")


def test_sets_are_hourly_and_in_utc():
    assert list(history().readings.index) == list(pd.date_range("2026-01-01", periods=11, freq="h", tz="UTC"))


def test_the_seed_alone_decides_the_readings():
    first, again, other = (history(f"seed: {n}\nwander: [{{variables: [a], sigma: 3, memory: 2h}}]") for n in (1, 1, 2))
    assert first.readings.equals(again.readings)
    assert not first.states.equals(other.states)


def test_wander_has_the_stated_sigma_and_memory():
    path = history("wander: [{variables: [a], percent: 3, memory: 2h}]", "1000h").states["a"]
    assert path.std() == pytest.approx(3, rel=0.1)
    assert path.autocorr(2) == pytest.approx(np.exp(-1), abs=0.1)


def test_variables_that_wander_together_keep_their_ratio():
    states = history("wander: [{variables: [a, b], percent: 3, memory: 2h, together: true}]").states
    assert states["a"].to_numpy() == pytest.approx(2 * states["b"].to_numpy())


def test_a_gradual_change_reaches_its_size_in_the_last_set():
    truth = history("changes: [{variable: a, by: -8, start: 6h, gradual: true}]").truth
    assert list(truth["C"]) == pytest.approx([150] * 7 + [148, 146, 144, 142])


def test_a_lagging_tag_breaks_the_balance_after_each_end_of_a_change():
    truth = history("changes: [{variable: a, by: 10, start: 2h, end: 8h, lags: {C: 1h}}]").truth
    imbalance = truth["A"] + truth["B"] - truth["C"]
    assert list(imbalance.iloc[[1, 2, 3, 8]]) == pytest.approx(
        10 * np.array([0, 1, np.exp(-1), np.exp(-6) - 1]) / np.e**0.5
    )


def test_a_bias_and_a_drift_are_added_to_the_healthy_readings():
    faulty = history("faults: [{tag: A, kind: biased, size: 3, end: 2h}, {tag: B, kind: drifting, size: 5}]")
    added = faulty.readings - history().readings
    assert list(added["A"]) == pytest.approx([3, 3] + [0] * 9)
    assert list(added["B"]) == pytest.approx(np.linspace(0, 5, 11))
    assert added.to_numpy() == pytest.approx(faulty.biases.to_numpy())


def test_a_frozen_tag_repeats_its_reading_until_the_fault_ends():
    readings = history("faults: [{tag: A, kind: frozen, start: 3h, end: 6h}]").readings["A"]
    assert list(np.flatnonzero(readings.diff() == 0)) == [4, 5]


def test_a_sampled_tag_is_missing_between_its_samples():
    assert list(np.flatnonzero(history("samples: {B: 4h}").readings["B"].notna())) == [0, 4, 8]


@pytest.mark.parametrize(
    ("story", "message"),
    [
        ("faults: [{tag: D, kind: frozen}]", "names D, which is not a tag"),
        ("faults: [{tag: A, kind: biased}]", "line 3: faults > 0: a biased or drifting tag has a size"),
        ("faults: [{tag: A, kind: frozen, start: 2d}]", "must start before the last set"),
        ("changes: [{variable: c, by: 1}]", "names c, which is not specified by the design case"),
        ("changes: [{variable: a, by: 1, start: 3h, end: 2h}]", "end must come after start"),
        ("wander: [{variables: [a], memory: 1h}]", "either sigma or percent"),
    ],
)
def test_a_story_that_cannot_be_acted_out_is_refused(story, message):
    with pytest.raises(InputError, match=message):
        history(story)

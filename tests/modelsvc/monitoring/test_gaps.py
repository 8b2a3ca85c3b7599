import numpy as np
import pytest
from scipy.signal import lfilter

from modelsvc.monitoring.gaps import find_departure

SETS = np.arange(300)


def noise(seed: int = 0) -> np.ndarray:
    return np.random.default_rng(seed).standard_normal(len(SETS))


def test_a_step_that_ends_is_dated_at_both_ends():
    found = find_departure(noise() - 8 * ((SETS >= 100) & (SETS < 140)), 1, 12)
    assert (found.start, found.stop, found.growing) == (100, 140, False)
    assert found.size == pytest.approx(-8, abs=0.5)


def test_a_ramp_is_dated_from_where_it_leaves_zero():
    found = find_departure(noise() + np.maximum(SETS - 100, 0) / 20, 1, 12)
    assert found.growing
    assert (found.start, found.size) == (pytest.approx(100, abs=10), pytest.approx(10, abs=0.5))


def test_a_brief_upset_neither_counts_nor_hides_a_lasting_one():
    upset = noise() + 100 * ((SETS >= 50) & (SETS < 56))
    assert find_departure(upset, 1, 12) is None
    assert find_departure(upset + 4 * (SETS >= 200), 1, 12).start == pytest.approx(200, abs=1)


def test_an_offset_too_small_to_matter_is_not_reported_however_certain():
    assert find_departure(0.01 * noise() + 0.5, 1, 12) is None


@pytest.mark.parametrize("memory", [0, 0.7])
def test_noise_alone_raises_at_most_one_alarm_in_a_hundred(memory):
    alarms = [find_departure(lfilter([1], [1, -memory], noise(seed)), 0, 12) for seed in range(200)]
    assert sum(alarm is not None for alarm in alarms) <= 2

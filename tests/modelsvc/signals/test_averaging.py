import numpy as np
import pandas as pd
import pytest

from modelsvc.findings import InputError
from modelsvc.signals.load import read_measurements, to_measurements

NOISE = np.random.default_rng(0).normal(50, 1, 360)


@pytest.fixture
def hourly(plant, trend):
    def hourly(values, tag="TI-101", minutes=None):
        return to_measurements(plant, trend(np.asarray(values, float), tag, minutes), average="1h").values[tag]

    return hourly


def test_regular_readings_give_their_plain_mean_at_the_start_of_the_window(hourly):
    means = hourly(NOISE)
    np.testing.assert_allclose(means, NOISE.reshape(6, 60).mean(axis=1))
    assert means.index[0] == pd.Timestamp("2026-01-13 00:00Z")


def test_readings_stored_on_change_are_weighted_by_how_long_they_stood(hourly):
    means = hourly([10, 20, 30, 40, 50], minutes=[0, 45, 50, 90, 119])
    assert means.tolist() == pytest.approx([(450 + 100 + 300) / 60, (900 + 1160 + 50) / 60])


def test_a_window_under_half_covered_gives_no_set(hourly):
    assert list(hourly(NOISE[:149], minutes=np.r_[0:60, 60:89, 120:180]).index.hour) == [0, 2]


def test_readings_beyond_the_range_are_left_out(hourly):
    assert hourly([9999, -1, *[5] * 58], "FI-101").tolist() == pytest.approx([5])


def test_a_frozen_stretch_is_left_out(hourly):
    assert list(hourly(np.r_[NOISE[:120], [47.5] * 120, NOISE[240:]]).index.hour) == [0, 1, 4, 5]


def test_bad_readings_do_not_end_a_frozen_stretch(hourly):
    stuck = np.where(np.arange(120) % 50 == 49, np.nan, 47.5)
    assert list(hourly(np.r_[NOISE[:120], stuck, NOISE[240:]]).index.hour) == [0, 1, 4, 5]


def test_a_shut_line_is_not_frozen(hourly):
    assert hourly(np.r_[NOISE[:120], [0] * 120]).tolist()[2:] == [0, 0]


def test_a_coarse_signal_that_often_rests_is_not_frozen(hourly):
    assert len(hourly(np.repeat([1, 2, 1, 2, 3, 2, 1, 2], [30, 40, 20, 120, 50, 30, 40, 30]))) == 6


@pytest.mark.parametrize("average", [None, "1h"])
def test_a_lab_result_stands_for_its_stated_age(plant, average):
    times = pd.date_range("2026-01-13", periods=5, freq="h", tz="UTC")
    frame = pd.DataFrame({"FI-101": range(5), "AI-101": [None, 7, None, None, None]}, times)
    lab = read_measurements(plant, frame, average=average).values["AI-101"]
    np.testing.assert_equal(lab.to_numpy(), [np.nan, 7, 7, 7, np.nan])


def test_a_day_runs_from_the_plants_midnight_even_when_it_has_25_hours(plant):
    times = pd.date_range("2026-10-25", periods=49, freq="h", tz="Europe/Oslo")
    sets = read_measurements(plant, pd.DataFrame({"FI-101": range(49)}, times), average="1d")
    assert sets.values["FI-101"].tolist() == pytest.approx([12, 36.5])


def test_sets_can_be_averaged_again_and_keep_their_stated_sigma(plant, read):
    sets = to_measurements(plant, read("tag,time,value,sigma\nNO,2026-01-13 10:00,1,0.2\nNO,2026-01-13 10:30,2,0.4"))
    again = read_measurements(plant, sets, average="1h")
    assert (again.values["NO"].item(), again.sigmas["NO"].item()) == pytest.approx((1.5, 0.3))


def test_data_without_times_cannot_be_averaged(plant):
    with pytest.raises(InputError, match="no dates and times"):
        read_measurements(plant, {"FI-101": 1}, average="1h")


def test_a_window_that_is_no_length_of_time_is_refused(plant, trend):
    with pytest.raises(InputError, match="such as 30s"):
        to_measurements(plant, trend(NOISE), average="soon")

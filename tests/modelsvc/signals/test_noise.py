from datetime import timedelta

import numpy as np
import pytest

from modelsvc.signals.noise import estimate_noise

MINUTES = np.arange(3000)
NOISE = np.random.default_rng(2).normal(50, 0.5, 3000)


def test_both_methods_find_the_sigma_of_white_noise_despite_a_step(plant, trend):
    (noise,) = estimate_noise(plant, trend(NOISE + 20 * (MINUTES > 1000)))
    assert (noise.direct, noise.fourier) == pytest.approx((0.5, 0.5), rel=0.08)


def test_the_fourier_filter_sees_through_a_cycle(plant, trend):
    (noise,) = estimate_noise(plant, trend(NOISE + 5 * np.sin(MINUTES / 8)), cutoff=timedelta(minutes=20))
    assert noise.fourier == pytest.approx(0.5, rel=0.08)


def test_a_coarse_signal_has_at_least_the_noise_of_its_rounding(plant, trend):
    (noise,) = estimate_noise(plant, trend(np.round(MINUTES / 500)))
    assert (noise.resolution, noise.direct) == pytest.approx((1, 12**-0.5))


def test_a_few_readings_give_no_sigma(plant, trend):
    assert estimate_noise(plant, trend(NOISE[:10]))[0].direct is None


def test_the_fourier_filter_finds_the_scatter_of_a_signal_with_few_levels(plant, trend):
    coarse = np.round(NOISE)
    assert estimate_noise(plant, trend(coarse))[0].fourier == pytest.approx(coarse.std(), rel=0.05)

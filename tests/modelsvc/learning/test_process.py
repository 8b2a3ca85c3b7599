"""The Kronecker algebra against the textbook Gaussian process, written out as one dense covariance matrix."""

import numpy as np
import pytest

from modelsvc.learning.process import FORGOTTEN_AFTER, Data, Process, likeliest

LENGTH, DRIFT, UNKNOWN_LEVEL = 0.7, 1e-3, 1e6


def drawn(seed, sets=7, tags=3):
    random = np.random.default_rng(seed)
    positions = random.normal(0, 0.3, (sets, 2))
    ages = np.sort(random.uniform(0, 900, sets))[::-1]
    sources, noises = random.normal(size=(tags, 4)), random.normal(size=(tags, 1))
    misfits = random.normal(size=(sets, tags))
    return Data(misfits, positions - positions[-1], ages - ages[-1], sources, np.array([0, 0, 1, 1]), noises, 0.5)


def kernel(a, age_a, b, age_b):
    def likeness(x, y):
        return LENGTH**2 * np.exp(-((x - y) ** 2).sum() / (2 * LENGTH**2))

    shape = likeness(a, b) - likeness(a, 0) - likeness(0, b) + LENGTH**2
    return shape * np.exp(-(((age_a - age_b) / FORGOTTEN_AFTER) ** 2)) + DRIFT * min(age_a, age_b)


def dense(process, loading, place, origin, extra=None):
    """The mean and variance of the change from `origin` to `place`. `extra` is where one more set is read."""
    data = process.data
    sets = [*zip(data.positions, data.ages, strict=True), *([(extra, 0.0)] if extra is not None else [])]
    between = np.array([[kernel(*a, *b) for a in sets] for b in sets])
    in_tags = (data.sources * process.variances) @ data.sources.T
    covariance = np.kron(between, in_tags) + np.kron(np.eye(len(sets)), process.noise)
    covariance += UNKNOWN_LEVEL * np.kron(np.ones_like(between), np.eye(len(in_tags)))
    to_sets = [kernel(place, 0, *each) - kernel(origin, 0, *each) for each in sets]
    link = np.kron(to_sets, data.sources @ (process.variances * loading))
    prior = kernel(place, 0, place, 0) - 2 * kernel(place, 0, origin, 0) + kernel(origin, 0, origin, 0)
    weights = np.linalg.solve(covariance, link)
    return weights[: data.misfits.size] @ data.misfits.ravel(), prior * loading**2 @ process.variances - weights @ link


@pytest.mark.parametrize("seed", range(4))
def test_the_posterior_and_the_worth_of_one_more_set_match_the_dense_formulas(seed):
    process, random = Process(drawn(seed), LENGTH, DRIFT), np.random.default_rng(seed + 100)
    loading, (place, trial, origin) = random.normal(size=4), random.normal(0, 0.3, (3, 2))
    mean, variance = dense(process, loading, place, origin)
    assert loading @ (process.mean(place) - process.mean(origin)) == pytest.approx(mean, rel=1e-4)
    assert process.variance(loading[None], place, origin)[0] == pytest.approx(variance, rel=1e-4)
    after = dense(process, loading, place, origin, trial)[1]
    surprise = process.surprise(loading, np.array([place, trial]), origin)[0, 1]
    assert surprise**2 == pytest.approx(variance - after, rel=1e-3)


def test_the_slopes_are_those_of_the_mean():
    process, place = Process(drawn(1), LENGTH, DRIFT), np.array([0.2, -0.1])
    differences = [(process.mean(place + step) - process.mean(place - step)) / 2e-6 for step in 1e-6 * np.eye(2)]
    assert process.slopes(place) == pytest.approx(np.transpose(differences), rel=1e-5)


def series(misfits, positions):
    ages = np.arange(len(misfits), dtype=float)[::-1]
    one = np.ones((1, 1))
    return Data(misfits[:, None], (positions - positions[-1])[:, None], ages, one, np.zeros(1, int), one[:, :0], 1.0)


def test_a_slope_and_the_noise_are_recovered_although_the_level_drifts():
    random = np.random.default_rng(0)
    positions = np.tile([0.0, 0.2, 0.0, -0.2], 15)
    process = likeliest(series(2 * positions + 0.02 * np.arange(60) + random.normal(0, 0.1, 60), positions))
    assert process.slopes(np.array([0.2]))[0, 0] == pytest.approx(2, abs=0.3)
    assert np.sqrt(process.noise[0, 0]) == pytest.approx(0.1, abs=0.05)

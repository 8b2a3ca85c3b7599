import numpy as np
import pandas as pd
import pytest

from modelsvc import Scenario, parse_plant, reconcile, simulate_readings
from modelsvc.learning import Outcome, achieved_gain, model_error_share, total_sigma
from tests.modelsvc.learning.plants import MODEL, SOURCE, TRUE_SOURCE, TRUTH, rigid, well_metered

FREE = MODEL.scenarios["free"]
TRUE_GAIN = 8 * (50 - 40) - (50**2 - 40**2) / 16


def sets(model, truth, noise=0.0, seed=0, **operation):
    drawn = simulate_readings(model, operation=pd.DataFrame(operation), truth=truth, seed=seed)
    offsets = simulate_readings(model, seed=seed + 1)
    errors = noise * (drawn.readings - drawn.truth) + 0.7 * bool(noise) * (offsets.readings - offsets.truth).iloc[0]
    return list(reconcile(model, drawn.truth + errors, solver="newton"))


@pytest.mark.slow
def test_its_sigma_covers_the_true_gain_and_leaves_out_standing_offsets():
    feeds = [40] * 8 + [50]
    found = [achieved_gain(MODEL, FREE, sets(MODEL, TRUTH, 0.3, 2 * seed, feed=feeds)) for seed in range(60)]
    errors, sigmas = np.array([(each.gain - TRUE_GAIN, each.sigma) for each in found]).T
    assert 0.7 < np.sqrt(np.mean((errors / sigmas) ** 2)) < 1.4
    assert np.median(sigmas) == pytest.approx(0.3 * np.sqrt(2) * np.hypot(10 * 0.5, 2 * 0.5), rel=0.25)


def test_what_a_measured_disturbance_did_is_taken_out():
    heat = Scenario(prices={"outlet": 1})
    assert achieved_gain(MODEL, heat, sets(MODEL, MODEL, feed=[40, 50], ambient=[290, 270])).gain == pytest.approx(10)


def test_a_model_without_parameters_is_judged_by_the_instruments():
    model = parse_plant(rigid(SOURCE).replace("product, sigma: 0.5", "product, sigma: 6"))
    found = achieved_gain(model, FREE, sets(model, TRUTH, feed=[40] * 6 + [50]))  # the model has a loss of 10
    assert (found.gain, found.sigma < 10) == (pytest.approx(TRUE_GAIN, abs=found.sigma), True)


def test_a_meter_that_is_flagged_throughout_still_shows_the_gain():
    model = parse_plant(well_metered(rigid(SOURCE)))
    pair = sets(model, parse_plant(TRUE_SOURCE), feed=[40] * 4 + [50])
    assert (pair[-1].flagged, achieved_gain(model, FREE, pair).gain) == (["PI"], pytest.approx(TRUE_GAIN, rel=0.02))


def test_a_disturbance_is_known_as_one_through_a_meter_that_reads_its_volume():
    model = parse_plant("""
name: Side feed
variables: {feed: {unit: t/h}, side: {unit: t/h}, density: {unit: kg/m3}, product: {unit: t/h}}
equations: {sum: product = feed/2 + side}
tags:
  FI: {variable: feed, sigma: 0.5}
  SI: {variable: side, sigma: 0.2, unit: m3/h, density: density}
  DI: {variable: density, sigma: 1}
  PI: {variable: product, sigma: 0.5}
design: {feed: 30, side: 20, density: 800}
hold: [side, density]
setpoints: [feed]
""")
    assert achieved_gain(model, FREE, sets(model, model, feed=[30, 32], side=[20, 24])).gain == pytest.approx(
        6, abs=0.01
    )


def test_a_right_model_is_seldom_said_to_have_stopped_predicting():
    random = np.random.default_rng(0)
    records = [[Outcome(1.0, random.normal(1.0, 2.0), 2.0) for _ in range(10)] for _ in range(600)]
    assert np.mean([model_error_share(each) > 0 for each in records]) < 0.02


@pytest.mark.parametrize(("achieved", "share"), [(5.0, 0.5), (-10.0, 2.0), (9.0, 0.0)])
def test_misses_count_once_they_are_both_sure_and_large(achieved, share):
    assert model_error_share([Outcome(10.0, achieved, 0.1)] * 4) == pytest.approx(share, abs=0.01)


def test_the_noise_of_the_sets_between_moves_cancels_in_their_sum():
    chain = [Outcome(0.0, 0.0, 2**0.5, 2**0.5, follows) for follows in (True, True, False, True, False)]
    assert total_sigma(chain) == pytest.approx(2.0)  # two runs of moves, each with one unit of noise at either end

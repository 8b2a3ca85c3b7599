import numpy as np
import pytest

from modelsvc import reconcile, simulate_readings
from modelsvc.learning.history import History, Visit, piecewise_constant
from tests.modelsvc.learning.plants import MODEL


def test_noise_is_taken_off_an_input_and_its_steps_are_kept():
    true = np.repeat([0.0, 5.0, 2.0], 20)
    levels = piecewise_constant(true + np.random.default_rng(0).normal(0, 0.5, 60), least=2.0)
    assert (len(set(levels)), levels) == (3, pytest.approx(true, abs=0.3))


def history(share, sets=40):
    drawn = simulate_readings(MODEL, sets, seed=2)
    readings = drawn.truth + share * (drawn.readings - drawn.truth)
    return History(MODEL, [Visit(at) for at in reconcile(MODEL, readings, solver="newton")])


@pytest.mark.parametrize("share", [0.1, 1.0])
def test_the_share_of_the_sigmas_that_is_noise_is_found(share):
    assert history(share).noise == pytest.approx(share, rel=0.25)


def test_a_setpoint_that_stood_still_is_seen_to():
    assert np.ptp(history(1.0).input("feed")[1]) == 0


@pytest.mark.parametrize(("offset", "taken_as"), [(0.4, 30), (5, 35)])
def test_an_applied_value_counts_only_where_the_readings_bear_it_out(offset, taken_as):
    drawn = simulate_readings(MODEL, 8, operation={"feed": 30 + offset}).truth
    visits = [Visit(at, {"feed": 30}) for at in reconcile(MODEL, drawn, solver="newton")]
    assert History(MODEL, visits).input("feed")[1] == pytest.approx(taken_as)

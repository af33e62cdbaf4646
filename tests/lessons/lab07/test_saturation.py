"""The price of a peak limit, against simulation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import arxlab as ax
from arxlab.lessons.lab07.saturation import search_within, under_limits

PLANT = ax.plants.paper()


@pytest.fixture(scope="module")
def result():
    return under_limits(PLANT, 10, 20, [0.8, 100])


def test_both_waveforms_have_one_gramian(result):
    gramians = [ax.signal_gramian(PLANT, u) for u in (result.aligned, result.chosen)]
    assert_allclose(*gramians, atol=1e-8)
    assert np.abs(result.chosen).max() < np.abs(result.aligned).max() / 2


def test_a_loose_limit_costs_nothing(result):
    best = ax.gain(PLANT, 10, k=20)
    assert_allclose([gains[1] for gains in result.gains.values()], [best] * 3 + [1], rtol=2e-3)


def test_the_gains_match_simulations_within_the_limit(result):
    rng = np.random.default_rng(0)
    inputs = {
        "aligned": np.tile(0.8 * result.aligned / np.abs(result.aligned).max(), (2500, 1)),
        "chosen": np.tile(0.8 * result.chosen / np.abs(result.chosen).max(), (2500, 1)),
        "clipped": np.tile(result.chosen.clip(-0.8, 0.8), (2500, 1)),
        "binary": rng.choice([-0.8, 0.8], (50_000, 2)),
    }
    white = ax.score(ax.white_gramian(PLANT, 10))
    for way, signal in inputs.items():
        u = np.sqrt(50) * signal
        rate = ax.identify(u, PLANT.simulate(u, rng), 2, 1).lambda_min / len(u)
        assert rate / white == pytest.approx(result.gains[way][0], rel=0.04), way


def test_the_search_beats_every_other_way_and_matches_a_simulation(result):
    found = search_within(PLANT, 10, 20, 0.8)
    assert np.abs(found.signal).max() <= 0.8 + 1e-12
    assert max(gains[0] for gains in result.gains.values()) < found.gain <= found.bound
    u = np.sqrt(50) * np.tile(found.signal, (2500, 1))
    rate = ax.identify(u, PLANT.simulate(u, 0), 2, 1).lambda_min / len(u)
    assert rate / ax.score(ax.white_gramian(PLANT, 10)) == pytest.approx(found.gain, rel=0.04)

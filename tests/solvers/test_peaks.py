import numpy as np
import pytest

import arxlab as ax
from tests.core.reference import phi, simulated_gramian

PAPER = ax.plants.paper()
PRIOR = 50 * ax.white_gramian(PAPER, 10)


@pytest.mark.parametrize("criterion", "EAD")
@pytest.mark.parametrize("prior", [0 * PRIOR, PRIOR])
def test_chosen_phases_beat_the_best_of_100_random_ones(prior, criterion):
    plain = ax.design(PAPER, 40, 100, 100, prior, criterion)
    d = ax.design(PAPER, 40, 100, 100, prior, criterion, low_crest=True)
    turns = np.exp(2j * np.pi * np.random.default_rng(1).random((100, 21, 1)))
    turns[:, [0, 20]] = np.sign(turns[:, [0, 20]].real)
    others = np.fft.irfft(np.fft.rfft(plain.signal, axis=0) * turns, axis=1)
    assert d.peak <= np.abs(others).max(axis=(1, 2)).min()
    assert d.value == pytest.approx(plain.value, rel=1e-9)
    assert phi(prior + 100 * simulated_gramian(PAPER, d.signal), criterion) == pytest.approx(
        d.value
    )


@pytest.mark.parametrize("zero_mean", [False, True])
@pytest.mark.parametrize("limits", [(-8, 8), ([-3, -20], [9, 1])])
def test_limits_hold_and_their_cost_is_reported(limits, zero_mean):
    d = ax.design(PAPER, 40, 100, 100, PRIOR, limits=limits, zero_mean=zero_mean)
    assert (d.signal >= limits[0]).all() and (d.signal <= limits[1]).all()
    assert 0 < d.power_lost == pytest.approx(1 - np.sum(d.signal**2) / 4000)
    assert d.value == pytest.approx(phi(PRIOR + 100 * simulated_gramian(PAPER, d.signal), "E"))


def test_wide_limits_cost_nothing():
    d = ax.design(PAPER, 40, 100, 100, PRIOR, limits=(-50, 50))
    assert d.power_lost == 0 and d.gap < 1e-3


@pytest.mark.parametrize("method", ["certified", "local"])
def test_zero_mean_moves_the_power_off_the_constant(method):
    assert abs(ax.design(ax.plants.slow(), 20, method=method).signal.mean()) > 0.5
    d = ax.design(ax.plants.slow(), 20, method=method, zero_mean=True)
    assert d.signal.mean() == pytest.approx(0, abs=1e-12)
    assert d.power == pytest.approx(1) and d.gap < 1e-3

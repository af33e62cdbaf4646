"""Running covariances and mixtures, against simulation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import arxlab as ax
from arxlab.analysis.excitation import (
    best_splits,
    eigenvalues,
    mixture,
    running_covariance,
    square_wave,
    whole_certificate,
)


def test_a_square_wave():
    assert square_wave(6).tolist() == [1, 1, 1, -1, -1, -1]


def test_eigenvalues_lost_in_rounding_are_zero():
    assert_allclose(eigenvalues(np.outer([1, 2, 3], [1, 2, 3])), [0, 0, 14])


def test_the_running_covariance_is_the_information_so_far_and_nears_the_gramians():
    plant, signal = ax.plants.paper(), np.random.default_rng(0).standard_normal((10, 2))
    run = running_covariance(plant, signal, 100_000, rng=3)
    u = np.tile(signal, (10_001, 1))[:100_002]
    y = plant.simulate(u, rng=3)
    for T, measured in zip(run.samples[::20], run.measured[::20], strict=True):
        assert_allclose(T * measured, ax.identify(u[: T + 2], y[: T + 2], 2, 1).information)
    assert run.distance(run.total)[-1] < 0.005 < run.distance(run.periodic)[-1]


def test_without_noise_the_distance_falls_like_one_over_t():
    run = running_covariance(ax.ARX([0.9], [1], 0), square_wave(8), 10_000)
    scaled = (run.samples * run.distance(run.periodic))[run.samples > 500]
    assert_allclose(scaled, scaled[0], rtol=1e-6)


@pytest.mark.parametrize("k", [8, 9])
def test_a_mixture_has_its_shares_and_information_whatever_the_phases(k):
    plant, weights = ax.plants.ljung(), np.array([1, 0, 3, 2, 4])
    plain, shuffled = mixture(plant, weights, k), mixture(plant, weights, k, rng=1)
    assert not np.allclose(plain.signal, shuffled.signal)
    assert_allclose(plain.information, shuffled.information)
    assert np.mean(shuffled.signal**2) == pytest.approx(1)
    assert 2 * abs(np.fft.fft(shuffled.signal)[2] / k) ** 2 == pytest.approx(0.3)
    u = np.tile(shuffled.signal, 20_000)
    fit = ax.identify(u, plant.simulate(u, rng=0), 2, 2)
    assert fit.lambda_min / fit.samples == pytest.approx(plain.value, rel=0.02)


def test_the_payoff_is_the_slope_of_the_value():
    plant, shares = ax.plants.ljung(), np.array([0.1, 0.2, 0.3, 0.25, 0.15])
    here, there = (mixture(plant, shares + h * np.array([0, -1, 0, 1, 0]), 8) for h in (0, 1e-7))
    slope = (there.value - here.value) / 1e-7
    assert slope == pytest.approx(here.payoff[3] - here.payoff[1], rel=1e-4)


@pytest.mark.parametrize("k", [8, 9])
def test_a_mixture_split_as_the_optimum_is_has_its_information(k):
    plant = ax.plants.random(3, 2, rng=1)
    best = ax.design(plant, k, 4, prior=ax.noise_gramian(plant))
    splits = best_splits(plant, best)
    mix = mixture(plant, best.spectrum.sum(axis=1), k, rng=1, gamma=2, splits=splits)
    assert_allclose(mix.information, best.information, atol=1e-3 * best.information.max())
    level = mixture(plant, np.ones(5), k, gamma=2, splits=splits)
    assert (level.signal**2).sum() / k == pytest.approx(4)


def test_the_splits_are_real_at_0_and_pi_even_where_the_inputs_tie():
    plant = ax.ARX([0.5], [[[1, 1, 1]]])
    best = ax.design(plant, 20, prior=ax.noise_gramian(plant))
    splits = best_splits(plant, best)
    assert_allclose(np.linalg.norm(splits[[0, -1]].real, axis=1), 1)


@pytest.mark.parametrize("radius", [0.8, 0.9995])
@pytest.mark.parametrize("seed", range(3))
def test_the_whole_certificate_meets_the_grids_and_finds_the_peak(seed, radius):
    plant = ax.plants.random(2, 2, radius=radius, rng=seed)
    prior = ax.white_gramian(plant, 1)
    best = ax.design(plant, 6, 2, 50, prior)
    omega, curve = whole_certificate(plant, best, prior, 100)
    assert_allclose(np.interp(best.frequencies, omega, curve), best.certificate, rtol=1e-5)
    F = ax.regressor_response(plant, 10_000)
    dense = np.trace(best.dual @ prior) + 100 * np.linalg.eigvalsh(F.conj().mT @ best.dual @ F)
    assert curve.max() >= (1 - 1e-3) * dense.max()
    assert ax.design(plant, 37, 2, 50, prior).value <= curve.max() * (1 + 1e-6)

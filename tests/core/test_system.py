import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import arxlab as ax
from tests.core.reference import loop, random_plant, regressors


@pytest.mark.parametrize("seed", range(12))
def test_simulation_follows_the_difference_equation(seed):
    base, rng = random_plant(seed), np.random.default_rng(seed)
    delay = rng.integers(0, 4, base.n_u)
    plant = ax.ARX(base.A, base.B, 4 * np.eye(base.n_y), delay)
    u, w = rng.normal(size=(60, plant.n_u)), rng.normal(size=(60, plant.n_y))
    assert_allclose(plant.simulate(u, noise=w), loop(plant.A, plant.B, u, 2 * w, delay), atol=1e-10)


@pytest.mark.parametrize("length", [0, 1, 2, 4096, 4097, 9000])
def test_simulation_of_any_length_matches_a_filter(length):
    u = np.random.default_rng(0).normal(size=length + 1)
    expected = signal.lfilter([0, 1, 0.5], [1, -1.5, 0.7], u)[:length]
    assert_allclose(ax.plants.ljung().simulate(u[:length], noise=False)[:, 0], expected, atol=1e-10)


@pytest.mark.parametrize("cut", [0, 1, 30])
def test_simulation_goes_on_from_its_past(cut):
    plant, u = ax.plants.random(2, 2, 3, 2, rng=0), np.random.default_rng(0).normal(size=(50, 2))
    y = plant.simulate(u, noise=False)
    assert_allclose(plant.simulate(u[cut:], noise=False, past=(u[:cut], y[:cut])), y[cut:])


def test_noise_has_the_covariance_given():
    covariance = [[4, 1.5], [1.5, 1]]
    y = ax.ARX(np.zeros((2, 2)), np.eye(2), covariance).simulate(np.zeros((100_000, 2)), rng=0)
    assert_allclose(np.cov(y.T), covariance, rtol=0.03)


@pytest.mark.parametrize("seed", range(8))
def test_extended_system_moves_the_regressors(seed):
    plant, rng = random_plant(seed), np.random.default_rng(seed)
    u, w = rng.normal(size=(30, plant.n_u)), rng.normal(size=(30, plant.n_y))
    x, m = regressors(u, plant.simulate(u, noise=w), plant.p, plant.q), max(plant.p, plant.q)
    A, B_u, B_w = plant.extended
    assert_allclose(x[1:], x[:-1] @ A.T + u[m:-1] @ B_u.T + w[m:-1] @ B_w.T, atol=1e-10)


def test_poles_and_response_match_the_polynomials():
    plant, omega = ax.ARX([1.5, -0.7], [1, 0.5], delay=2), np.linspace(0, np.pi, 9)
    assert_allclose(np.sort(plant.poles), np.sort(np.roots([1, -1.5, 0.7])))
    assert_allclose(np.sort(plant.damped(0.5).poles), np.sort(plant.poles) / 2)
    _, expected = signal.freqz([0, 0, 0, 1, 0.5], [1, -1.5, 0.7], omega)
    assert_allclose(plant.frequency_response(omega)[:, 0, 0], expected)
    assert plant.is_stable and not ax.ARX([1.7, -0.7], 1).is_stable


def test_quadruple_tank_has_the_step_responses_of_its_transfer_functions():
    lags = [[(2.6, [62]), (1.5, [23, 62])], [(1.4, [30, 90]), (2.8, [90])]]
    for i, j in np.ndindex(2, 2):
        gain, taus = lags[i][j]
        denominator = np.poly(-1 / np.array(taus)) * np.prod(taus)
        _, expected = signal.step((gain, denominator), T=10.0 * np.arange(40))
        y = ax.plants.quadruple_tank().simulate(np.tile(np.eye(2)[j], (40, 1)), noise=False)
        assert_allclose(y[:, i], expected, atol=1e-10)


def test_a_plant_keeps_its_own_copy_of_the_matrices():
    A = np.array([[0.5]])
    plant = ax.ARX(A, 1)
    A[0, 0] = 2
    assert plant.theta.tolist() == [[0.5, 1]]
    with pytest.raises(ValueError, match="read-only"):
        plant.A[0] = 2

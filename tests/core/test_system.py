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


def test_step_response_is_the_simulation_of_a_step_in_each_input():
    rng = np.random.default_rng(0)
    delayed = ax.ARX(0.2 * rng.normal(size=(2, 2, 2)), rng.normal(size=(3, 2, 3)), delay=[0, 4, 30])
    for plant in delayed, ax.StateSpace([[0.5, 1], [0, 0.9]], [0, 1]):
        for samples in 1, 6, 40:
            steps = plant.step_response(samples)
            for i, unit in enumerate(np.eye(plant.n_u)):
                expected = plant.simulate(np.tile(unit, (samples, 1)), noise=False)
                assert_allclose(steps[:, :, i], expected, rtol=1e-12)
    with pytest.raises(ValueError, match="overflowed"):
        ax.ARX([10], [1]).step_response(400)


def test_shrink_poles_moves_only_a_plant_that_needs_it():
    plant = ax.ARX([1.5, -0.7], [1, 0.5], delay=2)
    assert plant.shrink_poles(0.9) is plant
    shrunk = plant.shrink_poles(0.5)
    assert_allclose(np.abs(np.roots([1, *-shrunk.A.ravel()])), 0.5)
    assert shrunk.delay == (2,) and (shrunk.B == plant.B).all()


def test_a_model_with_hundreds_of_input_lags_has_scipys_responses():
    b, u = np.random.default_rng(0).standard_normal((2, 400))
    plant = ax.ARX([1.5, -0.7], [1], noise_cov=4).with_input_lags(b[:300], delay=2)
    system = [0, 0, 0, *b[:300]], [1, -1.5, 0.7]
    assert_allclose(plant.simulate(u, noise=False)[:, 0], signal.lfilter(*system, u), atol=1e-9)
    assert_allclose(plant.step_response(400).ravel(), signal.lfilter(*system, u**0), atol=1e-9)
    omega, G = signal.freqz(*system, 50)
    assert_allclose(plant.frequency_response(omega).ravel(), G)
    assert plant.damped(0.5).q == 300 and plant.noise_cov == 4


def test_a_python_control_system_is_told_how_to_convert():
    control = pytest.importorskip("control")
    with pytest.raises(ValueError, match="python-control.*from_control"):
        ax.design(control.tf([1], [1, -0.5], dt=1), 10)

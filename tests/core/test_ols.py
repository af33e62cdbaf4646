import numpy as np
import pytest
from numpy.testing import assert_allclose

import arxlab as ax
from tests.core.reference import random_plant, regressors


def data(plant, T, seed=0, noise=True):
    rng = np.random.default_rng(seed)
    u = rng.normal(size=(T, plant.n_u))
    return u, plant.simulate(u, rng, noise=noise)


@pytest.mark.parametrize(("seed", "T"), [(0, 80), (1, 80), (2, 80), (3, 45_000)])
def test_fit_matches_the_textbook_formulas(seed, T):
    plant = random_plant(seed)
    u, y = data(plant, T)
    fit = ax.identify(u, y, plant.p, plant.q)
    X, Y = regressors(u, y, plant.p, plant.q), y[max(plant.p, plant.q) :]
    theta = np.linalg.solve(X.T @ X, X.T @ Y).T
    residuals = Y - X @ theta.T
    assert_allclose(fit.model.theta, theta, atol=1e-9)
    assert_allclose(fit.information, X.T @ X, atol=1e-6)
    assert_allclose(fit.noise_cov, residuals.T @ residuals / (len(X) - plant.n_x), atol=1e-9)
    assert fit.lambda_min == pytest.approx(np.linalg.eigvalsh(X.T @ X)[0])
    assert fit.samples == len(X)


def test_standard_errors_predict_the_spread_of_many_fits():
    fits = [ax.identify(*data(ax.plants.paper(), 400, seed), 2, 1) for seed in range(400)]
    spread = np.std([fit.model.theta for fit in fits], axis=0)
    assert_allclose(np.mean([fit.stderr for fit in fits], axis=0), spread, rtol=0.15)


def test_units_do_not_change_the_fit():
    u, y = data(ax.plants.paper(), 300)
    inputs, outputs = np.array([1e-9, 1e7]), np.array([1e10, 1e-8])
    plain, scaled = ax.identify(u, y, 2, 1), ax.identify(u * inputs, y * outputs, 2, 1)
    units = outputs[:, None] / np.r_[outputs, outputs, inputs]
    assert_allclose(scaled.model.theta / units, plain.model.theta, rtol=1e-8)
    assert_allclose(scaled.stderr / units, plain.stderr, rtol=1e-8)


def test_delays_and_an_offset_are_recovered():
    plant = ax.ARX([0.9, -0.2], [[[1, 2]], [[0.5, -1]]], delay=[3, 0])
    u, y = data(plant, 100, noise=False)
    fit = ax.identify(u + 50, y + 1e4, 2, 2, delay=[3, 0], offset=True)
    assert_allclose(fit.model.theta, plant.theta, atol=1e-9)
    assert_allclose(fit.offset, 1e4 * 0.3 - 50 * 2.5)


def test_with_known_B_only_A_is_fitted():
    plant = ax.StateSpace([[0.9, 0.3], [0, 0.5]], [0, 1])
    fit = ax.identify(*data(plant, 30, noise=False), 1, 1, known_B=plant.B)
    assert_allclose(fit.model.A, plant.A, atol=1e-12)
    assert fit.information.shape == (2, 2)


def test_poor_inputs_are_named():
    u, y = data(ax.plants.random(1, 3, 1, 1, rng=0), 100)
    with pytest.raises(ax.PoorDataError, match=r"input u\[:, 1\] stayed constant"):
        ax.identify(u * [1, 0, 1] + 5, y, 1, 1)
    with pytest.raises(ax.PoorDataError, match="of input 'a' and input 'c' are collinear"):
        ax.identify(u[:, [0, 1, 0]] * [1, 1, 1e6], y, 1, 2, input_names=["a", "b", "c"])
    with pytest.raises(ax.PoorDataError, match="too few frequencies"):
        ax.identify(np.sin(np.arange(100)), y, 1, 3)
    with pytest.raises(ax.PoorDataError, match=r"output y\[:, 0\] stayed constant"):
        ax.identify(u, 0 * y, 1, 1)

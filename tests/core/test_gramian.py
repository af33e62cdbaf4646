from decimal import Decimal, localcontext

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import solve_discrete_lyapunov

import arxlab as ax
from arxlab import multisine
from tests.core.reference import random_plant, simulated_gramian


@pytest.mark.parametrize("t", [0, 1, 2, 7, 24])
def test_finite_gramians_are_their_sums(t):
    plant = random_plant(t)
    A, B_u, B_w = plant.extended
    for gramian, B in (ax.input_gramian, B_u), (ax.noise_gramian, B_w):
        reach = [np.linalg.matrix_power(A, s) @ B for s in range(t)]
        assert_allclose(gramian(plant, t), sum(R @ R.T for R in reach), atol=1e-11)
        assert_allclose(gramian(plant), solve_discrete_lyapunov(A, B @ B.T), atol=1e-8)


def test_white_gramian_of_the_papers_plant():
    assert ax.score(ax.white_gramian(ax.plants.paper(), 10)) == pytest.approx(7.79574, rel=1e-6)


@pytest.mark.parametrize("k", [1, 2, 3, 8, 21])
def test_periodic_gramian_predicts_a_noise_free_run(k):
    plant = random_plant(k)
    period = np.random.default_rng(k).normal(size=(k, plant.n_u))
    assert_allclose(ax.signal_gramian(plant, period), simulated_gramian(plant, period), atol=1e-9)
    assert_allclose(multisine.synthesise(multisine.analyse(period), k), period)


def test_periodic_gramian_with_unequal_delays():
    plant = ax.ARX(0.5, [[[1, 2]], [[3, -1]]], delay=[2, 0])
    period = np.random.default_rng(0).normal(size=(7, 2))
    u = np.tile(period, (20, 1))
    x = plant.structure.regressors(u, plant.simulate(u, noise=False))[0][-7:]
    assert_allclose(ax.signal_gramian(plant, period), x.T @ x / 7)


def test_a_cut_period_never_overspends():
    period = np.array([[3.0], [0], [0], [0]])
    for length in range(1, 10):
        assert np.mean(multisine.repeat(period, length) ** 2) <= 9 / 4 + 1e-12
    assert_allclose(multisine.repeat(period, 8), np.tile(period, (2, 1)))


@pytest.mark.parametrize("poles", [[0.999] * 3, [0.99] * 4])
def test_the_steady_gramian_of_a_repeated_slow_pole(poles):
    plant = ax.ARX(-np.poly(poles)[1:], [1])
    A, B_u, _ = (np.vectorize(Decimal, otypes=[object])(each) for each in plant.extended)
    with localcontext(prec=100):
        exact = B_u @ B_u.T
        for _ in range(20):
            exact, A = exact + A @ exact @ A.T, A @ A
    assert_allclose(ax.input_gramian(plant), exact.astype(float), rtol=1e-5, atol=1e-5)
    assert not ax.noise_gramian(plant)[-1].any()  # the noise does not move the input

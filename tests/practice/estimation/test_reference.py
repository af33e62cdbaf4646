"""The reference model, against the dense formulas of a Gaussian process."""

import numpy as np
from numpy.testing import assert_allclose
from scipy.linalg import block_diag
from scipy.optimize import approx_fprime

import arxlab as ax
from arxlab.practice.estimation.forms import Data
from arxlab.practice.estimation.kernel_regression import KernelRegression
from arxlab.practice.estimation.reference import reference_model
from arxlab.support.recursion import poles
from tests.practice.simulated import running


def kernel(h, n):
    size, tau, rate = np.exp(h)
    i, j = np.indices((n, n))
    return size**2 * np.exp(-rate * np.abs(i - j) - (i + j) / tau)


def test_the_mean_the_likelihood_and_its_gradient():
    rng = np.random.default_rng(0)
    Z, h = rng.standard_normal((30, 16)), rng.uniform(-1, 1, (3, 3))
    X, y = Z[:, :-1], Z[:, -1]

    def dense(h):
        K = block_diag(*(kernel(each, 5) for each in h.reshape(3, 3)))
        S = np.eye(30) + X @ K @ X.T
        cost = 30 * np.log(y @ np.linalg.solve(S, y)) + np.linalg.slogdet(S)[1]
        cost += np.sum((h.reshape(3, 3)[1] - h.reshape(3, 3)[2]) ** 2) / 2  # the inputs are alike
        return K @ X.T @ np.linalg.solve(S, y), cost / 30

    regression = KernelRegression(Z.T @ Z, 30, [5, 5, 5], 5)
    cost, gradient = regression._cost(h.ravel(), Z.T @ Z, [5, 5, 5])
    assert_allclose(regression.posterior(h)[0], dense(h)[0], atol=1e-9)
    assert_allclose(cost, dense(h)[1])
    assert_allclose(gradient, approx_fprime(h.ravel(), lambda h: dense(h)[1]), atol=1e-5)


def test_it_finds_the_delay_and_the_poles_without_a_search_over_orders():
    plant = ax.ARX([1.6, -0.8], [0.3, 0.1], delay=11)
    data = Data.of(running(plant, 0, 800, sigma=0.02, hold=2))
    reference = reference_model(data, np.zeros(1, int), direct=[])
    assert reference.delays == (11,)
    second_order = reference.poles([0])[1]
    assert_allclose(np.sort(poles(second_order)), np.sort(plant.poles), atol=0.01)

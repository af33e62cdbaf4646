"""One sine on two inputs, against signals built in the time domain."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import arxlab as ax
from arxlab.lessons.lab04.one_sine import OneSine, rotor

PLANT, TURN = rotor(np.pi / 4), 2 * np.pi * np.arange(800) / 8
LOWER, HIGHER = np.array([[-np.pi / 2, 0.5], [np.pi / 2, 0.5]])


@pytest.fixture(scope="module")
def sine():
    return OneSine(PLANT, 8)


def simulated(phase, share):
    u = np.sqrt([2 - 2 * share, 2 * share]) * np.cos(TURN[:, None] + [0, phase])
    X = PLANT.structure.regressors(u, PLANT.simulate(u, noise=False))[0][-400:]
    return ax.noise_gramian(PLANT) + X.T @ X / len(X)


def test_the_heights_are_those_of_simulated_sines(sine):
    points = [(0.7, 0.2), (-2, 0.9), LOWER, HIGHER]
    expected = [np.linalg.eigvalsh(simulated(*point))[0] for point in points]
    assert_allclose(sine.bound * sine.heights(points), expected, rtol=1e-6)


def test_the_lower_peak_is_a_true_one(sine):
    around = LOWER + np.random.default_rng(0).uniform(-0.4, 0.4, (2000, 2))
    assert sine.heights(around).max() < sine.heights(LOWER) < 0.55 * sine.heights(HIGHER)


def test_a_walk_goes_uphill_to_the_peak_on_its_own_side(sine):
    for phase, share, peak in (-3, 0.1, LOWER), (-0.1, 0.9, LOWER), (0.1, 0.3, HIGHER):
        path = sine.path(phase, share)
        assert_allclose(path[0], [phase, share])
        assert np.diff(sine.heights(path)).min() > 0
        assert_allclose(path[-1], peak, atol=1e-3)


def test_the_way_through_matrices_is_concave_and_is_that_of_taking_turns(sine):
    signals, matrices = sine.crossings(LOWER, HIGHER, np.linspace(0, 1, 101))
    assert_allclose(signals[[0, -1]], matrices[[0, -1]])
    assert signals[50] < 1e-9 and np.diff(matrices, 2).max() < 1e-12
    assert matrices.max() == pytest.approx(1, abs=1e-3)
    in_turns = np.linalg.eigvalsh((simulated(*LOWER) + simulated(*HIGHER)) / 2)[0]
    assert sine.bound * matrices[50] == pytest.approx(in_turns)

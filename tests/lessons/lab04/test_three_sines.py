"""The slice of three sines, against signals built in the time domain."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose

import arxlab as ax
from arxlab.lessons.lab04 import figures
from arxlab.lessons.lab04.three_sines import Landscape, loudest_sines

PLANT, SINES = ax.plants.paper(), [(1, 1), (2, 1), (4, 0)]
PRIOR = ax.white_gramian(PLANT, 10) / 4


@pytest.fixture(scope="module")
def hills():
    return Landscape(PLANT, 12, 100, PRIOR, SINES)


def test_the_value_is_that_of_three_real_sines(hills):
    amplitudes, u = np.array([0.48, -0.6, 0.64]), np.zeros((12, 2))
    for a, (l, channel) in zip(amplitudes, SINES, strict=True):
        u[:, channel] += 10 * np.sqrt(2) * a * np.cos(2 * np.pi * l * np.arange(12) / 12 + l)
    expected = np.linalg.eigvalsh(PRIOR + ax.signal_gramian(PLANT, u))[0]
    assert hills.value(amplitudes**2) == pytest.approx(expected)


def test_no_shares_beat_the_summit(hills):
    values = [hills.value(s) for s in np.random.default_rng(0).dirichlet([1, 1, 1], 1000)]
    assert 0.97 < max(values) / hills.value(hills.best_shares) <= 1 + 1e-6


@pytest.mark.parametrize("fraction", [0.3, 0.7, 0.97])
def test_a_contour_follows_its_level_or_the_edge_of_the_triangle(hills, fraction):
    contour = hills.contour(fraction)
    heights = np.array([hills.value(s) for s in contour]) / hills.value(hills.best_shares)
    inner = contour.min(axis=1) > 1e-9
    assert inner.any() and heights.min() > fraction - 1e-8
    assert_allclose(heights[inner], fraction)
    assert_allclose(contour.sum(axis=1), 1)
    mirrored = np.array(figures._mirrored([contour])).mT
    assert_allclose(np.square(mirrored), [contour[:, :2]] * 4, atol=1e-3)  # drawn to three digits
    assert len({tuple(np.sign(curve.sum(axis=0))) for curve in mirrored}) == 4


def test_no_shares_lie_under_the_floor(hills):
    values = [hills.value(s) for s in np.random.default_rng(0).dirichlet([0.1] * 3, 300)]
    assert min(values) / hills.value(hills.best_shares) == pytest.approx(hills.floor, rel=1e-3)


def test_the_loudest_sines_are_the_best_three_for_the_flexible_transmission():
    plant = ax.plants.flexible_transmission()
    setting = plant, 12, 200, 50 * ax.white_gramian(plant, 1)

    def height(sines):
        hills = Landscape(*setting, sines)
        return hills.value(hills.best_shares)

    best = max(combinations([(l, 0) for l in range(7)], 3), key=height)
    assert loudest_sines(*setting) == list(best)


def test_a_path_climbs_from_its_start_to_the_summit(hills):
    path = hills.path(-0.2, 0.3)
    assert_allclose(path[0, :2], [-0.2, 0.3])
    assert_allclose((path**2).sum(axis=1), 1)
    assert np.diff([hills.value(a**2) for a in path]).min() > -1e-9
    assert_allclose(path[-1] ** 2, hills.best_shares, atol=0.01)

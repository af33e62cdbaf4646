"""Confidence ellipses, against closed forms and Gaussian samples."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import chi2

from arxlab.analysis.ellipses import confidence_ellipse

COVARIANCE = np.array([[4.0, 1.5, -1.0], [1.5, 1.0, 0.0], [-1.0, 0.0, 2.0]])


def test_a_diagonal_covariance_gives_an_upright_ellipse():
    ellipse = confidence_ellipse(np.diag([1.0, 9.0]), centre=[5, 7], level=0.9)
    reach = np.sqrt(chi2.ppf(0.9, 2))
    assert_allclose(ellipse.radii, [3 * reach, reach])
    assert_allclose(ellipse.area, 3 * np.pi * reach**2)
    assert_allclose(np.sort(ellipse.axis(0), axis=0), [[5, 7 - 3 * reach], [5, 7 + 3 * reach]])


def test_the_outline_is_a_closed_level_curve():
    edge = confidence_ellipse(COVARIANCE[:2, :2], centre=[1, 2]).outline(40) - [1, 2]
    distances = np.einsum("ni,ij,nj->n", edge, np.linalg.inv(COVARIANCE[:2, :2]), edge)
    assert_allclose(distances, chi2.ppf(0.95, 2))
    assert_allclose(edge[0], edge[-1])


@pytest.mark.parametrize("level", [0.5, 0.95])
@pytest.mark.parametrize("plane", [(2, 0), [[1, 1, 0], [0, 2, -1]]])
def test_it_holds_the_stated_share_of_samples(level, plane):
    samples = np.random.default_rng(0).multivariate_normal([1, 2, 3], COVARIANCE, 40_000)
    seen = samples[:, plane] if np.ndim(plane) == 1 else samples @ np.transpose(plane)
    ellipse = confidence_ellipse(COVARIANCE, [1, 2, 3], level, plane)
    assert ellipse.contains(seen).mean() == pytest.approx(level, abs=0.01)


def test_a_singular_covariance_gives_a_segment():
    ellipse = confidence_ellipse(np.diag([1.0, 0.0]))
    assert ellipse.contains([[1, 0], [1, 0.01], [3, 0]]).tolist() == [True, False, False]


@pytest.mark.parametrize(
    "bad",
    [
        dict(covariance=[[1, 2], [2, 1]]),
        dict(centre=[0, 0]),
        dict(level=95),
        dict(plane=(0, 3)),
        dict(plane=np.eye(3)),
    ],
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        confidence_ellipse(**(dict(covariance=COVARIANCE) | bad))

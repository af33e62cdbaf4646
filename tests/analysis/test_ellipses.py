"""Confidence ellipses, against closed forms and Gaussian samples."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import chi2

from arxlab.analysis.ellipses import Ellipse

COVARIANCE = np.array([[4.0, 1.5, -1.0], [1.5, 1.0, 0.0], [-1.0, 0.0, 2.0]])


def test_the_outline_is_a_closed_level_curve():
    edge = Ellipse(COVARIANCE).outline()
    distances = np.einsum("ni,ij,nj->n", edge, np.linalg.inv(COVARIANCE[:2, :2]), edge)
    assert_allclose(distances, chi2.ppf(0.95, 2))
    assert_allclose(edge[0], edge[-1])


def test_it_holds_95_per_cent_of_samples():
    samples = np.random.default_rng(0).multivariate_normal([0, 0, 0], COVARIANCE, 40_000)
    assert Ellipse(COVARIANCE).contains(samples[:, :2]).mean() == pytest.approx(0.95, abs=0.005)

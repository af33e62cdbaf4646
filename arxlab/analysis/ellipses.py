"""Confidence ellipses: where the error of a Gaussian estimate falls, in a plane of two parameters.

Least squares on one output with noise variance σ² has the covariance σ² M⁻¹, for M = Σ x xᵀ.
"""

import numpy as np
from numpy.typing import NDArray

from arxlab.support.guards import FloatArray

_QUANTILE = -2 * np.log(0.05)  # 95% of χ² with two degrees of freedom


class Ellipse:
    """It holds 95% of the errors in the first two parameters, for this `covariance` of them all.

    The other parameters stay unknown, so this is the marginal distribution and not a slice.
    """

    def __init__(self, covariance: FloatArray) -> None:
        variances, axes = np.linalg.eigh(covariance[:2, :2])
        self.radii = np.sqrt(_QUANTILE * variances[::-1].clip(0))  # the longer half-axis first
        self.directions = axes.T[::-1]  # their unit vectors, as rows

    def outline(self) -> FloatArray:
        """A closed curve along the edge, (points, 2)."""
        angle = np.linspace(0, 2 * np.pi, 101)
        circle = np.column_stack([np.cos(angle), np.sin(angle)])
        return np.asarray((circle * self.radii) @ self.directions)

    def contains(self, points: FloatArray) -> NDArray[np.bool_]:
        """Whether each row of `points`, (n, 2), lies inside."""
        return np.asarray(np.linalg.norm(points @ self.directions.T / self.radii, axis=1) <= 1)

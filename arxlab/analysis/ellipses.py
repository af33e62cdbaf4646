"""Confidence ellipses: where a Gaussian estimate falls, seen in a plane of two parameters.

Least squares on one output with noise variance σ² has the covariance σ² M⁻¹, for M = Σ x xᵀ.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from arxlab.support import guards
from arxlab.support.guards import FloatArray


@dataclass(frozen=True, eq=False)
class Ellipse:
    """The points centre + Σ_i c_i · radii[i] · directions[i] with c₁² + c₂² ≤ 1."""

    centre: FloatArray
    radii: FloatArray
    """The two half-axes, the longer first."""
    directions: FloatArray
    """Their unit vectors, as rows."""

    @property
    def area(self) -> float:
        """The area inside."""
        return float(np.pi * self.radii.prod())

    def outline(self, points: int = 101) -> FloatArray:
        """A closed curve through `points` points on the edge, (points, 2)."""
        angle = np.linspace(0, 2 * np.pi, guards.integer("points", points, 4))
        circle = np.column_stack([np.cos(angle), np.sin(angle)])
        return np.asarray(self.centre + (circle * self.radii) @ self.directions)

    def axis(self, index: int = 0) -> FloatArray:
        """The two ends, (2, 2), of the long axis (`index` 0) or the short one (1)."""
        half = self.radii[index] * self.directions[index]
        return np.array([self.centre - half, self.centre + half])

    def contains(self, points: ArrayLike) -> NDArray[np.bool_]:
        """Whether each row of `points`, (n, 2), lies inside."""
        along = (guards.signal("points", points, 2) - self.centre) @ self.directions.T
        c = along / self.radii.clip(1e-150)
        return np.asarray(np.hypot(c[:, 0], c[:, 1]) <= 1)


def confidence_ellipse(
    covariance: ArrayLike,
    centre: ArrayLike | None = None,
    level: float = 0.95,
    plane: ArrayLike | None = None,
) -> Ellipse:
    """The ellipse that holds the share `level` of a Gaussian with this `covariance` and `centre`.

    Beyond two dimensions, `plane` says what to look at: two indices, or a (2, n) matrix whose rows
    are two combinations of the parameters. The other parameters stay unknown, so this is the
    marginal distribution and not a slice. By default it is the first two, centred on zero.
    """
    n = len(np.atleast_2d(guards.array("covariance", covariance)))
    covariance = guards.covariance("covariance", covariance, n)
    level = guards.number("level", level, 1e-12, 1 - 1e-12)
    centre = np.zeros(n) if centre is None else guards.array("centre", centre).ravel()
    if len(centre) != n:
        raise ValueError(f"centre has {len(centre)} entries: give {n}, as covariance has.")
    view = guards.array("plane", (0, 1) if plane is None else plane)
    if view.shape == (2,):
        view = np.eye(n)[[guards.integer("plane", i, 0, n - 1) for i in view.tolist()]]
    if view.shape != (2, n):
        raise ValueError(f"plane has shape {view.shape}: give two indices, or a 2 × {n} matrix.")

    variances, axes = np.linalg.eigh(view @ covariance @ view.T)
    quantile = -2 * np.log1p(-level)  # of χ² with two degrees of freedom
    return Ellipse(view @ centre, np.sqrt(quantile * variances[::-1].clip(0)), axes.T[::-1])

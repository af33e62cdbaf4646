"""What the data say about the change δ of the parameters, and about the unmodelled weights w.

δ has a flat prior. For each kernel and each size c, w has a Gaussian prior, and so the posterior is
Gaussian too. These posteriors are then mixed, each by how likely it makes the data.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from arxlab.practice.estimation.model_error.prior import SIZES, Prior
from arxlab.practice.estimation.model_error.regression import Triangle
from arxlab.solvers.blocked_qr import qr_triangle
from arxlab.support.guards import FloatArray


class Changes(NamedTuple):
    """Some values of the unknowns, one per row."""

    parameters: FloatArray
    weights: FloatArray


class _ForKernel(NamedTuple):
    """The posterior of w under one kernel. The first axis runs over the sizes."""

    log_likelihood: FloatArray
    squares: FloatArray
    """The sum of squares that is left for the noise."""
    mean: FloatArray
    variances: FloatArray
    """Along each of the `axes`, for noise of unit variance."""
    axes: FloatArray


class Posterior:
    """The posterior of δ and w, from a regression's `triangle` and the `prior` of w."""

    def __init__(self, triangle: Triangle, prior: Prior) -> None:
        R, n, degrees = triangle.R, triangle.parameters, max(triangle.degrees_of_freedom, 1)
        # A direction of δ that the data leave open gets a vast variance, and not an infinite one.
        ridge = 1e-10 * np.eye(n, len(R)) * np.linalg.norm(R, axis=0).clip(1e-140)
        R = qr_triangle(np.vstack([R, ridge]))
        self._inverse = solve_triangular(R[:n, :n], np.eye(n))
        # How δ makes up for w. At w = 0 it is zero, since the fit is at its optimum already.
        self._making_up = -self._inverse @ R[:n, n:-1]

        # δ can zero the upper rows of R for any w. So only the lower rows say anything about w.
        self._kernels = [_for_kernel(R[n:, n:], root, degrees) for root in prior.roots]
        log_likelihoods = np.array([kernel.log_likelihood for kernel in self._kernels])
        odds = np.exp(log_likelihoods - log_likelihoods.max())
        self._probabilities = odds / odds.sum()  # (kernels, sizes)

        squares = np.sum(self._probabilities * [kernel.squares for kernel in self._kernels])
        self.noise_factor = float(np.clip(squares / degrees, 1e-6, 1e6))
        """The noise's variance, over that of the fit that trusts its orders."""
        self._means = np.array([kernel.mean for kernel in self._kernels])
        self._mean = np.tensordot(self._probabilities, self._means, 2)

    @property
    def size(self) -> float:
        """The median of c."""
        return float(SIZES[np.searchsorted(self._probabilities.sum(axis=0).cumsum(), 0.5)])

    def mean(self) -> Changes:
        """The posterior mean, as one row."""
        return Changes((self._making_up @ self._mean)[None], self._mean[None])

    def errors(self, around_mean: bool) -> Changes:
        """Independent errors of one standard deviation, `around_mean` or around w = 0."""
        # The mixture's covariance is the mean of the covariances, plus the scatter of the means.
        centre = self._mean if around_mean else 0.0
        scatter = (self._means - centre) * np.sqrt(self._probabilities)[:, :, None]
        rows = [*scatter]
        for probabilities, kernel in zip(self._probabilities, self._kernels, strict=True):
            variances = self.noise_factor * probabilities @ kernel.variances
            rows.append(np.sqrt(variances)[:, None] * kernel.axes)
        weights = qr_triangle(np.vstack(rows))

        # δ has errors of its own, and it also makes up for each error of w as far as it can.
        own = np.sqrt(self.noise_factor) * self._inverse.T
        making_up = weights @ self._making_up.T
        return Changes(np.vstack([own, making_up]), np.pad(weights, ((len(own), 0), (0, 0))))


def _for_kernel(R: FloatArray, root: FloatArray, degrees: int) -> _ForKernel:
    """The posterior from the triangle `R` of [Φ residual], if w = c · `root` · N(0, I)."""
    # The SVD splits the regression into scalar ones: seen = strength · weight + noise.
    U, strength, axes = np.linalg.svd(R[:-1, :-1] @ root)
    seen, axes = U.T @ R[:-1, -1], axes @ root.T
    c = SIZES[:, None]
    noise_share = 1 / (1 + (c * strength) ** 2)
    squares = R[-1, -1] ** 2 + noise_share @ seen**2 + 1e-300
    # The noise's own variance is unknown, and has been integrated out.
    log_likelihood = 0.5 * np.log(noise_share).sum(axis=1) - 0.5 * degrees * np.log(squares)
    variances = c**2 * noise_share
    mean = (variances * strength * seen) @ axes
    return _ForKernel(log_likelihood, squares, mean, variances, axes)

"""Bayesian linear regression, in which some groups of weights may be small, or may be large.

The parameters δ have a flat prior. Each group of weights w has a Gaussian prior for each of its
kernels and each size c. The posteriors are then Gaussian too, and are mixed by their probabilities.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, solve_triangular

from arxlab.solvers.blocked_qr import qr_triangle
from arxlab.support.guards import FloatArray


def sizes_from(least: float) -> FloatArray:
    """The values that c may have, from the `least` on. All are equally likely at first."""
    return np.geomspace(max(least, 1e-4), max(2 * least, 0.5), 16)


class Group(NamedTuple):
    """The posterior of one group of weights."""

    mean: FloatArray
    errors: FloatArray
    """Independent errors of one standard deviation, one per row."""
    size: float
    """The median of c."""
    noise_factor: float
    """The variance of the noise."""
    evidence: float
    """The log of the Bayes factor for these weights, against none."""


class Posterior:
    """From the triangle `R` of [Ψ, each group's signals, residual], and its `degrees` of freedom.

    `roots` holds, for each group, a root of each of its kernels, and `sizes` its values of c.
    """

    def __init__(
        self, R: FloatArray, roots: list[FloatArray], sizes: list[FloatArray], degrees: int
    ) -> None:
        widths = [each.shape[1] for each in roots]
        n = len(R) - 1 - sum(widths)
        # δ can zero the upper rows of R for any w. So only the lower rows say anything about w.
        *blocks, residual = np.split(R[n:, n:], np.cumsum(widths), axis=1)

        # Each group is mixed in turn. The others have their last second moment as their prior.
        others = [np.zeros((len(residual), 0))] * len(blocks)
        groups = []
        for g in [*range(len(blocks))] * 2:
            known = np.hstack(others[:g] + others[g + 1 :] or [residual[:, :0]])
            group = mixture(
                _without(known, np.hstack([blocks[g], residual])),
                roots[g],
                sizes[g],
                max(degrees, 1),
            )
            others[g] = blocks[g] @ qr_triangle(np.vstack([group.errors, group.mean])).T
            groups.append(group)
        groups = groups[len(blocks) :]
        self.sizes = [group.size for group in groups]
        self.noise_factor = groups[-1].noise_factor
        self.evidence = max(group.evidence for group in groups)

        # δ has errors of its own, and it also makes up for each error of w as far as it can.
        inverse = solve_triangular(R[:n, :n], np.eye(n))
        making_up = np.hstack([-(inverse @ R[:n, n:-1]).T, np.eye(sum(widths))])
        own = np.pad(inverse.T, ((0, 0), (0, sum(widths))))
        self.mean = np.concatenate([group.mean for group in groups]) @ making_up + R[:n, -1] @ own
        """δ, and then the weights."""
        of_weights = block_diag(*(group.errors for group in groups)) @ making_up
        self.errors = np.vstack([np.sqrt(self.noise_factor) * own, of_weights])
        """Independent errors around that mean, one per row."""


def _without(known: FloatArray, signals: FloatArray) -> FloatArray:
    """The triangle of `signals`, with the weights of the `known` ones, N(0, I), integrated out."""
    count = known.shape[1]
    prior = np.eye(count, count + signals.shape[1])
    return qr_triangle(np.vstack([np.hstack([known, signals]), prior]))[count:, count:]


def mixture(R: FloatArray, roots: FloatArray, sizes: FloatArray, degrees: int) -> Group:
    """The posterior from the triangle `R` of [Φ residual], if w = c · root · N(0, I)."""
    # The SVD splits the regression into scalar ones: seen = strength · weight + noise.
    U, strength, axes = np.linalg.svd(R[:, :-1] @ roots, full_matrices=False)
    seen, axes = R[:, -1] @ U, axes @ roots.swapaxes(1, 2)
    unexplained = np.sum((R[:, -1] - np.einsum("kij,kj->ki", U, seen)) ** 2, axis=1)
    c = sizes[:, None, None]  # the axes are now: size, kernel, scalar regression
    noise_share = 1 / (1 + (c * strength) ** 2)
    squares = unexplained + np.sum(noise_share * seen**2, axis=2) + 1e-300

    # The noise's own variance is unknown, and has been integrated out.
    log_likelihood = 0.5 * np.log(noise_share).sum(axis=2) - 0.5 * degrees * np.log(squares)
    odds = np.exp(log_likelihood - log_likelihood.max())
    probabilities = odds / odds.sum()
    noise_factor = float(np.clip(np.sum(probabilities * squares) / degrees, 1e-6, 1e6))

    # The mixture's covariance is the mean of the covariances, plus the scatter of the means.
    variances = c**2 * noise_share
    means = np.einsum("ckr,krw->ckw", variances * strength * seen, axes)
    mean = np.tensordot(probabilities, means, 2)
    scatter = (means - mean) * np.sqrt(probabilities)[:, :, None]
    within = (
        np.sqrt(noise_factor * np.einsum("ck,ckr->kr", probabilities, variances))[:, :, None] * axes
    )
    errors = qr_triangle(np.vstack([*scatter, *within]))
    size = sizes[np.searchsorted(probabilities.sum(axis=1).cumsum(), 0.5)]
    without = -0.5 * degrees * np.log(R[:, -1] @ R[:, -1] + 1e-300)
    evidence = np.log(odds.mean()) + log_likelihood.max() - without
    return Group(mean, errors, float(size), noise_factor, float(evidence))

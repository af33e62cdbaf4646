"""Least squares with a Gaussian prior for each block of coefficients, tuned to the data.

A block's prior is the DC kernel, size² ρ^|i − j| exp(−(i + j)/τ). Its hyperparameters are a row of
`h`: log size, log τ and log(−log ρ). The first block holds past outputs, and the others inputs.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag, cholesky, solve_triangular
from scipy.optimize import minimize

from arxlab.practice.estimation.delays import cost_of_delay
from arxlab.support.guards import FloatArray

_BOUNDS = [(-8, 9), (-1, 5), (-6, 2)]
_STEPS = 12
_DOUBT_OF_DELAY = 3


class KernelRegression:
    """Least squares from the products `gram` of [X y] over so many `rows`, with a kernel per block.

    The blocks of X have these `widths`. Of each, `n` columns at most are used.
    """

    def __init__(self, gram: FloatArray, rows: int, widths: list[int], n: int) -> None:
        self._gram, self._rows, self._widths, self._n = gram, rows, widths, n
        self._starts = np.cumsum(widths) - widths
        self.skipped = [0] * len(widths)
        """How many first columns of each block its delay leaves out."""

    def likeliest(self, h: FloatArray) -> FloatArray:
        """The hyperparameters, a row for each block, after some quasi-Newton steps from `h`."""
        options: Any = {"maxiter": _STEPS, "ftol": 0.05 / self._rows}
        found = minimize(
            self._cost,
            h.ravel(),
            self._in_use(),
            method="L-BFGS-B",
            jac=True,
            bounds=_BOUNDS * len(h),
            options=options,
        )
        return np.asarray(found.x.reshape(h.shape))

    def _cost(self, h: FloatArray, gram: FloatArray, sizes: list[int]) -> tuple[float, FloatArray]:
        """−2 log marginal likelihood per row, without the noise's variance, and its gradient."""
        h = h.reshape(-1, 3)
        roots = [_kernel_root(each, size) for each, size in zip(h, sizes, strict=True)]
        factor, explained = _explained(gram[:-1, :-1], gram[:-1], roots)
        squares = max(gram[-1, -1] - explained[:, -1] @ explained[:, -1], 1e-12 * gram[-1, -1])
        cost = self._rows * np.log(squares) + 2 * np.log(factor.diagonal()).sum()

        gradient, start = np.zeros(h.shape), 0
        for k, root in enumerate(roots):
            own, start = slice(start, start + len(root)), start + len(root)
            left = gram[own, own] - explained[:, own].T @ explained[:, own]
            alpha = gram[own, -1] - explained[:, own].T @ explained[:, -1]
            slopes = (left - self._rows / squares * np.outer(alpha, alpha)) * (root @ root.T)
            i = np.arange(len(root))
            gradient[k, 0] = 2 * slopes.sum()
            gradient[k, 1] = 2 * i @ slopes.sum(axis=1) / np.exp(h[k, 1])
            gradient[k, 2] = -np.sum(slopes * np.abs(i[:, None] - i)) * np.exp(h[k, 2])

        # Inputs are alike beforehand. Otherwise a few steps would let one take all the credit.
        inputs = [k for k in range(1, len(h)) if sizes[k] > 1]
        deviations = h[inputs] - h[inputs].mean(axis=0)
        cost += np.sum(deviations**2)
        gradient[inputs] += 2 * deviations
        return float(cost) / self._rows, gradient.ravel() / self._rows

    def choose_delay(self, h: FloatArray, k: int, lags: NDArray[np.intp]) -> int:
        """The likeliest delay of block `k`, whose columns have these `lags`.

        The block itself gets a delay only if that is much likelier: a kernel can start slowly.
        """
        others = [other for other in range(len(h)) if other != k]
        used, roots = self._used(others), self._roots(h, others)
        own = np.append(self._starts[k] + np.arange(len(lags)), -1)
        explained = _explained(
            self._gram[np.ix_(used, used)], self._gram[np.ix_(used, own)], roots
        )[1]
        left = (
            self._gram[np.ix_(own, own)] - explained.T @ explained
        )  # the others are integrated out

        n, root = self._n, _kernel_root(h[k], self._n)
        windows = np.arange(len(lags) - n // 3)[:, None] + np.arange(n)
        gram, products = np.pad(left[:-1, :-1], (0, n)), np.pad(left[:-1, -1], (0, n))
        precision = root.T @ gram[windows[:, :, None], windows[:, None]] @ root
        precision += (1 + 1e-12 * np.trace(precision, axis1=1, axis2=2))[:, None, None] * np.eye(n)
        seen = products[windows] @ root
        squares = left[-1, -1] - np.vecdot(
            seen, np.linalg.solve(precision, seen[:, :, None])[:, :, 0]
        )
        costs = self._rows * np.log(squares.clip(1e-12 * self._gram[-1, -1]))
        costs += np.linalg.slogdet(precision)[1]
        delays = lags[: len(windows)] - 1
        self.skipped[k] = int(np.argmin(costs + _DOUBT_OF_DELAY * cost_of_delay(delays)))
        return int(delays[np.argmin(costs + cost_of_delay(delays))])

    def without_if_faint(self, h: FloatArray, k: int, price: float) -> FloatArray:
        """`h` with the size 0 for block `k`, unless that block is worth its `price` in BIC."""
        without = h.copy()
        without[k, 0] = -np.inf
        cost, cost_without = (self._cost(each, *self._in_use())[0] for each in (h, without))
        return without if (cost_without - cost) * self._rows < price else h

    def posterior(self, h: FloatArray) -> tuple[FloatArray, float, float]:
        """The coefficients' mean, log det of the posterior precision, and the prior's penalty."""
        used, roots = self._used(range(len(h))), self._roots(h, range(len(h)))
        factor, explained = _explained(self._gram[np.ix_(used, used)], self._gram[used, -1:], roots)
        weights = solve_triangular(factor.T, explained[:, 0])
        theta = np.zeros(len(self._gram) - 1)
        theta[used] = block_diag(*roots) @ weights
        return theta, float(2 * np.log(factor.diagonal()).sum()), float(weights @ weights)

    def _in_use(self) -> tuple[FloatArray, list[int]]:
        """The products of the columns that are used and of y, and how many each block has."""
        blocks = range(len(self._widths))
        used = np.append(self._used(blocks), -1)
        return self._gram[np.ix_(used, used)], [len(self._used([k])) for k in blocks]

    def _used(self, blocks: Sequence[int]) -> NDArray[np.intp]:
        """The columns that these `blocks` use."""
        each = [
            self._starts[k] + np.arange(self.skipped[k], self._widths[k])[: self._n] for k in blocks
        ]
        return np.concatenate(each)

    def _roots(self, h: FloatArray, blocks: Sequence[int]) -> list[FloatArray]:
        return [_kernel_root(h[k], len(self._used([k]))) for k in blocks]


def _kernel_root(h: FloatArray, n: int) -> FloatArray:
    """L, (n, n), where L Lᵀ is the DC kernel with the hyperparameters `h`."""
    size, tau, rate = np.exp(h)
    i = np.arange(n)
    exponents = -i[:, None] / tau - rate * (i[:, None] - i)
    root = size * np.exp(exponents.clip(-100, 0)) * (i[:, None] >= i)
    root[:, 1:] *= np.sqrt(-np.expm1(-2 * rate))
    return np.asarray(root)


def _explained(
    gram: FloatArray, products: FloatArray, roots: list[FloatArray]
) -> tuple[FloatArray, FloatArray]:
    """C with C Cᵀ = I + Lᵀ `gram` L, and C⁻¹ Lᵀ `products`, where L has the blocks `roots`."""

    def times_root(M: FloatArray) -> FloatArray:
        ends = np.cumsum([len(root) for root in roots])
        return np.vstack(
            [root.T @ M[end - len(root) : end] for root, end in zip(roots, ends, strict=True)]
        )

    precision = times_root(times_root(gram).T)
    precision.flat[:: len(precision) + 1] += 1 + 1e-12 * precision.diagonal()
    factor = cholesky(precision, lower=True, check_finite=False)
    return factor, solve_triangular(factor, times_root(products), lower=True, check_finite=False)

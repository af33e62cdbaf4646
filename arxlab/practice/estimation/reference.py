"""The reference model: a long ARX model of one output, regularised by a kernel.

It needs no search over orders (Chen, Ohlsson and Ljung, 2012). The coefficients of past outputs,
and of each input from its delay on, have the Gaussian prior size² ρ^|i − j| exp(−(i + j)/τ), the DC
kernel. A direct term has a size alone. All these and the delays maximise the marginal likelihood.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.linalg import block_diag, cholesky, solve_triangular
from scipy.optimize import minimize

from arxlab.fit.noise import Noise
from arxlab.fit.terms import Term, first_lag
from arxlab.practice.estimation import noise_models
from arxlab.practice.estimation.delays import cost_of_delay
from arxlab.practice.estimation.forms import Data
from arxlab.practice.estimation.prediction_error import EDGE
from arxlab.practice.estimation.stretches import standardised
from arxlab.support.guards import FloatArray, IndexArray
from arxlab.support.recursion import Recursion, with_poles

_LAGS, _ALL_LAGS = 50, 200  # of each signal, and of all together
_BOUNDS = [(-8, 9), (-1, 5), (-6, 2)]  # of log size, log τ and log(−log ρ)
_ROUNDS, _STEPS = 2, 12
_DOUBT_OF_DELAY = 3
DIRECT = 8
"""In BIC: the prior against a direct term, which few plants have."""


@dataclass(frozen=True, eq=False)
class Reference:
    """The posterior mean as a stable `term`, and each input's delay."""

    term: Term
    delays: tuple[int, ...]
    innovations: FloatArray
    """The one-step prediction errors, (T, 1). NaN where there was too little past."""
    charge: float
    """What the model's freedom adds to −2 log marginal likelihood."""
    u_size: FloatArray
    """The standard deviation of each input."""
    may_be_direct: Sequence[int]
    """The inputs that were allowed a direct term."""

    @property
    def variance(self) -> float:
        """The variance of the innovations, raised by the `charge`, so that it is not flattered."""
        errors = self.innovations[~np.isnan(self.innovations)]
        return float(np.mean(errors**2) * np.exp(self.charge / len(errors)))

    def free_run_errors(self, data: Data) -> FloatArray:
        """The output of `data` less its simulation, from the measured past of each stretch."""
        through_A = Recursion(self.term.A, len(data.y), data.stretches.remaining)
        return np.asarray(
            through_A(np.nan_to_num(self.innovations)[None])[0] + 0 * self.innovations
        )

    def step_response(self, samples: int) -> FloatArray:
        """The response to a step of each input's usual size, (samples, n_u)."""
        return np.asarray(self.term.step_response(samples, len(self.delays))[:, 0] * self.u_size)

    def poles(self, inputs: Sequence[int], orders: int = 10) -> list[FloatArray]:
        """Denominators of so many `orders` for these `inputs`, by Kung's balanced reduction."""
        steps = self.step_response(max(self.delays) + 152)
        impulses = [np.diff(steps[first_lag([self.term], j) - 1 :, j])[:150] for j in inputs]
        hankel = np.vstack([sliding_window_view(each, 100) for each in impulses])
        U = np.linalg.svd(hankel.T, full_matrices=False)[0]
        denominators = []
        for p in range(1, orders + 1):
            poles = np.linalg.eigvals(np.linalg.lstsq(U[:-1, :p], U[1:, :p])[0])
            denominators.append(
                with_poles(np.zeros((0, 1, 1)), poles / (np.abs(poles) / 0.9999).clip(1))
            )
        return denominators

    def outputs(self, u: FloatArray) -> FloatArray:
        """What each column of `u` adds to the output, (n_u, T, 1), from a start at rest."""
        forcing = np.zeros((u.shape[1], len(u), 1))
        for (j, lag), B_k in zip(self.term.lags, self.term.B, strict=True):
            forcing[j, lag:] += np.outer(u[: max(len(u) - lag, 0), j], B_k)
        return Recursion(self.term.A, len(u))(forcing)

    def noise(self, data: Data) -> Noise:
        """The noise that a free run leaves of `data`."""
        v = self.free_run_errors(data)
        predicted = ~np.isnan(v[:, 0])
        v, stretches = v[predicted], data.stretches.of_rows(predicted)
        floor = 1e-14 * data.y.var(axis=0)
        colour = noise_models.colour_of(v, stretches, floor)
        return noise_models.sized(colour, v, stretches, 0, floor)


def reference_model(data: Data, guesses: IndexArray, direct: Sequence[int]) -> Reference:
    """The reference model of `data`, which has one output, given some `guesses` at its delays.

    The `direct` inputs may act within the same sample.
    """
    stretches, n_u = data.stretches, data.u.shape[1]
    n = int(np.clip(min(stretches.usual_length // 4, _ALL_LAGS // (n_u + 1)), 2, _LAGS))
    rows = np.flatnonzero(stretches.age >= n)
    u, y = standardised(data.u), standardised(data.y)[:, 0]

    # Each input gets the first n lags, and n more around a longer guess.
    first_lags = np.arange(1, n + 1)
    lags = [np.union1d(first_lags, first_lags + max(guess - n // 4, 0)) for guess in guesses]
    columns = [stretches.past(y, rows, first_lags)]
    columns += [stretches.past(u[:, j], rows, lags[j]) for j in range(n_u)]
    columns += [u[rows, j, None] for j in direct]
    X = np.hstack([*columns, y[rows, None]])
    logs = np.unique(data.log[rows])
    for log in logs:  # each has its own level
        X[data.log[rows] == log] -= X[data.log[rows] == log].mean(axis=0)

    regression = _Regression(X.T @ X, len(rows), [each.shape[1] for each in columns], n)
    h = np.array([[1, np.log(n / 5), 0]] + [[-1, np.log(n / 3), -1]] * (len(columns) - 1))
    for _ in range(_ROUNDS):
        delays = tuple(regression.choose_delay(h, 1 + j, lags[j]) for j in range(n_u))
        h = regression.likeliest(h)
    for k in range(1 + n_u, len(h)):
        h = regression.without_if_faint(h, k)
    theta, log_det, penalty = regression.posterior(h)

    errors = X[:, -1] - X[:, :-1] @ theta
    innovations = np.full(data.y.shape, np.nan)
    innovations[rows, 0] = errors * data.y.std()
    pairs = [(j, int(lag)) for j in range(n_u) for lag in lags[j]] + [(j, 0) for j in direct]
    units = data.y.std() / data.u_size.clip(1e-150)[[j for j, _ in pairs]]
    used = np.flatnonzero(theta[n:])
    B = (theta[n:] * units)[used, None]
    term = Term.of(tuple(pairs[k] for k in used), theta[:n, None, None], B).with_poles_within(EDGE)
    charge = log_det + len(rows) * np.log1p(penalty / (errors @ errors + 1e-300))
    own_delays = np.array([first_lag([term], j) - 1 for j in range(n_u)])
    charge += 2 * 3 * (n_u + 1) + cost_of_delay(own_delays).sum()
    charge += DIRECT * sum(lag == 0 for _, lag in term.lags) + (len(logs) - 1) * np.log(len(rows))
    return Reference(term, delays, innovations, float(charge), data.u_size, direct)


class _Regression:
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

    def without_if_faint(self, h: FloatArray, k: int) -> FloatArray:
        """`h` with the size 0 for block `k`, unless the data clearly ask for that block."""
        without = h.copy()
        without[k, 0] = -np.inf
        cost, cost_without = (self._cost(each, *self._in_use())[0] for each in (h, without))
        return without if (cost_without - cost) * self._rows < DIRECT else h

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

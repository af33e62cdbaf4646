"""The reference model: a long ARX model of one output, regularised by a kernel.

It needs no search over orders (Chen, Ohlsson and Ljung, 2012). The kernels of the past outputs, of
each input and of each direct term maximise the marginal likelihood, and so do the delays.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from arxlab.fit.noise import Noise
from arxlab.fit.terms import Term, first_lag
from arxlab.practice.estimation import noise_models
from arxlab.practice.estimation.delays import cost_of_delay
from arxlab.practice.estimation.forms import Data
from arxlab.practice.estimation.kernel_regression import KernelRegression
from arxlab.practice.estimation.prediction_error import EDGE
from arxlab.practice.estimation.stretches import standardised
from arxlab.support.guards import FloatArray, IndexArray
from arxlab.support.recursion import Recursion, with_poles

_LAGS, _ALL_LAGS = 50, 200  # of each signal, and of all together
_ROUNDS = 2
_SHIFTS, _WINDOW = 50, 100  # the rows and columns of each input's Hankel matrix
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
        errors = through_A(np.nan_to_num(self.innovations)[None])[0]
        return np.where(np.isnan(self.innovations), np.nan, errors)

    def step_response(self, samples: int) -> FloatArray:
        """The response to a step of each input's usual size, (samples, n_u)."""
        return np.asarray(self.term.step_response(samples, len(self.delays))[:, 0] * self.u_size)

    def poles(self, inputs: Sequence[int], orders: int = 10) -> list[FloatArray]:
        """Denominators of so many `orders` for these `inputs`, by Kung's balanced reduction."""
        steps = self.step_response(max(self.delays) + _SHIFTS + _WINDOW + 2)
        impulses = [np.diff(steps[first_lag([self.term], j) - 1 :, j]) for j in inputs]
        hankel = np.vstack([sliding_window_view(each, _WINDOW)[: _SHIFTS + 1] for each in impulses])
        U = np.linalg.svd(hankel.T, full_matrices=False)[0]
        denominators = []
        for p in range(1, orders + 1):
            poles = np.linalg.eigvals(np.linalg.lstsq(U[:-1, :p], U[1:, :p])[0])
            stable = poles / (np.abs(poles) / 0.9999).clip(1)
            denominators.append(with_poles(np.zeros((0, 1, 1)), stable))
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
    n_u, length = data.u.shape[1], data.stretches.usual_length
    n = int(np.clip(min(length // 4, _ALL_LAGS // (n_u + 1)), 2, _LAGS))
    rows = np.flatnonzero(data.stretches.age >= min(n, length // 4))
    # Each input gets the first n lags, and n more around a longer guess.
    first_lags = np.arange(1, n + 1)
    lags = [np.union1d(first_lags, first_lags + max(guess - n // 4, 0)) for guess in guesses]
    pairs = [(j, int(lag)) for j in range(n_u) for lag in lags[j]] + [(j, 0) for j in direct]
    X = _regressors(data, rows, n, pairs)

    widths = [n, *map(len, lags), *[1] * len(direct)]
    regression = KernelRegression(X.T @ X, len(rows), widths, n)
    h = np.array([[1, np.log(n / 5), 0]] + [[-1, np.log(n / 3), -1]] * (len(widths) - 1))
    for _ in range(_ROUNDS):
        delays = tuple(regression.choose_delay(h, 1 + j, lags[j]) for j in range(n_u))
        h = regression.likeliest(h)
    for k in range(1 + n_u, len(h)):
        h = regression.without_if_faint(h, k, DIRECT)
    theta, log_det, penalty = regression.posterior(h)

    errors = X[:, -1] - X[:, :-1] @ theta
    innovations = np.full(data.y.shape, np.nan)
    innovations[rows, 0] = errors * data.y.std()
    term = _term(data, theta[:n], pairs, theta[n:])
    charge = log_det + len(rows) * np.log1p(penalty / (errors @ errors + 1e-300))
    charge += _cost_of_form(term, n_u) + (len(np.unique(data.log[rows])) - 1) * np.log(len(rows))
    return Reference(term, delays, innovations, float(charge), data.u_size, direct)


def _regressors(data: Data, rows: IndexArray, n: int, pairs: list[tuple[int, int]]) -> FloatArray:
    """`n` past outputs, each of the `pairs` of an input and a lag, and then y, on these `rows`."""
    u, y, past = standardised(data.u), standardised(data.y)[:, 0], data.stretches.past
    columns = [past(y, rows, range(1, n + 1))]
    for j, run in groupby(pairs, itemgetter(0)):
        columns.append(past(u[:, j], rows, [lag for _, lag in run]))
    X = np.hstack([*columns, y[rows, None]])
    logs = data.log[rows]
    for log in np.unique(logs):  # each has its own level
        X[logs == log] -= X[logs == log].mean(axis=0)
    return X


def _term(data: Data, a: FloatArray, pairs: list[tuple[int, int]], b: FloatArray) -> Term:
    """The stable model with the standardised coefficients `a` and `b`, in the units of `data`."""
    used = np.flatnonzero(b)
    lags = tuple(pairs[k] for k in used)
    B = b[used] * data.y.std() / data.u_size.clip(1e-150)[[j for j, _ in lags]]
    return Term.of(lags, a[:, None, None], B[:, None]).with_poles_within(EDGE)


def _cost_of_form(term: Term, n_u: int) -> float:
    """What three hyperparameters for each signal, the delays and the direct terms cost in BIC."""
    delays = np.array([first_lag([term], j) - 1 for j in range(n_u)])
    direct_terms = sum(lag == 0 for _, lag in term.lags)
    return float(2 * 3 * (n_u + 1) + cost_of_delay(delays).sum() + DIRECT * direct_terms)

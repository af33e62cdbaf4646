"""Spikes: readings that are far off, although the plant did not move (additive outliers).

Each output gets an ARX model of high order. A spike of size w at sample t adds w·a_k to that
model's residual at t + k, where a_0 = 1, a_1, … are the coefficients of A(q). Least squares on that
pattern gives w. Fitting and correcting take turns, so that large spikes cannot hide small ones.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import spsolve

from arxlab.fit.result import Spike
from arxlab.practice.estimation.stretches import Stretches, standardised
from arxlab.practice.logs.record import Record
from arxlab.support.guards import FloatArray, IndexArray

_FAR = 5.5  # standard deviations: Gaussian noise gets this far once in 25 million samples
_FAR_LOCALLY = 4.5  # times the rms of the residuals around it, once it is corrected
_NEARBY = 10  # samples on each side
_MOST_NEARBY = 6  # more than these are a burst of noise
_ROUNDS = 10
_FEWEST_ROWS = 30


def without_spikes(
    record: Record, delays: IndexArray, allow_direct: bool
) -> tuple[Record, tuple[Spike, ...]]:
    """`record` with each spike replaced by what the samples around it imply, and those spikes.

    `delays` holds a guess for each channel, (n_y, n_u).
    """
    stretches, u = Stretches.of(record), standardised(record.u)
    order = int(np.clip(min(len(record) // 20, stretches.usual_length // 5), 1, 8))
    rows = np.flatnonzero(stretches.age >= order)
    sizes = np.zeros(record.y.shape)
    for i, y in enumerate(record.y.T):
        inputs = [np.ones((len(rows), 1))]
        for u_j, delay in zip(u.T, delays[i], strict=True):
            lags = {
                *range(0 if allow_direct else 1, order + 1),
                *range(max(delay - 2, 1), delay + 4),
            }
            inputs.append(stretches.past(u_j, rows, sorted(lags)))
        regressors = np.hstack(inputs)
        if len(rows) >= max(_FEWEST_ROWS, 2 * (regressors.shape[1] + order)):
            sizes[:, i] = _sizes(standardised(y), regressors, rows, order) * y.std()
    spikes = tuple(
        Spike(int(t), record.output_names[i], float(record.y[t, i])) for t, i in np.argwhere(sizes)
    )
    return (replace(record, y=record.y - sizes) if spikes else record), spikes


def resolution(y: FloatArray) -> float:
    """The smallest step between two different readings of one output `y`."""
    return float(np.diff(np.unique(y)).min(initial=np.ptp(y)))


def _sizes(y: FloatArray, inputs: FloatArray, rows: NDArray[np.intp], order: int) -> FloatArray:
    """The size of the spike at each sample of the standardised output `y`: mostly zero."""
    least_noise = max(resolution(y) / 2, 1e-3)
    lags = rows[:, None] - np.arange(order + 1)
    sizes = np.zeros(len(y))
    moving = y[rows] != y[rows - 1]  # an output that stands still shows nothing of its noise
    if moving.sum() < _FEWEST_ROWS / 2:
        moving[:] = True
    for _ in range(_ROUNDS):
        window = (y - sizes)[lags]
        X = np.hstack([window[:, 1:], inputs])
        theta = np.linalg.lstsq(X, window[:, 0])[0]
        residuals = window[:, 0] - X @ theta
        sigma = np.median(np.abs(residuals[moving])) / 0.6745
        sigma *= np.sqrt(len(X) / (len(X) - len(theta)))
        far = _FAR * max(sigma, least_noise)

        # Column t of `patterns` is what a unit spike at t does to the residuals.
        entries = np.tile(np.append(1, -theta[:order]), len(rows))
        places = np.repeat(np.arange(len(rows)), order + 1), lags.ravel()
        patterns = sparse.csc_array((entries, places), shape=(len(rows), len(y)))
        lengths = np.sqrt((patterns**2).sum(axis=0)).clip(1e-150)
        evidence = np.abs(patterns.T @ residuals) / lengths
        new = (evidence > far * lengths.clip(1)) & (evidence == _windows(evidence).max(axis=1))
        if not (new.any() or sizes.any()):
            return sizes

        uncorrected = residuals + patterns @ sizes
        suspects = _solved(patterns, uncorrected, new | (sizes != 0))
        before, sizes = sizes, _solved(patterns, uncorrected, np.abs(suspects) > far)
        if np.abs(sizes - before).max() < 0.05 * far:
            break

    has_residual = np.isin(np.arange(len(y)), rows)
    left = np.zeros(len(y))
    while True:  # dropping one spike may discredit its neighbours
        left[rows] = uncorrected - patterns @ sizes
        credible = _credible(y, sizes, left, has_residual)
        if credible.sum() == np.count_nonzero(sizes):
            return sizes
        sizes = _solved(patterns, uncorrected, credible)


def _credible(
    y: FloatArray, sizes: FloatArray, left: FloatArray, has_residual: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Which spikes of these `sizes` to believe, given the residuals `left` without them."""
    sizes = np.abs(sizes)
    # Where the plant did move, or the model is poor, a correction leaves large residuals around it.
    local_rms = np.sqrt(_sum_nearby(left**2) / _sum_nearby(has_residual.astype(float)).clip(1))
    explains_all = sizes > np.maximum(_FAR_LOCALLY * local_rms, 2 * _windows(abs(left)).max(axis=1))
    isolated = _sum_nearby(np.sign(sizes)) <= _MOST_NEARBY
    # The first samples of a stretch have no residual of their own, so they must stand out.
    stands_out = np.abs(y - np.median(_windows(y), axis=1)) > 0.5 * sizes
    return np.asarray(explains_all & isolated & (has_residual | stands_out))


def _solved(
    patterns: sparse.csc_array, residuals: FloatArray, where: NDArray[np.bool_]
) -> FloatArray:
    """The sizes of spikes `where` they are thought to be, which best explain the `residuals`."""
    sizes = np.zeros(len(where))
    if where.any():
        P = patterns[:, np.flatnonzero(where)]
        gram = P.T @ P + 1e-9 * sparse.eye_array(P.shape[1])
        sizes[where] = spsolve(gram.tocsc(), P.T @ residuals)
    return sizes


def _windows(x: FloatArray) -> FloatArray:
    """Each entry of `x` with the two on each side of it."""
    return np.lib.stride_tricks.sliding_window_view(np.pad(x, 2, "reflect"), 5)


def _sum_nearby(x: FloatArray) -> FloatArray:
    return np.asarray(np.convolve(x, np.ones(2 * _NEARBY + 1), "same"), dtype=float)

"""A first guess at each input's dead time, from one regression for every delay at once."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from arxlab.practice.logs.record import Record
from arxlab.support import guards
from arxlab.support.guards import FloatArray

_ROWS = 10_000  # more samples than this add nothing but time
_WINDOW = 3  # past inputs that are tried together
_BLOCK = 64  # delays that are held in memory at a time
_CLEAR = 30  # in −2 log-likelihood: chance does not gain this much at any of a thousand delays


def likely_delays(record: Record) -> tuple[int, ...]:
    """The delay at which each input of `record` explains most of what past outputs do not.

    Delays up to a third of the longest stretch are tried. Noise on the sensor makes the guess late
    by a sample or two, so it only starts a search.
    """
    n_u, n_y = record.u.shape[1], record.y.shape[1]
    longest = max(part.stop - part.start for part in record.stretches())
    reach = min(longest // 3, guards.MAX_DELAY)
    order = int(np.clip(longest // (10 * n_y), 1, max(2, 8 // n_y)))
    ys = np.concatenate(_pasts(record, record.y, order + 1, order))
    base = np.hstack([np.ones((len(ys), 1)), ys[:, :, 1:].reshape(len(ys), -1)])
    delays = [0] * n_u
    if len(ys) < 2 * (base.shape[1] + _WINDOW * n_u):
        return tuple(delays)
    us = _pasts(record, record.u - record.u.mean(axis=0), reach + _WINDOW + 1, order)

    def lags(j: int, first: int, count: int = _WINDOW) -> FloatArray:
        """Input `j` under so many delays, from the `first`."""
        return np.concatenate([past[:, j, first + 1 : first + 1 + count] for past in us])

    for j in list(range(n_u)) * min(n_u, 2):
        others = [lags(i, delay) for i, delay in enumerate(delays) if i != j]
        Q = np.linalg.qr(np.hstack([base, *others]))[0]
        y = ys[:, :, 0] - Q @ (Q.T @ ys[:, :, 0])
        blocks = (lags(j, first, _BLOCK + _WINDOW - 1) for first in range(0, reach + 1, _BLOCK))
        gain = np.concatenate([_gains(y, Q, block, _WINDOW) for block in blocks])
        if gain.max() < gain[0] + _CLEAR:
            delays[j] = 0
            continue
        # A periodic input fits as well a period later, so take the first that is about as good.
        first = int(np.argmax(gain >= gain.max() - max(_CLEAR / 3, 0.05 * gain.max())))
        single = _gains(y, Q, lags(j, first), 1)
        delays[j] = min(first + int(np.argmax(single >= 0.5 * single.max())), reach)
    return tuple(delays)


def _pasts(record: Record, signal: FloatArray, lags: int, skip: int) -> list[FloatArray]:
    """For each stretch from sample `skip`, a view of `signal`'s past, (rows, channels, `lags`).

    Before a stretch begins, the signal is taken to have stood at its first value.
    """
    stride = -(-len(record) // _ROWS)
    padded = (np.pad(signal[part], ((lags - 1, 0), (0, 0)), "edge") for part in record.stretches())
    return [sliding_window_view(each, lags, axis=0)[skip::stride, :, ::-1] for each in padded]


def _gains(y: FloatArray, Q: FloatArray, lags: FloatArray, width: int) -> FloatArray:
    """How much each window of so many `lags` explains of `y`, beside the orthonormal `Q`."""
    X = lags - Q @ (Q.T @ lags)
    ridge = 1e-12 * np.sum(lags**2, axis=0).max() + 1e-150
    windows = sliding_window_view(X, width, axis=1)
    gram = np.einsum("tda,tdb->dab", windows, windows) + ridge * np.eye(width)
    cross = X.T @ y / np.linalg.norm(y, axis=0).clip(1e-150)
    b = sliding_window_view(cross, width, axis=0).transpose(0, 2, 1)
    explained = np.sum(b * np.linalg.solve(gram, b), axis=1)
    return np.asarray(-len(y) * np.log1p(-explained.clip(max=1 - 1e-12)).sum(axis=1))

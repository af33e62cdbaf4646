"""A first guess at each input's dead time, from one regression for every delay at once."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from arxlab.practice.estimation.stretches import Stretches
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
    stretches = Stretches.of(record)
    longest = int(stretches.lengths.max())
    longest_delay = min(longest // 3, guards.MAX_DELAY)
    order = int(np.clip(longest // (10 * n_y), 1, max(2, 8 // n_y)))
    rows = np.flatnonzero(stretches.age >= order)[:: len(record) // _ROWS + 1]
    past_outputs = [stretches.past(y, rows, range(1, order + 1)) for y in record.y.T]
    delays = [0] * n_u
    if len(rows) < 2 * (1 + order * n_y + _WINDOW * n_u):
        return tuple(delays)
    u = record.u - record.u.mean(axis=0)

    def delayed(j: int, first: int, count: int = _WINDOW) -> FloatArray:
        """Input `j` under `count` delays, from the `first` on."""
        return stretches.past(u[:, j], rows, range(first + 1, first + 1 + count))

    passes = min(n_u, 2)  # in the second, each input knows the delays of the others
    for j in list(range(n_u)) * passes:
        others = [delayed(i, delay) for i, delay in enumerate(delays) if i != j]
        Q = np.linalg.qr(np.hstack([np.ones((len(rows), 1)), *past_outputs, *others]))[0]
        y = record.y[rows] - Q @ (Q.T @ record.y[rows])
        gains: list[float] = []
        for first in range(0, longest_delay + 1, _BLOCK):
            count = min(_BLOCK, longest_delay + 1 - first) + _WINDOW - 1
            gains.extend(_likelihood_gains(y, Q, delayed(j, first, count), _WINDOW))
        gain = np.array(gains)
        if gain.max() < gain[0] + _CLEAR:
            delays[j] = 0
            continue
        # A periodic input fits as well a period later, so take the first that is about as good.
        first = int(np.argmax(gain >= gain.max() - max(_CLEAR / 3, 0.05 * gain.max())))
        single = _likelihood_gains(y, Q, delayed(j, first), 1)
        delays[j] = min(first + int(np.argmax(single >= 0.5 * single.max())), longest_delay)
    return tuple(delays)


def _likelihood_gains(y: FloatArray, Q: FloatArray, lags: FloatArray, width: int) -> FloatArray:
    """How much each window of `width` columns of `lags` explains of `y`, beyond the basis `Q`."""
    X = lags - Q @ (Q.T @ lags)
    ridge = 1e-12 * np.sum(lags**2, axis=0).max() + 1e-150
    windows = sliding_window_view(np.arange(X.shape[1]), width)
    gram = (X.T @ X)[windows[:, :, None], windows[:, None]] + ridge * np.eye(width)
    cross = (X.T @ y / np.linalg.norm(y, axis=0).clip(1e-150))[windows]
    explained = np.sum(cross * np.linalg.solve(gram, cross), axis=1)
    return np.asarray(-len(y) * np.log1p(-explained.clip(max=1 - 1e-12)).sum(axis=1))

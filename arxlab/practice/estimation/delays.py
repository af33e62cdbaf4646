"""The first-order lag with dead time that explains most of a signal, among all dead times."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from arxlab.fit.noise import Noise, Whitener
from arxlab.practice.estimation import noise_models
from arxlab.practice.estimation.stretches import Stretches, standardised
from arxlab.practice.logs.record import Record
from arxlab.support import guards
from arxlab.support.guards import FloatArray, IndexArray
from arxlab.support.recursion import first_order


class Lag(NamedTuple):
    """b / (1 − `pole`/q), after a `delay` in samples."""

    delay: int
    pole: float


def cost_of_delay(delay: IndexArray) -> FloatArray:
    """−2 log of the prior probability of a `delay`, by which each doubling is half as likely.

    So a periodic input, which fits as well a period later, does not add its period to the delay.
    """
    return np.asarray(4 * np.log1p(delay / 4))


def likely_delays(record: Record) -> IndexArray:
    """A first guess at the delay of each channel of `record`, (n_y, n_u).

    The filter that whitens an output takes most of the plant's lag away (Box and Jenkins).
    """
    stretches, delays = Stretches.of(record), []
    for y in standardised(record.y).T:
        colour = noise_models.colour_of(y[:, None], stretches, np.full(1, 1e-12))
        delays.append([likeliest_lag(u, y, stretches, colour).delay for u in record.u.T])
    return np.array(delays)


def likeliest_lag(u: FloatArray, y: FloatArray, stretches: Stretches, noise: Noise) -> Lag:
    """The lag from the input `u` to `y`, both (T,), which has this `noise`.

    Both are whitened, and u is filtered by each of some poles. One cross-correlation then gives the
    regression for every delay up to a third of the longest stretch.
    """
    T, longest = len(u), min(int(stretches.lengths.max()) // 3, guards.MAX_DELAY)
    u, y = Whitener(noise, stretches.age)(np.array([u - u.mean(), y - y.mean()])[:, :, None])[
        :, :, 0
    ]
    poles = np.exp(-1 / np.geomspace(0.3, T / 3, 9))
    x = first_order(poles.repeat(T), np.tile(u, len(poles))[None]).reshape(-1, T)
    x[1:] -= x[:-1, -1:] * poles[1:, None] ** np.arange(1, T + 1)  # what each took from the last

    lags, y = np.arange(1, longest + 2), y - y.mean()
    size = fft.next_fast_len(T + len(lags), real=True)
    products = fft.irfft(fft.rfft(x, size).conj() * fft.rfft(y, size), size)[:, lags]
    sums, squares = (each.cumsum(axis=1)[:, T - 1 - lags] for each in (x, x**2))
    explained = products**2 / ((squares - sums**2 / T) * (y @ y)).clip(1e-300)
    costs = T * np.log1p(-explained.clip(max=1 - 1e-12)) + cost_of_delay(lags - 1)
    pole, delay = np.unravel_index(np.argmin(costs), costs.shape)
    return Lag(int(delay), float(poles[pole]))

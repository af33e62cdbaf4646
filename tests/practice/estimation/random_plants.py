"""Random plants of up to 4 × 4 channels, and a log of each.

Every channel has its own dynamics and delay, and some have a direct term. Some logs have a slow
disturbance, and some have gaps.
"""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from arxlab.practice import Record
from tests.practice.inexact import Truth, impulse, lag, mode, series
from tests.practice.simulated import bits

HORIZON = 100


class Case(NamedTuple):
    """A log, the true step response, (HORIZON, n_y, n_u), and the states that the plant needs."""

    record: Record
    step: np.ndarray
    order: int


def channel(rng):
    """An impulse response with a gain of about 1, and its order."""
    tau = np.exp(rng.uniform(np.log(2), np.log(40)))
    parts = [
        [lag(tau)],
        [lag(tau), lag(tau * rng.uniform(0.1, 0.8))],
        [mode(rng.uniform(0.1, 0.8), rng.uniform(0.05, 0.7))],
        [([tau * rng.uniform(-0.5, 0.8), 1], [tau, 1]), lag(tau * rng.uniform(0.05, 0.3))],
    ][rng.choice(4, p=[0.4, 0.25, 0.2, 0.15])]
    delay = rng.choice([0, rng.uniform(0, 5), rng.uniform(5, 30)])
    response = impulse(series(*parts), delay)
    if rng.random() < 0.15:
        response[0] += rng.uniform(0.2, 1)
    gain = rng.choice([-1, 1]) * rng.uniform(0.3, 1.5)
    return gain * response, len(series(*parts)[1]) - 1 + int(np.ceil(delay))


def random_case(seed, n_y=None, n_u=None, samples=None):
    rng = np.random.default_rng([seed, 26])
    n_y, n_u = (int(given or rng.integers(1, 5)) for given in (n_y, n_u))
    responses, orders = zip(*(channel(rng) for _ in range(n_y * n_u)), strict=True)
    truth = Truth(np.reshape(responses, (n_y, n_u, -1)).transpose(2, 0, 1), sigma=0)
    samples = samples or int(rng.choice([400, 700, 1200]))
    holds = rng.choice([2, 5, 10], n_u)
    u = np.hstack([bits(rng, samples + 300, hold=hold) for hold in holds])
    y = truth.record(u, rng).y
    sigma = np.exp(rng.uniform(np.log(0.01), np.log(0.2)))
    y = y + sigma * rng.standard_normal(y.shape)
    if rng.random() < 0.4:
        pole = rng.choice([0.9, 0.98, 0.995])
        drift = lfilter([np.sqrt(1 - pole**2)], [1, -pole], rng.standard_normal(y.shape), axis=0)
        y = y + rng.uniform(0.5, 3) * sigma * drift

    kept = np.arange(len(u)) >= 300  # the plant was running before the log began
    for start in rng.integers(350, len(u) - 50, rng.choice([0, 0, 1, 3])):
        kept[start : start + rng.integers(1, 30)] = False
    kept = np.flatnonzero(kept)
    gaps = tuple((np.flatnonzero(np.diff(kept) > 1) + 1).tolist())
    record = Record(5 + u[kept], 20 + y[kept], gaps=gaps)
    return Case(record, truth.step(HORIZON), sum(orders))

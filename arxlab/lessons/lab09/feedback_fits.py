"""Fits to records taken under feedback, for lab 09.

The plant is y_t = a y_{t−1} + b u_{t−1} + σ w_t, and the controller u_t = −K y_t + v_t.
"""

import warnings
from functools import lru_cache

import numpy as np

from arxlab.practice import FitWarning, Record, fit_record
from arxlab.support.guards import FloatArray
from arxlab.system import ARX

POLE, GAIN, SIGMA = 0.8, 0.2, 0.1
SAMPLES = 1000
_SETTLING = 50


def loop_record(K: float, size: float, rng: int, samples: int = SAMPLES) -> Record:
    """`samples` steps under the gain `K`, with v_t = ±`size` at random, from the seed `rng`."""
    generator = np.random.default_rng(rng)
    v = size * generator.choice([-1.0, 1.0], (_SETTLING + samples, 1))
    y = ARX(POLE - GAIN * K, GAIN, SIGMA**2).simulate(v, generator)
    return Record((v - K * y)[_SETTLING:], y[_SETTLING:])


@lru_cache(maxsize=200)
def estimates(K: float, size: float, noise: str, seeds: range = range(8)) -> FloatArray:
    """(â, b̂) from the `loop_record` of `K` and `size` for each of the `seeds`, for this `noise`."""
    with warnings.catch_warnings(action="ignore", category=FitWarning):  # they are the lesson
        fits = [fit_record(loop_record(K, size, seed), 1, 1, noise=noise) for seed in seeds]
    return np.array([fit.model.theta[0] for fit in fits])

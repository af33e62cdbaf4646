"""What noise does to least squares on lab 08's rig, in the equation and on the sensor.

The data are linear in the noise's size σ, so their sums of products are quadratic in σ. Those
sums are computed once. A new σ or a new order then needs only a small linear system.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from arxlab.analysis import trials
from arxlab.state_space import model_from
from arxlab.support.guards import FloatArray
from arxlab.system import Plant, Structure

SAMPLES = 200 * 4 ** np.arange(4)
HIGHEST_ORDER, LAGS = 6, 10
_KINDS = ("equation", "sensor")


@dataclass(frozen=True, eq=False)
class NoiseEffect:
    """What one kind of noise does to the fits."""

    error: FloatArray
    """The median error of the step response, after each number of `SAMPLES`."""
    model: Plant
    """The fit to all the samples of the first run."""
    autocorrelation: FloatArray
    """Of that fit's residual for T1, at the lags 1 to `LAGS`."""


def noise_effects(sigma: float, order: int, runs: int = 3) -> dict[str, NoiseEffect]:
    """Fits of p = q = `order` to several `runs`, with noise on the "sensor" or in the "equation".

    Either way, the noise changes the measured temperatures by `sigma`, in root mean square.
    """
    structure = Structure.of(2, 2, order, order, 0)
    y_lags = np.arange(2 * order)
    x = np.concatenate([y_lags, 2 * HIGHEST_ORDER + y_lags, [-3]])  # and the constant
    y = [-2, -1]
    effects = {}
    for kind in _KINDS:
        constant, linear, quadratic = np.stack([_sums(kind, seed) for seed in range(runs)], axis=1)
        sums = constant + sigma * linear + sigma**2 * quadratic  # (runs, lengths, columns, columns)
        estimates = np.linalg.solve(sums[:, :, x][..., x], sums[:, :, x][..., y])
        models = [[model_from(structure, each[:-1].T, None) for each in run] for run in estimates]
        errors = [[trials.step_error(model) for model in run] for run in models]

        clean, noise = _columns(kind, 0)
        weights = np.zeros(clean.shape[1])
        weights[y[0]], weights[x] = 1, -estimates[0, -1, :, 0]
        residual = clean @ weights + sigma * (noise @ weights)
        products = np.array([residual[lag:] @ residual[:-lag] for lag in range(1, LAGS + 1)])
        autocorrelation = products / (residual @ residual)
        effects[kind] = NoiseEffect(np.median(errors, axis=0), models[0][-1], autocorrelation)
    return effects


@cache
def long_run(seed: int) -> tuple[FloatArray, FloatArray, dict[str, FloatArray]]:
    """A random binary input, the output without noise, and each kind of noise at the size 1."""
    rng, samples = np.random.default_rng(seed), int(SAMPLES[-1])
    u = np.repeat(rng.choice([-50.0, 50.0], (samples // 5, 2)), 5, axis=0)
    white = rng.standard_normal((samples, 2))
    filtered = trials.true_model().simulate(np.zeros_like(u), noise=white)
    noises = {"sensor": white, "equation": filtered / filtered.std()}
    return u, trials.true_model().simulate(u, noise=False), noises


@cache
def _columns(kind: str, seed: int) -> tuple[FloatArray, FloatArray]:
    """The rows [x_t 1 y_t] of the highest order: without noise, and what the noise adds to them."""
    u, y, noises = long_run(seed)
    structure = Structure.of(2, 2, HIGHEST_ORDER, HIGHEST_ORDER, 0)
    X, Y = structure.regressors(u, y)
    X_noise, Y_noise = structure.regressors(np.zeros_like(u), noises[kind])
    ones = np.ones((len(X), 1))
    return np.hstack([X, ones, Y]), np.hstack([X_noise, 0 * ones, Y_noise])


@cache
def _sums(kind: str, seed: int) -> FloatArray:
    """The terms in 1, σ and σ² of the columns' sums of products, for each number of `SAMPLES`."""
    clean, noise = _columns(kind, seed)
    terms = []
    for rows in SAMPLES - HIGHEST_ORDER:
        C, N = clean[:rows], noise[:rows]
        mixed = C.T @ N
        terms.append([C.T @ C, mixed + mixed.T, N.T @ N])
    return np.swapaxes(terms, 0, 1)

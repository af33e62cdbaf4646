"""What a periodic input excites: measured by simulation, and predicted from its spectrum."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import guards, multisine
from ..gramian import noise_gramian, regressor_response, signal_gramian
from ..guards import FloatArray, Seed
from ..system import Plant, require_plant


def square_wave(k: int) -> FloatArray:
    """One period, of `k` samples, of a wave that is +1 for the first half and then −1."""
    return np.where(2 * np.arange(guards.integer("k", k, 2)) < k, 1.0, -1.0)


def eigenvalues(information: ArrayLike) -> FloatArray:
    """Those of the matrix `information`, the smallest first, with rounding error set to zero."""
    values = np.linalg.eigvalsh(guards.array("information", information))
    return np.where(values > 1e-13 * values[..., -1:], values, 0.0)


@dataclass(frozen=True, eq=False)
class RunningCovariance:
    """The mean of x xᵀ over the first T samples of one run, beside the Gramians that predict it."""

    samples: NDArray[np.intp]
    """The values of T: whole periods, evenly spread on a logarithmic scale."""
    measured: FloatArray
    """(len(samples), n_x, n_x)."""
    periodic: FloatArray
    """The steady-state mean of x xᵀ under the input alone."""
    total: FloatArray
    """`periodic` plus the noise Gramian."""

    def distance(self, target: FloatArray) -> FloatArray:
        """‖measured − `target`‖ / ‖`total`‖ at each T, in the Frobenius norm."""
        gaps = np.linalg.norm(self.measured - target, axis=(1, 2))
        return np.asarray(gaps / np.linalg.norm(self.total))


def running_covariance(
    plant: Plant, signal: ArrayLike, length: int, rng: Seed = 0
) -> RunningCovariance:
    """Repeat the period `signal` on `plant` from rest, for `length` samples of noise from `rng`."""
    periodic = signal_gramian(plant, signal)
    signal, memory = guards.signal("signal", signal, plant.n_u), plant.structure.memory
    k = len(signal)
    periods = guards.integer("length", length, k, guards.MAX_SAMPLES // plant.n_x**2) // k
    u = signal[np.arange(periods * k + memory) % k]
    X, _ = plant.structure.regressors(u, plant.simulate(u, rng))
    X = X.reshape(periods, k, plant.n_x)
    sums = np.cumsum(X.transpose(0, 2, 1) @ X, axis=0)
    kept = np.unique(np.geomspace(1, periods, 100).round().astype(np.intp))
    measured = sums[kept - 1] / (k * kept)[:, None, None]
    return RunningCovariance(k * kept, measured, periodic, periodic + noise_gramian(plant))


@dataclass(frozen=True, eq=False)
class Mixture:
    """A multisine of unit power on one input, and the information a sample that it gives."""

    shares: FloatArray
    """The power at each frequency of the one-sided grid. It sums to 1."""
    signal: FloatArray
    """One period."""
    information: FloatArray
    """The steady-state mean of x xᵀ, noise included."""
    payoff: FloatArray
    """|vᵀ F_ℓ|²: what unit power at each frequency gives the weakest direction v."""

    @property
    def value(self) -> float:
        """The smallest eigenvalue of `information`."""
        return float(eigenvalues(self.information)[0])


def mixture(plant: Plant, weights: ArrayLike, k: int, rng: Seed = None) -> Mixture:
    """The multisine of period `k` for `plant`, with its power shared in proportion to `weights`.

    All its cosines peak at t = 0, unless there is an `rng` to draw their phases from.
    """
    require_plant(plant)
    if plant.n_u != 1:
        raise ValueError(f"plant has {plant.n_u} inputs: give a plant with one.")
    k, weights = guards.integer("k", k, 1, guards.MAX_PERIOD), guards.array("weights", weights)
    if weights.shape != (k // 2 + 1,) or weights.min() < 0 or not weights.any():
        raise ValueError(f"weights must be {k // 2 + 1} numbers, none negative and not all zero.")
    shares = weights / weights.sum()
    turns = np.zeros(len(shares)) if rng is None else guards.generator(rng).random(len(shares))
    phases = 2 * np.pi * turns * ~multisine.real_bins(k)
    signal = multisine.synthesise((np.sqrt(shares) * np.exp(1j * phases))[:, None], k)
    information = signal_gramian(plant, signal) + noise_gramian(plant)
    weakest = np.linalg.eigh(information)[1][:, 0]
    payoff = np.abs(regressor_response(plant, k)[:, :, 0] @ weakest) ** 2
    return Mixture(shares, signal[:, 0], information, payoff)

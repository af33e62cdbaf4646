"""What a periodic input excites: measured by simulation, and predicted from its spectrum."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from arxlab import multisine
from arxlab.gramian import noise_gramian, regressor_response, signal_gramian
from arxlab.optimal_input import Design
from arxlab.solvers.fine_grid import fine_frequencies, responses_at
from arxlab.support.guards import ComplexArray, FloatArray
from arxlab.system import Plant


def square_wave(k: int) -> FloatArray:
    """One period, of `k` samples, of a wave that is +1 for the first half and then −1."""
    return np.where(2 * np.arange(k) < k, 1.0, -1.0)


def eigenvalues(information: FloatArray) -> FloatArray:
    """Those of the matrix `information`, the smallest first, with rounding error set to zero."""
    values = np.linalg.eigvalsh(information)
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
    plant: Plant, signal: FloatArray, length: int, rng: int = 0
) -> RunningCovariance:
    """Repeat the period `signal` on `plant` from rest, for `length` samples of noise from `rng`."""
    periodic = signal_gramian(plant, signal)
    k, periods = len(signal), length // len(signal)
    u = signal[np.arange(periods * k + plant.structure.memory) % k].reshape(-1, plant.n_u)
    X, _ = plant.structure.regressors(u, plant.simulate(u, rng))
    X = X.reshape(periods, k, plant.n_x)
    sums = np.cumsum(X.transpose(0, 2, 1) @ X, axis=0)
    kept = np.unique(np.geomspace(1, periods, 100).round().astype(np.intp))
    measured = sums[kept - 1] / (k * kept)[:, None, None]
    return RunningCovariance(k * kept, measured, periodic, periodic + noise_gramian(plant))


@dataclass(frozen=True, eq=False)
class Mixture:
    """A multisine, and the information per sample that it gives."""

    shares: FloatArray
    """The share of the power at each frequency of the one-sided grid. It sums to 1."""
    signal: FloatArray
    """One period: (k,) for one input, and (k, n_u) for several."""
    information: FloatArray
    """The steady-state mean of x xᵀ, noise included."""
    payoff: FloatArray
    """|vᵀ F_ℓ|²: what unit power at each frequency gives the weakest direction v."""

    @property
    def value(self) -> float:
        """The smallest eigenvalue of `information`."""
        return float(eigenvalues(self.information)[0])


def mixture(
    plant: Plant,
    weights: ArrayLike,
    k: int,
    rng: int | None = None,
    *,
    gamma: float = 1.0,
    splits: ComplexArray | None = None,
) -> Mixture:
    """The multisine of period `k` for `plant`, whose power `gamma`² is shared as `weights` are.

    All its cosines peak at t = 0, unless there is an `rng` to draw their phases from. With several
    inputs, `splits` holds a unit vector for each frequency, which shares that sine among them.
    """
    shares = np.asarray(weights) / np.sum(weights)
    splits = np.ones((len(shares), 1), dtype=complex) if splits is None else splits
    turns = np.zeros(len(shares)) if rng is None else np.random.default_rng(rng).random(len(shares))
    phases = np.where(multisine.real_bins(k), 0.0, 2 * np.pi * turns)
    amplitudes = gamma * np.sqrt(shares) * np.exp(1j * phases)
    signal = multisine.synthesise(amplitudes[:, None] * splits, k)
    information = signal_gramian(plant, signal) + noise_gramian(plant)
    weakest = np.linalg.eigh(information)[1][:, 0]
    payoff = np.abs((weakest @ regressor_response(plant, k) * splits).sum(axis=1)) ** 2
    return Mixture(shares, signal[:, 0] if plant.n_u == 1 else signal, information, payoff)


def best_splits(plant: Plant, best: Design) -> ComplexArray:
    """How the design `best` for `plant` shares each sine among the inputs, (bins, n_u).

    At a frequency that it leaves silent, this is the split that its certificate rates highest.
    """
    F, played = regressor_response(plant, best.k), multisine.analyse(best.signal)
    ratings, real = F.conj().mT @ best.dual @ F, multisine.real_bins(best.k)
    ratings[real] = ratings[real].real  # where eigenvalues tie, rounding would mix their vectors
    splits = np.linalg.eigh(ratings)[1][:, :, -1]
    used = best.spectrum.sum(axis=1) > 1e-4 * best.power
    splits[used] = played[used] / np.linalg.norm(played[used], axis=1, keepdims=True)
    # Turn each so that its largest entry is positive, which makes it real at 0 and π.
    largest = splits[np.arange(len(splits)), np.abs(splits).argmax(axis=1), None]
    return np.asarray(splits * np.abs(largest) / largest)


def whole_certificate(
    plant: Plant, best: Design, prior: FloatArray, energy: float
) -> tuple[FloatArray, FloatArray]:
    """Frequencies from 0 to π, and c(ω) there, of the design `best` for `plant`.

    It was made for this `prior` and `energy`. No input exceeds the curve's peak, whatever its
    period.
    """
    omega = np.unique(np.append(fine_frequencies(plant), best.frequencies).round(12))
    F = responses_at(plant, omega)
    gains = np.linalg.eigvalsh(F.conj().mT @ best.dual @ F)[:, -1]
    return omega, np.sum(best.dual * prior) + energy * gains

"""The two terms of Theorem 1 that describe the plant, taken apart: β(𝒜) and λ*."""

from dataclasses import dataclass

import numpy as np

from arxlab.analysis.theory import beta
from arxlab.gramian import input_gramian, noise_gramian, periodic_gramian, regressor_response
from arxlab.optimal_input import design
from arxlab.support.guards import FloatArray
from arxlab.system import Plant

_POINTS, _LONGEST = 200, 100_000


@dataclass(frozen=True, eq=False)
class Transient:
    """How much of an initial state can be left after `t` samples, and the envelope over that."""

    t: FloatArray
    norms: FloatArray
    """‖𝒜^t‖."""
    beta: float
    rate: float
    """(1 + ρ) / 2, halfway between the slowest pole and 1."""

    @property
    def envelope(self) -> FloatArray:
        """β · rate^t. No smaller β keeps it above the `norms`."""
        return np.asarray(self.beta * self.rate**self.t)


def transient(plant: Plant) -> Transient:
    """The transient of the stable `plant`, until its envelope has fallen to a twentieth of β."""
    overshoot, rate = beta(plant), (1 + plant.spectral_radius) / 2
    last = int(np.clip(np.log(0.05) / np.log(rate), plant.n_x + 1, _LONGEST))
    # Every sample at first, where the peak is, and then fewer and fewer.
    t = np.union1d(np.arange(min(last, _POINTS // 2)), np.geomspace(1, last, _POINTS).round())
    powers = [np.linalg.matrix_power(plant.extended.A, int(each)) for each in t]
    return Transient(t, np.linalg.norm(powers, 2, axis=(1, 2)), overshoot, rate)


@dataclass(frozen=True, eq=False)
class Rates:
    """The eigenvalues of the mean of x xᵀ under the best input, smallest first, by their source."""

    noise: FloatArray
    """vᵀ Γ_k(𝒜, ℬ_w) v for each eigenvector v."""
    signal: FloatArray
    """What the input adds along v. The first entries of both sum to λ*."""
    white: FloatArray
    """The eigenvalues under white noise of the same power, as Theorem 1's log det has them."""


def rates(plant: Plant, gamma: float, k: int) -> Rates:
    """Split the rates of the best input of power `gamma`² and period `k` for `plant`."""
    power, noise = gamma**2, noise_gramian(plant, k)
    # The optimum of the convex problem gives the rates, so no local search for a signal is needed.
    shares = design(plant, k, power, prior=noise, method="eigenvector").shares
    from_input = power * periodic_gramian(regressor_response(plant, k), shares)
    totals, directions = np.linalg.eigh(noise + from_input)
    from_noise = np.einsum("ij,ik,kj->j", directions, noise, directions)
    white = np.linalg.eigvalsh(noise + power / plant.n_u * input_gramian(plant, k))
    return Rates(from_noise, totals - from_noise, np.asarray(white))

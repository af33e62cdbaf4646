"""One experiment repeated with fresh noise, to see how least squares scatters.

Everything here is for one input, one output and no delay, so hundreds of fits take milliseconds.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import lfilter, max_len_seq

from arxlab.analysis.ellipses import Ellipse
from arxlab.analysis.excitation import eigenvalues
from arxlab.support.guards import FloatArray
from arxlab.support.poor_data import PoorDataError
from arxlab.system import ARX

PROBES = ("white", "PRBS", "two sines", "one sine", "constant")
"""The classic test inputs."""
SETTLE = 200
"""The samples that pass before recording starts, so that the start from rest has died away."""


def resonator(radius: float, angle: float, B: ArrayLike, sigma: float) -> ARX:
    """The plant with poles `radius` · e^{±j`angle`}, input weights `B` and noise size `sigma`."""
    return ARX([2 * radius * np.cos(angle), -(radius**2)], B, sigma**2)


def probe(
    kind: str, length: int, gamma: float = 1.0, omega: float = 1.0, rng: int = 0, settle: int = 0
) -> FloatArray:
    """`length` samples of the input `kind`, one of `PROBES`, with mean power exactly `gamma`².

    One sine has the frequency `omega`, and the second of two has a third of it. White noise and
    the PRBS come from the seed `rng`. A further `settle` samples come first, and do not count.
    """
    t, generator = np.arange(-settle, length), np.random.default_rng(rng)
    match kind:
        case "white":
            u = generator.standard_normal(len(t))
        case "PRBS":
            state = (int(generator.integers(1, 2**16)) >> np.arange(16)) & 1
            u = 2.0 * max_len_seq(16, state, len(t))[0] - 1
        case "two sines":
            u = np.cos(omega * t) + np.cos(omega * t / 3)
        case "one sine":
            u = np.cos(omega * t)
        case _:
            u = np.ones(len(t))
    return np.asarray(gamma * u / np.sqrt(np.mean(u[settle:] ** 2)))


@dataclass(frozen=True, eq=False)
class RepeatedFits:
    """The estimates from many runs of one experiment on `plant`."""

    plant: ARX
    estimates: FloatArray
    """θ̂ of each run, (runs, n_x)."""
    information: FloatArray
    """The mean of Σ x xᵀ over the runs."""
    from_input: FloatArray
    """Σ x xᵀ of the same experiment without noise."""
    regressors: FloatArray
    """The x_t of each run, (runs, samples, n_x)."""

    @property
    def errors(self) -> FloatArray:
        """θ̂ − θ of each run."""
        return self.estimates - self.plant.theta

    @property
    def rms_error(self) -> float:
        """The root mean square of ‖θ̂ − θ‖."""
        return float(np.sqrt((self.errors**2).sum(axis=1).mean()))

    @property
    def eigenvalues(self) -> FloatArray:
        """Those of `information`, the smallest first."""
        return np.linalg.eigvalsh(self.information).astype(float)

    @property
    def input_eigenvalues(self) -> FloatArray:
        """Those of `from_input`, the smallest first, with rounding error set to zero."""
        return eigenvalues(self.from_input)

    @property
    def weakest(self) -> FloatArray:
        """The unit eigenvector of the smallest eigenvalue of `information`."""
        return np.asarray(np.linalg.eigh(self.information)[1][:, 0])

    @property
    def predicted_spread(self) -> float:
        """σ / √λ_min: the standard deviation that theory gives θ̂ along `weakest`."""
        return float(np.sqrt(self.plant.noise_cov.item() / self.eigenvalues[0]))

    @property
    def measured_spread(self) -> float:
        """The root mean square of the errors along `weakest`."""
        return float(np.sqrt(np.mean((self.errors @ self.weakest) ** 2)))

    def ellipse(self) -> Ellipse:
        """Where theory puts 95% of the errors in the first two parameters."""
        return Ellipse(self.plant.noise_cov.item() * np.linalg.inv(self.information))

    def gains(self, omega: FloatArray, count: int) -> FloatArray:
        """|G(e^{jω})| of the first `count` estimates at each `omega`, (count, frequencies)."""
        a, b = np.hsplit(self.estimates[:count], [self.plant.p])
        lags = np.exp(-1j * np.outer(np.arange(1, self.plant.n_x + 1), omega))
        return np.asarray(np.abs(b @ lags[: self.plant.q] / (1 - a @ lags[: self.plant.p])))


def repeat_fits(
    plant: ARX, u: FloatArray, runs: int, rng: int, settle: int = SETTLE
) -> RepeatedFits:
    """Play `u` to `plant` `runs` times, with new noise from `rng`, and fit each record.

    The first `settle` samples of each run serve only as the past of the later ones. If `u` is
    random, draw it from another seed, or the first run's noise will be a copy of it.
    """
    noise = np.zeros((1 + runs, len(u)))  # run 0 stays free of noise
    noise[1:] = np.random.default_rng(rng).standard_normal((runs, len(u)))
    drive = lfilter(np.append(0, plant.B), [1.0], u) + np.sqrt(plant.noise_cov.item()) * noise
    y = np.asarray(lfilter([1.0], np.append(1, -plant.A), drive))
    lags = [y[:, settle - i : -i] for i in range(1, plant.p + 1)]
    lags += [np.broadcast_to(u[settle - j : -j], lags[0].shape) for j in range(1, plant.q + 1)]
    X = np.stack(lags, axis=1)
    M = X @ X.transpose(0, 2, 1)

    information = M[1:].mean(axis=0)
    if np.linalg.matrix_rank(information, hermitian=True, rtol=1e-13) < plant.n_x:
        raise PoorDataError(
            "The regressors are collinear, so many models fit equally well: give u more "
            "frequencies."
        )
    estimates = np.linalg.solve(M[1:], X[1:] @ y[1:, settle:, None])[:, :, 0]
    return RepeatedFits(plant, estimates, information, M[0], X[1:].transpose(0, 2, 1))

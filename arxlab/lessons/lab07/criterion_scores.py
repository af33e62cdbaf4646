"""The criteria E, A and D side by side: what each design scores, and how its estimates scatter."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from arxlab import multisine
from arxlab.analysis.ellipses import Ellipse, confidence_ellipse
from arxlab.gramian import noise_gramian, white_gramian
from arxlab.ols import least_squares
from arxlab.optimal_input import Design, design
from arxlab.solvers.problem import CRITERIA
from arxlab.strategies import white_noise
from arxlab.support import guards
from arxlab.support.guards import FloatArray, Seed
from arxlab.system import Plant

_SETTLE = 300  # samples applied before recording, so that the initial transient has decayed


@dataclass(frozen=True, eq=False)
class Rivals:
    """White noise and the best input by each criterion, all of power `gamma`² on one `plant`.

    An input is named "white", or by its criterion.
    """

    plant: Plant
    gamma: float
    designs: dict[str, Design]
    information: dict[str, FloatArray]
    """The steady-state E[x xᵀ] of each input, process noise included."""

    def gain(self, name: str, criterion: str) -> float:
        """The score of the input `name` by a `criterion`, over that of white noise."""
        return self._scores[name][criterion] / self._scores["white"][criterion]

    @cached_property
    def _scores(self) -> dict[str, dict[str, float]]:
        """The minimum, the harmonic mean and the geometric mean of each input's eigenvalues."""
        scores = {}
        for name, M in self.information.items():
            values = np.linalg.eigvalsh(M)
            E, A, D = values[0], 1 / np.mean(1 / values), np.exp(np.mean(np.log(values)))
            scores[name] = {"E": float(E), "A": float(A), "D": float(D)}
        return scores

    def ellipse(self, name: str, samples: int) -> Ellipse:
        """Where 95% of the errors in θ's first two entries fall, after `samples` of `name`."""
        covariance = self.plant.noise_cov[0, 0] * np.linalg.inv(samples * self.information[name])
        return confidence_ellipse((covariance + covariance.T) / 2)

    def predicted_errors(self, name: str, samples: int) -> FloatArray:
        """The `error_sizes` that theory expects after `samples` samples of the input `name`."""
        variance = self.plant.noise_cov.diagonal().mean()
        return error_sizes(variance * np.linalg.inv(samples * self.information[name]))

    def measured_errors(
        self,
        samples: int,
        runs: int,
        rng: Seed = 0,
        progress: Callable[[int, int], object] | None = None,
    ) -> dict[str, FloatArray]:
        """The `error_sizes` of each input over `runs` fits of `samples` samples, drawn from `rng`.

        `progress` is called with (finished, runs).
        """
        plant, rng = self.plant, guards.generator(rng)
        length = _SETTLE + plant.structure.memory + guards.integer("samples", samples, 1)
        runs = guards.integer("runs", runs, plant.n_x)
        inputs = {name: multisine.repeat(d.signal, length) for name, d in self.designs.items()}
        scatter = {name: np.zeros((plant.n_x, plant.n_x)) for name in self.information}
        for run in range(runs):
            noise = rng.standard_normal((length, plant.n_y))
            inputs["white"] = white_noise(length, plant.n_u, self.gamma**2, rng)
            for name, u in inputs.items():
                record = u[_SETTLE:], plant.simulate(u, noise=noise)[_SETTLE:]
                error = least_squares(plant.structure, [record]).model.theta - plant.theta
                scatter[name] += error.T @ error / (runs * plant.n_y)
            if progress:
                progress(run + 1, runs)
        return {name: error_sizes(covariance) for name, covariance in scatter.items()}


def rival_designs(plant: Plant, gamma: float, k: int) -> Rivals:
    """Design an input of period `k` and power `gamma`² for `plant` by each criterion."""
    information, noise = {"white": white_gramian(plant, gamma)}, noise_gramian(plant)
    designs = {c: design(plant, k, gamma**2, prior=noise, criterion=c) for c in CRITERIA}
    information |= {c: best.information for c, best in designs.items()}
    return Rivals(plant, gamma, designs, information)


def error_sizes(covariance: FloatArray) -> FloatArray:
    """The largest, root-mean-square and geometric-mean standard deviation of a `covariance`.

    These are taken over its principal axes, and are what E, A and D make small.
    """
    variances = np.linalg.eigvalsh(covariance)
    return np.sqrt([variances[-1], variances.mean(), np.exp(np.log(variances).mean())])

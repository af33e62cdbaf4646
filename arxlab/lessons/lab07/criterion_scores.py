"""The criteria E, A and D side by side: what each design scores, and how its estimates scatter."""

import numpy as np

from arxlab import multisine
from arxlab.analysis.ellipses import Ellipse
from arxlab.gramian import noise_gramian, white_gramian
from arxlab.ols import least_squares
from arxlab.optimal_input import design
from arxlab.solvers.problem import CRITERIA
from arxlab.strategies import white_noise
from arxlab.support.guards import FloatArray
from arxlab.system import Plant
from arxlab.ui.progress import ReportProgress, counted

_SETTLE = 300  # samples applied before recording, so that the initial transient has decayed


class Rivals:
    """White noise and the best input of period `k` by each criterion, at the power `gamma`².

    An input is named "white", or by its criterion. Its `information` is the steady-state E[x xᵀ] of
    the `plant`, process noise included.
    """

    def __init__(self, plant: Plant, gamma: float, k: int) -> None:
        self.plant, self.gamma, noise = plant, gamma, noise_gramian(plant)
        self.designs = {c: design(plant, k, gamma**2, prior=noise, criterion=c) for c in CRITERIA}
        self.information = {"white": white_gramian(plant, gamma)}
        self.information |= {c: best.information for c, best in self.designs.items()}

    def gain(self, name: str, criterion: str) -> float:
        """The score of the input `name` by a `criterion`, over that of white noise."""
        ratios = self.predicted_errors("white", 1) / self.predicted_errors(name, 1)
        return float(ratios[CRITERIA.index(criterion)] ** 2)

    def ellipse(self, name: str, samples: int) -> Ellipse:
        """Where 95% of the errors in θ's first two entries fall, after `samples` of `name`."""
        return Ellipse(self.plant.noise_cov[0, 0] * np.linalg.inv(samples * self.information[name]))

    def predicted_errors(self, name: str, samples: int) -> FloatArray:
        """The `error_sizes` that theory expects after `samples` samples of the input `name`."""
        variance = self.plant.noise_cov.diagonal().mean()
        return error_sizes(variance * np.linalg.inv(samples * self.information[name]))

    def measured_errors(
        self, samples: int, runs: int, seed: int, progress: ReportProgress
    ) -> dict[str, FloatArray]:
        """The `error_sizes` of each input over `runs` fits of `samples` samples, from a `seed`."""
        plant, rng = self.plant, np.random.default_rng(seed)
        length = _SETTLE + plant.structure.memory + samples
        inputs = {name: multisine.repeat(d.signal, length) for name, d in self.designs.items()}
        scatter = {name: np.zeros((plant.n_x, plant.n_x)) for name in self.information}
        for _ in counted(range(runs), progress):
            noise = rng.standard_normal((length, plant.n_y))
            inputs["white"] = white_noise(length, plant.n_u, self.gamma**2, rng)
            for name, u in inputs.items():
                record = u[_SETTLE:], plant.simulate(u, noise=noise)[_SETTLE:]
                error = least_squares(plant.structure, [record]).model.theta - plant.theta
                scatter[name] += error.T @ error / (runs * plant.n_y)
        return {name: error_sizes(covariance) for name, covariance in scatter.items()}


def error_sizes(covariance: FloatArray) -> FloatArray:
    """The largest, root-mean-square and geometric-mean standard deviation of a `covariance`.

    These are taken over its principal axes, and are what E, A and D make small.
    """
    variances = np.linalg.eigvalsh(covariance)
    return np.sqrt([variances[-1], variances.mean(), np.exp(np.log(variances).mean())])

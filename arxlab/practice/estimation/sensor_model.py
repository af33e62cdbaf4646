"""The model of an output-error fit, whose noise adds to the output and does not drive the plant."""

from __future__ import annotations

import warnings

import numpy as np
from numpy.typing import ArrayLike

from arxlab.practice.estimation.noise import Noise
from arxlab.practice.estimation.recursion import spread
from arxlab.practice.estimation.result import FitWarning
from arxlab.support import guards
from arxlab.support.guards import FloatArray, Seed
from arxlab.support.recursion import Recursion
from arxlab.system import ARX, Plant

_HORIZON = 1000  # samples over which equation noise builds up: a limit matters for an integrator


class OutputErrorModel(ARX):
    """z_t = A_1 z_{t−1} + … + B_1 u_{t−1−d} + … and y_t = z_t + v_t, with noise v on the sensor.

    `noise_cov` is the covariance of v's innovations. `with_sensor_noise` builds such a model.
    """

    _title = "Output-error model"

    sensor_noise: Noise

    def simulate(
        self,
        u: ArrayLike,
        rng: Seed = None,
        *,
        noise: bool | ArrayLike = True,
        past: tuple[ArrayLike, ArrayLike] | None = None,
    ) -> FloatArray:
        """As for any plant, but the noise adds to the output. `past` should be free of noise."""
        z = super().simulate(u, noise=False, past=past)
        if isinstance(noise, bool | np.bool_):
            if not noise:
                return z
            noise = guards.generator(rng).standard_normal(z.shape)
        w = guards.signal("noise", noise, self.n_y)
        if len(w) != len(z):
            raise ValueError(f"noise has {len(w)} samples: give as many as u has, {len(z)}.")
        return z + self.sensor_noise.colour(w)

    def with_equation_noise(self) -> Plant:
        """The ARX whose outputs are as noisy, with a warning that its noise is of another kind."""
        warnings.warn(
            "This model's noise is on the sensor, but design, gain and learn take it to be in the "
            "equation, as the paper does. They use equation noise that makes the output equally "
            "noisy, so their figures are only a guide, and fit.information as a prior overstates "
            "what is known. To plan for this plant, use next_experiment(fit, ...) or Planner.",
            FitWarning,
            stacklevel=3,
        )
        pulses = spread(np.eye(_HORIZON, 1), self.n_y) @ np.linalg.cholesky(self.noise_cov).T
        variance = np.sum(Recursion(self.A, _HORIZON)(pulses) ** 2, axis=(0, 1))
        too_noisy_by = np.mean(variance / self.sensor_noise.variance)
        return ARX._assembled(self.A, self.B, self.noise_cov / too_noisy_by, self.structure)


def with_sensor_noise(model: Plant, noise: Noise) -> OutputErrorModel:
    """The dynamics of `model`, with this `noise` on the sensor in place of its own."""
    A, B = model.lag_matrices
    result = OutputErrorModel._assembled(A, B, noise.cov, model.structure)
    result.sensor_noise = noise
    return result

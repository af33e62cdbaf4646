"""The model of an output-error fit, whose noise adds to the output and does not drive the plant."""

from __future__ import annotations

import warnings
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from arxlab.fit.noise import Noise
from arxlab.fit.terms import Term, lags_of
from arxlab.support import guards
from arxlab.support.guards import ComplexArray, FloatArray, Seed
from arxlab.support.plant_table import matrix_text
from arxlab.support.recursion import Recursion
from arxlab.system import ARX, Plant, Structure

_HORIZON = 1000  # samples over which equation noise builds up: a limit matters for an integrator


class FitWarning(UserWarning):
    """A model could be fitted, but there is a reason to doubt it."""


class OutputErrorModel(ARX):
    """z_t = A_1 z_{t−1} + … + B_1 u_{t−1−d} + … and y_t = z_t + D u_t + v_t.

    D is `direct`, and v the `sensor_noise`, whose innovations have the covariance `noise_cov`.
    """

    _title = "Output-error model"

    direct: FloatArray
    sensor_noise: Noise

    @classmethod
    def of(cls, model: Plant, direct: FloatArray, noise: Noise) -> Self:
        """The A and B of `model`, with this `direct` term, and this `noise` on the sensor."""
        result = cls._assembled(*model.lag_matrices, noise.cov, model.structure)
        result.direct, result.sensor_noise = direct, noise
        return result

    def frequency_response(self, omega: ArrayLike) -> ComplexArray:
        """G(e^{jω}) from u to y, (frequencies, n_y, n_u), at `omega` in radians per sample."""
        return super().frequency_response(omega) + self.direct

    def step_response(self, samples: int) -> FloatArray:
        """y_0 … y_{samples−1} after a unit step in each input at t = 0, (samples, n_y, n_u)."""
        return super().step_response(samples) + self.direct

    def simulate(
        self,
        u: ArrayLike,
        rng: Seed = None,
        *,
        noise: bool | ArrayLike = True,
        past: tuple[ArrayLike, ArrayLike] | None = None,
    ) -> FloatArray:
        """As for any plant, but the noise adds to the output. `past` should be free of noise."""
        u = guards.signal("u", u, self.n_u)
        if past is not None:
            u_past, y_past = guards.signals(*past, self.n_u, self.n_y)
            past = u_past, y_past - u_past @ self.direct.T
        y = super().simulate(u, noise=False, past=past) + u @ self.direct.T
        if isinstance(noise, bool | np.bool_):
            if not noise:
                return y
            noise = guards.generator(rng).standard_normal(y.shape)
        w = guards.signal("noise", noise, self.n_y)
        if len(w) != len(y):
            raise ValueError(f"noise has {len(w)} samples: give as many as u has, {len(y)}.")
        return y + self.sensor_noise.colour(w)

    def damped(self, factor: float) -> OutputErrorModel:
        """The same model with every pole multiplied by `factor`."""
        return OutputErrorModel.of(super().damped(factor), self.direct, self.sensor_noise)

    def with_equation_noise(self) -> Plant:
        """The ARX whose outputs are as noisy, with a warning that its noise is of another kind."""
        direct = " They also leave out its direct term." if self.direct.any() else ""
        warnings.warn(
            "This model's noise is on the sensor, but design, gain and learn take it to be in the "
            "equation, as the paper does. They use equation noise that makes the output equally "
            "noisy, so their figures are only a guide, and fit.information as a prior overstates "
            f"what is known.{direct} To plan for this plant, use next_experiment(fit, ...) or "
            "Planner.",
            FitWarning,
            stacklevel=3,
        )
        pulses = Noise.white(self.noise_cov).impulse_responses(_HORIZON)
        variance = np.sum(Recursion(self.A, _HORIZON)(pulses) ** 2, axis=(0, 1))
        too_noisy_by = np.mean(variance / self.sensor_noise.variance)
        return ARX._assembled(self.A, self.B, self.noise_cov / too_noisy_by, self.structure)

    def _rows(self) -> list[tuple[str, ...]]:
        direct = [("direct term", matrix_text(self.direct))] if self.direct.any() else []
        return [*super()._rows(), *direct]


def direct_term(plant: Plant) -> FloatArray:
    """How much of the input of `plant` shows in the same sample's output, (n_y, n_u)."""
    if isinstance(plant, OutputErrorModel):
        return plant.direct
    return np.zeros((plant.n_y, plant.n_u))


def term_of(plant: Plant) -> Term:
    """The A and B of `plant` as a `Term`. Its first parameters are then θᵀ."""
    A, B = plant.lag_matrices
    lags = lags_of(tuple(range(plant.n_u)), plant.structure.delay, len(B))
    return Term.of(lags, A, B.swapaxes(1, 2).reshape(-1, plant.n_y))


def side_by_side(terms: list[Term], n_u: int) -> ARX:
    """The ARX whose outputs are those of the `terms`, one after the other."""
    n_y, p = sum(term.m for term in terms), max(max(term.p for term in terms), 1)
    lags = [[lag for term in terms for k, lag in term.lags if k == j] or [1] for j in range(n_u)]
    delay = tuple(min(each) - 1 for each in lags)
    q = max(max(each) - d for each, d in zip(lags, delay, strict=True))
    A, B, first = np.zeros((p, n_y, n_y)), np.zeros((q, n_y, n_u)), 0
    for term in terms:
        own, first = slice(first, first + term.m), first + term.m
        A[: term.p, own, own] = term.A
        for (j, lag), B_k in zip(term.lags, term.B, strict=True):
            B[lag - delay[j] - 1, own, j] = B_k
    return ARX._assembled(A, B, None, Structure(n_y, n_u, p, q, delay))

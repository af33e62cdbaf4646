"""Models that lie a short step from a fit's own, for the derivatives of any function of a model."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from arxlab.fit.errors import Errors
from arxlab.fit.model import OutputErrorModel
from arxlab.fit.result import Fit
from arxlab.fit.terms import inverse_of_A
from arxlab.state_space import model_from
from arxlab.support import guards
from arxlab.support.guards import ComplexArray, FloatArray, Seed
from arxlab.system import Plant

_ROUNDING = 1e-16


def nearby_models(fit: Fit, errors: Errors, outputs: slice) -> Iterator[tuple[Plant, Plant, float]]:
    """For each of the `errors` of some `outputs`: the models a step either way, and that step."""
    model = fit.model
    spread = np.sqrt(fit.information.diagonal()).clip(1e-150)
    A = model.lag_matrices[0]
    to_unit = spread[: model.n_y] / spread[: model.n_y, None]
    size_of_A = 1 + np.abs(A * to_unit).sum(axis=(0, 2)).max()
    scale = spread / spread[: model.n_y, None] / size_of_A
    # Many slow poles make A(q) small, and then rounding in its coefficients moves the response.
    omega = np.geomspace(1 / fit.samples, 3, 30)
    through_A = inverse_of_A(A, omega)[:, :, outputs]
    share = np.cbrt(_ROUNDING * size_of_A * np.abs(through_A * to_unit[:, outputs]).max())
    powers = np.exp(-1j * np.outer(omega, np.arange(1, len(A) + 1)))
    horizon, into_all = 2 * fit.errors.memory + 30, np.eye(model.n_y)[:, outputs]
    size = np.abs(model.step_response(horizon)).max(axis=(0, 2))
    responses = _Responses(errors, into_all)
    for k, theta in enumerate(into_all @ errors.theta):
        of_response = np.abs(responses.step(k, horizon)) / size[:, None].clip(1e-150)
        in_A = theta[outputs, : len(A) * model.n_y].reshape(-1, len(A), model.n_y)
        of_A = np.abs(through_A @ np.tensordot(powers, in_A, (1, 1))) * to_unit
        step = share / max(np.abs(theta * scale).max(), of_A.max(), of_response.max(), 1e-100)
        pair: list[Plant] = []
        for h in step, -step:
            moved = model_from(model.structure, model.theta + h * theta, model.noise_cov)
            direct = fit.direct + h * responses.step(k, horizon)[0]
            if fit.model_error:
                pair.append(
                    _Nearby.of(moved, direct, fit.noise_model).along(model, responses, k, h)
                )
            elif isinstance(model, OutputErrorModel):
                pair.append(OutputErrorModel.of(moved, direct, fit.noise_model))
            else:
                pair.append(moved)
        yield pair[0], pair[1], step


class _Responses:
    """The changes of the responses under `errors`, which `into_all` puts in their outputs."""

    def __init__(self, errors: Errors, into_all: FloatArray) -> None:
        self._into_all, self._steps = into_all, lru_cache(8)(errors.step)
        self._frequencies = lru_cache(256)(lambda *omega: errors.frequency(np.array(omega)))

    def step(self, k: int, samples: int) -> FloatArray:
        return np.asarray(self._into_all @ self._steps(samples)[k])

    def frequency(self, k: int, omega: FloatArray) -> ComplexArray:
        return np.asarray(self._into_all @ self._frequencies(*omega)[k])


class _Nearby(OutputErrorModel):
    """A model whose responses have moved exactly, although its θ can follow them only in part."""

    def along(self, model: Plant, responses: _Responses, k: int, step: float) -> _Nearby:
        """Make this the `model` after a `step` along error `k` of the `responses`."""
        self._model, self._responses, self._k, self._step = model, responses, k, step
        return self

    def frequency_response(self, omega: ArrayLike) -> ComplexArray:
        change = self._responses.frequency(self._k, guards.array("omega", omega).ravel())
        return np.asarray(self._model.frequency_response(omega) + self._step * change)

    def step_response(self, samples: int) -> FloatArray:
        own = self._model.step_response(samples)
        return np.asarray(own + self._step * self._responses.step(self._k, len(own)))

    def simulate(
        self,
        u: ArrayLike,
        rng: Seed = None,
        *,
        noise: bool | ArrayLike = True,
        past: tuple[ArrayLike, ArrayLike] | None = None,
    ) -> FloatArray:
        from scipy.signal import fftconvolve  # slow to import, and needed only here

        y = self._model.simulate(u, rng, noise=noise, past=past)
        steps = np.diff(guards.signal("u", u, self.n_u), axis=0, prepend=0)
        change = fftconvolve(self._responses.step(self._k, len(y)), steps[:, None], axes=0)
        return np.asarray(y + self._step * change[: len(y)].sum(axis=2))

"""Models that lie a short step from a fit's own, for the derivatives of any function of a model."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from arxlab.fit.errors import Errors
from arxlab.fit.model import OutputErrorModel
from arxlab.fit.result import Fit
from arxlab.state_space import model_from
from arxlab.support import guards
from arxlab.support.guards import ComplexArray, FloatArray, Seed
from arxlab.system import Plant

_STEP = 1e-7  # with every signal scaled to the same size


def nearby_models(fit: Fit) -> Iterator[tuple[Plant, Plant, float]]:
    """For each error of `fit`: the models a step along it and against it, and that step."""
    model, errors = fit.model, fit.errors
    spread = np.sqrt(fit.information.diagonal()).clip(1e-150)
    scale = spread / spread[: model.n_y, None]
    horizon = 2 * errors.memory + 30
    responses, size = _Responses(errors), np.abs(model.step_response(horizon)).max(axis=(0, 2))
    for k, theta in enumerate(errors.apart(errors.theta, axis=1)):
        of_response = np.abs(responses.step(horizon)[k]) / size[:, None].clip(1e-150)
        step = _STEP / max(np.abs(theta * scale).max(), 0.01 * of_response.max(), 1e-100)
        pair: list[Plant] = []
        for h in step, -step:
            moved = model_from(model.structure, model.theta + h * theta, model.noise_cov)
            direct = fit.direct + h * responses.step(horizon)[k, 0]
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
    """The changes of the responses under all `errors`, which are worked out once."""

    def __init__(self, errors: Errors) -> None:
        self.step = lru_cache(8)(lambda samples: errors.apart(errors.step(samples), axis=2))
        self.frequency = lru_cache(256)(
            lambda *omega: errors.apart(errors.frequency(np.array(omega)), axis=2)
        )


class _Nearby(OutputErrorModel):
    """A model whose responses have moved exactly, although its θ can follow them only in part."""

    def along(self, model: Plant, responses: _Responses, k: int, step: float) -> _Nearby:
        """Make this the `model` after a `step` along error `k` of the `responses`."""
        self._model, self._responses, self._k, self._step = model, responses, k, step
        return self

    def frequency_response(self, omega: ArrayLike) -> ComplexArray:
        change = self._responses.frequency(*guards.array("omega", omega).ravel())[self._k]
        return np.asarray(self._model.frequency_response(omega) + self._step * change)

    def step_response(self, samples: int) -> FloatArray:
        own = self._model.step_response(samples)
        return np.asarray(own + self._step * self._responses.step(len(own))[self._k])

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
        change = fftconvolve(self._responses.step(len(y))[self._k], steps[:, None], axes=0)
        return np.asarray(y + self._step * change[: len(y)].sum(axis=2))

"""From the posterior mean of G + Δ to an ARX model, which is what `fit.model` must be.

A model is near enough if its frequency response is within a fraction of a standard error of the
mean. The fitted model is kept if it is. Otherwise B gets more lags, and A some slow real poles.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from arxlab.practice.estimation.response_errors import ResponseChanges, delays, inverse_of_A
from arxlab.practice.estimation.result import RecordFit
from arxlab.support import guards, recursion
from arxlab.support.guards import ComplexArray, FloatArray
from arxlab.system import ARX, Plant

_NEAR = 0.25  # standard errors, as the rms over all frequencies
# The larger models to try: how many poles are added, and how many more lags of the input.
_LADDER = ((0, 0), (0, 2), (1, 2), (1, 5), (2, 8), (2, 14), (3, 22), (3, 40))


class Reduced(NamedTuple):
    """An ARX `model`, whose A(q) has the extra factor `added`, at this `distance` from the mean."""

    model: Plant
    added: FloatArray
    distance: float


class Target:
    """The frequency response of `fit` after the change `mean`, which is uncertain by `errors`."""

    def __init__(self, fit: RecordFit, mean: ResponseChanges, errors: ResponseChanges) -> None:
        self._fit, self._change, self._lags = fit, mean.theta[0], mean.impulse.shape[1]
        self.omega = _frequencies(fit, self._lags)
        self._G = fit.model.frequency_response(self.omega) + mean.frequency(self.omega)[0]
        self._errors = errors.frequency(self.omega)
        self._weight = 1 / np.linalg.norm(self._errors, axis=0).clip(1e-150)

    def reduced(self) -> Reduced:
        """The smallest model that is near enough, or else the nearest."""
        best = Reduced(self._fit.model, np.ones(1), self._distance(self._fit.model))
        if best.distance < _NEAR:
            return best
        for model, added in self._larger_models():
            distance = self._distance(model)
            if distance < 0.9 * best.distance:
                best = Reduced(model, added, distance)
            if best.distance < _NEAR:
                break
        return best

    def parameter_errors(self, model: Plant) -> FloatArray:
        """The change of θ in `model` that comes nearest to each error, (errors, n_y, n_x)."""
        units = np.eye(model.theta.size).reshape(-1, *model.theta.shape)
        slopes = ResponseChanges.of_parameters(model, units).frequency(self.omega)
        found = _least_squares(slopes * self._weight, self._errors * self._weight)
        return found.reshape(len(found), *model.theta.shape)

    def _distance(self, model: Plant) -> float:
        misses = (model.frequency_response(self.omega) - self._G) * self._weight
        return float(np.sqrt(np.mean(np.abs(misses) ** 2)))

    def _larger_models(self) -> Iterator[tuple[ARX, FloatArray]]:
        fit, s = self._fit, self._fit.model.structure
        A = fit.model.lag_matrices[0]
        moved = A + np.array(np.hsplit(self._change[:, : s.p * s.n_y], s.p))
        if recursion.spectral_radius(moved) < max(fit.model.spectral_radius, 1 - 1 / fit.samples):
            A = moved
        longest = max(part.stop - part.start for part in fit.record.stretches())
        for poles, lags in _LADDER:
            if fit.noise == "equation":  # there A is the model of the noise too, so it must stay
                poles = 0
            delay = tuple(max(d - 1, 0) if lags else d for d in s.delay)
            room = (guards.MAX_REGRESSORS - (s.p + poles) * s.n_y) // s.n_u
            q = min(s.q + poles + lags, room, longest // 4 - max(delay))
            if q >= s.q + poles:
                time_constants = np.geomspace(self._lags / 6, 1, poles, endpoint=False)
                added = np.atleast_1d(np.poly(np.exp(-1 / time_constants)))
                yield self._with_best_B(_times(A, added), q, delay), added

    def _with_best_B(self, A: FloatArray, q: int, delay: tuple[int, ...]) -> ARX:
        """The nearest model with this `A`. It is linear in B, and each input is a problem apart."""
        through_A, n_y = inverse_of_A(A, self.omega), A.shape[1]
        B = np.zeros((q, n_y, len(delay)))
        for j, d in enumerate(delay):
            lags = delays(self.omega, q + d)[:, d:]
            slopes = np.einsum("wl,wik->lkwi", lags, through_A) * self._weight[:, :, j]
            wanted = self._G[None, :, :, j] * self._weight[:, :, j]
            B[:, :, j] = _least_squares(slopes.reshape(q * n_y, -1), wanted).reshape(q, n_y)
        return ARX(A, B, self._fit.model.noise_cov, delay)


def _frequencies(fit: RecordFit, lags: int) -> FloatArray:
    """An even grid, with more points at low frequencies and around each pole."""
    even = np.linspace(0, np.pi, max(lags // 2, 64) + 1)[1:]
    low = np.geomspace(0.1 / max(fit.samples, lags), 1, 64)
    poles = fit.model.poles[fit.model.poles.imag > 0]
    around = np.angle(poles)[:, None] + np.outer(1 - np.abs(poles), [-2, -1, -0.3, 0.3, 1, 2])
    return np.concatenate([even, low, around[(around > low[0]) & (around < np.pi)]])


def _times(A: FloatArray, factor: FloatArray) -> FloatArray:
    """The lag matrices of A(q) times the scalar polynomial `factor` in q⁻¹."""
    polynomial = np.concatenate([np.eye(A.shape[1])[None], -A])
    return np.asarray(-np.apply_along_axis(np.convolve, 0, polynomial, factor)[1:])


def _least_squares(slopes: ComplexArray, wanted: ComplexArray) -> FloatArray:
    """For each case in `wanted`, the real weights of the `slopes` that come nearest to it."""
    X, Y = (np.ascontiguousarray(M.reshape(len(M), -1)).view(float).T for M in (slopes, wanted))
    lengths = np.linalg.norm(X, axis=0).clip(1e-150)
    return np.asarray(np.linalg.lstsq(X / lengths, Y, rcond=1e-10)[0].T / lengths)

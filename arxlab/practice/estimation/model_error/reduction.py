"""From the posterior mean of G + Δ to an ARX model, which is what `fit.model` must be.

Larger and larger models are fitted to the mean's frequency response, with each frequency weighted
by its standard error. The first that is within a fraction of a standard error is taken.
"""

from collections.abc import Iterator

import numpy as np

from arxlab.practice.estimation.response_errors import ResponseChanges, delays, inverse_of_A
from arxlab.practice.estimation.result import RecordFit
from arxlab.support import guards, recursion
from arxlab.support.guards import ComplexArray, FloatArray
from arxlab.system import ARX, Plant

# Distances are in standard errors, as the rms over all frequencies.
_KEEP = 0.45  # the fitted model is kept within this distance
_NEAR = 0.25  # a larger model is good enough within this
# The models to try: how many poles are added, and how many lags of the input beyond that.
_LADDER = ((0, 0), (1, 0), (2, 0), (2, 3), (3, 8), (3, 20), (3, 40))
_STEPS = 4  # of Gauss–Newton


class Target:
    """The frequency response of `fit` after the change `mean`, which is uncertain by `errors`."""

    def __init__(self, fit: RecordFit, mean: ResponseChanges, errors: ResponseChanges) -> None:
        self._fit, self._change, self._lags = fit, mean.theta[0], mean.impulse.shape[1]
        self.omega = _frequencies(fit, self._lags)
        self._G = fit.model.frequency_response(self.omega) + mean.frequency(self.omega)[0]
        stderr = np.linalg.norm(errors.frequency(self.omega), axis=0)
        # In a record without noise, the standard error is only that of rounding.
        self._weight = 1 / (stderr + 1e-7 * np.abs(self._G) + 1e-150)

    def reduced(self) -> Plant:
        """The fitted model or the smallest other that is near enough, or else the nearest."""
        best, least = self._fit.model, self._distance(self._fit.model)
        if least < _KEEP:
            return best
        for start in self._larger_models():
            # With noise in the equation, A is the model of the noise too. So it must stay.
            model = start if self._fit.noise == "equation" else self._refined(start)
            if (distance := self._distance(model)) < 0.8 * least:
                best, least = model, distance
            if least < _NEAR:
                break
        return best

    def parameter_changes(self, model: Plant, changes: ResponseChanges) -> FloatArray:
        """The change of θ in `model` that is nearest to each of the `changes`."""
        return self._nearest_change(model, changes.frequency(self.omega))

    def _nearest_change(self, model: Plant, wanted: ComplexArray) -> FloatArray:
        """The change of θ that moves the frequency response by about each case in `wanted`."""
        units = np.eye(model.theta.size).reshape(-1, *model.theta.shape)
        slopes = ResponseChanges.of_parameters(model, units).frequency(self.omega)
        found = _least_squares(slopes * self._weight, wanted * self._weight)
        return found.reshape(len(found), *model.theta.shape)

    def _refined(self, model: Plant) -> Plant:
        """`model` after some Gauss–Newton steps in A, each followed by the best B."""
        s, distance = model.structure, self._distance(model)
        for _ in range(_STEPS):
            miss = self._G - model.frequency_response(self.omega)
            step = self._nearest_change(model, miss[None])[0]
            for length in 1, 0.3, 0.1:
                A = self._moved(model, length * step)
                if A is not None:
                    trial = self._with_best_B(A, s.q, s.delay)
                    if (nearer := self._distance(trial)) < 0.97 * distance:
                        model, distance = trial, nearer
                        break
            else:
                break
        return model

    def _moved(self, model: Plant, change: FloatArray) -> FloatArray | None:
        """A of `model` after this `change` of θ, unless that brings a pole too near instability."""
        s = model.structure
        A = model.lag_matrices[0] + np.array(np.hsplit(change[:, : s.p * s.n_y], s.p))
        limit = max(self._fit.model.spectral_radius, 1 - 1 / self._fit.samples)
        return A if recursion.spectral_radius(A) <= limit else None

    def _distance(self, model: Plant) -> float:
        misses = (model.frequency_response(self.omega) - self._G) * self._weight
        return float(np.sqrt(np.mean(np.abs(misses) ** 2)))

    def _larger_models(self) -> Iterator[ARX]:
        fit, s = self._fit, self._fit.model.structure
        A = self._moved(fit.model, self._change)
        if A is None:
            A = fit.model.lag_matrices[0]
        longest = max(part.stop - part.start for part in fit.record.stretches())
        for poles, lags in _LADDER:
            if fit.noise == "equation":
                poles, lags = 0, poles + lags
            delay = tuple(max(d - 1, 0) if lags else d for d in s.delay)
            room = (guards.MAX_REGRESSORS - (s.p + poles) * s.n_y) // s.n_u
            q = min(s.q + poles + lags, room, longest // 4 - max(delay))
            if q >= s.q + poles:
                time_constants = np.geomspace(self._lags / 8, 1, poles, endpoint=False)
                added = np.atleast_1d(np.poly(np.exp(-1 / time_constants)))
                yield self._with_best_B(_times(A, added), q, delay)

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

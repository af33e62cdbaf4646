"""How a fit's errors move its step and frequency responses, and their standard errors.

To first order an error δθ moves the output by A(q)⁻¹ δθ x, an error δD by δD u, and an error of
the unmodelled response by δΔ(q) u.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np

from arxlab.fit import Fit
from arxlab.practice.estimation.conversion import ErrorDirections, as_record_fit
from arxlab.support.guards import ComplexArray, FloatArray
from arxlab.support.recursion import Recursion
from arxlab.system import Plant


@dataclass(frozen=True, eq=False)
class ResponseChanges:
    """Some small changes of the response of a `model`, without its direct term."""

    model: Plant
    theta: FloatArray
    """The change of θ in each case, (cases, n_y, n_x)."""
    impulse: FloatArray
    """What each case adds to the impulse response at lags 1, 2, …, (cases, lags, n_y, n_u)."""

    @classmethod
    def of(cls, fit: Fit) -> Self:
        """The independent errors of `fit`, each of one standard deviation."""
        fit = as_record_fit(fit)
        if fit.model_error is None:
            return cls.of_parameters(fit.model, ErrorDirections.of(fit).theta)
        nominal = fit.model_error.nominal
        return cls(nominal.model, ErrorDirections.of(nominal).theta, fit.model_error.impulse)

    @classmethod
    def of_parameters(cls, model: Plant, theta: FloatArray) -> Self:
        """The changes `theta` of the parameters of `model` alone."""
        return cls(model, theta, np.zeros((len(theta), 0, model.n_y, model.n_u)))

    def step(self, samples: int) -> FloatArray:
        """The changes of the step response's first `samples`, (cases, samples, n_y, n_u)."""
        s, through_A = self.model.structure, Recursion(self.model.lag_matrices[0], samples)
        changes = np.zeros((len(self.theta), samples, s.n_y, s.n_u))
        added = self.impulse[:, : samples - 1]
        changes[:, 1 : 1 + added.shape[1]] = added
        changes = changes.cumsum(axis=1)
        for j, unit in enumerate(np.eye(s.n_u)):
            u = np.vstack([np.zeros((s.memory, s.n_u)), np.tile(unit, (samples, 1))])
            x = s.regressors(u, self.model.simulate(u, noise=False))[0]
            changes[..., j] += through_A(x @ self.theta.swapaxes(1, 2))
        return changes

    def frequency(self, omega: FloatArray) -> ComplexArray:
        """The changes of G(e^{jω}) at each `omega`, (cases, ω, n_y, n_u)."""
        s, G = self.model.structure, self.model.frequency_response(omega)
        back = np.exp(-1j * omega)[:, None, None]  # z⁻¹
        delayed = np.eye(s.n_u) * back ** np.array(s.delay)
        past_outputs = [back**i * G for i in range(1, s.p + 1)]
        past_inputs = [back**j * delayed for j in range(1, s.q + 1)]
        x = np.concatenate(past_outputs + past_inputs, axis=1)
        through_A = inverse_of_A(self.model.lag_matrices[0], omega)
        changes = np.einsum("wik,ckwj->cwij", through_A, np.tensordot(self.theta, x, (2, 1)))
        added = np.tensordot(delays(omega, self.impulse.shape[1]), self.impulse, (1, 1))
        return np.asarray(changes + added.swapaxes(0, 1))

    def as_parameters(self) -> tuple[Plant, FloatArray]:
        """The same model with a B long enough to hold every change, and the changes of its θ.

        Adding Δ(q) to A(q)⁻¹ B(q) is the same as adding A(q) Δ(q) to B(q).
        """
        s, (A, B) = self.model.structure, self.model.lag_matrices
        cases, lags = self.impulse.shape[:2]
        length = max(lags + s.p, s.memory)
        added = np.zeros((cases, length, s.n_y, s.n_u))
        for i, coefficient in enumerate([np.eye(s.n_y), *-A]):
            added[:, i : i + lags] += coefficient @ self.impulse
        changes_of_A, changes_of_B = np.split(self.theta, [s.p * s.n_y], axis=2)
        changes_of_B = changes_of_B.reshape(cases, s.n_y, s.q, s.n_u).swapaxes(1, 2)
        long_B = np.zeros((length, s.n_y, s.n_u))
        for j, delay in enumerate(s.delay):
            long_B[delay : delay + s.q, :, j] = B[:, :, j]
            added[:, delay : delay + s.q, :, j] += changes_of_B[..., j]
        side_by_side = added.swapaxes(1, 2).reshape(cases, s.n_y, -1)
        theta = np.concatenate([changes_of_A, side_by_side], axis=2)
        return self.model.with_input_lags(long_B), theta


def delays(omega: FloatArray, lags: int) -> ComplexArray:
    """z⁻¹, z⁻², … at each `omega`, (ω, lags)."""
    return np.asarray(np.vander(np.exp(-1j * omega), lags + 1, increasing=True)[:, 1:], complex)


def inverse_of_A(A: FloatArray, omega: FloatArray) -> ComplexArray:
    """(I − A_1 z⁻¹ − … − A_p z⁻ᵖ)⁻¹ at each `omega`, (ω, n_y, n_y)."""
    polynomial = np.eye(A.shape[1]) - np.tensordot(delays(omega, len(A)), A, 1)
    return np.asarray(np.linalg.inv(polynomial))


def step_errors(fit: Fit, samples: int) -> FloatArray:
    """The standard error of the first `samples` of `fit`'s step response, (samples, n_y, n_u)."""
    direct = ErrorDirections.of(as_record_fit(fit)).direct
    changes = ResponseChanges.of(fit).step(samples) + direct[:, None]
    return np.asarray(np.linalg.norm(changes, axis=0))


def frequency_errors(fit: Fit, omega: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The standard errors of the gain and the phase of `fit` at each `omega`, (ω, n_y, n_u)."""
    fit = as_record_fit(fit)
    changes = ResponseChanges.of(fit).frequency(omega) + ErrorDirections.of(fit).direct[:, None]
    G = fit.model.frequency_response(omega) + fit.direct
    # A change along G moves the gain, and one across it moves the phase.
    turned = changes * np.exp(-1j * np.angle(G))
    along, across = np.linalg.norm(turned.real, axis=0), np.linalg.norm(turned.imag, axis=0)
    return along, across / np.abs(G).clip(1e-150)

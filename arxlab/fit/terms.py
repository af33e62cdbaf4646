"""A response as a sum of small models, and how it changes with their parameters."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from arxlab.support import recursion
from arxlab.support.guards import ComplexArray, FloatArray
from arxlab.support.recursion import Recursion, spread

Lags = tuple[tuple[int, int], ...]
"""Pairs of an input's number and a lag. The lag 0 is a direct term."""


def lags_of(inputs: tuple[int, ...], delay: tuple[int, ...], q: int) -> Lags:
    """`q` lags of each of the `inputs` after its `delay`, in the order of the paper's x_t."""
    return tuple(
        (j, lag + d) for lag in range(1, q + 1) for j, d in zip(inputs, delay, strict=True)
    )


@dataclass(frozen=True, eq=False)
class Term:
    """z_t = A_1 z_{t−1} + … + A_p z_{t−p} + Σ_k B_k · (input j at t − lag) + constant.

    Its parameters are rows of m numbers, one for each of its m outputs: the p·m columns of the A_i,
    then the B_k, the constant, and the p samples of its state.
    """

    lags: Lags
    parameters: FloatArray

    @classmethod
    def of(cls, lags: Lags, A: FloatArray, B: FloatArray) -> Self:
        """The term with the stack `A`, and a row of `B` for each of the `lags`. It is at rest."""
        p, m, _ = A.shape
        return cls(lags, np.vstack([A.swapaxes(1, 2).reshape(-1, m), B, np.zeros((1 + p, m))]))

    @property
    def m(self) -> int:
        """The number of outputs."""
        return int(self.parameters.shape[1])

    @property
    def p(self) -> int:
        """The number of past outputs."""
        return (len(self.parameters) - len(self.lags) - 1) // (self.m + 1)

    @property
    def n_x(self) -> int:
        """The number of rows that make up θᵀ. The constant comes next, and then the state."""
        return self.p * self.m + len(self.lags)

    @property
    def A(self) -> FloatArray:
        """A_1 … A_p, (p, m, m)."""
        return self.parameters[: self.p * self.m].reshape(-1, self.m, self.m).swapaxes(1, 2)

    @property
    def B(self) -> FloatArray:
        """One row for each of the `lags`."""
        return self.parameters[self.p * self.m : self.n_x]

    @property
    def constant(self) -> FloatArray:
        """(m,)"""
        return np.asarray(self.parameters[self.n_x])

    @property
    def state(self) -> FloatArray:
        """The last p samples of z in the fitted record, the oldest first."""
        return self.parameters[self.n_x + 1 :]

    @property
    def reach(self) -> int:
        """The longest lag of an input."""
        return max((lag for _, lag in self.lags), default=0)

    @cached_property
    def poles(self) -> ComplexArray:
        """The eigenvalues of the companion matrix of `A`."""
        return recursion.poles(self.A)

    def moved(self, change: FloatArray) -> Term:
        """The term after this `change` of its parameters."""
        return replace(self, parameters=self.parameters + change)

    def with_poles_within(self, radius: float) -> Term:
        """The term with its poles drawn in, if need be, so that none lies beyond `radius`."""
        shrunk = Term.of(self.lags, recursion.shrink_poles(self.A, radius), self.B).parameters
        return replace(
            self, parameters=np.vstack([shrunk[: self.n_x], self.parameters[self.n_x :]])
        )

    def run(self, u: FloatArray, samples: int, start: Start | None = None) -> Run:
        """The last `samples` of the response to `u`, from a `start` or else from zero.

        `u` must reach back far enough for the lags.
        """
        start = start or Start(np.zeros((self.p, self.m)), np.zeros(self.state.shape), 0)
        inputs = np.zeros((samples, len(self.lags)))
        for k, (j, lag) in enumerate(self.lags):
            inputs[:, k] = u[len(u) - samples - lag : len(u) - lag, j]
        added = inputs @ self.B + start.constant * self.constant
        z = np.vstack([start.state, recursion.continued(self.A, start.state, added)])
        past_outputs = [z[self.p - i : len(z) - i] for i in range(1, self.p + 1)]
        x = np.hstack([*past_outputs, inputs, np.full((samples, 1), start.constant)])
        return Run(z[self.p :], x)

    def changes(self, run: Run, errors: FloatArray, state_errors: FloatArray | None) -> FloatArray:
        """How the `errors` of the parameters, (errors, rows, m), move z in a `run`.

        To first order that is A(q)⁻¹ δθ x, plus the free response to the `state_errors`.
        """
        if len(errors) > 2 * self.parameters.size:  # then one run for each parameter is less work
            unit = np.eye(self.parameters.size).reshape(-1, *self.parameters.shape)
            states = None if state_errors is None else unit[:, self.n_x + 1 :]
            if state_errors is not None:
                errors = np.concatenate([errors[:, : self.n_x + 1], state_errors], axis=1)
            return np.tensordot(errors.reshape(len(errors), -1), self.changes(run, unit, states), 1)
        through_A = Recursion(self.A, len(run.z))
        forcing = run.x @ errors[:, : self.n_x + 1]
        if state_errors is not None:
            padded = np.pad(state_errors, ((0, 0), (0, self.p), (0, 0)))
            from_state = -recursion.innovations(self.A, padded)[:, self.p :]
            forcing[:, : self.p] += from_state[:, : len(run.z)]
        return through_A.solve_in_place(forcing)

    def free_responses(self, samples: int) -> FloatArray:
        """Signals that span the responses to all initial states, (p·m, samples, m)."""
        if not self.p:
            return np.zeros((0, samples, self.m))
        return Recursion(self.A, samples)(spread(np.eye(samples, self.p), self.m))

    def step_response(self, samples: int, n_u: int) -> FloatArray:
        """The response to a step in each of `n_u` inputs, (samples, m, n_u)."""
        pulses = np.zeros((n_u, samples + self.reach, self.m))
        for (j, lag), B_k in zip(self.lags, self.B, strict=True):
            pulses[j, lag] += B_k
        steps = pulses[:, :samples].cumsum(axis=1)
        return Recursion(self.A, samples).solve_in_place(steps).transpose(1, 2, 0)

    def frequency_response(self, omega: FloatArray, n_u: int) -> ComplexArray:
        """G(e^{jω}) at each `omega`, (ω, m, n_u)."""
        return inverse_of_A(self.A, omega) @ (self.B.T @ self._delayed(omega, n_u))

    def frequency_slopes(self, omega: FloatArray, n_u: int) -> ComplexArray:
        """The derivatives of G(e^{jω}) in the rows of θᵀ, (n_x, m, ω, m, n_u)."""
        G, back = self.frequency_response(omega, n_u), np.exp(-1j * omega)[:, None, None]
        past_outputs = [back**i * G for i in range(1, self.p + 1)]
        x = np.concatenate([*past_outputs, self._delayed(omega, n_u)], axis=1)
        return np.asarray(np.einsum("wik,wrj->rkwij", inverse_of_A(self.A, omega), x))

    def _delayed(self, omega: FloatArray, n_u: int) -> ComplexArray:
        """The response from the inputs to each of the `lags`, (ω, lags, n_u)."""
        inputs, lags = np.reshape(self.lags, (-1, 2)).T.astype(np.intp)
        return np.asarray(np.exp(-1j * np.outer(omega, lags))[:, :, None] * np.eye(n_u)[inputs])


def first_lag(terms: list[Term], j: int) -> int:
    """The lag at which the poles of the `terms` begin to respond to input `j`."""
    lags = (max(lag, 1) for term in terms if term.p for k, lag in term.lags if k == j)
    return min(lags, default=1)


class Start(NamedTuple):
    """Where a term begins, and the errors of that `state`."""

    state: FloatArray
    errors: FloatArray
    constant: int
    """1 if the term's constant acts, and 0 for a response that adds to such a run."""


class Run(NamedTuple):
    """A term's output `z`, (T, m), and the regressors `x` of its θ and its constant."""

    z: FloatArray
    x: FloatArray


def inverse_of_A(A: FloatArray, omega: FloatArray) -> ComplexArray:
    """(I − A_1 z⁻¹ − … − A_p z⁻ᵖ)⁻¹ at each `omega`, (ω, m, m)."""
    powers = np.exp(-1j * np.outer(omega, np.arange(1, len(A) + 1)))
    polynomial = np.eye(A.shape[1]) - np.tensordot(powers, A, 1)
    if A.shape[1] == 1:
        return np.asarray(1 / polynomial)
    return np.asarray(np.linalg.inv(polynomial))

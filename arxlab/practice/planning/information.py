"""The information matrix M = prior + ΨᵀΨ after an experiment, and the goal's error tr(H M⁻¹).

Ψ is the gradient of the whitened predictor in the parameters (ψ in Ljung's book), with one row per
sample and output. It is affine in the scaled input v, so it is computed by convolution.
"""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv

from arxlab.fit.noise import Noise
from arxlab.practice.estimation.validation import simulated
from arxlab.practice.planning.convolution import Convolution
from arxlab.practice.planning.problem import PlanningProblem
from arxlab.support.guards import FloatArray
from arxlab.support.limits import Range
from arxlab.support.recursion import Recursion, innovations
from arxlab.support.remedies import called

SIGMAS = 3
"""A prediction's margin, in standard deviations."""
_FLAT_PRIOR = 1e-9  # the information on a parameter of which nothing is known
_UNSEEN = 1e-2  # less information than this, beside the prior's 1, is not worth computing


class Bounded(NamedTuple):
    """The signals that have to stay within `limits`."""

    signals: Convolution
    """Their prediction, and then its change under each error, (1 + errors, signals, T)."""
    noise: FloatArray
    """The standard deviation of the noise on each."""
    limits: Range
    labels: list[tuple[str, str]]
    """What a message calls each signal, and the argument that set its limits."""


class Information:
    """M and the predicted outputs of `problem`, as functions of an input of `samples` samples.

    The parameters are those sums of the fit's independent errors that an input can show, and then
    the new initial state. Outputs that were fitted apart share none of them, so M has one block for
    each part of the errors.
    """

    def __init__(self, problem: PlanningProblem, samples: int) -> None:
        self.problem, self.samples = problem, samples
        self.shape = len(problem.centre), samples
        """The shape of a scaled input v."""
        self._parts = len(problem.errors.parts)

        free, kernels = self._output_errors()
        free, kernels = self._psi(free), np.array([self._psi(each) for each in kernels])
        from_noise = self._information_from_noise()
        axes, unseen = _seen_directions(free, kernels, from_noise)

        # One last parameter stands for all the unseen ones. Its Ψ is zero, so its error stays.
        state = np.pad(self._by_part(self._initial_state()), ((0, 0), (0, 1), (0, 0), (0, 0)))
        seen, size = axes.shape[1], axes.shape[1] + state.shape[1]
        axes = np.pad(axes, ((0, 0), (0, size - seen), (0, 0)))
        free, kernels = (
            (axes @ by_rows(each)).reshape(*each.shape[:-3], size, -1, samples)
            for each in (free, kernels)
        )
        free[:, seen:] = state
        self.psi = Convolution(free, kernels, problem.skipped_samples)
        """Ψᵀ as a function of v, (parts, parameters, outputs, samples)."""
        known = np.concatenate([np.ones(seen), np.full(size - seen - 1, _FLAT_PRIOR), [1]])
        self.prior = np.diag(known) + axes @ from_noise @ axes.swapaxes(1, 2)
        """The part of M that does not depend on the input."""
        root = np.linalg.qr((axes[:, :seen] @ problem.weight_root).swapaxes(1, 2), mode="r")
        self.weight_root = np.pad(np.swapaxes(root, 1, 2), ((0, 0), (0, size - seen), (0, 1)))
        """A square root of H. The goal does not depend on the initial state."""
        self.weight_root[:, -1, -1] = np.linalg.norm(unseen @ problem.weight_root, axis=(1, 2))

    def loss(self, V: FloatArray) -> tuple[float, Callable[[], FloatArray]]:
        """log tr(H M⁻¹) for `V`, (rank, n_u, T), and a function that gives its gradient.

        V[0] is the input. Further rows add their own information, which relaxes v vᵀ to any U ⪰ 0.
        """
        psis, K = self.solve(V)
        mean_square = float(np.sum(self.weight_root * K))

        def gradient() -> FloatArray:
            W = -2 / mean_square * K @ K.swapaxes(1, 2)
            return np.array([self.psi.adjoint(W @ by_rows(psi)) for psi in psis])

        return float(np.log(mean_square)), gradient

    def error(self, v: FloatArray) -> float:
        """The goal's predicted rms error after the input `v`."""
        log_mean_square, _ = self.loss(v[None])
        return float(np.exp(log_mean_square / 2))

    def solve(self, V: FloatArray) -> tuple[list[FloatArray], FloatArray]:
        """Ψᵀ for each row of `V`, and K = M⁻¹ H^½."""
        psis = [self.psi(V[0])] + [self.psi.forced(row) for row in V[1:]]
        M = self.prior + sum(_gram(psi) for psi in psis)
        np.einsum("pii->pi", M)[:] *= 1 + 1e-13 * M.shape[1]  # or rounding could make it indefinite
        return psis, np.array([dposv(*each)[1] for each in zip(M, self.weight_root, strict=True)])

    @cached_property
    def outputs(self) -> Convolution:
        """The predicted output, and then its change under each error, (1 + errors, n_y, T)."""
        y = self._open_loop_outputs().swapaxes(2, 3)
        return Convolution(y[0], y[1:])

    @property
    def output_noise(self) -> FloatArray:
        """The standard deviation that the noise on each output reaches during the experiment."""
        if self.problem.noise_in_equation:
            return np.asarray(np.linalg.norm(self._noise_responses, axis=(0, 1)))
        return np.sqrt(self.problem.fit.noise_model.variance)

    def predicted_outputs(self, v: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The output under `v`, (T, n_y), and its margin. For one `v`, `outputs` costs more."""
        u = self.problem.centre + self.problem.amplitude * v.T
        y = np.concatenate([[self._response_to(u)], self.problem.output_errors(u)])
        return with_margin(y.swapaxes(1, 2), self.output_noise)

    def predicted_inputs(self, v: FloatArray) -> tuple[FloatArray, FloatArray | None]:
        """The plant's input under `v`, (T, n_u), and its margin if it is only predicted."""
        return self.problem.unscaled(v), None

    def bounded(self) -> Bounded | None:
        """The signals, other than v, that have limits. None if there are none."""
        limits = self.problem.output_limits
        if limits is None:
            return None
        labels = [(repr(name), called("output_limits")) for name in self.problem.fit.output_names]
        return Bounded(self.outputs, self.output_noise, limits, labels)

    def _open_loop_outputs(self) -> FloatArray:
        """The output if the input does not react to errors, (1 + len(v), 1 + errors, T, n_y).

        First comes the free response, and then that to a pulse in each v_j. Within each, first
        comes the prediction, and then its change under each error.
        """
        model, (u, pulses) = self.problem.fit.model, self._plant_inputs
        y = [self._response_to(u), *(model.simulate(pulse, noise=False) for pulse in pulses)]
        free, kernels = self._output_errors()
        return np.concatenate([np.array(y)[:, None], np.concatenate([free[None], kernels])], axis=1)

    def _response_to(self, u: FloatArray) -> FloatArray:
        """The model's output under the plant's input `u`, from the start."""
        fit, start = self.problem.fit, self.problem.start
        return np.asarray(simulated(fit, u, (start.u, start.z)) + u @ fit.direct.T)

    def _output_errors(self) -> tuple[FloatArray, FloatArray]:
        """Each error's change of the output, (errors, T, n_y): at v = 0, and after each pulse."""
        u, pulses = self._plant_inputs
        return self.problem.output_errors(u), self._errors_after(pulses)

    def _errors_after(self, inputs: FloatArray) -> FloatArray:
        """Each error's change of the response from rest to each of the `inputs`."""
        impulse = np.diff(self.problem.errors.step(self.samples), axis=1, prepend=0)
        if not inputs[:, 1:].any():  # these are pulses
            return np.tensordot(inputs[:, 0], impulse, (1, 3))
        response = Convolution(
            np.zeros(impulse.shape[:3]).swapaxes(1, 2), impulse.transpose(3, 0, 2, 1)
        )
        return np.array([response.forced(u.T).swapaxes(1, 2) for u in inputs])

    @cached_property
    def _plant_inputs(self) -> tuple[FloatArray, FloatArray]:
        """The plant's input at v = 0, (T, n_u), and for a pulse in each v_j, (j, T, n_u)."""
        problem, n_u = self.problem, self.shape[0]
        pulses = np.zeros((n_u, self.samples, n_u))
        pulses[:, 0] = np.diag(problem.amplitude)
        return np.tile(problem.centre, (self.samples, 1)), pulses

    @cached_property
    def _noise_responses(self) -> FloatArray:
        """The impulse response of z to each independent noise in the equation, (n_y, T, n_y)."""
        fit = self.problem.fit
        impulses = fit.noise_model.impulse_responses(self.samples)
        return Recursion(fit.model.lag_matrices[0], self.samples)(impulses)

    def _psi(self, changes: FloatArray) -> FloatArray:
        """Ψᵀ from each error's `changes` of the output."""
        if self.problem.noise_in_equation:  # the predictor takes the measured past
            changes = innovations(self.problem.errors.parts[0].terms[0].A, changes)
        return self._by_part(self._noise_model.whiten(changes))

    def _by_part(self, stack: FloatArray) -> FloatArray:
        """A `stack`, (signals, T, n_y), as (parts, signals, outputs, T)."""
        signals, T, n_y = stack.shape
        return stack.reshape(signals, T, self._parts, n_y // self._parts).transpose(2, 0, 3, 1)

    @property
    def _noise_model(self) -> Noise:
        return self.problem.fit.noise_model

    def _initial_state(self) -> FloatArray:
        """The whitened responses to the state that the next fit must find, (count, T, n_y)."""
        problem = self.problem
        if problem.start.follows_on or problem.noise_in_equation:
            return np.zeros((0, self.samples, problem.fit.model.n_y))
        late = problem.errors.unknown_past
        free = np.pad(problem.errors.free_responses(self.samples), ((0, 0), (late, 0), (0, 0)))
        white = self._noise_model.whiten(free[:, : self.samples])
        axes = 1 if self._parts > 1 else (1, 2)
        return np.asarray(white / np.linalg.norm(white, axis=axes, keepdims=True).clip(1e-150))

    def _information_from_noise(self) -> FloatArray:
        """The expected information from noise in the equation, which excites the plant too."""
        if not self.problem.noise_in_equation:
            return np.zeros((self._parts, len(self.problem.errors), len(self.problem.errors)))
        return self._expected_information(map(self._psi_of_equation_noise, self._noise_responses))

    def _psi_of_equation_noise(self, v: FloatArray) -> FloatArray:
        """Ψᵀ of the predictor's past outputs, if the noise adds `v` to the output."""
        (term,), (errors,) = (
            self.problem.errors.parts[0].terms,
            self.problem.errors.parts[0].term_errors,
        )
        past = np.hstack([np.pad(v, ((i, 0), (0, 0)))[: len(v)] for i in range(1, term.p + 1)])
        return self._by_part(self._noise_model.whiten(past @ errors[:, : term.p * term.m]))

    def _expected_information(self, responses: Iterable[FloatArray]) -> FloatArray:
        """The mean of ΨᵀΨ, from the impulse `responses` of Ψᵀ to each independent noise."""
        # Each lag of an impulse response shows in all the samples that remain after it.
        repeats = self.samples - np.arange(self.samples).clip(self.problem.skipped_samples)
        return np.asarray(sum(_gram(psi * np.sqrt(repeats)) for psi in responses))


def _seen_directions(
    free: FloatArray, kernels: FloatArray, from_noise: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Orthonormal rows for each part: the errors that the experiment can show, and the others.

    They are judged by the information from the `free` response, from the noise, and from white
    noise and a step through the `kernels` of each input. A model error has many unseen details.
    """
    M = from_noise + _gram(free)
    for kernel in kernels:
        M += kernel.shape[-1] * _gram(kernel) + _gram(kernel.cumsum(axis=-1))
    strengths, axes = np.linalg.eigh(M)
    rounding = 1e-14 * strengths[:, -1:]
    unseen = min((strengths + rounding < _UNSEEN).sum(axis=1).min(), M.shape[1] - 1)
    return axes.swapaxes(1, 2)[:, unseen:], axes.swapaxes(1, 2)[:, :unseen]


def with_margin(signals: FloatArray, noise: FloatArray) -> tuple[FloatArray, FloatArray]:
    """A prediction and its margin, (T, channels), from it and its change under each error."""
    return signals[0].T, SIGMAS * np.linalg.norm(signals[1:], axis=0).T + SIGMAS * noise


def by_rows(psi: FloatArray) -> FloatArray:
    """Each part's Ψᵀ as a matrix, with one row for each parameter."""
    return psi.reshape(*psi.shape[:-2], -1)


def _gram(psi: FloatArray) -> FloatArray:
    """Each part's ΨᵀΨ."""
    return np.array([rows @ rows.T for rows in by_rows(psi)])

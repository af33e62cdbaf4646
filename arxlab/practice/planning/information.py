"""The information matrix M = prior + ΨᵀΨ after an experiment, and the goal's error tr(H M⁻¹).

Ψ is the gradient of the whitened predictor in the parameters (ψ in Ljung's book), with one row per
sample and output. It is affine in the scaled input v, so it is computed by convolution.
"""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.linalg.lapack import dposv

from arxlab.practice.estimation.recursion import spread
from arxlab.practice.estimation.result import RecordFit
from arxlab.practice.estimation.validation import simulated
from arxlab.practice.planning.convolution import Convolution
from arxlab.practice.planning.problem import PlanningProblem
from arxlab.support.guards import FloatArray
from arxlab.support.limits import Range
from arxlab.support.recursion import Recursion
from arxlab.support.remedies import called

SIGMAS = 3
"""A prediction's margin, in standard deviations."""
_FLAT_PRIOR = 1e-9  # the information on a parameter of which nothing is known


class Trajectory(NamedTuple):
    """The input `u` and the noise-free output `z`, from `memory` samples before the experiment."""

    u: FloatArray
    z: FloatArray
    is_free: bool
    """True for the free response, under v = 0. Only that holds the terms that do not depend on v:
    the offset and the initial state. False for a response from rest, which adds to it."""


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

    The parameters are the fit's independent errors, and then any nuisance parameters.
    """

    def __init__(self, problem: PlanningProblem, samples: int) -> None:
        self.problem, self.samples = problem, samples
        self.shape = len(problem.centre), samples
        """The shape of a scaled input v."""
        self._A = problem.nominal.model.lag_matrices[0]
        self._inverse_A = Recursion(self._A, samples)
        self._nuisance = self._nuisance_gradients()

        free, kernels = self._affine(problem.nominal, self._psi_along)
        self.psi = Convolution(free, kernels, problem.skipped_samples)
        """Ψᵀ as a function of v, (parameters, n_y, samples)."""
        self.weight_root = np.pad(problem.weight_root, ((0, len(self._nuisance)), (0, 0)))
        """A square root of H. The goal does not depend on the nuisance parameters."""
        known, unknown = np.ones(len(problem.errors)), np.full(len(self._nuisance), _FLAT_PRIOR)
        self.prior = np.diag(np.append(known, unknown))
        """The part of M that does not depend on the input."""
        self.prior += self._information_from_noise()

    def loss(self, V: FloatArray) -> tuple[float, Callable[[], FloatArray]]:
        """log tr(H M⁻¹) for `V`, (rank, n_u, T), and a function that gives its gradient.

        V[0] is the input. Further rows add their own information, which relaxes v vᵀ to any U ⪰ 0.
        """
        psis, K = self.solve(V)
        mean_square = float(np.sum(self.weight_root * K))

        def gradient() -> FloatArray:
            W = -2 / mean_square * K @ K.T
            return np.array([self.psi.adjoint(W @ psi.reshape(len(psi), -1)) for psi in psis])

        return float(np.log(mean_square)), gradient

    def error(self, v: FloatArray) -> float:
        """The goal's predicted rms error after the input `v`."""
        log_mean_square, _ = self.loss(v[None])
        return float(np.exp(log_mean_square / 2))

    def solve(self, V: FloatArray) -> tuple[list[FloatArray], FloatArray]:
        """Ψᵀ for each row of `V`, and K = M⁻¹ H^½."""
        psis = [self.psi(V[0])] + [self.psi.forced(row) for row in V[1:]]
        M = self.prior + sum(_gram(psi) for psi in psis)
        M.flat[:: len(M) + 1] *= 1 + 1e-13 * len(M)  # so that rounding cannot make it indefinite
        return psis, dposv(M, self.weight_root)[1]

    @cached_property
    def outputs(self) -> Convolution:
        """The predicted output, and then its change under each error, (1 + errors, n_y, T)."""
        return Convolution(*self._open_loop_outputs())

    @property
    def output_noise(self) -> FloatArray:
        """The standard deviation that the noise on each output reaches during the experiment."""
        if self.problem.noise_in_equation:
            return np.asarray(np.linalg.norm(self._noise_responses, axis=(0, 1)))
        return np.sqrt(self.problem.fit.noise_model.variance)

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

    def _open_loop_outputs(self) -> tuple[FloatArray, FloatArray]:
        """The free response and the kernels of `outputs`, if the input does not react to errors."""
        y, y_kernels = self._affine(self.problem.fit, self._output_along)
        changes, kernels = self._affine(self.problem.nominal, self._output_gradients)
        return np.vstack([y, changes]), np.hstack([y_kernels, kernels])

    @cached_property
    def _plant_inputs(self) -> tuple[FloatArray, FloatArray]:
        """The plant's input at v = 0, (T, n_u), and for a pulse in each v_j, (j, T, n_u)."""
        problem, n_u = self.problem, self.problem.fit.model.n_u
        pulses = np.zeros((n_u, self.samples, n_u))
        pulses[:, 0] = np.diag(problem.amplitude)
        return np.tile(problem.centre, (self.samples, 1)), pulses

    @cached_property
    def _noise_responses(self) -> FloatArray:
        """The impulse response of z to each independent noise in the equation, (n_y, T, n_y)."""
        cov = self.problem.fit.noise_model.cov
        impulses = np.zeros((len(cov), self.samples, len(cov)))
        impulses[:, 0] = np.linalg.cholesky(cov).T
        return self._inverse_A(impulses)

    def _affine(
        self, fit: RecordFit, linear: Callable[[Trajectory], FloatArray]
    ) -> tuple[FloatArray, FloatArray]:
        """A `linear` function of the trajectory of `fit`: at v = 0, and for a pulse in each v_j."""
        start, (u, pulses) = self.problem.start.for_fit(fit), self._plant_inputs
        z = simulated(fit, u, (start.u, start.z))
        free = Trajectory(np.vstack([start.u, u]), np.vstack([start.z, z]), is_free=True)
        kernels = []
        for pulse in pulses:
            impulse = np.vstack([np.zeros_like(start.u), pulse])
            response = fit.model.simulate(impulse, noise=False)
            kernels.append(linear(Trajectory(impulse, response, is_free=False)))
        return linear(free), np.array(kernels)

    def _psi_along(self, trajectory: Trajectory) -> FloatArray:
        """Ψᵀ along `trajectory`."""
        if self.problem.noise_in_equation:
            # The predictor takes the measured past, which holds the unmodelled response too.
            added = self._unmodelled_gradients(trajectory, earlier=len(self._A))
            gradients = self._equation_gradients(trajectory) + _times_A(self._A, added)
        else:
            gradients = self._output_gradients(trajectory).swapaxes(1, 2)
        nuisance = self._nuisance if trajectory.is_free else np.zeros_like(self._nuisance)
        return np.concatenate([self._whitened(gradients), nuisance])

    def _output_along(self, trajectory: Trajectory) -> FloatArray:
        """The simulated output along `trajectory`, (1, n_y, T)."""
        y = trajectory.z + trajectory.u @ self.problem.fit.direct.T
        return np.asarray(y[-self.samples :].T[None])

    def _output_gradients(self, trajectory: Trajectory) -> FloatArray:
        """The change of the simulated output under each error, (errors, n_y, T)."""
        errors, p = self.problem.errors, len(self._A)
        driving = self._equation_gradients(trajectory)
        if trajectory.is_free:
            # An error in the last p samples of z enters the regressors of the next p.
            state = np.pad(errors.state[:, ::-1], ((0, 0), (0, p), (0, 0)))
            driving[:, :p] -= _times_A(self._A, state)
        gradients = self._inverse_A(driving)
        if errors.direct.any():
            gradients += trajectory.u[-self.samples :] @ errors.direct.swapaxes(1, 2)
        return np.asarray(gradients + self._unmodelled_gradients(trajectory)).swapaxes(1, 2)

    def _equation_gradients(self, trajectory: Trajectory) -> FloatArray:
        """The change of θ x_t + c under each error, (errors, T, n_y)."""
        s, errors = self.problem.nominal.model.structure, self.problem.errors
        regressors, _ = s.regressors(trajectory.u, trajectory.z)
        gradients = regressors @ errors.theta.swapaxes(1, 2)
        if trajectory.is_free:
            gradients += errors.offset[:, None]
        return np.asarray(gradients)

    def _unmodelled_gradients(self, trajectory: Trajectory, earlier: int = 0) -> FloatArray:
        """The change of Δ(q) u under each error, from `earlier` samples before the experiment."""
        problem, rows = self.problem, earlier + self.samples
        model_error = problem.fit.model_error
        if model_error is None:
            return np.zeros((1, rows, problem.fit.model.n_y))
        lags = model_error.impulse.shape[1]
        u = np.pad(trajectory.u[-self.samples :], ((lags + earlier, 0), (0, 0)))
        if trajectory.is_free:
            u[: -self.samples] = problem.inputs_before(lags + earlier)
            u -= model_error.u_mean
        size = fft.next_fast_len(len(u), real=True)
        spectra = (
            fft.rfft(model_error.impulse, size, axis=1) @ fft.rfft(u, size, axis=0)[:, :, None]
        )
        # The first entry of `impulse` is for lag 1. Only earlier samples are spoilt by wrap-around.
        return np.asarray(fft.irfft(spectra[..., 0], size, axis=1)[:, lags - 1 : lags - 1 + rows])

    def _nuisance_gradients(self) -> FloatArray:
        """Ψᵀ for the parameters that the next fit needs, and of which nothing is known yet."""
        problem, fit = self.problem, self.problem.nominal
        s = fit.model.structure
        if not problem.start.follows_on and not problem.noise_in_equation:
            regressors = np.eye(self.samples, s.p, k=s.p - s.memory)  # the new initial state
        elif fit.offset.any() and not problem.errors.offset.any():
            regressors = np.ones((self.samples, 1))  # an offset whose uncertainty was not told
        else:
            return np.zeros((0, s.n_y, self.samples))
        gradients = self._whitened(self._through_predictor(spread(regressors, s.n_y)))
        lengths = np.linalg.norm(gradients, axis=(1, 2), keepdims=True)
        return np.asarray(gradients / lengths.clip(1e-150))

    def _information_from_noise(self) -> FloatArray:
        """The expected information from noise in the equation, which excites the plant too."""
        if not self.problem.noise_in_equation:
            return np.zeros_like(self.prior)
        s = self.problem.nominal.model.structure
        outputs = np.pad(self._noise_responses, ((0, 0), (s.memory, 0), (0, 0)))
        u = np.zeros((outputs.shape[1], s.n_u))
        return self._expected_information(
            self._psi_along(Trajectory(u, z, is_free=False)) for z in outputs
        )

    def _expected_information(self, responses: Iterable[FloatArray]) -> FloatArray:
        """The mean of ΨᵀΨ, from the impulse `responses` of Ψᵀ to each independent noise."""
        # Each lag of an impulse response shows in all the samples that remain after it.
        repeats = self.samples - np.arange(self.samples).clip(self.problem.skipped_samples)
        return np.asarray(sum(_gram(psi * np.sqrt(repeats)) for psi in responses))

    def _through_predictor(self, gradients: FloatArray) -> FloatArray:
        """An ARX model predicts one step ahead. An output-error model predicts through A(q)⁻¹."""
        return gradients if self.problem.noise_in_equation else self._inverse_A(gradients)

    def _whitened(self, gradients: FloatArray) -> FloatArray:
        """`gradients`, (k, T, n_y), filtered by the inverse noise model, as (k, n_y, T)."""
        return self.problem.fit.noise_model.whiten(gradients, steady=True).transpose(0, 2, 1)


def with_margin(signals: FloatArray, noise: FloatArray) -> tuple[FloatArray, FloatArray]:
    """A prediction and its margin, (T, channels), from it and its change under each error."""
    return signals[0].T, SIGMAS * np.linalg.norm(signals[1:], axis=0).T + SIGMAS * noise


def _times_A(A: FloatArray, z: FloatArray) -> FloatArray:
    """z_t − A_1 z_{t−1} − … − A_p z_{t−p} for a stack `z`, from its sample p on."""
    p = len(A)
    past = [z[:, p - i : -i] @ A_i.T for i, A_i in enumerate(A, start=1)]
    return np.asarray(z[:, p:] - sum(past))


def _gram(psi: FloatArray) -> FloatArray:
    """ΨᵀΨ."""
    flat = psi.reshape(len(psi), -1)
    return flat @ flat.T

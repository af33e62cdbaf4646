"""The information from an experiment with the controller running.

The next fit goes from the logged input to the output, as in open loop (the direct method). So Ψ is
the same function of the input, and only the input changes: it is the loop's response to the set
point, which keeps Ψ affine in that, plus its response to the noise.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from arxlab.fit.noise import Noise, Whitener
from arxlab.practice.planning.convolution import Convolution
from arxlab.practice.planning.information import Bounded, Information, with_margin
from arxlab.practice.planning.loop import Loop, LoopSignals
from arxlab.support.guards import FloatArray
from arxlab.support.recursion import first_order

_SETTLING = 2000  # samples over which the noise's response is summed, at least
_DRIFTS = 0.1  # a pole of the noise that is this near 1 is a drift
_SLOWEST = 0.9999  # the slowest drift, which keeps the noise stationary


class LoopInformation(Information):
    """`Information` for a problem with a loop. The scaled input v is then the set point."""

    problem: Loop

    @cached_property
    def outputs(self) -> Convolution:
        """The predicted output, and then its change under each error, (1 + errors, n_y, T)."""
        return _convolution(self._signals[0])

    def predicted_outputs(self, v: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The output under the set point `v`, (T, n_y), and its margin."""
        return with_margin(self.outputs(v), self.output_noise)

    def predicted_inputs(self, v: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The plant's input under the set point `v`, (T, n_u), and its margin."""
        return with_margin(_convolution(self._signals[1])(v), self.input_noise)

    @property
    def output_noise(self) -> FloatArray:
        """The standard deviation of each output's noise, under the controller."""
        (u, z), v = self._noise
        return np.asarray(np.linalg.norm(z + u @ self.problem.fit.direct.T + v, axis=(0, 1)))

    @property
    def input_noise(self) -> FloatArray:
        """The standard deviation of the noise that the controller passes on to each input."""
        return np.asarray(np.linalg.norm(self._noise[0].u, axis=(0, 1)))

    def bounded(self) -> Bounded:
        """The inputs, their changes if there is a `max_step`, and any outputs that have limits."""
        problem, (y, u) = self.problem, self._signals
        names, max_step = problem.fit.input_names, problem.max_step
        signals, noise, limits = [u], [self.input_noise], [problem.input_limits]
        labels = [(repr(name), "limits") for name in names]
        if np.isfinite(max_step).any():
            changes = np.diff(u, prepend=0)
            changes[0, 0, :, 0] -= problem.start.u[-1]
            changes[0, 1:, :, 0] -= self.problem.settled(-self._resting_errors).u[:, 0]
            signals.append(changes)
            noise.append(np.linalg.norm(np.diff(self._noise[0].u, axis=1, prepend=0), axis=(0, 1)))
            limits.append((-max_step, max_step))
            labels += [(f"the change of {name!r}", "max_step") for name in names]
        if problem.output_limits is not None:
            signals.append(y)
            noise.append(self.output_noise)
            limits.append(problem.output_limits)
            labels += [(repr(name), "output_limits") for name in problem.fit.output_names]
        low, high = np.hstack(limits)
        together = _convolution(np.concatenate(signals, axis=2))
        return Bounded(together, np.concatenate(noise), (low, high), labels)

    @cached_property
    def _plant_inputs(self) -> tuple[FloatArray, FloatArray]:
        constant, pulses = super()._plant_inputs  # these are the set point's
        return self.problem.from_start(constant).u, self.problem.to_setpoint(pulses).u

    @cached_property
    def _signals(self) -> tuple[FloatArray, FloatArray]:
        """y and u, each (1 + n_y, 1 + errors, channels, T).

        First comes the free response, and then that to a pulse in each set point. Within each,
        first comes the prediction, and then its change under each error.
        """
        y, direct = self._open_loop_outputs(), self.problem.fit.direct
        # The loop mixes the outputs, so each part's errors need rows of their own.
        changes = self.problem.errors.apart(y[:, 1:].swapaxes(0, 1), axis=3)
        y = np.concatenate([y[:, :1], changes.swapaxes(0, 1)], axis=1)
        free_u, pulse_u = self._plant_inputs
        u = np.zeros((*y.shape[:3], free_u.shape[1]))
        u[0, 0], u[1:, 0] = free_u, pulse_u
        # The controller sees an error of the model as a disturbance, and works against it.
        y[0, 1:] -= self._resting_errors
        for each_y, each_u in zip(y, u, strict=True):
            reaction = self.problem.to_setpoint(-each_y[1:])
            each_y[1:] += reaction.z + reaction.u @ direct.T
            each_u[1:] = reaction.u
        settled = self.problem.settled(-self._resting_errors)
        y[0, 1:] += self._resting_errors + settled.z + settled.u @ direct.T
        u[0, 1:] += settled.u
        return y.swapaxes(2, 3), u.swapaxes(2, 3)

    @cached_property
    def _resting_errors(self) -> FloatArray:
        """Each error's change of the output before the start, (errors, 1, n_y).

        The controller has settled under these already.
        """
        problem = self.problem
        changes = problem.errors.apart(problem.output_errors(problem.start.u[-1:]), axis=2)
        return 0 * changes if problem.start.follows_on else changes

    @cached_property
    def _noise(self) -> tuple[LoopSignals, FloatArray]:
        """The impulse response to each independent noise: of the loop, and of the sensor's v."""
        v = self._noise_model.impulse_responses(max(self.samples, _SETTLING))
        if self.problem.noise_in_equation:
            return self.problem.to_equation_noise(v), np.zeros_like(v)
        return self.problem.to_setpoint(-v), v

    @cached_property
    def _noise_model(self) -> Noise:
        fit = self.problem.fit
        return as_slow_as(fit.noise_model, min(fit.model.spectral_radius, _SLOWEST))

    def _information_from_noise(self) -> FloatArray:
        """The expected information from the noise, which the controller feeds back to the input.

        The input then depends on past noise, so part of what it shows could also be a different
        colour of the noise. The next fit has to find that colour too, so this part is taken off.
        """
        (inputs, _), sensor = self._noise
        responses = []
        for k, changes in enumerate(self._errors_after(inputs[:, : self.samples])):
            psi = self._psi(changes)
            if self.problem.noise_in_equation:
                psi = psi + self._psi_of_equation_noise(self._noise_responses[k])
            psi[..., 0] = 0  # through a direct term, noise would seem to explain itself
            colour = self._by_part(self._colour_gradients(sensor[k, : self.samples]))
            responses.append(np.concatenate([psi, colour], axis=1))
        M, n = self._expected_information(responses), len(self.problem.errors)
        colour, shared = M[:, n:, n:], M[:, n:, :n]
        return np.asarray(M[:, :n, :n] - shared.swapaxes(1, 2) @ np.linalg.pinv(colour) @ shared)

    def _colour_gradients(self, v: FloatArray) -> FloatArray:
        """The whitened gradients in the noise's coefficients, along the noise `v`, (T, n_y)."""
        noise, gradients = self._noise_model, []
        e = Whitener(noise, None).innovations(v[None])[0]
        past = [(lag + 1, i, v) for lag, i in zip(*np.nonzero(noise.reflections), strict=True)]
        past += [(1, i, e) for i in np.flatnonzero(noise.moving_average)]
        for lag, i, signal in past:
            gradient = np.zeros_like(v)
            gradient[lag:, i] = first_order(
                np.full(len(v), noise.moving_average[i]), signal[None, :, i]
            )[0, :-lag]
            gradients.append(gradient)
        return Noise.white(noise.cov).whiten(np.reshape(gradients, (-1, *v.shape)))


def as_slow_as(noise: Noise, pole: float) -> Noise:
    """`noise`, with any drift in it made at least as slow as the plant's slowest `pole`.

    A load acts through the plant, so its drift has the plant's poles. A fit to a finite log finds
    a faster drift. A plan that believed this would expect too much of the lowest frequencies.
    """
    reflections = noise.reflections.copy()
    for i, coefficients in enumerate(noise.coefficients.T):
        roots = np.roots(np.trim_zeros(np.append(1, -coefficients), "b"))
        slow = np.flatnonzero(np.abs(roots - 1) < _DRIFTS)
        if not len(slow) or roots[slow].real.max() >= pole:
            continue
        slowest = roots[slow[roots[slow].real.argmax()]]
        roots[np.flatnonzero(roots == slowest)[0]] = pole
        if slowest.imag:  # a pair keeps its sum, which leaves the faster part of the noise as it is
            roots[np.flatnonzero(roots == slowest.conjugate())[0]] = 2 * slowest.real - pole
        a = -np.poly(roots).real[1:]
        for order in range(len(a), 0, -1):  # Levinson's recursion, backwards
            reflections[order - 1, i] = k = a[-1]
            a = (a[:-1] + k * a[-2::-1]) / (1 - k**2)
    return replace(noise, reflections=reflections)


def _convolution(responses: FloatArray) -> Convolution:
    return Convolution(responses[0], responses[1:])

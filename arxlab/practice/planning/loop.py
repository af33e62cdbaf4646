"""The model with its controller running: its responses, and the state in which it starts.

Plant and controller together are one recursion in s = (z, u, e, x): the output before the sensor,
the input, the control error and the controller's state. Noise or a model's error that adds d to the
reading moves s exactly as a change of −d in the set point does.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from arxlab.fit import Fit
from arxlab.practice.planning.actuators import ActuatorRules
from arxlab.practice.planning.controller import Controller
from arxlab.practice.planning.default_goal import output_sizes
from arxlab.practice.planning.initial_condition import InitialCondition, input_for, well_inside
from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.support.limits import Limits, Range, checked_range
from arxlab.support.recursion import Recursion, spectral_radius

_STABLE = 1 - 1e-9  # the largest modulus of a stable loop's poles


@dataclass(frozen=True, eq=False)
class Feedback:
    """What a user says about the loop."""

    controller: Controller
    setpoint_limits: Range
    max_step: FloatArray
    """The largest change per sample of each of the plant's inputs."""
    r0: FloatArray | None
    """The set point under which the loop rests beforehand, if it is given."""
    follows_on: bool

    @classmethod
    def checked(
        cls,
        fit: Fit,
        controller: Any,
        setpoint_limits: Limits | None,
        max_step: FloatArray,
        r0: ArrayLike | None,
        follow_on: bool,
    ) -> Self:
        """The feedback around the plant of `fit`, from the arguments of `next_experiment`."""
        n_y, checked_controller = fit.model.n_y, Controller.checked(controller, fit)
        if setpoint_limits is None:
            raise ValueError(
                "setpoint_limits is missing: with a controller the plan is a set point, so give "
                "its range (low, high), in the units of the output."
            )
        if follow_on and r0 is not None:
            raise ValueError("r0 and follow_on each say where the loop starts: give one of them.")
        if r0 is not None:
            r0 = guards.array("r0", r0)
            if r0.shape not in ((), (1,), (n_y,)):
                raise ValueError(f"r0 has shape {r0.shape}: give one number, or one per output.")
        return cls(
            checked_controller,
            checked_range("setpoint_limits", setpoint_limits, n_y),
            max_step=max_step,
            r0=None if r0 is None else np.full(n_y, r0),
            follows_on=follow_on,
        )


class LoopSignals(NamedTuple):
    """The plant's input `u`, (…, T, n_u), and its output `z` before the sensor, (…, T, n_y)."""

    u: FloatArray
    z: FloatArray


@dataclass(frozen=True, eq=False)
class OpenLoop:
    """The trivial loop: the planned signal is the plant's input itself, within `planned_limits`."""

    start: InitialCondition
    planned_limits: Range
    logged: FloatArray | None = None
    """The inputs at which the plant is known. None if its actuators are taken to be linear."""

    words = "input", "limits"
    """What a message calls the planned signal, and the argument that sets its limits."""

    @property
    def previous(self) -> FloatArray:
        """The planned signal just before the experiment."""
        return np.asarray(self.start.u[-1])

    def for_fit(self, fit: Fit) -> "OpenLoop":
        """The same start for another `fit` to the same record."""
        return replace(self, start=self.start.for_fit(fit))

    def channels(self, n_y: int, n_u: int) -> int:
        """The number of impulse responses that a plan needs for each error."""
        return n_y * n_u

    def waits(self, rules: ActuatorRules, past: FloatArray) -> NDArray[np.intp]:
        """For how many more samples each planned signal must stay, after the inputs `past`."""
        return rules.waits(past)


class Loop:
    """The model of `fit` under `feedback`. A loop that is not stable is refused.

    By default it rests under the middle of the set point's limits. That is moved if the input
    would not be well within its `limits` there, or the output within any `output_limits`.
    """

    words = "set point", "setpoint_limits"
    logged = None  # the controller straightens a curved actuator

    def __init__(
        self, fit: Fit, feedback: Feedback, limits: Range, output_limits: Range | None
    ) -> None:
        self.fit, self.feedback = fit, feedback
        self.planned_limits = feedback.setpoint_limits
        self._limits, self._output_limits = limits, output_limits
        n_y, n_u = fit.model.n_y, fit.model.n_u
        self._z, self._u = slice(0, n_y), slice(n_y, n_y + n_u)
        self._e, self._x = slice(n_y + n_u, 2 * n_y + n_u), slice(2 * n_y + n_u, None)
        self._entry, self._lags = self._recursion()
        radius = spectral_radius(self._lags)
        if radius > _STABLE:
            raise ValueError(
                f"controller does not stabilise the model: the loop has a pole of modulus "
                f"{radius:.4g}. Check its sign, which is u = C (r − y), and its units. If the real "
                "loop is stable, the model is too poor: record more, with steps in the set point."
            )
        self._steady = np.linalg.solve(np.eye(len(self._entry)) - self._lags.sum(0), self._entry)
        self.previous, self._past = self._after_record() if feedback.follows_on else self._at_rest()
        """The set point just before the experiment."""
        self.start = InitialCondition(
            self._past[:, self._u], self._past[:, self._z], feedback.follows_on
        )

    def for_fit(self, fit: Fit) -> "Loop":
        """The same loop around another `fit` to the same record."""
        feedback = replace(self.feedback, r0=self.previous)
        return Loop(fit, feedback, self._limits, self._output_limits)

    def channels(self, n_y: int, n_u: int) -> int:
        """As for `OpenLoop`. Each set point moves the outputs, the inputs and their changes."""
        return n_y * (n_y + 2 * n_u)

    def waits(self, rules: ActuatorRules, past: FloatArray) -> NDArray[np.intp]:
        """As for `OpenLoop`. A record does not tell when the set point last changed."""
        return rules.min_hold - 1

    def to_setpoint(self, r: FloatArray) -> LoopSignals:
        """The response from rest to each set point in the stack `r`, (signals, T, n_y)."""
        return self._response(r @ self._entry[:, self._e].T)

    def settled(self, r: FloatArray) -> LoopSignals:
        """Where that response settles under each constant set point in `r`, (…, n_y)."""
        s = r @ self._steady[:, self._e].T
        return LoopSignals(s[..., self._u], s[..., self._z])

    def to_equation_noise(self, w: FloatArray) -> LoopSignals:
        """The response from rest to noise `w` in the plant's equation."""
        return self._response(w @ self._entry[:, self._z].T)

    def from_start(self, r: FloatArray) -> LoopSignals:
        """The run from the start under the set point `r`, (T, n_y), with the model's offset."""
        driving = r @ self._entry[:, self._e].T + self._entry[:, self._z] @ self.fit.offset
        for lag, matrix in enumerate(self._lags, start=1):  # the terms from before the start
            driving[:lag] += (self._past[-lag:] @ matrix.T)[: len(r)]
        u, z = self._response(driving[None])
        return LoopSignals(u[0], z[0])

    def _response(self, driving: FloatArray) -> LoopSignals:
        s = Recursion(self._lags, driving.shape[1])(driving)
        return LoopSignals(s[..., self._u], s[..., self._z])

    def _recursion(self) -> tuple[FloatArray, FloatArray]:
        """E⁻¹ and the stack of E⁻¹ F_i, for E s_t = Σ F_i s_{t−i} + (w_t, 0, r_t, 0)."""
        model, controller = self.fit.model, self.feedback.controller
        z, u, e, x = self._z, self._u, self._e, self._x
        size = e.stop + len(controller.A)
        E, F = np.eye(size), np.zeros((model.structure.memory, size, size))
        A, B = model.lag_matrices
        F[: len(A), z, z] = A
        for j, delay in enumerate(model.structure.delay):
            F[delay : delay + len(B), z, u.start + j] = B[:, :, j]
        E[u, x], E[u, e] = -controller.C, -controller.D
        E[e, z], E[e, u] = np.eye(model.n_y), self.fit.direct
        F[0, x, x], F[0, x, e] = controller.A, controller.B

        at_once = np.linalg.eigvals(self.fit.direct @ controller.D)
        if np.abs(1 + at_once).min() < 0.05:
            raise ValueError(
                "The model's direct term is about −1 over the controller's gain, so the fit has "
                "found the controller and not the plant. Fit again with fit_record, which has no "
                "direct term, and record with steps in the set point."
            )
        entry = np.asarray(np.linalg.inv(E), dtype=float)
        return entry, entry @ F

    def _at_rest(self) -> tuple[FloatArray, FloatArray]:
        """The resting set point, and the last `memory` samples of s under it."""
        gain, level = self._steady[:, self._e], self._steady[:, self._z] @ self.fit.offset
        r0 = self._default_setpoint(gain, level) if self.feedback.r0 is None else self.feedback.r0
        return r0, np.tile(gain @ r0 + level, (len(self._lags), 1))

    def _default_setpoint(self, gain: FloatArray, level: FloatArray) -> FloatArray:
        """The resting set point, if s settles at `gain` r + `level`."""
        low, high = self.feedback.setpoint_limits
        middle, no_limit = (low + high) / 2, np.full(len(low), np.inf)
        y_low, y_high = self._output_limits or (-no_limit, no_limit)
        u_low, u_high = self._limits
        limits = np.append(y_low, u_low), np.append(y_high, u_high)
        sizes = np.append(np.maximum(output_sizes(self.fit), high - low), u_high - u_low)

        reading = np.eye(self._u.stop, len(gain))  # takes (y, u) from s
        reading[self._z, self._u] = self.fit.direct
        gain, level = reading @ gain, reading @ level
        resting = gain @ middle + level
        wanted = well_inside(resting, limits, sizes / 2)
        moved = wanted != resting
        if not moved.any() or (np.abs(gain[moved]) @ (high - low) < 1e-3 * sizes[moved]).all():
            return middle
        return input_for(gain[moved], (wanted - level)[moved], (low, high), sizes[moved])

    def _after_record(self) -> tuple[FloatArray, FloatArray]:
        """The last set point and the last `memory` samples of s, where the record ended."""
        controller, record = self.feedback.controller, self.fit.record
        if len(controller.A):
            raise ValueError(
                "follow_on needs the controller's state, which the record does not hold. Let the "
                "loop come to rest under a set point, and give that as r0 in place of follow_on."
            )
        start = InitialCondition.after(self.fit)
        past = np.zeros((len(self._lags), len(self._entry)))
        past[:, self._z], past[:, self._u] = start.z, start.u
        return record.y[-1] + np.linalg.lstsq(controller.D, record.u[-1])[0], past

"""The model with its controller running: its responses, and the state in which it starts.

Plant and controller together are one recursion in s = (z, u, e, x): the output before the sensor,
the input, the control error and the controller's state. Noise or a model's error that adds d to the
reading moves s exactly as a change of −d in the set point does.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from arxlab.fit import Fit
from arxlab.practice.planning.actuators import ActuatorRules
from arxlab.practice.planning.controller import Controller
from arxlab.practice.planning.default_goal import output_sizes
from arxlab.practice.planning.goals import Goal
from arxlab.practice.planning.initial_condition import InitialCondition, resting_point
from arxlab.practice.planning.problem import PlanningProblem
from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.support.limits import Range
from arxlab.support.recursion import Recursion, spectral_radius

_STABLE = 1 - 1e-9  # the largest modulus of a stable loop's poles


class Feedback(NamedTuple):
    """A `controller`, and what the plant's input must keep to under it."""

    controller: Controller
    limits: Range
    max_step: FloatArray


class LoopSignals(NamedTuple):
    """The plant's input `u`, (…, T, n_u), and its output `z` before the sensor, (…, T, n_y)."""

    u: FloatArray
    z: FloatArray


class Loop(PlanningProblem):
    """The problem under `feedback`: the planned signal is the set point, within `limits`.

    The loop goes on from the record if it `follows_on`, and otherwise rests under `r0`. One that is
    not stable is refused. No margin is kept for a curved actuator: the controller straightens it.
    """

    words = "set point", "setpoint_limits"

    def __init__(
        self,
        fit: Fit,
        goal: Goal,
        limits: Range,
        rules: ActuatorRules,
        output_limits: Range | None,
        feedback: Feedback,
        r0: ArrayLike | None,
        follows_on: bool,
    ) -> None:
        self.fit, (self.controller, self.input_limits, self.max_step) = fit, feedback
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
        if follows_on:
            self._setpoint, self._past = self._after_record()
        else:
            self._setpoint, self._past = self._at_rest(r0, limits, output_limits)
        start = InitialCondition(self._past[:, self._u], self._past[:, self._z], follows_on)
        super().__init__(fit, goal, limits, start, rules, output_limits)

    @property
    def previous(self) -> FloatArray:
        """The set point just before the experiment."""
        return self._setpoint

    @property
    def waits(self) -> NDArray[np.intp]:
        """As in open loop, but a record does not tell when the set point last changed."""
        inside = self.previous == self.previous.clip(*self.limits)
        return np.where(inside & self.start.follows_on, self.rules.min_hold - 1, 0)

    @property
    def _channels(self) -> int:
        n_y, n_u = self.fit.model.n_y, self.fit.model.n_u
        return n_y * (n_y + 2 * n_u)  # a set point moves the outputs, the inputs and their changes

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
        model, controller = self.fit.model, self.controller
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

    def _at_rest(
        self, r0: ArrayLike | None, limits: Range, output_limits: Range | None
    ) -> tuple[FloatArray, FloatArray]:
        """The resting set point, and the last `memory` samples of s under it.

        By default it is the middle of its `limits`, moved if the input or the output needs room.
        """
        gain, level = self._steady[:, self._e], self._steady[:, self._z] @ self.fit.offset
        n_y = self.fit.model.n_y
        if r0 is None:
            reading = np.eye(self._u.stop, len(gain))  # takes (y, u) from s
            reading[self._z, self._u] = self.fit.direct
            no_limit = np.full(n_y, np.inf)
            low, high = np.hstack([output_limits or (-no_limit, no_limit), self.input_limits])
            sizes = np.maximum(output_sizes(self.fit), limits[1] - limits[0])
            swing = np.append(sizes, (high - low)[n_y:]) / 2
            r0 = resting_point(reading @ gain, reading @ level, limits, (low, high), swing)
        r = guards.array("r0", r0)
        if r.shape not in ((), (1,), (n_y,)):
            raise ValueError(f"r0 has shape {r.shape}: give one number, or one per output.")
        r = np.full(n_y, r)
        return r, np.tile(gain @ r + level, (len(self._lags), 1))

    def _after_record(self) -> tuple[FloatArray, FloatArray]:
        """The last set point and the last `memory` samples of s, where the record ended."""
        controller, record = self.controller, self.fit.record
        if len(controller.A):
            raise ValueError(
                "follow_on needs the controller's state, which the record does not hold. Let the "
                "loop come to rest under a set point, and give that as r0 in place of follow_on."
            )
        start = InitialCondition.after(self.fit)
        past = np.zeros((len(self._lags), len(self._entry)))
        past[:, self._z], past[:, self._u] = start.z, start.u
        return record.y[-1] + np.linalg.lstsq(controller.D, record.u[-1])[0], past

"""Keeping the predicted outputs in range, by a margin for the fit's uncertainty and the noise."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import Bounds, minimize

from arxlab.practice.planning.information import Information
from arxlab.practice.planning.moves import Moves
from arxlab.practice.planning.search import minimised_within
from arxlab.support.guards import FloatArray
from arxlab.support.limits import Range
from arxlab.support.progress import Watcher

SIGMAS = 3
"""The margin, in standard deviations."""
_ROUNDS, _STEPS, _PENALTY_WEIGHT = 8, 25, 30.0  # of the augmented Lagrangian method
_BISECTIONS = 12


def noise_margin(information: Information) -> FloatArray:
    """How far the noise may move each output during the experiment."""
    problem = information.problem
    if problem.noise_in_equation:
        return np.asarray(SIGMAS * np.linalg.norm(information.noise_responses, axis=(0, 1)))
    return np.asarray(SIGMAS * np.sqrt(problem.fit.noise_model.variance))


def predicted(information: Information, v: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The outputs under the input `v`, (T, n_y), and the margin around them."""
    outputs = information.outputs(v)
    y, gradients = outputs[0], outputs[1:]
    return y.T, SIGMAS * np.linalg.norm(gradients, axis=0).T + noise_margin(information)


class OutputConstraints:
    """The constraints that keep the outputs of `information`, with their margin, within `limits`.

    Each output plus its margin is convex in the input. So once one `feasible_input` is known, any
    other input can be moved towards it until it is feasible too. If the actuators have rules,
    that input is one of the `moves`.
    """

    def __init__(self, information: Information, limits: Range, moves: Moves | None = None) -> None:
        self.information, self.limits, self.moves = information, limits, moves
        self.notes: list[str] = []
        low, high = limits
        width, noise = high - low, noise_margin(information)
        for i in np.flatnonzero(noise > width / 4):
            self.notes.append(
                f"The noise on {information.problem.fit.output_names[i]!r} is large for its "
                "limits, so single readings may pass them. The margin covers only a part of it."
            )
        noise = np.minimum(noise, width / 4)
        self._low, self._high = (low + noise)[:, None], (high - noise)[:, None]

        step_response = information.outputs.forced(np.ones(information.shape))[0]
        swing = np.abs(step_response).max(axis=1)
        self._scale = np.minimum(width / 2, np.maximum(swing, noise))[:, None]
        self._slack: FloatArray | float = 0.0
        self.feasible_input = self._least_violating_input()
        self._allow_for_the_start()

    @property
    def fix_the_times(self) -> bool:
        """Whether an input must change when the feasible one does, for a mix to keep `min_hold`."""
        return bool(np.diff(self.feasible_input).any())

    def made_feasible(self, v: FloatArray) -> FloatArray:
        """`v`, moved towards the feasible input just far enough."""
        near, far = self.information.outputs(self.feasible_input), self.information.outputs(v)

        def is_feasible(share: float) -> bool:
            return bool(self._violation_of(near + share * (far - near)).max() <= 0)

        if is_feasible(1):
            return v
        low, high = 0.0, 1.0
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            if is_feasible(middle):
                low = middle
            else:
                high = middle
        return np.asarray(self.feasible_input + low * (v - self.feasible_input))

    def best_input(self, start: FloatArray, moves: Moves | None, watch: Watcher) -> FloatArray:
        """A locally best feasible input, from `start`, by the augmented Lagrangian method."""
        information = self.information
        best = v = self.made_feasible(start)
        multipliers = np.zeros(())

        def lagrangian(v: FloatArray) -> tuple[float, FloatArray]:
            loss, gradient = information.loss(v[None])
            penalty, slope = self._penalty(v, multipliers, _PENALTY_WEIGHT)
            return loss + penalty, gradient()[0] + slope

        for done in range(_ROUNDS):
            watch(done / _ROUNDS)
            v = _minimised(lagrangian, v, _STEPS, moves)
            multipliers = (multipliers + self._violation(v)).clip(0)
            best = min(best, self.made_feasible(v), key=information.error)
        return best

    def _least_violating_input(self) -> FloatArray:
        """The resting input if that is well within the constraints, or else a better one."""
        problem = self.information.problem
        v = problem.scaled(np.tile(problem.start.u[-1], (self.information.samples, 1)))
        if self._violation(v).max() <= -0.1:
            return v
        return _minimised(lambda v: self._penalty(v, shift=0.25, weight=1e4), v, 100, self.moves)

    def _allow_for_the_start(self) -> None:
        """Relax the constraints that no input can meet, if they all lie in the first half."""
        violation = self._violation(self.feasible_input)
        violated = np.flatnonzero((violation >= 0).any(axis=(0, 1)))
        if not len(violated):
            return
        until = violated[-1] + 1
        if until > self.information.samples // 2:
            raise ValueError(self._why_infeasible(violation))
        self.notes.append(
            "The plant starts outside output_limits or their margin, and is steered back "
            f"within {until} samples."
        )
        slack = (violation + 0.05).clip(0)
        slack[:, :, until:] = 0
        self._slack = slack

    def _violation(self, v: FloatArray) -> FloatArray:
        """How far the margin passes the low and the high limit, (2, n_y, T). Negative inside."""
        return self._violation_of(self.information.outputs(v))

    def _violation_of(self, outputs: FloatArray) -> FloatArray:
        return self._violation_at(outputs[0], np.linalg.norm(outputs[1:], axis=0))

    def _violation_at(self, y: FloatArray, sigma: FloatArray) -> FloatArray:
        beyond = np.array([self._low - y, y - self._high]) + SIGMAS * sigma
        return np.asarray(beyond / self._scale - self._slack)

    def _penalty(
        self, v: FloatArray, shift: FloatArray | float, weight: float
    ) -> tuple[float, FloatArray]:
        """`weight` times the mean square of the violations plus `shift`, and its gradient in v."""
        outputs, samples = self.information.outputs(v), v.shape[1]
        y, gradients = outputs[0], outputs[1:]
        sigma = np.linalg.norm(gradients, axis=0).clip(1e-150)
        excess = (self._violation_at(y, sigma) + shift).clip(0)
        penalty = weight * float(np.sum(excess**2)) / samples

        below, above = 2 * weight * excess / self._scale / samples
        slope_in_y = above - below
        slope_in_gradients = SIGMAS * gradients / sigma * (above + below)
        slope = np.concatenate([slope_in_y[None], slope_in_gradients])
        return penalty, self.information.outputs.adjoint(slope)

    def _why_infeasible(self, violation: FloatArray) -> str:
        half = self.information.samples // 2
        late = violation[:, :, half:].max(axis=0)
        i, t = np.unravel_index(late.argmax(), late.shape)
        outputs, margins = predicted(self.information, self.feasible_input)
        y, margin = outputs[half + t, i], margins[half + t, i]
        name = self.information.problem.fit.output_names[i]
        low, high = self.limits[0][i], self.limits[1][i]
        remedy = "widen limits"
        if low - margin < y < high + margin:
            remedy = "record more first, so that the margin shrinks"
        return (
            f"No input within limits keeps {name!r} within its output_limits, {low:g} "
            f"to {high:g}: at best it is {y:.4g}, with a margin of ±{margin:.2g} for the "
            f"model's uncertainty and the noise. Widen output_limits, or {remedy}."
        )


def _minimised(
    function: Callable[[FloatArray], tuple[float, FloatArray]],
    v: FloatArray,
    steps: int,
    moves: Moves | None,
) -> FloatArray:
    if moves is not None:
        return minimised_within(moves, function, v, steps)

    def flat(x: FloatArray) -> tuple[float, FloatArray]:
        value, slope = function(x.reshape(v.shape))
        return value * v.size, slope.ravel() * v.size  # so that a unit step is about right

    result = minimize(
        flat,
        v.ravel(),
        jac=True,
        method="L-BFGS-B",
        bounds=Bounds(-1.0, 1.0),
        options={"maxiter": steps, "maxfun": 2 * steps},
    )
    return np.asarray(result.x.reshape(v.shape))

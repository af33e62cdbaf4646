"""Keeping the predicted outputs in range, by a margin for the fit's uncertainty and the noise."""

import numpy as np

from arxlab.practice.planning.information import SIGMAS, Bounded, Information, with_margin
from arxlab.practice.planning.moves import Moves
from arxlab.practice.planning.search import minimised, objective
from arxlab.support.guards import FloatArray
from arxlab.support.notes import Note
from arxlab.support.progress import Watcher

_ROUNDS, _STEPS, _PENALTY_WEIGHT = 8, 25, 30.0  # of the augmented Lagrangian method
_BISECTIONS = 12


def predicted(information: Information, v: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The outputs under the input `v`, (T, n_y), and the margin around them."""
    return with_margin(information.outputs(v), information.output_noise)


class Unconstrained:
    """The constraints where no predicted signal has limits. Every input is feasible."""

    fix_the_times = False

    def __init__(self) -> None:
        self.notes: list[Note] = []

    def made_feasible(self, v: FloatArray) -> FloatArray:
        """`v` itself."""
        return v

    def best_input(self, start: FloatArray, moves: Moves, watch: Watcher) -> FloatArray:
        """`start` itself."""
        return start


class OutputConstraints:
    """The constraints that keep the `bounded` signals, with their margin, within their limits.

    These are the plant's outputs and, with a controller, its inputs. All are called outputs here.

    Each output plus its margin is convex in the input. So once one `feasible_input` is known, any
    other input can be moved towards it until it is feasible too. That input is one of the
    `moves`.
    """

    def __init__(self, information: Information, bounded: Bounded, moves: Moves) -> None:
        self.information, self.moves = information, moves
        self._bounded, self._signals = bounded, bounded.signals
        self.notes: list[Note] = []
        low, high = bounded.limits
        width, noise = high - low, SIGMAS * bounded.noise
        for i in np.flatnonzero(noise > width / 4):
            self.notes.append(
                Note(
                    "large noise",
                    f"The noise on {bounded.labels[i][0]} is large for its limits, so single "
                    "readings may pass them. The margin covers only a part of it.",
                )
            )
        noise = np.minimum(noise, width / 4)
        self._low, self._high = (low + noise)[:, None], (high - noise)[:, None]

        step_response = self._signals.forced(np.ones(information.shape))[0]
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
        near, far = self._signals(self.feasible_input), self._signals(v)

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

    def best_input(self, start: FloatArray, moves: Moves, watch: Watcher) -> FloatArray:
        """A locally best feasible input, from `start`, by the augmented Lagrangian method."""
        information, loss = self.information, objective(self.information)
        best = v = self.made_feasible(start)
        multipliers = np.zeros(())

        def lagrangian(v: FloatArray) -> tuple[float, FloatArray]:
            value, gradient = loss(v)
            penalty, slope = self._penalty(v, multipliers, _PENALTY_WEIGHT)
            return value + penalty, gradient + slope

        for done in range(_ROUNDS):
            watch(done / _ROUNDS)
            v = minimised(lagrangian, moves, v, _STEPS)
            multipliers = (multipliers + self._violation(v)).clip(0)
            best = min(best, self.made_feasible(v), key=information.error)
        return best

    def _least_violating_input(self) -> FloatArray:
        """The resting input if that is well within the constraints, or else a better one."""
        problem = self.information.problem
        v = problem.scaled(np.tile(problem.previous, (self.information.samples, 1)))
        if self._violation(v).max() <= -0.1:
            return v
        return minimised(lambda v: self._penalty(v, shift=0.25, weight=1e4), self.moves, v, 100)

    def _allow_for_the_start(self) -> None:
        """Relax the constraints that no input can meet, if they all lie in the first half."""
        violation = self._violation(self.feasible_input)
        violated = np.flatnonzero((violation >= 0).any(axis=(0, 1)))
        if not len(violated):
            return
        until = violated[-1] + 1
        if until > self.information.samples // 2:
            raise ValueError(self._why_infeasible(violation))
        outside = np.flatnonzero((violation >= 0).any(axis=(0, 2)))
        arguments = " and ".join(sorted({self._bounded.labels[i][1] for i in outside}))
        self.notes.append(
            Note(
                "starts outside",
                f"The plant starts outside {arguments} or their margin, and is steered back "
                f"within {until} samples.",
            )
        )
        slack = (violation + 0.05).clip(0)
        slack[:, :, until:] = 0
        self._slack = slack

    def _violation(self, v: FloatArray) -> FloatArray:
        """How far the margin passes the low and the high limit, (2, n_y, T). Negative inside."""
        return self._violation_of(self._signals(v))

    def _violation_of(self, outputs: FloatArray) -> FloatArray:
        return self._violation_at(outputs[0], np.linalg.norm(outputs[1:], axis=0))

    def _violation_at(self, y: FloatArray, sigma: FloatArray) -> FloatArray:
        beyond = np.array([self._low - y, y - self._high]) + SIGMAS * sigma
        return np.asarray(beyond / self._scale - self._slack)

    def _penalty(
        self, v: FloatArray, shift: FloatArray | float, weight: float
    ) -> tuple[float, FloatArray]:
        """`weight` times the mean square of the violations plus `shift`, and its gradient in v."""
        outputs, samples = self._signals(v), v.shape[1]
        y, gradients = outputs[0], outputs[1:]
        sigma = np.linalg.norm(gradients, axis=0).clip(1e-150)
        excess = (self._violation_at(y, sigma) + shift).clip(0)
        penalty = weight * float(np.sum(excess**2)) / samples

        below, above = 2 * weight * excess / self._scale / samples
        slope_in_y = above - below
        slope_in_gradients = SIGMAS * gradients / sigma * (above + below)
        slope = np.concatenate([slope_in_y[None], slope_in_gradients])
        return penalty, self._signals.adjoint(slope)

    def _why_infeasible(self, violation: FloatArray) -> str:
        half = self.information.samples // 2
        late = violation[:, :, half:].max(axis=0)
        i, t = np.unravel_index(late.argmax(), late.shape)
        outputs, margins = with_margin(self._signals(self.feasible_input), self._bounded.noise)
        y, margin = outputs[half + t, i], margins[half + t, i]
        name, argument = self._bounded.labels[i]
        low, high = self._bounded.limits[0][i], self._bounded.limits[1][i]
        planned, its_limits = self.information.problem.loop.words
        remedy = f"widen {its_limits}"
        if low - margin < y < high + margin:
            remedy = "record more first, so that the margin shrinks"
        return (
            f"No {planned} within {its_limits} keeps {name} within its {argument}, {low:g} "
            f"to {high:g}: at best it is {y:.4g}, with a margin of ±{margin:.2g} for the "
            f"model's uncertainty and the noise. Widen {argument}, or {remedy}."
        )

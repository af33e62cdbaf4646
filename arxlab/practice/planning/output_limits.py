"""Keeping the predicted outputs in range, by a margin for the fit's uncertainty and the noise."""

from functools import partial

import numpy as np

from arxlab.practice.planning.curvature import Curvature
from arxlab.practice.planning.information import SIGMAS, Bounded, Information
from arxlab.practice.planning.moves import Moves, followed, regular_moves
from arxlab.practice.planning.search import minimised, objective
from arxlab.support.guards import FloatArray
from arxlab.support.notes import Note
from arxlab.support.progress import Watcher
from arxlab.support.remedies import called

_ROUNDS, _STEPS, _PENALTY_WEIGHT = 8, 25, 30.0  # of the augmented Lagrangian method
_BISECTIONS, _CUTS = 12, 200


class Constraints:
    """The constraints where no predicted signal has limits. Every input is feasible."""

    fix_the_times = False
    safest_input: FloatArray | None = None
    notes: tuple[Note, ...] = ()

    def made_feasible(self, v: FloatArray, towards: FloatArray | None = None) -> FloatArray:
        """`v` itself."""
        return v

    def best_near(
        self, v: FloatArray, start: FloatArray, moves: Moves, watch: Watcher
    ) -> FloatArray:
        """`v` itself."""
        return v


class OutputConstraints(Constraints):
    """The constraints that keep the `bounded` signals, with their margin, within their limits.

    These are the plant's outputs and, with a controller, its inputs. All are called outputs here.

    The margin is for the fit's uncertainty, the noise, and the `Curvature` of the actuators. Once
    one `feasible_input` is known, any other input can be moved towards it until it is feasible too.
    That input is one of the `moves`.
    """

    def __init__(self, information: Information, bounded: Bounded) -> None:
        self.information, self._bounded, self._signals = information, bounded, bounded.signals
        self.moves = regular_moves(information.problem, information.samples)
        low, high = bounded.limits
        width, noise = high - low, SIGMAS * bounded.noise
        for i in np.flatnonzero(noise > width / 4):
            text = (
                f"The noise on {bounded.labels[i][0]} is large for its limits, so single readings "
                "may pass them. The margin covers only a part of it."
            )
            self.notes += (Note("large noise", text),)
        noise = np.minimum(noise, width / 4)
        self._noise = noise[:, None]

        step_response = self._signals.forced(np.ones(information.shape))[0]
        swing = np.abs(step_response).max(axis=1)
        self._scale = np.minimum(width / 2, np.maximum(swing, noise))[:, None]
        logged = information.problem.logged
        self._curvature = None if logged is None else Curvature(information, bounded, logged)
        self._slack = np.zeros((2, 1, 1))
        self._least_margin = np.zeros((2, 1, 1))
        self.feasible_input = self._least_violating_input()
        self._allow_for_the_start()
        self.safest_input = self._safest_input()
        self.fix_the_times = bool(np.diff(self.feasible_input).any())
        """Whether an input must change when the feasible one does, for a mix to keep `min_hold`."""

    def made_feasible(self, v: FloatArray, towards: FloatArray | None = None) -> FloatArray:
        """`v`, moved just far enough `towards` a feasible input, by default `feasible_input`."""
        anchor = self.feasible_input if towards is None else towards
        near, far = self._signals(anchor), self._signals(v)

        def is_feasible(share: float) -> bool:
            mix, outputs = anchor + share * (v - anchor), near + share * (far - near)
            return bool(self._violation(mix, outputs).max() <= 0)

        if is_feasible(1):
            return v
        low, high = 0.0, 1.0
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            if is_feasible(middle):
                low = middle
            else:
                high = middle
        return np.asarray(anchor + low * (v - anchor))

    def _safest_input(self) -> FloatArray | None:
        """The constant input that keeps farthest from the limits, reached as the rules allow.

        None if it is not feasible.
        """
        problem, samples = self.information.problem, self.information.samples
        once = np.arange(samples)[:, None] == problem.waits
        constant = Moves(problem, once, obey_max_step=False).nearest
        far_inside = partial(self._penalty, shift=3.0, weight=1.0)
        level = minimised(far_inside, constant, constant(self.feasible_input), _STEPS)
        v = followed(problem, level, self.moves.times)
        return v if self._violation(v).max() <= 0 else None

    def _cut_short(self, v: FloatArray) -> FloatArray:
        """`v`, with the safest input in place of the last samples before each violation.

        The margin for curvature is least at the input's limits. Shorter pulses may then be feasible
        where smaller ones are not, and no slope leads from the one to the other.
        """
        may_cut = self._curvature is not None and self.information.problem.rules.forbid_nothing
        if not may_cut or (safest := self.safest_input) is None:
            return v
        v = v.copy()
        for _ in range(_CUTS):
            outside = self._violation(v).max(axis=(0, 1)) > 0
            onsets = np.flatnonzero(outside & ~np.append(False, outside[:-1]))
            unsafe = np.flatnonzero((v != safest).any(axis=0))
            if not len(onsets) or not len(unsafe):
                break
            last = unsafe[(np.searchsorted(unsafe, onsets) - 1).clip(0)]
            v[:, last] = safest[:, last]
        return v

    def best_near(
        self, v: FloatArray, start: FloatArray, moves: Moves, watch: Watcher
    ) -> FloatArray:
        """A locally best feasible input, by the augmented Lagrangian method.

        `v` is the best of the `moves` without these constraints, as found from `start`.
        """
        if self._violation(v).max() <= 0:
            return v
        information, loss = self.information, objective(self.information)
        starts = map(self.made_feasible, (v, self._cut_short(v), moves.nearest(start)))
        best = v = min(starts, key=information.error)
        multipliers = np.zeros(())

        def lagrangian(v: FloatArray) -> tuple[float, FloatArray]:
            value, gradient = loss(v)
            penalty, slope = self._penalty(v, multipliers, _PENALTY_WEIGHT)
            return value + penalty, gradient + slope

        for done in range(_ROUNDS):
            watch(done / _ROUNDS)
            v = minimised(lagrangian, moves.nearest, v, _STEPS)
            multipliers = (multipliers + self._violation(v)).clip(0)
            best = min(best, self.made_feasible(v), key=information.error)
        return best

    def _least_violating_input(self) -> FloatArray:
        """The resting input if that is well within the constraints, or else a better one."""
        problem = self.information.problem
        v = problem.scaled(np.tile(problem.previous, (self.information.samples, 1)))
        if self._violation(v).max() <= -0.1:
            return v
        penalty = partial(self._penalty, shift=0.25, weight=1e4)
        v = minimised(penalty, self.moves.nearest, v, 100)
        if self._curvature is None or self._violation(v).max() < 0:
            return v
        # The margin for curvature is least at the input's limits, and can hold a search there.
        from_the_middle = minimised(penalty, self.moves.nearest, self.moves.nearest(0 * v), 100)
        return min(v, from_the_middle, key=lambda each: penalty(each)[0])

    def _allow_for_the_start(self) -> None:
        """Give a plant that starts too near a limit, or beyond it, half the run to come back.

        If it starts inside the limit, only the margin gives way, and never the limit itself.
        """
        v = self.feasible_input
        violation = self._violation(v)
        if violation.max() < 0:
            return
        until = np.flatnonzero((violation >= 0).any(axis=(0, 1)))[-1] + 1
        early = np.arange(self.information.samples) < min(until, self.information.samples // 2)
        self._slack = (violation + 0.05).clip(0) * self._scale * early

        start, (low, high) = self._signals(v)[0, :, 0], self._bounded.limits
        starts_outside = np.array([start < low, start > high])[:, :, None]
        self._least_margin = np.where(starts_outside, -np.inf, 0)
        if (remaining := self._violation(v)).max() > 0:
            raise ValueError(self._why_infeasible(remaining))
        near = np.flatnonzero((violation >= 0).any(axis=(0, 2)))
        arguments = " and ".join(sorted({self._bounded.labels[i][1] for i in near}))
        text = (
            f"The plant starts outside {arguments} or their margin, and is steered back within "
            f"{until} samples."
        )
        self.notes += (Note("starts outside", text),)

    def _margin(self, v: FloatArray, outputs: FloatArray) -> FloatArray:
        """The margin around the prediction in `outputs`, which are the signals under `v`."""
        margin = SIGMAS * np.linalg.norm(outputs[1:], axis=0) + self._noise
        return np.asarray(margin if self._curvature is None else margin + self._curvature.margin(v))

    def _violation(self, v: FloatArray, outputs: FloatArray | None = None) -> FloatArray:
        """How far the margin passes the low and the high limit, (2, n_y, T). Negative inside."""
        outputs = self._signals(v) if outputs is None else outputs
        (low, high), y = self._bounded.limits, outputs[0]
        margin = np.maximum(self._margin(v, outputs) - self._slack, self._least_margin)
        return np.asarray((np.array([low[:, None] - y, y - high[:, None]]) + margin) / self._scale)

    def _penalty(
        self, v: FloatArray, shift: FloatArray | float, weight: float
    ) -> tuple[float, FloatArray]:
        """`weight` times the mean square of the violations plus `shift`, and its gradient in v."""
        outputs, samples = self._signals(v), v.shape[1]
        excess = (self._violation(v, outputs) + shift).clip(0)
        penalty = weight * float(np.sum(excess**2)) / samples

        below, above = 2 * weight * excess / self._scale / samples
        sigma = np.linalg.norm(outputs[1:], axis=0).clip(1e-150)
        slope_in_errors = SIGMAS * outputs[1:] / sigma * (above + below)
        slope = self._signals.adjoint(np.concatenate([[above - below], slope_in_errors]))
        if self._curvature is not None:
            slope += self._curvature.adjoint(v, above + below)
        return penalty, slope

    def _why_infeasible(self, violation: FloatArray) -> str:
        i, t = np.unravel_index(violation.max(axis=0).argmax(), violation.shape[1:])
        outputs = self._signals(self.feasible_input)
        y, margin = outputs[0, i, t], self._margin(self.feasible_input, outputs)[i, t]
        name, argument = self._bounded.labels[i]
        low, high = self._bounded.limits[0][i], self._bounded.limits[1][i]
        planned, its_limits = self.information.problem.words
        remedy = f"allow the {planned} a wider range ({its_limits} and {called('extrapolate')})"
        if low - margin < y < high + margin:
            remedy = "record more first, with an input that you know to be safe"
        spans = zip(*self.information.problem.limits, strict=True)
        allowed = ", ".join(f"{a:.4g} to {b:.4g}" for a, b in spans)
        return (
            f"No {planned} within {allowed} keeps {name} within its {argument}, {low:g} "
            f"to {high:g}: at best it is {y:.4g} at sample {t}, with a margin of ±{margin:.2g} for "
            f"the model's uncertainty and the noise. Widen {argument}, or {remedy}."
        )

"""The output-error problem: fit y = z + v, where A(q) z = B(q) u + c.

For a given A, the output is linear in all else: B, c, a direct term and each stretch's initial
state. So those are solved for exactly, and only A is searched (separable least squares).

All stretches lie end to end in one array, and A(q)⁻¹ runs through them without a break. What it
carries over a gap is a free response, which the next stretch's initial state takes up.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dtrtrs

from arxlab.practice.estimation.noise import Noise, fit_reflections
from arxlab.practice.estimation.recursion import EDGE, lagged, spread
from arxlab.practice.estimation.slow_modes import limit_time_constants
from arxlab.practice.estimation.stretches import Stretches
from arxlab.practice.logs.record import Record
from arxlab.solvers.blocked_qr import qr_triangle
from arxlab.support.guards import FloatArray
from arxlab.support.notes import say
from arxlab.support.poor_data import PoorDataError
from arxlab.support.recursion import Recursion, shrink_poles
from arxlab.system import Structure

MAX_JACOBIAN = 200_000_000  # numbers; a few copies are held at a time
_MANY_STRETCHES = 10


@dataclass(frozen=True, eq=False)
class Point:
    """The best fit with one A, and one model of the noise."""

    A: FloatArray
    noise: Noise
    linear: FloatArray
    """The parameters that all stretches share: B, c and the direct term."""
    responses: FloatArray
    """The output's derivatives in the initial state and in `linear`, as a stack of signals."""
    state_rows: FloatArray
    """The rows of R that belong to each stretch's initial state."""
    z: FloatArray
    residuals: FloatArray
    cost: float
    """The sum of squares of the whitened residuals."""


class OutputError:
    """The problem for one `structure` and one `record`. The options are `Estimator`'s."""

    def __init__(
        self,
        structure: Structure,
        record: Record,
        offset: bool,
        at_rest: bool,
        direct: bool,
        longest_time_constant: int | None = None,
    ) -> None:
        self._longest_time_constant = longest_time_constant
        self.structure, self.offset, self.at_rest, self.direct = structure, offset, at_rest, direct
        self._select_samples(record)
        n_y, n_u = structure.n_y, structure.n_u

        # A constant in the equation suits an integrator too. One on the output keeps z at rest.
        self._driving = self.past_inputs  # regressors that pass through A(q)⁻¹
        self._added = np.zeros((self.rows, 0))  # regressors that add to the output as they are
        if offset and at_rest:
            self._added = np.ones((self.rows, 1))
        elif offset:
            self._driving = np.hstack([self.past_inputs, np.ones((self.rows, 1))])
        if direct:
            self._added = np.hstack([self._added, self.u])

        self.free_starts = len(self.stretches) - int(at_rest)
        """The number of stretches whose initial state is fitted."""
        self._n_state = structure.p * n_y if self.free_starts else 0
        per_output = structure.n_x + int(offset) + (n_u if direct else 0)
        self.size = n_y * per_output + self._n_state * self.free_starts
        """The number of parameters."""
        self.unit_weights = Noise.white(np.diag(self.scale**2))
        """White noise as large as each output, which weighs all outputs alike."""
        self.work = 0.0
        """How many entries of the Jacobian have been computed: a repeatable measure of time."""
        if self.rows * n_y**2 * (per_output + structure.p) > MAX_JACOBIAN:
            raise ValueError(
                f"{self.rows:,} samples are too many for an output-error fit of this size: "
                + say(
                    "fit record.averaged(n) or a part of the record, or lower p and q.",
                    terminal="use a shorter log, or a longer period with --resample.",
                    workbench="raise “Average over” in step 1, or use a shorter log.",
                )
            )

    def _select_samples(self, record: Record) -> None:
        """Keep the samples that the model can predict, measured from the operating point.

        Once the delay has passed, all that came before a stretch shows in p samples of z. Those
        are its initial state. A plant at rest has a known past, so all of its samples count.
        """
        s = self.structure
        whole = Stretches.of(record)
        resting = (whole.index == 0) & self.at_rest
        long_enough = (whole.lengths[whole.index] > s.memory) | resting
        t = np.flatnonzero(long_enough & (whole.age >= s.memory - s.p) | resting)
        lengths = np.bincount(whole.index[t])
        if not len(t):
            raise PoorDataError(f"record has too few samples: no stretch is over {s.memory} long.")
        self.stretches, self.rows = Stretches(lengths[lengths > 0]), len(t)
        self.samples = t
        """The record's sample in each row."""
        self.has_past = (self.stretches.age >= s.p) | resting[t]
        """Whether each row follows from earlier ones, and so is not part of an initial state."""

        self.u0, self.y0 = np.zeros(s.n_u), np.zeros(s.n_y)
        if self.offset and self.at_rest:
            self.u0, self.y0 = record.u[0], record.y[0]
        elif self.offset:
            self.u0, self.y0 = (each[long_enough].mean(axis=0) for each in (record.u, record.y))
        self.scale = record.y[long_enough].std(axis=0)
        u = np.vstack([np.zeros((s.memory, s.n_u)), record.u - self.u0])
        self.u, self.y = u[t + s.memory], record.y[t] - self.y0
        lags = [(j, lag + d) for lag in range(1, s.q + 1) for j, d in enumerate(s.delay)]
        self.past_inputs = np.array([u[t + s.memory - lag, j] for j, lag in lags]).T
        self.past_inputs[~self.has_past] = 0

    def constrained(self, A: FloatArray) -> FloatArray:
        """`A` with its poles moved, where needed, to where a fit may have them."""
        if self._longest_time_constant:
            A = limit_time_constants(A, self._longest_time_constant)
        return shrink_poles(A, EDGE)

    def noise_of(self, point: Point, coloured: bool) -> Noise:
        """The noise that `point` leaves, `coloured` or white."""
        floor = (1e-13 * self.scale) ** 2 + 1e-12 * point.residuals.var(axis=0)
        per_output = self.size / self.structure.n_y
        reflections = np.zeros((0, self.structure.n_y))
        if coloured:
            reflections = fit_reflections(self._noise_sample(point), self.stretches, floor)
        return Noise.fitted(point.residuals, self.stretches, reflections, per_output, floor)

    def _noise_sample(self, point: Point) -> FloatArray:
        """A signal with the noise's own colour: the residuals, with what the states took from them.

        Each fitted initial state takes up some slow noise. Over many stretches, what is left looks
        predictable even if the noise is white. So each state is drawn at random within its
        uncertainty, as in stochastic EM. The draws are always the same.
        """
        if self.free_starts < _MANY_STRETCHES:
            return point.residuals
        draws = np.random.default_rng(0).standard_normal(point.state_rows.shape[:2])
        draws *= np.sqrt(point.cost / max(point.residuals.size - self.size, 1))
        free = point.responses[: self._n_state]
        return point.residuals + self._free_response(free, point.state_rows, draws)

    def at(self, A: FloatArray, noise: Noise) -> Point:
        """The least whitened output error with this `A`, under this `noise`."""
        responses, n = self._responses(A), self._n_state
        R, state_rows = self._triangle(responses, self.y, noise)
        linear = _solve(R[:-1, :-1], R[:-1, -1])
        unexplained = state_rows[:, :, -1] - state_rows[:, :, n:-1] @ linear
        driven = self._driving.shape[1] * self.structure.n_y
        z = self._free_response(responses[:n], state_rows, unexplained)
        z += _combined(linear[:driven], responses[n : n + driven])
        residuals = self.y - z - _combined(linear[driven:], responses[n + driven :])
        cost = float(np.sum(noise.whiten(residuals[None], age=self.stretches.age) ** 2))
        if np.isnan(cost):
            cost = np.inf
        return Point(A, noise, linear, responses, state_rows, z, residuals, cost)

    def arx(self) -> tuple[FloatArray, FloatArray] | None:
        """A by least squares, and the equation errors. None if the regressors are collinear."""
        p, n_y = self.structure.p, self.structure.n_y
        X = np.hstack([lagged(self.y, p), self.past_inputs, np.ones((self.rows, 1))])
        data = np.hstack([X, self.y])
        data[~self.has_past] = 0
        n = X.shape[1]
        R = qr_triangle(data.copy(order="F"))
        strengths = np.linalg.svdvals(R[:n, :n] / np.linalg.norm(R[:n, :n], axis=0).clip(1e-300))
        if strengths[-1] <= 1e-10 * strengths[0]:
            return None
        theta = np.linalg.solve(R[:n, :n], R[:n, n:])
        A = theta[: p * n_y].reshape(p, n_y, n_y).transpose(0, 2, 1)
        return np.asarray(A, float), data[:, n:] - data[:, :n] @ theta

    def simulation_errors(self, A: FloatArray, equation_errors: FloatArray) -> FloatArray:
        """y less the free run of a model with these `equation_errors`, from the best start."""
        run = Recursion(A, self.rows)
        errors, free = run(equation_errors[None])[0], self._state_responses(run)
        state_rows = self._triangle(free, errors, self.unit_weights)[1]
        return np.asarray(errors - self._free_response(free, state_rows, state_rows[:, :, -1]))

    def cost_of(self, errors: FloatArray, A: FloatArray, noise: Noise) -> float:
        """The whitened sum of squares of the `errors`, less any free response of `A`."""
        free = self._state_responses(Recursion(A, self.rows))
        return float(self._triangle(free, errors, noise)[0][-1, -1] ** 2)

    def linearised(
        self, A: FloatArray, noise: Noise, point: Point | None = None
    ) -> tuple[FloatArray, FloatArray]:
        """R and r, such that a change Δ of `A` leaves the cost ‖R Δ − r‖² plus a constant.

        At a `point` that is Gauss–Newton. Without one, the measured output stands in for z, which
        is the iteration of Steiglitz and McBride.
        """
        R = self._triangle(self._jacobian(A, point), self.y, noise)[0]
        of_A = slice(-A.size - 1, -1)
        return R[of_A, of_A], R[of_A, -1]

    def estimate(self, point: Point) -> tuple[FloatArray, FloatArray]:
        """The parameters at `point`, and a square root of their covariance (ΨᵀΨ)⁻¹.

        They are the rows of [θ c D]ᵀ, and then the last p samples of z, the newest first.
        """
        s, n = self.structure, self._n_state
        jacobian = self._jacobian(point.A, point)
        R, state_rows = self._triangle(jacobian, self.y, point.noise)
        # Of the initial states, only the last stretch's bears on the final state.
        R = np.vstack([state_rows[-1], np.hstack([np.zeros((len(R), n)), R])])[:-1, :-1]
        # Directions that the data leave open get a vast variance, and not an infinite one.
        lengths = np.linalg.norm(R, axis=0).clip(1e-150)
        R = qr_triangle(np.vstack([R / lengths, 1e-13 * np.eye(len(R))]))
        root = _solve(R, np.eye(len(R))) / lengths[:, None]

        newest_first = slice(None, -s.p - 1, -1)
        final_state_slopes = jacobian[:, newest_first].reshape(len(R), -1).copy()
        first_added = n + self._driving.shape[1] * s.n_y
        final_state_slopes[first_added : -point.A.size] = 0  # these do not pass through z
        errors = np.vstack([root[n:], final_state_slopes.T @ root]).T
        A, final_state = point.A.transpose(0, 2, 1), point.z[newest_first]
        found = np.concatenate([point.linear, A.ravel(), final_state.ravel()])
        # `_absolute` is bilinear, so a complex step of any length gives its exact derivative.
        root = np.array([self._absolute(found + 1j * error).imag for error in errors]).T
        return self._absolute(found), root

    def _absolute(self, found: NDArray[Any]) -> NDArray[Any]:
        """The parameters in the order of `estimate`, and no longer from the operating point."""
        s = self.structure
        sizes = s.q * s.n_u, int(self.offset), s.n_u if self.direct else 0, s.p * s.n_y
        B, constant, D, A, state = np.split(found.reshape(-1, s.n_y), np.cumsum(sizes))
        if not self.direct:
            D = np.zeros((s.n_u, s.n_y))
        level, c = self.y0 - self.u0 @ D, constant.sum(axis=0)
        if self.at_rest:  # the constant was on the output
            level, c = level + c, np.zeros(s.n_y)
        c = c + level - np.tile(level, s.p) @ A - np.tile(self.u0, s.q) @ B
        return np.vstack([A, B, c, D, state + level]).ravel()

    def _state_responses(self, run: Recursion) -> FloatArray:
        """The output's derivatives in each stretch's own initial state."""
        s = self.structure
        if not self._n_state:
            return np.zeros((0, self.rows, s.n_y))
        responses = run(spread(np.eye(self.stretches.lengths.max(), s.p), s.n_y))
        if len(self.stretches) > 1:
            responses = responses[:, self.stretches.age]
        if self.at_rest:
            responses[:, : self.stretches.lengths[0]] = 0
        return responses

    def _free_response(
        self, responses: FloatArray, state_rows: FloatArray, target: FloatArray
    ) -> FloatArray:
        """The response to the initial states that solve `state_rows` · state = `target`."""
        states = np.linalg.solve(state_rows[:, :, : self._n_state], target[:, :, None])[:, :, 0]
        if len(states) == 1:
            return _combined(states[0], responses)
        return np.asarray(np.einsum("ts,sty->ty", states[self.stretches.index], responses))

    def _responses(self, A: FloatArray) -> FloatArray:
        run, n_y = Recursion(A, self.rows), self.structure.n_y
        driven = run(spread(self._driving, n_y))
        return np.concatenate([self._state_responses(run), driven, spread(self._added, n_y)])

    def _jacobian(self, A: FloatArray, point: Point | None) -> FloatArray:
        """Ψ = A(q)⁻¹ (xᵀ ⊗ I), with the columns of A last."""
        s = self.structure
        responses, z = (point.responses, point.z) if point else (self._responses(A), self.y)
        return np.concatenate([responses, Recursion(A, self.rows)(spread(lagged(z, s.p), s.n_y))])

    def _triangle(
        self, stack: FloatArray, y: FloatArray, noise: Noise
    ) -> tuple[FloatArray, FloatArray]:
        """R of the whitened [Ψ y] = QR: the shared block, and each initial state's rows."""
        white = noise.whiten(np.concatenate([stack, y[None]]), age=self.stretches.age)
        self.work += white.size * (1 + len(noise.reflections) / 16) + 8000
        return self.stretches.triangle(white, self._n_state)


def _combined(weights: FloatArray, stack: FloatArray) -> FloatArray:
    """The sum of the signals in `stack`, with these `weights`."""
    signals, T, n_y = stack.shape
    return np.asarray((weights @ stack.reshape(signals, T * n_y)).reshape(T, n_y))


def _solve(R: FloatArray, b: FloatArray) -> FloatArray:
    """R⁻¹ b for a triangle `R`; the shortest solution where it is singular."""
    x, singular = dtrtrs(R, b)
    return np.asarray(np.linalg.lstsq(R, b)[0] if singular else x)

"""The search for A: Steiglitz–McBride from several starts, then Levenberg–Marquardt.

Tolerances are in −2 log-likelihood, where moving a parameter by one standard error is worth 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import comb

import numpy as np

from arxlab.practice.estimation.noise import Noise
from arxlab.practice.estimation.output_error import OutputError, Point
from arxlab.support.guards import FloatArray
from arxlab.support.recursion import shrink_poles, spectral_radius

POLES = (0.0, 0.6, 0.9)
"""The search starts from A = (1 − a/q)ᵖ I for each. Any one alone misses 2% of the optima."""
STEPS = 100


@dataclass(frozen=True, eq=False)
class Optimum:
    """Where a search ended, the noise that is left there, and whether the search converged."""

    point: Point
    noise: Noise
    converged: bool


def best_start(
    problem: OutputError, known: Sequence[FloatArray] = (), descents: int = len(POLES)
) -> FloatArray:
    """The most promising A, starting from each of the `POLES` and from each `known` A.

    The best of these starts, `descents` in number, get a short descent before they are compared.
    """
    noise, s = problem.unit_weights, problem.structure
    guesses = [_repeated_pole(a, s.p, s.n_y) for a in POLES]
    starts = [problem.at(problem.constrained(A), noise) for A in known]
    starts += [problem.at(_steiglitz_mcbride(problem, A), noise) for A in guesses]
    starts.sort(key=lambda point: point.cost)
    distinct = [
        point
        for i, point in enumerate(starts)
        if i == 0 or point.cost > starts[i - 1].cost * (1 + 0.1 / problem.rows)
    ]

    def descended(points: Sequence[Point]) -> list[Point]:
        return [_descend(problem, point, steps=8, tolerance=0.3)[0] for point in points]

    def log_det(point: Point) -> float:
        return problem.noise_of(point, coloured=False).log_det

    best = min(descended(distinct[:descents]), key=log_det)
    # Strong coloured noise draws Steiglitz–McBride to a pole at 1, which imitates a drift.
    if spectral_radius(best.A) > 1 - 2 / problem.rows:
        best = min([best, *descended([problem.at(A, noise) for A in guesses])], key=log_det)
    return best.A


def likeliest(
    problem: OutputError, starts: Sequence[FloatArray], coloured: bool, steps: int
) -> FloatArray:
    """The A with the best BIC after this number of `steps` from each of the `starts`."""
    if len(starts) == 1:
        return starts[0]
    ends = [maximise_likelihood(problem, A, coloured, steps, tolerance=0.3) for A in starts]
    best = min(ends, key=lambda end: end.noise.bic(problem.size, problem.rows, problem.rows))
    return best.point.A


def maximise_likelihood(
    problem: OutputError, A: FloatArray, coloured: bool, steps: int, tolerance: float = 0.01
) -> Optimum:
    """From `A`, improve the plant and the noise model in turn, in about `steps` steps at most."""
    point = problem.at(problem.constrained(A), problem.unit_weights)
    noise = problem.noise_of(point, coloured)
    while steps > 0:
        start, allowed = problem.at(point.A, noise), min(steps, 10)
        point, taken = _descend(problem, start, allowed, tolerance)
        steps -= taken
        before, noise = noise, problem.noise_of(point, coloured)

        # With one output and white noise, the noise model does not move the optimum.
        weights_matter = len(noise.cov) > 1 or noise.size > 0 or before.size > 0
        at_optimum = taken < allowed and not weights_matter
        # New weights are a step too, which is worth about the square of their change.
        change = np.linalg.solve(before.cov, noise.cov) - np.eye(len(noise.cov))
        gain = start.cost - point.cost + np.trace(change @ change)
        if at_optimum or gain < 10 * tolerance or _is_exact(problem, point):
            return Optimum(point, noise, converged=True)
    return Optimum(point, noise, converged=False)


def _repeated_pole(a: float, p: int, n_y: int) -> FloatArray:
    """A_1 … A_p of A(q) = (1 − a/q)ᵖ I."""
    return np.array([-comb(p, i) * (-a) ** i * np.eye(n_y) for i in range(1, p + 1)])


def _steiglitz_mcbride(problem: OutputError, A: FloatArray) -> FloatArray:
    """A few rounds of least squares, each on data that are filtered by the last A(q)⁻¹."""
    for _ in range(5):
        step = _Step(*problem.linearised(A, problem.unit_weights), A.shape)
        A = shrink_poles(A + step.change(damping=0), 0.9999)
    return A


def _descend(problem: OutputError, point: Point, steps: int, tolerance: float) -> tuple[Point, int]:
    """Levenberg–Marquardt from `point`, among stable models. It returns the steps taken too."""
    damping = 0.0
    for taken in range(1, steps + 1):
        if _is_exact(problem, point):
            return point, taken
        step = _Step(*problem.linearised(point.A, point.noise, point), point.A.shape)
        least_gain = tolerance * point.cost / (problem.rows * problem.structure.n_y)
        while True:
            predicted = step.predicted_gain(damping)
            if not predicted > least_gain:
                return point, taken
            trial = problem.at(problem.constrained(point.A + step.change(damping)), point.noise)
            if trial.cost < point.cost:
                break
            damping = step.more_damping(damping)
        gain, point = point.cost - trial.cost, trial
        if gain < least_gain:
            return point, taken
        damping = damping / 10 if gain > 0.25 * predicted else step.more_damping(damping)
    return point, steps


def _is_exact(problem: OutputError, point: Point) -> bool:
    """Whether only rounding is left of the residuals."""
    return bool((np.abs(point.residuals) < 1e-9 * problem.scale).all())


class _Step:
    """Minimisers of ‖R Δ − r‖² + damping · ‖Δ‖², with R's columns scaled to unit length.

    With R = U S Vᵀ, the minimiser is V F S⁻¹ Uᵀ r, for the filter factors F = S² / (S² + damping).
    """

    def __init__(self, R: FloatArray, r: FloatArray, shape: tuple[int, ...]) -> None:
        self._lengths, self._shape = np.linalg.norm(R, axis=0).clip(1e-150), shape
        U, S, self._Vt = np.linalg.svd(R / self._lengths)
        self._S, self._Ut_r = S.clip(1e-150), np.where(S > 1e-12, U.T @ r, 0)

    def _filter_factors(self, damping: float | FloatArray) -> FloatArray:
        return np.asarray(self._S**2 / (self._S**2 + damping))

    def change(self, damping: float) -> FloatArray:
        """The change of A."""
        step = (self._filter_factors(damping) * self._Ut_r / self._S) @ self._Vt / self._lengths
        return np.asarray(step.reshape(self._shape).transpose(0, 2, 1))

    def predicted_gain(self, damping: float) -> float:
        """The fall in the cost, if the problem were linear."""
        return float(self._Ut_r**2 @ (1 - (1 - self._filter_factors(damping)) ** 2))

    def more_damping(self, damping: float) -> float:
        """A damping that cuts the step to a third."""
        dampings = np.append(damping, max(damping, 1e-26) * 2.0 ** np.arange(1, 100))
        steps = self._filter_factors(dampings[:, None]) * self._Ut_r / self._S
        lengths = np.linalg.norm(steps, axis=1)
        short_enough = dampings[lengths < lengths[0] / 3]
        return float(short_enough[0] if len(short_enough) else dampings[-1])

"""The search for the denominators A of a prediction-error problem, by Levenberg–Marquardt.

Tolerances are in −2 log-likelihood, where moving a parameter by one standard error is worth 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import comb

import numpy as np

from arxlab.fit.noise import Noise
from arxlab.fit.terms import Term
from arxlab.practice.estimation.prediction_error import Denominators, Point, Problem
from arxlab.support.guards import FloatArray
from arxlab.support.recursion import shrink_poles, spectral_radius

POLES = (0.0, 0.6, 0.9)
"""Without a guess, a search starts from (1 − a/q)ᵖ for each. Any one alone misses 2% of optima."""
STEPS = 100
_NEGLIGIBLE = 2e-6  # as a share of the squared errors. No real plant is linear to this degree.


@dataclass(frozen=True, eq=False)
class Optimum:
    """Where a search on a `problem` ended, the noise that is left there, and if it converged."""

    problem: Problem
    point: Point
    noise: Noise
    converged: bool
    bic: float
    regularised: bool = False
    """Whether the model is the reference in fewer poles, and so is not where BIC is lowest."""

    @property
    def terms(self) -> list[Term]:
        """The fitted blocks, and then any direct term."""
        return self.problem.terms(self.point)

    def in_own_levels(self, direct: FloatArray) -> Term:
        """The one block of a fit with this `direct` term, for signals that are not centred."""
        problem, term = self.problem, self.terms[0]
        rows, first = problem.rows, len(problem.form.direct)
        level = (
            rows.y0
            - direct @ rows.u0
            + self.point.added[first : first + problem.has_level].sum(axis=0)
        )
        x0 = np.append(np.tile(level, term.p), [rows.u0[j] for j, _ in term.lags])
        term.constant[:] += level - x0 @ term.parameters[: term.n_x]
        term.state[:] += level
        return term

    def shifts(self, logs: int) -> FloatArray:
        """How far the level of each of so many `logs` lies above that of the last, (logs, m)."""
        shifts = np.zeros((logs, self.problem.m))
        if self.problem.form.own_levels:
            earlier = np.unique(self.problem.data.log[self.problem.rows.samples])[:-1]
            shifts[earlier] = self.point.added[len(self.point.added) - len(earlier) :]
        return shifts

    @property
    def innovations(self) -> FloatArray:
        """The one-step prediction errors at each sample of the data. NaN where none counts."""
        colour = replace(self.noise, cov=np.eye(self.problem.m))
        return self._at_each_sample(self.problem.whitened(self.point.residuals[None], colour)[0])

    @property
    def free_run_errors(self) -> FloatArray:
        """The output less its simulation, likewise."""
        return self._at_each_sample(self.point.residuals)

    @property
    def forecast_errors(self) -> FloatArray:
        """The same, from initial states that have seen only the start of each stretch."""
        return self._at_each_sample(self.problem.forecast_errors(self.point))

    def _at_each_sample(self, errors: FloatArray) -> FloatArray:
        everywhere = np.full(self.problem.data.y.shape, np.nan)
        everywhere[self.problem.rows.counted] = errors
        return everywhere


def maximise_likelihood(
    problem: Problem,
    start: Point,
    coloured: bool,
    steps: int,
    tolerance: float = 0.01,
    hopeless: float = np.inf,
) -> Optimum:
    """From `start`, improve the plant and the noise model in turn, in about `steps` steps at most.

    It gives up once it cannot expect to bring BIC below the value `hopeless`.
    """
    allowed, tolerance = 2, max(tolerance, _NEGLIGIBLE * problem.count)
    while True:
        point, taken = descend(problem, start, allowed, tolerance)
        steps -= taken
        noise = problem.noise_of(point, coloured)
        bic = problem.bic(noise)

        # With one output and white noise, the noise model does not move the optimum.
        weights_matter = problem.m > 1 or noise.size > 0 or start.noise.size > 0
        if (taken < allowed and not weights_matter) or _is_exact(problem, point):
            return Optimum(problem, point, noise, True, bic)
        # New weights are a step too, which is worth about the square of their change.
        change = np.linalg.solve(start.noise.cov, noise.cov) - np.eye(problem.m)
        gain = point.residuals.size * np.log(start.cost / point.cost) + np.sum(change * change.T)
        converged = gain < 10 * tolerance and noise.size == start.noise.size
        if converged or steps <= 0 or bic - 2 * gain > hopeless:
            return Optimum(problem, point, noise, converged, bic)
        start, allowed = problem.at(point.As, noise), min(steps, 6)


def from_denominators(
    problem: Problem, As: Denominators, coloured: bool, steps: int, tolerance: float = 0.01
) -> Optimum:
    """`maximise_likelihood` from `As`, with the noise that they leave."""
    noise = problem.noise_of(problem.at(As, problem.unit_weights), coloured)
    return maximise_likelihood(problem, problem.at(As, noise), coloured, steps, tolerance)


def settled(optimum: Optimum) -> Optimum:
    """The `optimum`, with B and the initial states fitted under its own last noise."""
    return replace(optimum, point=optimum.problem.at(optimum.point.As, optimum.noise))


def best_start(problem: Problem, known: Sequence[Denominators] = ()) -> Denominators:
    """The most promising start for a form of one block, from the `POLES` and the `known` ones."""
    noise, p = problem.unit_weights, problem.form.blocks[0].p
    guesses = [problem.at((_repeated_pole(a, p, problem.m),), noise) for a in POLES]
    starts = [problem.at(As, noise) for As in known]
    starts += [steiglitz_mcbride(problem, guess) for guess in guesses]
    starts.sort(key=lambda point: point.cost)
    distinct = [
        point
        for i, point in enumerate(starts)
        if i == 0 or point.cost > starts[i - 1].cost * (1 + 0.1 / problem.count)
    ]

    def best_of(points: Sequence[Point]) -> Point:
        return min(points, key=lambda point: problem.bic(problem.noise_of(point, coloured=False)))

    def descended(points: Sequence[Point]) -> list[Point]:
        return [descend(problem, point, steps=8, tolerance=0.3)[0] for point in points]

    best = best_of(descended(distinct[: len(POLES)]))
    # Strong coloured noise draws Steiglitz–McBride to a pole at 1, which imitates a drift.
    if spectral_radius(best.As[0]) > 1 - 2 / problem.count:
        best = best_of([best, *descended(guesses)])
    return best.As


def steiglitz_mcbride(problem: Problem, point: Point, rounds: int = 5) -> Point:
    """Some `rounds` of least squares, each on data that are filtered by the last A(q)⁻¹."""
    for _ in range(rounds):
        As = problem.moved(
            point.As, _Step(*problem.linearised(point, measured=True)).change(damping=0)
        )
        point = problem.at(tuple(shrink_poles(A, 0.9999) for A in As), point.noise)
    return point


def descend(problem: Problem, point: Point, steps: int, tolerance: float) -> tuple[Point, int]:
    """Levenberg–Marquardt from `point`, among stable models. It returns the steps taken too."""
    damping = 0.0
    for taken in range(1, steps + 1):
        if not any(map(len, problem.free_changes)) or _is_exact(problem, point):
            return point, taken
        step = _Step(*problem.linearised(point))
        least_gain = tolerance * point.cost / point.residuals.size
        while True:
            predicted = step.predicted_gain(damping)
            if not predicted > least_gain:
                return point, taken
            trial = problem.at(problem.moved(point.As, step.change(damping)), point.noise)
            if trial.cost < point.cost:
                break
            damping = step.more_damping(damping)
        gain, point = point.cost - trial.cost, trial
        if gain < least_gain:
            return point, taken
        damping = damping / 10 if gain > 0.25 * predicted else step.more_damping(damping)
    return point, steps


def _repeated_pole(a: float, p: int, n_y: int) -> FloatArray:
    """A_1 … A_p of A(q) = (1 − a/q)ᵖ I."""
    return np.array([-comb(p, i) * (-a) ** i * np.eye(n_y) for i in range(1, p + 1)])


def _is_exact(problem: Problem, point: Point) -> bool:
    """Whether only rounding is left of the residuals."""
    return bool((np.abs(point.residuals) < 1e-9 * problem.rows.scale).all())


class _Step:
    """Minimisers of ‖R Δ − r‖² + damping · ‖Δ‖², with R's columns scaled to unit length.

    With R = U S Vᵀ, the minimiser is V F S⁻¹ Uᵀ r, for the filter factors F = S² / (S² + damping).
    """

    def __init__(self, R: FloatArray, r: FloatArray) -> None:
        self._lengths = np.linalg.norm(R, axis=0).clip(1e-150)
        U, S, self._Vt = np.linalg.svd(R / self._lengths)
        self._S, self._Ut_r = S.clip(1e-150), np.where(S > 1e-12, U.T @ r, 0)

    def _filter_factors(self, damping: float | FloatArray) -> FloatArray:
        return np.asarray(self._S**2 / (self._S**2 + damping))

    def change(self, damping: float) -> FloatArray:
        """The minimiser Δ."""
        return np.asarray(
            (self._filter_factors(damping) * self._Ut_r / self._S) @ self._Vt / self._lengths
        )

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

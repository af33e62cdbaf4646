"""The search for A: Steiglitz–McBride from several starts, then Levenberg–Marquardt."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import comb

import numpy as np

from arxlab.practice.estimation.noise import Noise
from arxlab.practice.estimation.output_error import OutputError, Point
from arxlab.practice.estimation.recursion import drawn_in, radius
from arxlab.support.guards import FloatArray

POLES = (0.0, 0.6, 0.9)
"""The search starts from A = (1 − a/q)ᵖ I for each. Any one alone misses 2% of the optima."""
STEPS = 100


@dataclass(frozen=True, eq=False)
class Optimum:
    """Where a search ended, the noise that is left there, and whether the search had settled."""

    point: Point
    noise: Noise
    converged: bool


def best_start(
    problem: OutputError, poles: Sequence[float] = POLES, known: Sequence[FloatArray] = ()
) -> FloatArray:
    """The most promising A, after a short descent from each of the `poles` and each `known` A."""
    noise, s = Noise.white(np.diag(problem.scale**2)), problem.structure
    starts = [problem.at(drawn_in(A), noise) for A in known]
    lags = [
        np.array([-comb(s.p, i) * (-a) ** i * np.eye(s.n_y) for i in range(1, s.p + 1)])
        for a in poles
    ]
    for A in lags:
        for _ in range(5):
            A = drawn_in(A + _Step(*problem.linearised(A, noise), A.shape).change(0), 0.9999)
        starts.append(problem.at(A, noise))
    starts.sort(key=lambda point: point.cost)
    distinct = [
        point
        for i, point in enumerate(starts)
        if i == 0 or point.cost > starts[i - 1].cost * (1 + 0.1 / problem.rows)
    ]

    def best(points: Iterable[Point]) -> Point:
        return min(points, key=lambda point: problem.noise_of(point, False).log_det)

    end = best(_descend(problem, point, 8, 0.3)[0] for point in distinct)
    # Strong coloured noise draws Steiglitz–McBride to a pole at 1, which imitates a drift.
    if radius(end.A) > 1 - 2 / problem.rows:
        end = best([end, *(_descend(problem, problem.at(A, noise), 8, 0.3)[0] for A in lags)])
    return end.A


def likeliest(
    problem: OutputError, starts: Sequence[FloatArray], coloured: bool, steps: int
) -> FloatArray:
    """The A with the best BIC after so many `steps` from each of the `starts`."""
    if len(starts) == 1:
        return starts[0]
    ends = [maximise_likelihood(problem, A, coloured, steps, 0.3) for A in starts]
    return min(
        ends, key=lambda end: end.noise.bic(problem.size, problem.rows, problem.rows)
    ).point.A


def maximise_likelihood(
    problem: OutputError, A: FloatArray, coloured: bool, steps: int, tolerance: float = 0.01
) -> Optimum:
    """From `A`, improve the plant and the noise in turn, in about so many `steps` at most.

    The search has converged once a turn gains under `tolerance` in −2 log-likelihood, where moving
    a parameter by one standard error is worth 1.
    """
    point = problem.at(drawn_in(A), Noise.white(np.diag(problem.scale**2)))
    noise = problem.noise_of(point, coloured)
    while steps > 0:
        start, allowed = problem.at(point.A, noise), min(steps, 10)
        point, taken = _descend(problem, start, allowed, tolerance)
        before, noise, steps = noise, problem.noise_of(point, coloured), steps - taken
        unweighted = len(noise.cov) == 1 and not (noise.size or before.size) and taken < allowed
        # Weighing the residuals anew is a step too, and worth about the square of the change.
        change = np.linalg.solve(before.cov, noise.cov) - np.eye(len(noise.cov))
        gain = start.cost - point.cost + np.trace(change @ change)
        if unweighted or gain < 10 * tolerance or _exact(problem, point):
            return Optimum(point, noise, converged=True)
    return Optimum(point, noise, converged=False)


def _descend(problem: OutputError, point: Point, steps: int, tolerance: float) -> tuple[Point, int]:
    """Levenberg–Marquardt from `point`, among stable models. It returns the steps taken too."""
    damping = 0.0
    for taken in range(1, steps + 1):
        step = _Step(*problem.linearised(point.A, point.noise, point), point.A.shape)
        enough = tolerance * point.cost / (problem.rows * problem.structure.n_y)
        while True:
            if _exact(problem, point) or not step.promise(damping) > enough:
                return point, taken
            trial = problem.at(drawn_in(point.A + step.change(damping)), point.noise)
            if trial.cost < point.cost:
                break
            damping = step.shorter(damping)
        gain, point = point.cost - trial.cost, trial
        if gain < enough:
            return point, taken
        damping = damping / 10 if gain > 0.25 * step.promise(damping) else step.shorter(damping)
    return point, steps


def _exact(problem: OutputError, point: Point) -> bool:
    """Whether only rounding is left of the residuals."""
    return bool((np.abs(point.residuals) < 1e-9 * problem.scale).all())


class _Step:
    """Minimisers of ‖R Δ − r‖² + damping · ‖Δ‖², with R's columns scaled to unit length."""

    def __init__(self, R: FloatArray, r: FloatArray, shape: tuple[int, ...]) -> None:
        self._lengths, self._shape = np.linalg.norm(R, axis=0).clip(1e-150), shape
        left, strengths, self._axes = np.linalg.svd(R / self._lengths)
        self._strengths, self._pull = strengths.clip(1e-150), (left.T @ r) * (strengths > 1e-12)

    def _shares(self, damping: float | FloatArray) -> FloatArray:
        return np.asarray(self._strengths**2 / (self._strengths**2 + damping))

    def change(self, damping: float) -> FloatArray:
        step = (self._shares(damping) * self._pull / self._strengths) @ self._axes / self._lengths
        return np.asarray(step.reshape(self._shape).transpose(0, 2, 1))

    def promise(self, damping: float) -> float:
        """The fall in the cost, if the problem were linear."""
        return float(np.sum(self._pull**2 * (1 - (1 - self._shares(damping)) ** 2)))

    def shorter(self, damping: float) -> float:
        """A damping that cuts the step to a third."""
        ladder = np.append(damping, max(damping, 1e-26) * 2.0 ** np.arange(1, 100))
        lengths = np.linalg.norm(
            self._shares(ladder[:, None]) * self._pull / self._strengths, axis=1
        )
        return float(ladder[np.argmax(np.append(lengths[:-1] < lengths[0] / 3, True))])

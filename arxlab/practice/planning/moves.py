"""The scaled inputs that an actuator's rules allow, once the times of the changes are fixed.

The set of all allowed inputs is not convex. With fixed times it is: a level for each interval,
within ±1 and near the level before. So a search can project on it.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dpttrf, dpttrs

from arxlab.practice.planning.problem import PlanningProblem
from arxlab.support.guards import FloatArray

_ITERATIONS, _RELAXATION = (15, 60), 1.7  # of ADMM: the fewest and the most iterations


class Moves:
    """The inputs v of `problem` that change only where `times`, (T, n_u), is true."""

    def __init__(
        self, problem: PlanningProblem, times: NDArray[np.bool_], obey_max_step: bool = True
    ) -> None:
        self.times = times
        previous, steps = problem.scaled_previous, problem.rules.max_step / problem.amplitude
        if not obey_max_step:
            steps = np.full_like(steps, np.inf)
        self._inputs = [_Levels(*each) for each in zip(times.T, previous, steps, strict=True)]

    def nearest(self, v: FloatArray) -> FloatArray:
        """An allowed input that is about the nearest to `v`, (n_u, T)."""
        return np.array([levels.nearest(row) for levels, row in zip(self._inputs, v, strict=True)])

    def averaged(self, slope: FloatArray) -> FloatArray:
        """The part of `slope` that an allowed input can follow: its mean over each interval."""
        pairs = zip(self._inputs, slope, strict=True)
        return np.array([levels.signal(levels.means(row), 0.0) for levels, row in pairs])


def regular_moves(problem: PlanningProblem, samples: int) -> Moves:
    """The inputs that change every `min_hold` samples."""
    return Moves(problem, problem.rules.regular_times(problem.waits, samples))


def moves_like(problem: PlanningProblem, v: FloatArray) -> Moves:
    """The inputs that change where `v` changes its sign, as far as `min_hold` allows."""
    signs, times = np.sign(v - v.mean(axis=1, keepdims=True) / 2), np.zeros(v.T.shape, bool)
    for j, (wait, hold) in enumerate(zip(problem.waits, problem.rules.min_hold, strict=True)):
        edges = [wait]
        for t in range(wait + hold, len(times) - hold + 1):
            if t - edges[-1] >= hold and signs[j, t] != signs[j, t - 1]:
                edges.append(t)
        edges.append(len(times))
        for start, stop in pairwise(edges):  # a long interval has room for more changes
            pieces = (stop - start) // hold
            times[start + np.arange(pieces) * (stop - start) // pieces, j] = True
    return Moves(problem, times)


def followed(problem: PlanningProblem, v: FloatArray, times: NDArray[np.bool_]) -> FloatArray:
    """The input that heads for `v` as fast as the rules allow, and changes only at `times`."""
    if problem.rules.forbid_nothing:
        return v
    wanted = problem.centre + problem.amplitude * v.T
    # A change that is only rounding would use up a hold.
    wanted = np.where(np.abs(v.T - problem.scaled_previous) > 1e-14, wanted, problem.previous)
    return problem.scaled(problem.rules.follow(wanted, problem.previous, times))


class _Levels:
    """One input: it starts from `previous`, and changes by `step` at most at each of `times`."""

    def __init__(self, times: NDArray[np.bool_], previous: float, step: float) -> None:
        self._starts = np.flatnonzero(times)
        self._lengths = np.diff(self._starts, append=len(times))
        self._interval = np.cumsum(times)  # of each sample, or 0 before the first change
        self._previous, self._step = previous, step
        reach = step * np.arange(1, len(self._starts) + 1)
        self._low, self._high = (previous - reach).clip(-1), (previous + reach).clip(None, 1)
        self._is_slow = step < 2 and len(self._starts) > 1
        if self._is_slow:
            self._prepare_admm()

    def means(self, v: FloatArray) -> FloatArray:
        """The mean of `v` over each interval."""
        if len(self._starts) == len(v):
            return v
        return np.asarray(np.add.reduceat(v, self._starts) / self._lengths)

    def signal(self, levels: FloatArray, before: float) -> FloatArray:
        """The signal with these `levels`, and the value `before` until its first change."""
        if len(levels) == len(self._interval):
            return levels
        return np.append(before, levels)[self._interval]

    def nearest(self, v: FloatArray) -> FloatArray:
        """An allowed signal that is about the nearest to `v`."""
        levels = self.means(v)
        if self._is_slow:
            levels = self._within_step(self._projected(levels))
        return self.signal(levels.clip(self._low, self._high), self._previous)

    def _prepare_admm(self) -> None:
        count = len(self._starts)
        self._weights = self._lengths / self._lengths.mean()
        ramp = min(2 / self._step, count)  # intervals, from one limit to the other
        self._penalty, self._iterations = ramp, int(np.clip(ramp, *_ITERATIONS))
        neighbours = np.convolve(np.ones(count - 1), [1, 1])
        diagonal = self._weights + 1 + self._penalty * neighbours
        self._factors = dpttrf(diagonal, np.full(count - 1, -self._penalty))[:2]
        self._copies = np.zeros(count), np.zeros(count - 1)

    def _projected(self, wanted: FloatArray) -> FloatArray:
        """Nearly the projection of the `wanted` levels, by ADMM from where the last call ended.

        The levels x and their changes each have a copy, and x is drawn to the clipped copies.
        """
        step, pull = self._step, self._weights * wanted
        levels, changes = self._copies
        for _ in range(self._iterations):
            allowed_levels = np.minimum(np.maximum(levels, self._low), self._high)
            allowed_changes = np.minimum(np.maximum(changes, -step), step)
            force = pull + 2 * allowed_levels - levels
            tension = self._penalty * (2 * allowed_changes - changes)
            force[1:] += tension
            force[:-1] -= tension
            x = dpttrs(*self._factors, force)[0]
            levels += _RELAXATION * (x - allowed_levels)
            changes += _RELAXATION * (x[1:] - x[:-1] - allowed_changes)
        return np.asarray(x)

    def _within_step(self, x: FloatArray) -> FloatArray:
        """The mean of the nearest signals above and below `x` whose changes are all allowed."""
        ramp = self._step * np.arange(len(x))

        def below(x: FloatArray) -> FloatArray:
            forward = np.minimum.accumulate(x - ramp) + ramp
            return np.asarray(np.minimum.accumulate((forward + ramp)[::-1])[::-1] - ramp)

        return (below(x) - below(-x)) / 2

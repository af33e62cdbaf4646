"""The best period whose samples keep within each input's range, and what none can exceed.

Scaling or clipping a sum of sines wastes much of the range. So the search moves the samples
themselves, by projected gradient steps on log φ, from several starts at once.
"""

import numpy as np

from arxlab import multisine
from arxlab.solvers.problem import DesignProblem
from arxlab.support.guards import ComplexArray, FloatArray
from arxlab.support.limits import Range

_TANGENTS = 7
_SLACK = 5e-5  # the power is met from below, to about this
_GOOD_ENOUGH = 0.998  # of the bound
_STAGES = ((0.3, 25, 16), (0.05, 30, 8), (0.01, 40, 3), (0.002, 25, 1))  # smoothing, steps, starts
_WORK = 1_000_000  # entries of F for all starts together; long periods have few traps anyway


def most_power(limits: Range, zero_mean: bool) -> FloatArray:
    """The largest mean u² of each input within its `limits`, with or without `zero_mean`."""
    low, high = limits
    return -low * high if zero_mean else np.maximum(low**2, high**2)


def costs(limits: Range, power: float, k: int, zero_mean: bool) -> FloatArray | None:
    """Budgets on the S_ℓ that every signal of period `k` within `limits` and `power` keeps.

    Within its range an input has (u − low)(high − u) ≥ 0. With the range's middle c and the input's
    mean m, that averages to mean u² ≤ 2 c m − low · high. And 2 c m ≤ |c| (m²/τ + τ) for any τ > 0,
    which is linear in m², the power at ω = 0. None means that `power` is the only budget to bind.
    """
    budgets = [np.ones((k // 2 + 1, len(limits[0])))]
    for i, (low, high) in enumerate(zip(*limits, strict=True)):
        if -low * high >= power:
            continue
        c = 0 if zero_mean else abs(low + high) / 2
        tangents = np.linspace(c, max(-low, high), _TANGENTS) if c > 0 else [1]
        for tau in tangents:
            cost = np.zeros_like(budgets[0])
            cost[:, i] = 1
            cost[0, i] = 1 - c / tau
            budgets.append(cost * power / (c * tau - low * high))
    return np.array(budgets) if len(budgets) > 1 else None


def search(
    problem: DesignProblem,
    relaxed: ComplexArray,
    bound: float,
    k: int,
    allowed: "Allowed",
    rng: np.random.Generator,
) -> FloatArray:
    """One period, (k, n_u), that is `allowed` and locally best for `problem`.

    `relaxed` holds the factors of the convex optimum, whose value is `bound`. The starts are
    drawn from `rng`.
    """
    bins, n_x, n_u = problem.F.shape
    to_amplitude = multisine.analyse(np.eye(k, 1)) * allowed.unit / np.sqrt(allowed.power)
    F = np.ascontiguousarray((problem.F * to_amplitude.real[:, None]).transpose(2, 0, 1))
    halved = np.where(problem.real, k, k / 2)

    def responses(z: FloatArray) -> ComplexArray:
        return np.asarray(np.einsum("sal,ali->sli", np.fft.rfft(z), F))

    def information(x: ComplexArray) -> FloatArray:
        return np.asarray(problem.prior + (x.swapaxes(1, 2) @ x.conj()).real)

    def height_and_slope(z: FloatArray, smoothing: float) -> tuple[FloatArray, FloatArray]:
        """The smoothed log φ of each of the signals `z`, and its gradient."""
        x = responses(z)
        height, W = problem.smooth_log_value(information(x), smoothing)
        return height, np.fft.irfft(2 * halved * np.einsum("sli,ali->sal", x @ W, F.conj()), k)

    most = max(2, _WORK // (bins * n_x * n_u))
    z = allowed.nearest(_starts(problem, relaxed, k, allowed, min(most, _STAGES[0][2]), rng))
    best, best_value = z[0], -np.inf
    for smoothing, steps, starts in _STAGES:
        z = z[:starts]
        height, slope = height_and_slope(z, smoothing)
        step = 0.3 / np.sqrt(np.mean(slope**2, axis=(1, 2))).clip(1e-100)
        for _ in range(steps):
            trial = allowed.nearest(z + step[:, None, None] * slope)
            new_height, new_slope = height_and_slope(trial, smoothing)
            better, gain = new_height > height, np.abs(new_height - height).max()
            z[better] = trial[better]
            height[better] = new_height[better]
            slope[better] = new_slope[better]
            step *= np.where(better, 1.5, 1 / 3)
            if gain < 1e-6:
                break
        values = [problem.score(M) for M in information(responses(z))]
        if max(values) > best_value:
            best, best_value = z[np.argmax(values)].copy(), max(values)
        if best_value >= _GOOD_ENOUGH * bound:
            break
        z = z[np.argsort(-height)]
    return allowed.signal(best)


def _starts(
    problem: DesignProblem,
    relaxed: ComplexArray,
    k: int,
    allowed: "Allowed",
    count: int,
    rng: np.random.Generator,
) -> FloatArray:
    """`count` starts: the convex optimum's spectrum under random phases, plus faint noise."""
    bins, _, n_u = problem.F.shape
    phases = np.exp(2j * np.pi * rng.random((count, bins, n_u, 1)))
    phases[:, problem.real] = np.sign(phases[:, problem.real].real)
    signals = multisine.synthesise((relaxed @ phases)[..., 0], k).swapaxes(1, 2)
    z = signals * np.sqrt(allowed.power) / allowed.unit[:, None]
    return np.asarray(z + 0.1 * rng.standard_normal(z.shape))


class Allowed:
    """The signals within `limits` that spend `power` at most, and have `zero_mean` if asked.

    They are held as z, (starts, n_u, k), with each input in a `unit` of its own, so that one step
    length suits inputs of any size.
    """

    def __init__(self, limits: Range, power: float, zero_mean: bool) -> None:
        self.limits, self.power, self._zero_mean = limits, power, zero_mean
        most = most_power(limits, zero_mean)
        self.unit = np.sqrt(most.clip(max=power))
        self._low, self._high = ((side / self.unit).clip(-1e3, 1e3)[:, None] for side in limits)
        self._cost = np.zeros_like(most)  # of each input's mean z², as a part of `power`
        if most.sum() > power:  # else the limits alone keep the power within bounds
            self._cost = self.unit**2 / power

    def signal(self, z: FloatArray) -> FloatArray:
        """One of the `z` in the inputs' own units, (k, n_u)."""
        return np.asarray((z.T * self.unit).clip(*self.limits))

    def nearest(self, z: FloatArray) -> FloatArray:
        """The allowed signals nearest to `z`."""
        v = self._in_range(z)
        if not self._cost.any():
            return v
        size = self._size(v)
        if size.max() <= 1:
            return v
        # A price μ on power shrinks each input by 1 / (1 + μ cost). Find it by false position on
        # θ = 1 / (1 + μ), in which the size is nearly linear. Illinois' halving keeps that quick.
        over = size > 1
        z, miss = z[over], size[over] - (1 - _SLACK)
        theta, far, far_miss = np.ones_like(miss), np.zeros_like(miss), -np.ones_like(miss)
        for _ in range(20):
            last, last_miss = theta, miss
            theta = (theta - miss * (theta - far) / (miss - far_miss))[:, None]
            shrunk = self._in_range(z * (theta / (theta + (1 - theta) * self._cost))[:, :, None])
            theta, miss = theta[:, 0], self._size(shrunk) - (1 - _SLACK)
            if np.abs(miss).max() < _SLACK:
                break
            crossed = miss * last_miss < 0
            far = np.where(crossed, last, far)
            far_miss = np.where(crossed, last_miss, far_miss / 2)
        v[over] = shrunk / (1 - _SLACK + miss).clip(1)[:, None, None]
        return v

    def _size(self, z: FloatArray) -> FloatArray:
        """The root of the share of `power` that each of `z` spends."""
        return np.asarray(np.sqrt(np.einsum("sat,sat->sa", z, z) @ self._cost / z.shape[2]))

    def _in_range(self, z: FloatArray) -> FloatArray:
        if not self._zero_mean:
            return np.asarray(z.clip(self._low, self._high))
        # Σ clip(z − s) falls piecewise linearly in the shift s, with a knot wherever a sample
        # leaves the upper limit or reaches the lower. Walk along the knots to where it is zero.
        k = z.shape[2]
        knots = np.concatenate([z - self._high, z - self._low], axis=2)
        order = knots.argsort(axis=2)
        knots = np.sort(knots, axis=2)
        moving = np.where(order < k, 1, -1).cumsum(axis=2)[..., :-1]  # samples between the limits
        left = k * self._high - (moving * np.diff(knots)).cumsum(axis=2)  # at each later knot
        signal, channel = np.indices(z.shape[:2])
        last = signal, channel, (left[..., :-1] > 0).sum(axis=2)  # where the sum crosses zero
        shift = (knots[..., 1:][last] + left[last] / moving[last].clip(1))[..., None]
        return np.asarray((z - shift).clip(self._low, self._high))

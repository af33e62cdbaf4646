"""The periodic input that teaches most about a plant: `sdp.opt_input` for everyday use."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from arxlab import multisine, sdp
from arxlab.solvers import by_cvxpy, local_search, peaks, within_limits
from arxlab.solvers.problem import DesignProblem, Weight, checked_criterion, weight_for
from arxlab.solvers.relaxation import Relaxation
from arxlab.support import guards
from arxlab.support.guards import ComplexArray, FloatArray, Seed
from arxlab.support.limits import Limits, Range, checked_range
from arxlab.support.summary import Summary
from arxlab.system import Plant, require_plant

METHODS = ("certified", "eigenvector", "local")
SOLVERS = ("fast", "cvxpy")
_GOOD_ENOUGH = 1 - 1e-3  # of the convex optimum; below this, `certified` polishes
_WIDE = 0.9  # below this, it also tries random starts
_POLISHES = 4


@dataclass(frozen=True, repr=False, eq=False)
class Design(Summary):
    """One period of a designed input, what it reaches, and what no input can exceed."""

    _title = "Design"

    signal: FloatArray
    """One period, (k, n_u)."""
    value: float
    """φ of the information that `signal` adds up to, with the prior."""
    certificate: FloatArray
    """One number per frequency. It touches its maximum, `bound`, where the optimum puts power."""
    information: FloatArray
    """prior + horizon · (steady-state mean of x xᵀ under `signal`), (n_x, n_x)."""
    shares: ComplexArray
    """The convex problem's S_ℓ, (bins, n_u, n_u). Their traces sum to 1, or to less
    where limits leave power unspent."""
    power_lost: float
    """The fraction of the power asked for that the limits cost."""
    criterion: str
    method: str
    dual: FloatArray
    """The certificate's W, (n_x, n_x), scaled so that φ(M) ≤ tr(W M) for every M."""

    @property
    def k(self) -> int:
        """The period."""
        return len(self.signal)

    @property
    def bound(self) -> float:
        """No input of this period within the power and limits asked for has a larger value."""
        return max(float(self.certificate.max()), self.value)  # rounding may put `value` above

    @property
    def gap(self) -> float:
        """1 − value / bound: at most this fraction of the optimum is missed."""
        return 1 - self.value / self.bound

    @property
    def frequencies(self) -> FloatArray:
        """The one-sided grid, in radians per sample."""
        return multisine.frequencies(self.k)

    @property
    def spectrum(self) -> FloatArray:
        """The power of `signal` at each frequency and input, (bins, n_u). It sums to `power`."""
        return np.abs(multisine.analyse(self.signal)) ** 2

    @property
    def power(self) -> float:
        """Mean ‖u_t‖²."""
        return float((self.signal**2).sum() / self.k)

    @property
    def peak(self) -> float:
        """The largest absolute value of any input."""
        return float(np.abs(self.signal).max())

    def _rows(self) -> list[tuple[str, ...]]:
        lost = f" (the limits cost {self.power_lost:.1%})" if self.power_lost >= 5e-4 else ""
        return [
            ("criterion", f"{self.criterion}, by the method {self.method}"),
            ("signal", f"period {self.k}, peak {self.peak:.3g}, power {self.power:.4g}{lost}"),
            ("value", f"{self.value:.4g}"),
            ("bound", f"{self.bound:.4g}"),
            ("gap", f"{self.gap:.1%}"),
        ]


def design(
    plant: Plant,
    k: int,
    power: float | None = 1.0,
    horizon: float = 1,
    prior: ArrayLike | None = None,
    criterion: str | None = None,
    method: str = "certified",
    rng: Seed = 0,
    *,
    limits: Limits | None = None,
    low_crest: bool = False,
    zero_mean: bool = False,
    weight: Weight | None = None,
    solver: str = "fast",
) -> Design:
    """Maximise φ(`prior` + `horizon` · mean x xᵀ) over inputs of period `k` and mean ‖u‖² `power`.

    x is the steady-state regressor of the stable `plant`, without noise. φ is the `criterion`: "E"
    (the default) for λ_min, "A" for n_x / tr M⁻¹ or "D" for det^(1/n_x). A `weight` H ⪰ 0,
    (n_x, n_x), makes it "A" as n_x / tr(H M⁻¹): H = JᵀJ asks for a small error in J θᵀ. The weight
    may be a function that gives H for the `plant`. The `method` is one of:

    - "eigenvector": Theorem 2, the top eigenvector of each S_ℓ of the convex problem;
    - "certified": the same, followed by a local search if it misses the bound by over 0.1%;
    - "local": a local search from a start drawn from `rng`.

    `low_crest` searches the phases for a low peak, which changes no value. `zero_mean` puts no
    power at ω = 0, for models with a fitted offset.

    `limits`, (low, high) around zero, keeps each input within its range. Where the method's signal
    does not fit, a search over the samples takes its place. `power` is then the most that it may
    spend, and None leaves that to the limits.

    The `solver` "cvxpy" runs `sdp.convex_problem`, the form that students read. It reaches the same
    value as "fast", and takes much longer for a long period.
    """
    require_plant(plant)
    plant = plant.with_equation_noise()
    k = guards.integer("k", k, 2 if zero_mean else 1, guards.MAX_PERIOD)
    ranges = None
    if limits is not None:
        ranges = checked_range("limits", limits, plant.n_u, around=0)
    budget = _budget(power, ranges, zero_mean)
    energy = budget * guards.number("horizon", horizon)
    prior = None if prior is None else guards.covariance("prior", prior, plant.n_x)
    criterion, H = checked_criterion(criterion, weight, plant.n_x), weight_for(plant, weight)
    guards.option("method", method, METHODS)
    guards.option("solver", solver, SOLVERS)
    rng = guards.generator(rng)

    # The convex problem.
    costs = None if ranges is None else within_limits.costs(ranges, budget, k, zero_mean)
    problem = DesignProblem.of(plant, k, energy, prior, criterion, zero_mean, weight=H, costs=costs)
    relaxed = sdp.solve(problem) if solver == "fast" else by_cvxpy.solve(problem)

    # From its optimum to a signal.
    def sines(peak_limits: Range | None) -> FloatArray:
        """The method's signal. Given `peak_limits`, its phases are chosen to stay inside."""
        amplitudes = _amplitudes(replace(problem, costs=None), relaxed, method, rng)[:, :, 0]
        if zero_mean:
            amplitudes[0] = 0
        amplitudes *= np.sqrt(budget) / np.linalg.norm(amplitudes)
        amplitudes = multisine.staggered(amplitudes, k)
        if peak_limits is not None:
            amplitudes = peaks.low_crest_phases(amplitudes, k, peak_limits, rng)
        return multisine.synthesise(amplitudes, k)

    power_lost = 0.0
    if ranges is None:
        ones = np.ones(plant.n_u)
        signal = sines((-ones, ones) if low_crest else None)
    else:
        # One sine's peak is √2 times its rms, and several seldom do better.
        wanted = budget * (np.abs(relaxed.factors) ** 2).sum(axis=(0, 2))
        fits = bool((2 * wanted < within_limits.most_power(ranges, zero_mean)).all())
        if fits:
            signal = sines(ranges)
            fits = peaks.overshoot(signal, ranges).max() <= 1
        if not fits:
            allowed = within_limits.Allowed(ranges, budget, zero_mean)
            signal = within_limits.search(problem, relaxed.factors, relaxed.value, k, allowed, rng)
            if power is not None:
                power_lost = max(0.0, float(1 - (signal**2).sum() / (k * budget)))

    # What that signal reaches.
    played = multisine.analyse(signal)[:, :, None] / np.sqrt(budget)
    to_plant = np.linalg.inv(problem.T)
    return Design(
        signal=signal,
        value=problem.value(played),
        certificate=relaxed.certificate,
        information=to_plant @ problem.information(played) @ to_plant.T,
        shares=relaxed.shares,
        power_lost=power_lost,
        criterion=criterion,
        method=method,
        dual=problem.dual(relaxed.W),
    )


def _budget(power: float | None, ranges: Range | None, zero_mean: bool) -> float:
    """The mean ‖u‖² that may be spent."""
    if power is not None:
        return guards.number("power", power, 1e-100, 1e100)
    if ranges is None:
        raise ValueError("power = None leaves the input's size to the limits: give limits too.")
    return float(within_limits.most_power(ranges, zero_mean).sum())


def _amplitudes(
    problem: DesignProblem, relaxed: Relaxation, method: str, rng: np.random.Generator
) -> ComplexArray:
    """A signal of unit power by the chosen method, as factors (bins, n_u, 1)."""
    if method == "local":
        return local_search.climb(problem, local_search.random_start(problem, rng))
    theorem_2 = sdp.top_eigenvectors(relaxed.shares)[:, :, None]
    if method == "eigenvector":
        return theorem_2
    return _improved(problem, relaxed, theorem_2, rng)


def _improved(
    problem: DesignProblem, relaxed: Relaxation, best: ComplexArray, rng: np.random.Generator
) -> ComplexArray:
    """The signal `best` if it is near the convex optimum, or else what local searches find."""
    value = problem.value(best)
    found_values = []
    for _ in range(_POLISHES):
        if value >= _GOOD_ENOUGH * relaxed.value:
            break
        found = local_search.polish(problem, relaxed.factors, rng)
        found_values.append(problem.value(found))
        if found_values[-1] > value:
            best, value = found, found_values[-1]
        # If two searches end on the same best value, most likely no signal closes the gap.
        near_best = max(found_values) - 1e-4 * relaxed.value
        if sum(each >= near_best for each in found_values) > 1:
            break
    # A wide gap may also mean a lower peak beside the convex optimum, so look elsewhere too.
    if value < _WIDE * relaxed.value:
        best = local_search.look_around(problem, best, rng)
    return best

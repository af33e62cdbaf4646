"""The periodic input that teaches most about a plant: `sdp.opt_input` for everyday use."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from arxlab import multisine, sdp
from arxlab.solvers import local_search, own_criterion, peaks, within_limits
from arxlab.solvers.problem import Criterion, DesignProblem, Weight
from arxlab.solvers.relaxation import Relaxation
from arxlab.solvers.task import CLOSE, Optimum, Task, checked_criterion, weight_for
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
    """φ of the prior plus the information that `signal` gives in the steady state."""
    certificate: FloatArray
    """One number per frequency. It touches its maximum, `bound`, where the optimum puts power."""
    information: FloatArray
    """prior + horizon · (steady-state mean of x xᵀ under `signal`), (n_x, n_x)."""
    shares: ComplexArray
    """The convex problem's S_ℓ, (bins, n_u, n_u). Their traces sum to 1, or to less
    where limits leave power unspent."""
    power_lost: float
    """The fraction of the power asked for that the limits cost."""
    criterion: Criterion
    method: str
    dual: FloatArray
    """The certificate's W, (n_x, n_x), scaled so that φ(M) ≤ tr(W M) for every M. With
    your own criterion, `origin` is added to the right side."""
    _task: Task
    _optimum: Optimum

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
        """1 − value / bound: at most this fraction of the optimum for this period is missed.

        For your own criterion, both are measured from the `origin`.
        """
        return self._optimum.gap(self.value)

    @property
    def origin(self) -> float:
        """The value whose gap is 100%. It is 0, unless the criterion is your own."""
        return self._optimum.origin

    @property
    def bound_any_period(self) -> float:
        """`bound` for inputs of every period, to about 0.1%."""
        return max(self._task.any_period.bound, self.bound)

    @property
    def gap_any_period(self) -> float:
        """`gap` for inputs of every period. It is large if `k` misses a resonance."""
        return max(self._task.any_period.gap(self.value), self.gap)

    @cached_property
    def good_period(self) -> int | None:
        """A period whose bound is within 1% of `bound_any_period`: `k` itself if it is one."""
        is_good = self._task.any_period.gap(self.bound) <= CLOSE
        return self.k if is_good else self._task.good_period()

    @cached_property
    def value_from_rest(self) -> float:
        """`value` for a plant that starts from rest. It is far lower if the plant is slow."""
        return self._task.value_from_rest(self.signal)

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
        name = own_criterion.name_of(self.criterion) if callable(self.criterion) else self.criterion
        value = f"{self.value:.4g} in the steady state"
        if self._task.horizon > 1:  # else the value is one per sample
            value += f", {self.value_from_rest:.4g} from rest"
        rows: list[tuple[str, ...]] = [
            ("criterion", f"{name}, by the method {self.method}"),
            ("signal", f"period {self.k}, peak {self.peak:.3g}, power {self.power:.4g}{lost}"),
            ("value", value),
            ("bound", f"{self.bound:.4g} for this period, {self.bound_any_period:.4g} for any"),
            ("gap", f"{self.gap:.1%} for this period, {self.gap_any_period:.1%} for any"),
        ]
        if self.good_period not in (self.k, None):
            rows.append(
                ("better period", f"k = {self.good_period} comes within 1% of the bound for any")
            )
        return rows


def design(
    plant: Plant,
    k: int,
    power: float | None = 1.0,
    horizon: float = 1,
    prior: ArrayLike | None = None,
    criterion: Criterion | None = None,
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
    may be a function that gives H for the `plant`.

    The criterion may also be a concave CVXPY function of M that more information never lowers, such
    as `cp.log_det`. The `method` is one of:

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
    horizon = guards.number("horizon", horizon)
    prior = None if prior is None else guards.covariance("prior", prior, plant.n_x)
    criterion, H = checked_criterion(criterion, weight, plant.n_x), weight_for(plant, weight)
    guards.option("method", method, METHODS)
    guards.option("solver", solver, SOLVERS)
    rng = guards.generator(rng)

    # The convex problem.
    task = Task(plant, budget, horizon, prior, criterion, H, zero_mean, ranges)
    optimum = task.optimum(k, solver)
    problem, relaxed, _ = optimum

    def information(signal: FloatArray) -> FloatArray:
        return problem.information(multisine.analyse(signal)[:, :, None] / np.sqrt(budget))

    # From its optimum to a signal, and what that signal reaches.
    if callable(criterion):
        signals = [
            _signal(task, k, each, relaxed, method, low_crest, rng)
            for each in own_criterion.stand_ins(problem, relaxed, criterion)
        ]
        values = [
            own_criterion.score(criterion, problem.in_plant_units(information(u))) for u in signals
        ]
        signal, value = signals[np.argmax(values)], max(values)
        M, dual = information(signal), problem.T.T @ relaxed.W @ problem.T
    else:
        signal = _signal(task, k, problem, relaxed, method, low_crest, rng)
        M, dual = information(signal), problem.dual(relaxed.W)
        value = problem.score(M)
    unspent = float(1 - (signal**2).sum() / (k * budget))
    return Design(
        signal=signal,
        value=value,
        certificate=relaxed.certificate,
        information=problem.in_plant_units(M),
        shares=relaxed.shares,
        power_lost=unspent if power is not None and unspent > 1e-12 else 0.0,
        criterion=criterion,
        method=method,
        dual=dual,
        _task=task,
        _optimum=optimum,
    )


def _signal(
    task: Task,
    k: int,
    problem: DesignProblem,
    relaxed: Relaxation,
    method: str,
    low_crest: bool,
    rng: np.random.Generator,
) -> FloatArray:
    """One period for the `task`, from the convex optimum `relaxed` of the `problem`."""
    if callable(task.criterion):  # the problem's criterion stands in for it, in other units
        relaxed = replace(relaxed, value=problem.value(relaxed.factors))

    def sines(peak_limits: Range | None) -> FloatArray:
        """The method's signal. Given `peak_limits`, its phases are chosen to stay inside."""
        amplitudes = _amplitudes(replace(problem, costs=None), relaxed, method, rng)[:, :, 0]
        if task.zero_mean:
            amplitudes[0] = 0
        amplitudes *= np.sqrt(task.power) / np.linalg.norm(amplitudes)
        amplitudes = multisine.staggered(amplitudes, k)
        if peak_limits is not None:
            amplitudes = peaks.low_crest_phases(amplitudes, k, peak_limits, rng)
        return multisine.synthesise(amplitudes, k)

    if task.limits is None:
        ones = np.ones(task.plant.n_u)
        return sines((-ones, ones) if low_crest else None)
    # One sine's peak is √2 times its rms, and several seldom do better.
    wanted = task.power * (np.abs(relaxed.factors) ** 2).sum(axis=(0, 2))
    if (2 * wanted < within_limits.most_power(task.limits, task.zero_mean)).all():
        signal = sines(task.limits)
        if peaks.overshoot(signal, task.limits).max() <= 1:
            return signal
    allowed = within_limits.Allowed(task.limits, task.power, task.zero_mean)
    return within_limits.search(problem, relaxed.factors, relaxed.value, k, allowed, rng)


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

"""The paper's OptInput: the periodic input that teaches most about a plant."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from arxlab import multisine, sdp
from arxlab.solvers import local_search, peaks, within_limits
from arxlab.solvers.problem import CRITERIA, DesignProblem, checked_weight
from arxlab.support import guards
from arxlab.support.guards import ComplexArray, FloatArray, Seed
from arxlab.support.limits import Limits, Range, checked_range
from arxlab.support.summary import Summary
from arxlab.system import Plant, require_plant

METHODS = ("certified", "eigenvector", "local")
_GOOD_ENOUGH = 1 - 1e-3  # of the convex optimum; below this, `certified` polishes
_WIDE = 0.9  # below this, it also tries random starts
_POLISHES = 4


@dataclass(frozen=True, repr=False, eq=False)
class Design(Summary):
    """One period of a designed input, what it reaches, and what no input can pass."""

    signal: FloatArray
    """One period, (k, n_u)."""
    value: float
    """φ of the information that `signal` adds up to, with the prior."""
    certificate: FloatArray
    """One number a frequency. It touches its maximum, `bound`, where the optimum puts power."""
    information: FloatArray
    """prior + horizon · (steady-state mean of x xᵀ under `signal`), (n_x, n_x)."""
    shares: ComplexArray
    """The convex problem's S_ℓ, (bins, n_u, n_u). Their traces sum to 1, or to less
    where limits leave power unspent."""
    power_lost: float
    """The fraction of the power asked for that the limits cost."""
    criterion: str
    method: str
    dual: FloatArray = field(default_factory=lambda: np.zeros((0, 0)))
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
        """The one-sided grid, in radians a sample."""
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
    criterion: str = "E",
    method: str = "certified",
    rng: Seed = 0,
    *,
    limits: Limits | None = None,
    low_crest: bool = False,
    zero_mean: bool = False,
    weight: ArrayLike | None = None,
) -> Design:
    """Maximise φ(`prior` + `horizon` · mean x xᵀ) over inputs of period `k` and mean ‖u‖² `power`.

    x is the steady-state regressor of the stable `plant`, without noise. φ is the `criterion`: "E"
    for λ_min, "A" for n_x / tr M⁻¹ or "D" for det^(1/n_x). With a `weight` H ⪰ 0, (n_x, n_x), "A"
    is n_x / tr(H M⁻¹): H = JᵀJ asks for a small error in J θᵀ. The `method` is one of:

    - "eigenvector": Theorem 2, the top eigenvector of each S_ℓ of the convex problem;
    - "certified": the same, followed by a local search if it misses the bound by over 0.1%;
    - "local": a local search from a start drawn from `rng`.

    `low_crest` searches the phases for a low peak, which changes no value. `zero_mean` puts no
    power at ω = 0, for models with a fitted offset.

    `limits`, (low, high) around zero, keeps each input within its range. Where the method's signal
    does not fit, a search over the samples takes its place. `power` is then the most that it may
    spend, and None leaves that to the limits.
    """
    require_plant(plant)
    k = guards.integer("k", k, 2 if zero_mean else 1, guards.MAX_PERIOD)
    ranges = None if limits is None else checked_range("limits", limits, plant.n_u, around=0)
    budget = _budget(power, ranges, zero_mean)
    energy = budget * guards.number("horizon", horizon)
    prior = None if prior is None else guards.covariance("prior", prior, plant.n_x)
    H = checked_weight(weight, guards.option("criterion", criterion, CRITERIA), plant.n_x)
    guards.option("method", method, METHODS)
    rng = guards.generator(rng)

    costs = ranges and within_limits.costs(ranges, budget, k, zero_mean)
    problem = DesignProblem.of(plant, k, energy, prior, criterion, zero_mean, weight=H, costs=costs)
    relaxed = sdp.solve(problem)

    def sines(peak: Range | None) -> FloatArray:
        amplitudes = _amplitudes(replace(problem, costs=None), relaxed, method, rng)[:, :, 0]
        amplitudes[0] *= not zero_mean
        amplitudes *= np.sqrt(budget) / np.linalg.norm(amplitudes)
        amplitudes = multisine.staggered(amplitudes, k)
        if peak:
            amplitudes = peaks.low_crest_phases(amplitudes, k, peak, rng)
        return multisine.synthesise(amplitudes, k)

    power_lost = 0.0
    if ranges is None:
        signal = sines((-np.ones(plant.n_u), np.ones(plant.n_u)) if low_crest else None)
    else:
        # One sine's peak is √2 times its rms, and several seldom do better.
        wanted = budget * (np.abs(relaxed.factors) ** 2).sum(axis=(0, 2))
        roomy = (2 * wanted < within_limits.most_power(ranges, zero_mean)).all()
        if not roomy or peaks.overshoot(signal := sines(ranges), ranges).max() > 1:
            allowed = within_limits.Allowed(ranges, budget, zero_mean)
            signal = within_limits.search(problem, relaxed.factors, relaxed.value, k, allowed, rng)
            if power is not None:
                power_lost = max(0.0, float(1 - (signal**2).sum() / (k * budget)))

    played = multisine.analyse(signal)[:, :, None] / np.sqrt(budget)
    undo = np.linalg.inv(problem.T)
    return Design(
        signal=signal,
        value=problem.value(played),
        certificate=relaxed.certificate,
        information=undo @ problem.information(played) @ undo.T,
        shares=relaxed.factors @ relaxed.factors.conj().transpose(0, 2, 1),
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
    problem: DesignProblem, relaxed: sdp.Relaxation, method: str, rng: np.random.Generator
) -> ComplexArray:
    """A signal of unit power by the chosen method, as factors (bins, n_u, 1)."""
    if method == "local":
        return local_search.climb(problem, local_search.random_start(problem, rng))

    # Theorem 2: all the power of each frequency goes along its strongest direction.
    V = relaxed.factors
    lengths = np.linalg.norm(V, axis=1, keepdims=True)
    best = (
        V[:, :, -1:] / lengths[:, :, -1:].clip(1e-300) * np.linalg.norm(lengths, axis=2)[..., None]
    )
    value, polished = problem.value(best), []
    for _ in range(_POLISHES if method == "certified" else 0):
        if value >= _GOOD_ENOUGH * relaxed.value:
            break
        found = local_search.polish(problem, V, rng)
        polished.append(problem.value(found))
        if polished[-1] > value:
            best, value = found, polished[-1]
        # Two searches that end on the same best value have most likely met a true gap.
        if sum(each >= max(polished) - 1e-4 * relaxed.value for each in polished) > 1:
            break
    # A wide gap may also be a lower peak beside the convex optimum, so look elsewhere too.
    if polished and value < _WIDE * relaxed.value:
        best = local_search.look_around(problem, best, rng)
    return np.asarray(best)

"""What can be said before any experiment: the gain over white noise, and Theorem 1's bound."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from arxlab import sdp
from arxlab.gramian import input_gramian, noise_gramian, white_gramian
from arxlab.solvers.problem import CRITERIA, DesignProblem, score
from arxlab.solvers.task import Task
from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.support.summary import Summary
from arxlab.system import Plant, require_plant


def gain(plant: Plant, gamma: float, criterion: str = "E", k: int | None = None) -> float:
    """How many times the best input of power `gamma`² beats white noise on `plant`.

    The ratio is of the `criterion` of the steady-state E[x xᵀ], process noise included. The best
    input is the convex optimum over every period, or for the period `k`.

    The gain for "A" is what that input could save in the mean squared error of θ. Algorithm 1 can
    save far less: it designs for E, with half of the power. Both gains depend on the units of θ.
    """
    require_plant(plant)
    plant = plant.with_equation_noise()
    white = score(white_gramian(plant, gamma), guards.option("criterion", criterion, CRITERIA))
    task = Task(plant, gamma**2, 1, noise_gramian(plant), criterion)
    best = (
        task.any_period if k is None else task.optimum(guards.integer("k", k, 1, guards.MAX_PERIOD))
    )
    return best.relaxed.value / white


def beta(plant: Plant) -> float:
    """Equation (13), β(𝒜) = sup_k ‖𝒜^k‖ ((1 + ρ) / 2)^(−k): how far `plant` can overshoot."""
    require_plant(plant)
    step = plant.extended.A / ((1 + plant.spectral_radius) / 2)
    powers = step[None]
    while len(powers) < 64:
        powers = np.concatenate([powers, powers @ powers[-1]])
    leap, largest = powers[-1], 1.0
    for _ in range(20_000):
        norms = np.linalg.norm(powers, 2, axis=(1, 2))
        largest = max(largest, float(norms.max()))
        # Once some power has norm 1 or less, each later one is no larger than an earlier one.
        if norms.min() <= 1:
            return largest
        powers = powers @ leap
    raise ValueError("plant takes over a million samples to settle: sample it more slowly.")


@dataclass(frozen=True, repr=False, eq=False)
class ErrorBound(Summary):
    """Theorem 1, (14): ‖θ̂ − θ‖ ≤ C √((confidence + dimension + log_det) / (T · excitation))."""

    _title = "Error bound"

    T: FloatArray
    confidence: float
    """log(1/δ)."""
    dimension: int
    """n_x."""
    log_det: FloatArray
    """log det(Γ̄_T (Γ_k(𝒜, ℬ_w) + γ²/n_u · Γ_k(𝒜, ℬ_u))⁻¹ + I), for each T."""
    excitation: float
    """λ_min(Γ_k(𝒜, ℬ_w) + γ² Γ_k^ǔ*), at its largest over all inputs. The paper's ǔ* ignores
    the first term, so it reaches this at most."""
    beta: float
    C: float

    @property
    def bound(self) -> FloatArray:
        """The bound at each T. Since C is unknown, only its shape has meaning."""
        terms = self.confidence + self.dimension + self.log_det
        return self.C * np.sqrt(terms / (self.T * self.excitation))

    def _rows(self) -> list[tuple[str, ...]]:
        return [
            ("C (unknown; as assumed)", f"{self.C:.3g}"),
            ("β(𝒜)", f"{self.beta:.3g}"),
            ("log(1/δ)", f"{self.confidence:.3g}"),
            ("n_x", str(self.dimension)),
            ("excitation", f"{self.excitation:.3g}"),
            (f"log det at T = {self.T[-1]:g}", f"{self.log_det[-1]:.3g}"),
            (f"bound at T = {self.T[-1]:g}", f"{self.bound[-1]:.3g}"),
        ]


def error_bound(
    plant: Plant,
    gamma: float,
    T: ArrayLike,
    k: int,
    delta: float = 0.05,
    C: float = 1.0,
    C_gramian: float = 1.0,
) -> ErrorBound:
    """Theorem 1's terms for `plant` at power `gamma`² and period `k`, after each `T` samples.

    The bound fails with probability `delta` at most, once T is large enough. The paper leaves two
    constants open: `C` in front, and `C_gramian` in equation (15),
    Γ̄_T = C_gramian · β² γ² T / (1 − ρ)² · I.
    """
    require_plant(plant)
    plant = plant.with_equation_noise()
    gamma, k = guards.number("gamma", gamma), guards.integer("k", k, 1, guards.MAX_PERIOD)
    delta, T = guards.number("delta", delta, high=1 - 1e-12), guards.array("T", T).ravel()
    if len(T) == 0 or T.min() < 1:
        raise ValueError("T must hold one or more sample counts, each at least 1.")
    noise, overshoot = noise_gramian(plant, k), beta(plant)
    white = np.linalg.eigvalsh(noise + gamma**2 / plant.n_u * input_gramian(plant, k))
    if white[0] <= 0:
        raise ValueError(f"k = {k} samples do not reach every regressor of the plant: raise k.")
    ceiling = (overshoot * gamma / (1 - plant.spectral_radius)) ** 2 * T
    ceiling *= guards.number("C_gramian", C_gramian)
    return ErrorBound(
        T=T,
        confidence=float(-np.log(delta)),
        dimension=plant.n_x,
        log_det=np.log1p(ceiling[:, None] / white).sum(axis=1),
        excitation=sdp.solve(DesignProblem.of(plant, k, gamma**2, noise)).value,
        beta=overshoot,
        C=guards.number("C", C),
    )

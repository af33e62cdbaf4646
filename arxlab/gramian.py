"""The paper, part 3 of 5: the Gramians (8) to (10), which predict Σ x xᵀ before an experiment.

A Gramian is the covariance of the regressors x_t that noise, white input or a periodic input
causes. In this file, A and B are the matrices 𝒜 and ℬ_u or ℬ_w of the extended system (6).
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from arxlab import multisine
from arxlab.support import guards, schur
from arxlab.support.guards import ComplexArray, FloatArray
from arxlab.system import Plant, require_plant

# ---- The paper's equations


def finite_gramian(A: FloatArray, B: FloatArray, t: int) -> FloatArray:
    """Equation (8): Γ_t(A, B) = Σ_{s<t} A^s B Bᵀ A^sᵀ. (8a) takes B = ℬ_u, and (8b) B = ℬ_w.

    The sum splits as Γ_{s+r} = Γ_s + A^s Γ_r A^sᵀ. So it is built from Γ_1, Γ_2, Γ_4, …, as the
    binary digits of t say. Unlike a Lyapunov solver's result, it stays positive semidefinite.
    """
    gramian = np.zeros_like(A)
    A_s, gramian_s = A, B @ B.T  # for s = 1
    for digit in reversed(f"{t:b}"):
        if not A_s.any() and t:  # A^s has died out, so later terms add nothing
            return gramian_s
        if digit == "1":
            gramian = gramian_s + A_s @ gramian @ A_s.T
        gramian_s = gramian_s + A_s @ gramian_s @ A_s.T  # s doubles
        A_s = A_s @ A_s
    return gramian


def responses(A: FloatArray, B: FloatArray, k: int) -> ComplexArray:
    """F_ℓ = (e^{j2πℓ/k} I − A)⁻¹ B, the factor in (9) and (10), for ℓ = 0 … k//2.

    The paper lets ℓ run to k − 1. In a real signal, frequency k − ℓ is the mirror image of
    frequency ℓ, so half of them are enough. The result is (bins, n_x, n_u).
    """
    I = np.eye(len(A))
    z = np.exp(1j * multisine.frequencies(k))[:, None, None]
    blocks = [z[l : l + 256] for l in range(0, len(z), 256)]  # all at once could fill the memory
    return np.concatenate([np.linalg.solve(block * I - A, B[None]) for block in blocks])


def periodic_gramian(F: ComplexArray, shares: ComplexArray) -> FloatArray:
    """Equation (10): Γ^Ǔ = Σ_ℓ Re(F_ℓ S_ℓ F_ℓᴴ), for responses `F` and `shares` (bins, n_u, n_u).

    S_ℓ is the share of the power γ² at frequency ℓ. It is the paper's Ǔ_ℓ / (γ² k²), doubled where
    ℓ has a mirror image. The mirror image adds the conjugate term, which leaves the real part.
    """
    # The product of F_ℓ S_ℓ and F_ℓᴴ sums over the inputs (axis 2). Sum over ℓ (axis 0) too.
    return np.tensordot(F @ shares, F.conj(), axes=([0, 2], [0, 2])).real


def signal_gramian(plant: Plant, signal: ArrayLike) -> FloatArray:
    """Equation (9), times γ²: the steady-state mean of x xᵀ while `plant` is fed a periodic input.

    `signal` is one period of the input, (k, n_u). There is no noise.
    """
    require_plant(plant)
    signal = guards.signal("signal", signal, plant.n_u)
    k = guards.integer("len(signal)", len(signal), 1, guards.MAX_PERIOD)

    a = multisine.analyse(signal)  # the Fourier coefficients ǔ_ℓ, scaled so that Σ ‖a_ℓ‖² = γ²
    rank_one = np.einsum("la,lb->lab", a, a.conj())  # (9) is (10) with Ǔ_ℓ = ǔ_ℓ ǔ_ℓᴴ
    F = regressor_response(plant, k)
    return periodic_gramian(F, rank_one)  # these shares sum to γ² and not to 1, hence "times γ²"


# ---- The same for a `Plant`, with checks, dead time, and the limit t → ∞


def input_gramian(plant: Plant, t: int | None = None) -> FloatArray:
    """Γ_t(𝒜, ℬ_u) = Σ_{s<t} 𝒜^s ℬ_u ℬ_uᵀ 𝒜^sᵀ of `plant`; without `t`, its limit."""
    require_plant(plant, stable=t is None)
    A, B_u, _ = plant.extended
    return _gramian(A, B_u, t)


def noise_gramian(plant: Plant, t: int | None = None) -> FloatArray:
    """Γ_t(𝒜, ℬ_w) of `plant`: E[x xᵀ] after `t` samples of noise alone; without `t`, its limit."""
    require_plant(plant, stable=t is None)
    A, _, B_w = plant.with_equation_noise().extended
    return _gramian(A, B_w, t)


def white_gramian(plant: Plant, gamma: float) -> FloatArray:
    """Steady-state E[x xᵀ] of `plant` under its noise and white input of power `gamma`²."""
    noise = noise_gramian(plant)
    return noise + guards.number("gamma", gamma) ** 2 / plant.n_u * input_gramian(plant)


def regressor_response(plant: Plant, k: int) -> ComplexArray:
    """The `responses` F_ℓ of `plant` for the period `k`, with its dead time, (bins, n_x, n_u)."""
    A, B_u, _ = plant.extended
    dead_time = np.exp(-1j * np.outer(multisine.frequencies(k), plant.structure.delay))
    return np.asarray(responses(A, B_u, k) * dead_time[:, None, :])


def _gramian(A: FloatArray, B: FloatArray, t: int | None) -> FloatArray:
    """`finite_gramian` with checks. Without `t`, its limit."""
    # After 2⁶⁰ samples, every plant that counts as stable has settled.
    t = 2**60 if t is None else guards.integer("t", t, 0)
    with np.errstate(over="ignore", invalid="ignore"):
        gramian = schur.in_schur_form(finite_gramian, A, B, t)
    if not np.isfinite(gramian).all():
        raise ValueError("The Gramian overflowed: lower t, or use a plant that is safely stable.")
    return (gramian + gramian.T) / 2

"""The paper, part 3 of 5: the Gramians (8) to (10), which predict Σ x xᵀ before an experiment.

A Gramian is the covariance of the regressors x_t that noise, white input or a periodic input
causes. In this file, A and B are the matrices 𝒜 and ℬ_u or ℬ_w of the extended system (6).
"""

import numpy as np
from numpy.typing import ArrayLike

from arxlab import multisine
from arxlab.solvers.doubling import gramian_by_doubling
from arxlab.support import guards
from arxlab.support.guards import ComplexArray, FloatArray
from arxlab.system import Plant, require_plant

# ---- The paper's equations


def finite_gramian(A: FloatArray, B: FloatArray, t: int) -> FloatArray:
    """Equation (8): Γ_t(A, B) = Σ_{s<t} A^s B Bᵀ A^sᵀ. (8a) takes B = ℬ_u, and (8b) B = ℬ_w."""
    gramian = np.zeros_like(A)
    for s in range(t):
        effect = np.linalg.matrix_power(A, s) @ B
        gramian += effect @ effect.T
    return gramian


def responses(A: FloatArray, B: FloatArray, k: int) -> ComplexArray:
    """F_ℓ = (e^{j2πℓ/k} I − A)⁻¹ B, the factor in (9) and (10), for ℓ = 0 … k//2.

    The paper lets ℓ run to k − 1. In a real signal, frequency k − ℓ is the mirror image of
    frequency ℓ, so half of them are enough. The result is (bins, n_x, n_u).
    """
    I = np.eye(len(A))
    points = [np.exp(2j * np.pi * l / k) for l in range(k // 2 + 1)]
    return np.array([np.linalg.solve(z * I - A, B) for z in points])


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
    F = regressor_response(plant, k)  # the same as `responses`, by a faster route
    return periodic_gramian(F, rank_one)  # these shares sum to γ² and not to 1, hence "times γ²"


# ---- The same for a `Plant`, with checks, limits for t → ∞, and faster routes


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
    """F_ℓ = (e^{jω_ℓ} I − 𝒜)⁻¹ ℬ_u of `plant` on the grid of period `k`, (bins, n_x, n_u).

    This is `responses`, with the plant's dead time included.
    """
    # x_t stacks delayed copies of y = G u and of u, so no n_x × n_x system needs solving.
    structure, omega = plant.structure, multisine.frequencies(k)
    lag = np.exp(-1j * omega)[:, None, None]  # a delay of one sample
    G = plant.frequency_response(omega)
    dead_time = np.eye(plant.n_u) * lag ** np.array(structure.delay)
    outputs = [lag**i * G for i in range(1, structure.p + 1)]
    inputs = [lag**j * dead_time for j in range(1, structure.q + 1)]
    return np.concatenate(outputs + inputs, axis=1)


def _gramian(A: FloatArray, B: FloatArray, t: int | None) -> FloatArray:
    """Γ_t(A, B): a short sum term by term, and a long or infinite one by a faster route."""
    # After 2⁶⁰ samples, every plant that counts as stable has settled.
    t = 2**60 if t is None else guards.integer("t", t, 0)
    with np.errstate(over="ignore", invalid="ignore"):
        gramian = finite_gramian(A, B, t) if t <= 4 else gramian_by_doubling(A, B, t)
    if not np.isfinite(gramian).all():
        raise ValueError("The Gramian overflowed: lower t, or use a plant that is safely stable.")
    return (gramian + gramian.T) / 2

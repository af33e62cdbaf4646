"""Gramians: the covariance of the regressors that noise, white input or a periodic input causes."""

import numpy as np
from numpy.typing import ArrayLike

from arxlab import multisine
from arxlab.support import guards
from arxlab.support.guards import ComplexArray, FloatArray
from arxlab.system import Plant, require_plant


def input_gramian(plant: Plant, t: int | None = None) -> FloatArray:
    """Γ_t(𝒜, ℬ_u) = Σ_{s<t} 𝒜^s ℬ_u ℬ_uᵀ 𝒜^sᵀ of `plant`; without `t`, its limit."""
    require_plant(plant, stable=t is None)
    return _finite_gramian(plant.extended.A, plant.extended.B_u, t)


def noise_gramian(plant: Plant, t: int | None = None) -> FloatArray:
    """Γ_t(𝒜, ℬ_w) of `plant`: E[x xᵀ] after `t` samples of noise alone; without `t`, its limit."""
    require_plant(plant, stable=t is None)
    return _finite_gramian(plant.extended.A, plant.extended.B_w, t)


def white_gramian(plant: Plant, gamma: float) -> FloatArray:
    """Steady-state E[x xᵀ] of `plant` under its noise and white input of power `gamma`²."""
    noise = noise_gramian(plant)
    return noise + guards.number("gamma", gamma) ** 2 / plant.n_u * input_gramian(plant)


def signal_gramian(plant: Plant, signal: ArrayLike) -> FloatArray:
    """Steady-state mean of x xᵀ while `plant`, free of noise, is fed the period `signal`."""
    require_plant(plant)
    signal = guards.signal("signal", signal, plant.n_u)
    F = regressor_response(plant, guards.integer("len(signal)", len(signal), 1, guards.MAX_PERIOD))
    a = multisine.analyse(signal)
    return periodic_gramian(F, a[:, :, None] * a[:, None, :].conj())


def regressor_response(plant: Plant, k: int) -> ComplexArray:
    """F_ℓ = (e^{jω_ℓ} I − 𝒜)⁻¹ ℬ_u of `plant` on the grid of period `k`, (bins, n_x, n_u)."""
    # x_t stacks delayed copies of y = G u and of u, so no n_x × n_x system needs solving.
    structure, omega = plant.structure, multisine.frequencies(k)
    back, G = np.exp(-1j * omega)[:, None, None], plant.frequency_response(omega)
    delayed = np.eye(plant.n_u) * back ** np.array(structure.delay)
    outputs = [back**i * G for i in range(1, structure.p + 1)]
    inputs = [back**j * delayed for j in range(1, structure.q + 1)]
    return np.concatenate(outputs + inputs, axis=1)


def periodic_gramian(F: ComplexArray, shares: ComplexArray) -> FloatArray:
    """Σ_ℓ Re(F_ℓ S_ℓ F_ℓᴴ), for responses `F` and the power `shares` S_ℓ, (bins, n_u, n_u)."""
    # Each frequency's mirror image contributes the conjugate, which leaves the real part.
    return np.tensordot(F @ shares, F.conj(), axes=([0, 2], [0, 2])).real


def _finite_gramian(A: FloatArray, B: FloatArray, t: int | None) -> FloatArray:
    # Double the horizon with Γ_2s = Γ_s + A^s Γ_s A^sᵀ, and collect the powers of two that sum to
    # t. After 2⁶⁰ samples every plant that counts as stable has settled.
    remaining = 2**60 if t is None else guards.integer("t", t, 0)
    total, block = np.zeros_like(A), B @ B.T
    with np.errstate(over="ignore", invalid="ignore"):
        while remaining:
            if not A.any():  # 𝒜^s has died out, so later samples add nothing
                total = block
                break
            if remaining % 2:
                total = block + A @ total @ A.T
            block, A, remaining = block + A @ block @ A.T, A @ A, remaining // 2
    if not np.isfinite(total).all():
        raise ValueError("The Gramian overflowed: lower t, or use a plant that is safely stable.")
    return (total + total.T) / 2

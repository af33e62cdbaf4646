"""The checks of lab 02's exercises."""

from collections.abc import Callable
from typing import Any

import numpy as np

from arxlab import plants
from arxlab.analysis.excitation import mixture
from arxlab.analysis.repeated_fits import resonator
from arxlab.gramian import input_gramian, noise_gramian, regressor_response, signal_gramian
from arxlab.optimal_input import design
from arxlab.system import ARX
from arxlab.ui.exercises import close, expect, numbers


def extended(function: Callable[..., Any]) -> str:
    """`function(a, b)` returns 𝒜 and ℬ_u of the plant with these coefficients."""
    rng = np.random.default_rng(0)
    for p, q in (2, 2), (3, 1), (1, 3):
        a, b = rng.standard_normal(p), rng.standard_normal(q)
        right, n = ARX(a, b).extended, p + q
        answer = function(a.copy(), b.copy())
        expect(
            isinstance(answer, tuple | list) and len(answer) == 2, "Return two things: A, then B_u."
        )
        A = numbers(answer[0], (n, n), f"For p = {p} and q = {q}, A")
        B_u = numbers(np.ravel(answer[1]), (n,), f"For p = {p} and q = {q}, B_u")
        expect(not close(A.T, right.A), "Transpose A: row i says how entry i of x is updated.")
        expect(close(A[0], right.A[0]), "The first row is the plant's equation: all of a, then b.")
        expect(
            not A[p].any(),
            f"Row {p} of A should be zero. It receives the new input, which comes through B_u, "
            "and not the oldest output.",
        )
        expect(close(A, right.A), "Each older sample is a copy of the entry just above it in x.")
        expect(
            B_u[0] == 0,
            "u_t does not reach y_t, so B_u holds none of b. It only stores u_t in the regressor.",
        )
        expect(close(B_u, right.B_u[:, 0]), "B_u has a single 1, just after the p outputs.")
    return "Only the first row holds anything unknown. The rest is bookkeeping."


def limit(function: Callable[..., Any]) -> str:
    """`function(A, B)` returns the limit of the finite Gramians."""
    for plant in plants.paper(), ARX([0.999], [0.01]):
        A, B, _ = plant.extended
        right = input_gramian(plant)
        got = numbers(function(A.copy(), B.copy()), right.shape, "The Gramian")
        if close(got, right, 1e-5):
            continue
        expect(not close(got, right - B @ B.T, 1e-5), "The sum starts at i = 0, with B Bᵀ.")
        expect(
            plant.spectral_radius < 0.99,
            "Right for a quick plant, but not for a pole at 0.999: your sum stops too soon. Go on "
            "until it settles, or solve the equation that the limit satisfies.",
        )
        expect(
            close(got, A @ got @ A.T + B @ B.T, 1e-5),
            "Your matrix does not satisfy Γ = A Γ Aᵀ + B Bᵀ. Check which side has the transpose, "
            "that powers are matrix powers, and that the sum has settled.",
        )
        expect(close(got, right, 1e-5), "Nearly: take more terms.")
    return "The limit solves a Lyapunov equation, and is the covariance under unit white input."


def sine(function: Callable[..., Any]) -> str:
    """`function(A, B, c, omega)` returns the mean of x xᵀ under the input c · cos(omega · t)."""
    for plant, c, l in (plants.ljung(), 3.0, 2), (plants.flexible_transmission(), 0.7, 5):
        A, B, _ = plant.extended
        omega, F = 2 * np.pi * l / 20, regressor_response(plant, 20)[l]
        right = signal_gramian(plant, c * np.cos(omega * np.arange(20)))
        got = numbers(function(A.copy(), B.copy(), c, omega), right.shape, "The Gramian")
        expect(
            not any(close(got.real, scale * (F @ F.T).real) for scale in (c**2 / 2, c**2)),
            "A conjugate is missing: Fᴴ is F.conj().T.",
        )
        expect(close(got, got.real), "A real signal has a real Gramian: take the real part.")
        expect(got.any(), "The Gramian is zero.")
        expect(not close(got, 2 * right), "Twice too large: the mean of cos² is ½.")
        expect(
            close(got, right, 5e-3) or not close(got * right.trace(), right * got.trace(), 1e-5),
            "The shape is right but not the size. The Gramian grows with the power, c²/2.",
        )
        expect(close(got, right, 5e-3), "Start from F = (e^{jω} I − A)⁻¹ B, with a matrix inverse.")
    return "Whatever the plant's size, this matrix has rank 2 at most: one sine, two directions."


def mix(answer: Any) -> str:
    """`answer` is 11 weights, at most three of them positive, that reach 98% of the optimum."""
    weights = numbers(answer, (11,), "The weights")
    expect(weights.min() >= 0 and weights.any(), "Weights are powers: none negative, not all zero.")
    plant, used = resonator(0.9, np.pi / 4, [0.1, 0.05], 0.05), np.count_nonzero(weights)
    share = mixture(plant, weights, 20).value / design(plant, 20, prior=noise_gramian(plant)).bound
    found = f"You reach {share:.1%} of the optimum."
    expect(used <= 3, f"{found} But you use {used} frequencies: set all but three to zero.")
    expect(used > 1, f"{found} One sine explores only two of the four directions.")
    expect(share >= 0.85, f"{found} Give most power to the two frequencies beside the resonance.")
    expect(
        share >= 0.98,
        f"{found} Balance the two large weights, then give a little to the frequency with the "
        "tallest green bar.",
    )
    return f"{found} Three sines do almost as well as any mix of the eleven."

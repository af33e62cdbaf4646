"""The checks of lab 02's exercises."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arxlab import plants
from arxlab.analysis.excitation import mixture
from arxlab.analysis.repeated_fits import resonator
from arxlab.gramian import input_gramian, noise_gramian, regressor_response, signal_gramian
from arxlab.optimal_input import design
from arxlab.system import ARX
from arxlab.ui.exercises import Hint, close, expect, numbers


def extended(function: Callable[..., Any]) -> str:
    """`function(a, b)` returns 𝒜 and ℬ_u of the plant with these coefficients."""
    rng = np.random.default_rng(0)
    for p, q in (2, 2), (3, 1), (1, 3):
        a, b = rng.standard_normal(p), rng.standard_normal(q)
        right, n_x = ARX(a, b).extended, p + q
        answer = function(a.copy(), b.copy())
        expect(
            isinstance(answer, tuple | list) and len(answer) == 2, "Return two things: A, then B_u."
        )
        A = numbers(answer[0], (n_x, n_x), f"For p = {p} and q = {q}, A")
        B_u = numbers(np.ravel(answer[1]), (n_x,), f"For p = {p} and q = {q}, B_u")
        expect(not close(A.T, right.A), "Transpose A: row i says how entry i of x is updated.")
        expect(close(A[0], right.A[0]), "The first row is the plant's equation: all of a, then b.")
        expect(
            np.abs(A[p]).max() < 1e-6,
            f"Row {p} of A should be zero. It receives the new input, which comes through B_u, "
            "and not the oldest output.",
        )
        expect(close(A, right.A), "Each older sample is a copy of the entry just above it in x.")
        expect(
            abs(B_u[0]) < 1e-6,
            "u_t has no effect on y_t, so B_u holds none of b. It only stores u_t in the "
            "regressor.",
        )
        expect(close(B_u, right.B_u[:, 0]), "B_u has a single 1, just after the p outputs.")
    return "Only the first row depends on the parameters. The other rows only store past values."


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
            not close(got, right, 1e-3),
            "Nearly, but not to six digits: take more terms, or tighten your solver's tolerance.",
        )
        expect(
            plant.spectral_radius < 0.99,
            "That is right for a fast plant, but not for a pole at 0.999: your sum stops too "
            "soon. Go on "
            "until it stops changing, or solve the equation that the limit satisfies.",
        )
        expect(
            not any(close(got, input_gramian(plant, t)) for t in range(2, 30)),
            "These terms are right, but your sum stops too soon. Go on until it stops changing.",
        )
        raise Hint(
            "Your matrix does not satisfy Γ = A Γ Aᵀ + B Bᵀ. Check which side has the transpose, "
            "and that powers and products are those of matrices: ** and * work entry by entry."
        )
    return "The limit solves a Lyapunov equation, and is the covariance under unit white input."


def sine(function: Callable[..., Any]) -> str:
    """`function(A, B, amplitude, omega)` returns the mean of x xᵀ under that cosine."""
    rtol = 0.03  # a simulation of a few thousand samples, started from rest, gets this close
    for plant, amplitude, l in (plants.ljung(), 3.0, 2), (plants.flexible_transmission(), 0.7, 5):
        A, B, _ = plant.extended
        omega, F = 2 * np.pi * l / 20, regressor_response(plant, 20)[l]
        right = signal_gramian(plant, amplitude * np.cos(omega * np.arange(20)))
        got = numbers(function(A.copy(), B.copy(), amplitude, omega), right.shape, "The Gramian")
        expect(got.any(), "The Gramian is zero.")
        expect(
            not _proportional(got.real, (F @ F.T).real),
            "A conjugate is missing: Fᴴ is F.conj().T.",
        )
        expect(close(got, got.real), "A real signal has a real Gramian: take the real part.")
        expect(not close(got, 2 * right, rtol), "Twice the right value: the mean of cos² is ½.")
        expect(
            close(got, right, rtol) or not _proportional(got, right, rtol),
            "The shape is right but not the size. The Gramian grows with the power, amplitude²/2.",
        )
        expect(
            close(got, right, rtol),
            "Start from F = (e^{jω} I − A)⁻¹ B, with a matrix inverse. If you simulate, let the "
            "initial transient decay, and then average over many periods.",
        )
    return "For every plant, this matrix has rank 2 at most. One sine excites two directions."


def _proportional(one: NDArray[Any], other: NDArray[Any], rtol: float = 1e-6) -> bool:
    return bool(one.any()) and close(one / np.linalg.norm(one), other / np.linalg.norm(other), rtol)


def mix(answer: Any) -> str:
    """`answer` is 11 weights, at most three of them positive, that reach 98% of the optimum."""
    weights = numbers(np.squeeze(answer), (11,), "The weights").astype(float)
    weights[np.abs(weights) < 1e-3 * np.abs(weights).max()] = 0  # a solver's zeros are not exact
    expect(weights.min() >= 0 and weights.any(), "Weights are powers: none negative, not all zero.")
    plant, used = resonator(0.9, np.pi / 4, [0.1, 0.05], 0.05), np.count_nonzero(weights)
    best = design(plant, 20, prior=noise_gramian(plant)).bound
    share = mixture(plant, weights, 20).value / best
    found = f"You reach {share if share >= 0.98 else min(share, 0.979):.1%} of the optimum."
    expect(used <= 3, f"{found} But you use {used} frequencies: set all but three to zero.")
    expect(used > 1, f"{found} One sine excites only two of the four directions.")
    if share >= 0.98:
        return f"{found} A few sines are almost as good as all eleven."
    expect(
        mixture(plant, weights**2, 20).value / best < 0.98,
        f"{found} The squares of your weights would be right: give powers, not amplitudes.",
    )
    low, high = weights[2:4] / weights.sum()
    expect(
        min(low, high) > 0 and low + high > 0.5,
        f"{found} Give nearly all the power to the two frequencies next to the resonance.",
    )
    pair = np.where(np.isin(np.arange(11), [2, 3]), weights, 0)
    expect(
        mixture(plant, pair, 20).value / best < 0.98,
        f"{found} Your two large weights are good, but the third takes too much power.",
    )
    raise Hint(
        f"{found} You have the right two frequencies. Move some power to "
        f"{'0.2π' if low < 1.5 * high else '0.3π'}, whose green bar is the taller of the two."
    )

"""The checks of lab 04's exercises."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import logsumexp

from arxlab.gramian import signal_gramian
from arxlab.problem import score
from arxlab.system import ARX
from arxlab.ui.exercises import close, expect, numbers


def soft_minimum(function: Callable[..., Any]) -> str:
    """`function(eigenvalues, tau)` is (mean λ^(−1/τ))^(−τ), also where τ is tiny."""
    values = np.array([5.0, 2.0, 40.0, 2.5])
    for tau in 0.5, 0.1, 1e-4:
        with np.errstate(all="ignore"):
            result = function(values.copy(), tau)
        expect(
            tau > 1e-3 or (np.isfinite(result) and result > 0),
            "That is right for moderate τ, but λ^(−1/τ) underflows at τ = 0.0001. Divide the "
            "eigenvalues by the smallest first, and multiply the result by it.",
        )
        got = numbers(result, (), "Your result")
        right = np.exp(-tau * logsumexp(-np.log(values) / tau, b=1 / len(values)))
        expect(not close(got, values.min()), "That is the hard minimum, which has the ridge.")
        expect(
            not close(got, right * len(values) ** -tau),
            "Take the mean and not the sum: equal eigenvalues should give that same value back.",
        )
        expect(not close(got, np.log(right)), "That is the logarithm: return the value itself.")
        expect(got <= values.mean(), "This leans to the largest eigenvalue: check both signs.")
        expect(close(got, right), "Raise each to the power −1/τ, average, and raise that to −τ.")
    return "At τ = 0.0001 this is within 0.02% of λ_min, and yet it has a slope everywhere."


def top_direction(function: Callable[..., Any]) -> str:
    """`function(S)` is √(tr S) times the top eigenvector of S, with any phase."""
    rng = np.random.default_rng(4)
    for n_u in 3, 2:
        root = rng.standard_normal((n_u, n_u, 2)).view(complex)[:, :, 0]
        S = root @ root.conj().T
        strengths, axes = np.linalg.eigh(S)
        a = numbers(function(S.copy()), (n_u,), "Your amplitude")
        length = np.linalg.norm(a)
        expect(length > 0, "The amplitude is zero: it should carry the power tr S.")
        wrong = [
            (axes[:, 0], "That is the weakest direction: eigh puts the largest eigenvalue last."),
            (axes[-1], "The eigenvectors are the columns of what eigh returns, not its rows."),
            (axes[:, -1].conj(), "That is the conjugate, which swaps which input leads in phase."),
        ]
        if abs(np.vdot(axes[:, -1], a)) < (1 - 1e-8) * length:
            for direction, hint in wrong:
                expect(abs(np.vdot(direction, a)) < (1 - 1e-8) * length, hint)
            expect(False, "The direction is not the top eigenvector. Keep its imaginary part.")
        expect(
            not close(length**2, strengths[-1]),
            "The direction is right, but the power of the other directions is thrown away.",
        )
        expect(
            close(length**2, strengths.sum()),
            "The direction is right. Scale it so that its power ‖a‖², not its length, is tr S.",
        )
    return "That is all of Theorem 2's rounding. It gives a aᴴ = S just when S has rank one."


def close_the_gap(answer: Any) -> str:
    """`answer` is one period of an input of unit power that scores 0.49 on the twin inputs."""
    shape = np.shape(answer)
    expect(
        len(shape) == 2 and shape[1] == 2 and shape[0] > 0,
        f"Give one row a sample and one column an input, (k, 2). Yours has shape {shape}.",
    )
    u = numbers(answer, shape, "Your signal")
    expect(np.isrealobj(u), "An input must be real: take a cosine or a sine.")
    power = float((u.astype(float) ** 2).sum() / len(u))
    expect(power <= 1.001, f"The mean of ‖u_t‖², over both inputs, is {power:.3g}: at most 1.")
    expect(
        np.linalg.matrix_rank(u) == 2,
        "Your two inputs move in proportion, so no fit can tell their effects apart. Give them "
        "different frequencies or different phases.",
    )
    value = score(np.diag([1000.0, 0, 0]) + signal_gramian(ARX([0.5], [[[1, 1]]]), u))
    expect(value >= 0.49 or power > 0.99, f"You reach {value:.3f} with power {power:.2f}: use all.")
    expect(
        value >= 0.49,
        f"You reach {value:.3f}. The inputs need equal power, and their product a mean of zero.",
    )
    return f"You reach {value:.3f}: a longer period does what no constant input can."

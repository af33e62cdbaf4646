"""The checks of lab 04's exercises."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import logsumexp

from arxlab.gramian import signal_gramian
from arxlab.solvers.problem import score
from arxlab.support.guards import MAX_PERIOD
from arxlab.system import ARX
from arxlab.ui.exercises import close, expect, numbers


def soft_minimum(function: Callable[..., Any]) -> str:
    """`function(eigenvalues, h)` is (mean λ^(−1/h))^(−h), also where h is tiny."""
    values = np.array([5.0, 2.0, 40.0, 2.5])
    for h in 0.4, 0.1, 1e-4:
        with np.errstate(all="ignore"):
            result = function(values.copy(), h)
        expect(
            h > 1e-3 or 0 < abs(complex(np.ravel(result)[0])) < np.inf,
            "That is right for moderate h, but at h = 0.0001 the power underflows or overflows. "
            "Divide the eigenvalues by the smallest first, and multiply the result by it.",
        )
        got = numbers(result, (), "Your result")
        right = np.exp(-h * logsumexp(-np.log(values) / h, b=1 / len(values)))
        if close(got, right, 1e-5):
            continue
        for wrong, hint in [
            (values.min(), "That is the ordinary minimum, which is not smooth."),
            (
                right * len(values) ** -h,
                "Take the mean and not the sum: equal eigenvalues should give that value back.",
            ),
            (np.log(right), "That is the logarithm: return the value itself."),
            (right / values.min(), "You divided by the smallest: multiply the result by it again."),
            (1 / right, "That is the reciprocal: the outer power is −h."),
        ]:
            expect(not close(got, wrong, 1e-5), hint)
        expect(
            got <= values.mean(),
            "This is close to the largest eigenvalue. Check the signs of both exponents.",
        )
        expect(False, "Raise each to the power −1/h, average, and raise that to −h.")
    return "At h = 0.0001 this is within 0.02% of λ_min, and it has a derivative everywhere."


def top_direction(function: Callable[..., Any]) -> str:
    """`function(S)` is √(tr S) times the top eigenvector of S, with any phase."""
    rng = np.random.default_rng(4)
    roots = [rng.standard_normal((n_u, n_u, 2)).view(complex)[:, :, 0] for n_u in (3, 2)]
    # On the last, `eig` returns the top eigenvector neither first nor last.
    for number, S in enumerate(
        [*(root @ root.conj().T for root in roots), np.diag([2, 5, 1 + 0j])]
    ):
        eigenvalues, axes = np.linalg.eigh(S)
        alpha = numbers(np.squeeze(function(S.copy())), (len(S),), "Your amplitude")
        length = np.linalg.norm(alpha)
        expect(length > 0, "The amplitude is zero: it should carry the power tr S.")
        # The tolerances leave room for power iteration, and for a first-order solver.
        along = 0.9999 * length
        if abs(np.vdot(axes[:, -1], alpha)) < along:
            expect(
                number == 0,
                "That works for some S only. np.linalg.eig does not sort the eigenvalues: use "
                "eigh, or look for the largest.",
            )
            for wrong, hint in [
                (
                    axes[:, 0],
                    "That belongs to the smallest eigenvalue. eigh puts the largest last, and eig "
                    "does not sort.",
                ),
                (
                    axes[:, 1],
                    "That is the middle eigenvector. Take that of the largest eigenvalue.",
                ),
                (axes[-1], "The eigenvectors are the columns of what eigh returns, not its rows."),
                (axes[:, -1].conj(), "That is the conjugate, which reverses the phases."),
            ]:
                expect(abs(np.vdot(wrong, alpha)) < along, hint)
            expect(np.imag(alpha).any(), "S is complex: keep the eigenvector's imaginary part.")
            expect(False, "That is not the top eigenvector v, which has S v = λ_max v.")
        expect(
            not close(length**2, eigenvalues[-1], 1e-3),
            "The direction is right, but the power must be the sum of all eigenvalues.",
        )
        expect(not close(length, 1, 1e-3), "The direction is right. Now give it the power tr S.")
        expect(
            close(length**2, eigenvalues.sum(), 1e-3),
            "The direction is right. Scale it so that its power ‖α‖², not its length, is tr S.",
        )
    return "That is the signal of Theorem 2. It gives α αᴴ = S only if S has rank one."


def close_the_gap(answer: Any) -> str:
    """`answer` is one period of an input of unit power that scores 0.49 on the twin inputs."""
    answer = getattr(answer, "signal", answer)  # a Design stands for its signal
    shape = np.shape(answer)
    expect(
        len(shape) == 2 and shape[1] == 2 and shape[0] > 0,
        f"Give one row per sample and one column per input, (k, 2). Yours has shape {shape}.",
    )
    u = numbers(answer, shape, "Your signal")
    expect(np.abs(np.imag(u)).max() < 1e-9, "An input must be real: take a cosine or a sine.")
    u = np.real(u).astype(float)
    power = float((u**2).sum() / len(u))
    expect(power > 0, "That input is zero. Give it the power 1.")
    expect(len(u) <= MAX_PERIOD, f"Keep the period to {MAX_PERIOD:,} samples. Two are enough.")
    expect(
        power <= 1.001,
        f"The mean of ‖u_t‖², over both inputs, is {power:.4g}. It must be at most 1.",
    )
    expect(
        np.linalg.matrix_rank(u, 1e-6 * np.linalg.norm(u)) == 2,
        "One input is proportional to the other, or is zero. So no fit can separate their "
        "effects. Give them different frequencies or different phases.",
    )
    value = score(np.diag([1000.0, 0, 0]) + signal_gramian(ARX([0.5], [[[1, 1]]]), u))
    if value < 0.49:
        first, second = (u**2).mean(axis=0)
        expect(
            value / power < 0.49, f"You reach {value:.3f} with power {power:.2f}. Raise it to 1."
        )
        expect(
            min(first, second) >= 0.492 * power,
            f"You reach {value:.3f}. The inputs need equal power, but have {first:.2f} and "
            f"{second:.2f}.",
        )
        expect(False, f"You reach {value:.3f}. The two inputs' product needs a mean of zero.")
    return f"You reach {value:.3f}. No constant input can do that."

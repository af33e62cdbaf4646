"""The checks of lab 07's exercises."""

from collections.abc import Callable
from typing import Any

import numpy as np

from arxlab.solvers.problem import score
from arxlab.ui.exercises import close, expect, numbers


def disagreement(first: Any, second: Any, third: Any) -> str:
    """Of three 2 × 2 information matrices, E prefers the `first`, A the `second`, D the `third`."""
    matrices = [numbers(M, (2, 2), "Each matrix") for M in (first, second, third)]
    for M in matrices:
        expect(
            np.isrealobj(M) and np.allclose(M, M.T) and np.linalg.eigvalsh(M)[0] > 0,
            "An information matrix is real and symmetric, with positive eigenvalues.",
        )
    advice = {
        "E": "Give M_E the largest smallest eigenvalue: a round ellipse.",
        "A": "M_A lies between the others. From M_E, lower one eigenvalue and raise the other.",
        "D": "D uses only the product of the eigenvalues. Give M_D one very large eigenvalue.",
    }
    for i, (criterion, hint) in enumerate(advice.items()):
        scores = [score(M, criterion) for M in matrices]
        expect(
            scores[i] > (1 + 1e-9) * max(np.delete(scores, i)),
            f"{criterion} scores your three as {', '.join(f'{s:.3g}' for s in scores)}. {hint}",
        )
    return "Each matrix is the best by one criterion. So “optimal” always needs a criterion."


def a_share(function: Callable[..., Any]) -> str:
    """`function(g1, g2)` is the s that is A-optimal for M = diag(s g1, (1 − s) g2)."""
    for g1, g2 in (100.0, 4.0), (2.0, 9.0), (30.0, 1.0):
        got = numbers(function(g1, g2), (), "Your share")
        right = np.sqrt(g2) / (np.sqrt(g1) + np.sqrt(g2))
        if abs(got - right) <= 0.0125:  # a search over 40 shares is good enough
            continue
        for wrong, hint in [
            (g2 / (g1 + g2), "That makes the eigenvalues equal, which is best for E."),
            (0.5, "Equal shares maximise the determinant, which is best for D."),
            (1 - right, "That is the share of input 2: give input 1's."),
            (100 * right, "Give a share between 0 and 1, not a percentage."),
            (
                (g1**-0.5 + g2**-0.5) ** 2,
                "That is the smallest tr M⁻¹. Give the s that reaches it.",
            ),
        ]:
            expect(not close(got, wrong, 0.02), hint)
        expect(False, "Minimise tr M⁻¹ = 1 / (s g₁) + 1 / ((1 − s) g₂) over s between 0 and 1.")
    return "The share for A lies between the shares for E and D."


def phases(answer: Any) -> str:
    """`answer` holds 12 phases that give twelve equal harmonics a crest factor of 1.9 or less."""
    angles = numbers(np.squeeze(answer), (12,), "Your phases")
    expect(np.isrealobj(angles), "Give the angles themselves, in radians.")
    turns = np.outer(np.arange(256) / 256, np.arange(1, 13))

    def crest(angles: Any) -> float:
        u = np.cos(2 * np.pi * turns + angles).sum(axis=1)
        return float(np.abs(u).max() / u.std())

    found, steps = crest(angles), np.exp(1j * np.diff(angles))
    if found > 1.9:
        expect(crest(np.radians(angles)) > 1.9, "Those look like degrees: give radians.")
        expect(
            not np.allclose(steps, steps[0]),
            f"The crest factor is {found:.2f}. Phases that grow in equal steps only move the peak "
            "in time. Let the steps themselves grow.",
        )
        turned = steps[1:] / steps[:-1]
        expect(
            not np.allclose(np.abs(np.angle(turned)), 2 * np.pi / 12, atol=0.01),
            f"The crest factor is {found:.3f}. The sweep is right, and you are very close. "
            "Adding one angle to all twelve phases changes the peak a little: try a few.",
        )
        expect(
            not np.allclose(turned, turned[0]),
            f"The crest factor is {found:.2f}. Quadratic phases are the right idea. Let each step "
            "differ from the last by 2π/12, so that the sweep takes one whole period.",
        )
        expect(
            crest(angles - np.pi / 2) > 1.9,
            f"The crest factor is {found:.2f}. These phases are right for sines, but the signal "
            "uses cosines.",
        )
        expect(
            False,
            f"The crest factor is {found:.2f}. Try phases that grow with the square of ℓ, or "
            "search through many random ones and refine the best.",
        )
    return f"The crest factor is {found:.2f}, against {crest(np.zeros(12)):.2f} with equal phases."

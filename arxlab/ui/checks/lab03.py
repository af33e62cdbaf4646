"""The checks of lab 03's exercises."""

from collections.abc import Callable
from typing import Any

import numpy as np

from arxlab import multisine, plants, sdp
from arxlab.gramian import periodic_gramian, regressor_response, white_gramian
from arxlab.problem import DesignProblem
from arxlab.ui.exercises import close, expect, numbers


def signal(function: Callable[..., Any]) -> str:
    """`function(shares, k, gamma)` returns a real period with the power gamma² · shares."""
    rng = np.random.default_rng(0)
    for k, gamma in (12, 3.0), (7, 0.5):
        shares, ends = rng.dirichlet(np.full(k // 2 + 1, 5)), multisine.real_bins(k)
        u = numbers(np.squeeze(function(shares.copy(), k, gamma)), (k,), f"For k = {k}, the signal")
        expect(close(u, u.real), "The signal is complex. Add up cosines, or use np.fft.irfft.")
        got, right = np.abs(multisine.analyse(u.real[:, None])[:, 0]) ** 2, gamma**2 * shares
        expect(got.any(), "The signal is zero.")
        inner = (got / right)[~ends]
        expect(
            not close(got[~ends] / got[~ends].sum(), shares[~ends] ** 2 / sum(shares[~ends] ** 2)),
            "Shares are powers. An amplitude goes with the square root of its share.",
        )
        expect(
            not close(inner, np.full_like(inner, 0.5)),
            "Your sines have half the power that they should: c · cos(ωt) has the power c²/2.",
        )
        expect(
            k % 2 == 0 or close(got, right) or not close(got[:-1], right[:-1]),
            "For an odd k the last frequency is below π, so it is an ordinary sine.",
        )
        expect(
            close(got, right) or not close(got[~ends], right[~ends]),
            "Only ω = 0 and ω = π are off. There c · cos(ωt) has the power c², and takes no phase.",
        )
        expect(
            close(got, right),
            f"For k = {k} and γ = {gamma:g} the power is {got.sum():.3g}. It should be γ², split "
            "by the shares over the frequencies 2πℓ/k.",
        )
    return "Any phases would do: they change the waveform and its peak, but not the information."


def ceiling(answer: Any) -> str:
    """`answer` is a W that proves λ_min ≤ ½ on the paper's plant, at unit energy and no prior."""
    W = numbers(answer, (6, 6), "W")
    expect(np.isrealobj(W) and close(W, W.T), "W must be real and symmetric.")
    expect(
        np.linalg.eigvalsh(W)[0] >= -1e-7,
        "W has a negative eigenvalue, so λ_min(M) ≤ tr(WM) can fail. Use no negative weights.",
    )
    expect(close(W.trace(), 1, 1e-4), f"The trace of W is {W.trace():.3g}: scale it to 1.")
    F = regressor_response(plants.paper(), 20)
    top = np.linalg.eigvalsh(F.conj().transpose(0, 2, 1) @ W @ F).max()
    if top > 0.5001:
        found = f"Your W is valid, but proves only λ_min ≤ {top:.3g}."
        expect(
            close(W[4:, 4:].trace(), 1, 1e-4),
            f"{found} Weight on an output lets the plant's gain in. Which entries of x_t have a "
            "size that the power budget fixes by itself?",
        )
        expect(False, f"{found} All the power can go to the input that you favour: favour neither.")
    return f"Your W proves λ_min ≤ {top:.3g} for every input, without trying any."


def quiet(answer: Any) -> str:
    """`answer` holds the best S_ℓ for the lab's problem when ℓ = 0, 1 and 2 are forbidden."""
    expect(
        not any(hasattr(S_l, "value") for S_l in (answer if isinstance(answer, list) else [])),
        "These are CVXPY variables. Solve the problem, then give each one's .value.",
    )
    S = numbers(answer, (11, 2, 2), "The shares")
    plant, energy = plants.paper(), 1000 * 10**2
    prior, power = 500 * white_gramian(plant, 10), np.einsum("lii->l", S).real
    expect(
        close(S, S.conj().transpose(0, 2, 1), 1e-4) and np.linalg.eigvalsh(S).min() > -1e-5,
        "Each S_ℓ must be Hermitian and positive semidefinite: keep the constraints S >> 0.",
    )
    expect(power.sum() <= 1.001, f"The traces sum to {power.sum():.3g}, which breaks the budget.")
    expect(
        power[:3].sum() < 1e-3,
        f"{power[:3].sum():.1%} of the power is still below π/4, at ℓ = 0, 1 or 2.",
    )
    expect(power.sum() > 0.99, f"You use only {power.sum():.0%} of the power. Spend the rest too.")
    value = np.linalg.eigvalsh(prior + energy * periodic_gramian(regressor_response(plant, 20), S))
    problem = DesignProblem.of(plant, 20, energy, prior)
    best = sdp.solve(problem.restricted(np.arange(3, 11))).value
    expect(
        value[0] >= 0.99 * best,
        f"These shares are allowed, but reach only {value[0] / best:.0%} of what is possible. "
        "Cutting down the old optimum is not enough: solve again with the ban as a constraint.",
    )
    return (
        f"The ban leaves {value[0] / sdp.solve(problem).value:.0%} of the information. Any linear "
        "limit on the spectrum can be added in this way, and the problem stays convex."
    )

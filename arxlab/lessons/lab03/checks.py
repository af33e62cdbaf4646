"""The checks of lab 03's exercises."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arxlab import multisine, plants, sdp
from arxlab.gramian import periodic_gramian, regressor_response, white_gramian
from arxlab.solvers.problem import DesignProblem, score
from arxlab.ui.exercises import Hint, close, expect, numbers

_SLACK = 0.01  # SCS, which CVXPY picks by default, can break a constraint by nearly this much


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
            "Shares are powers. An amplitude is proportional to the square root of its share.",
        )
        expect(
            not close(inner, np.full_like(inner, 0.5)),
            "Your sines have half the power that they should: cos(ωt) has the power ½.",
        )
        expect(
            k % 2 == 0 or close(got, right) or not close(got[:-1], right[:-1]),
            "For an odd k the last frequency is below π, so it is an ordinary sine.",
        )
        expect(
            close(got, right) or not close(got[~ends], right[~ends]),
            "Only ω = 0 and ω = π are wrong. There cos(ωt) has the power 1, and you cannot choose "
            "a phase.",
        )
        expect(
            close(got, right) or not close(got / got.sum(), shares),
            f"The shares are right, but for γ = {gamma:g} the power is {got.sum():.3g}. It should "
            "be γ². Note that NumPy's inverse transforms divide by k.",
        )
        expect(
            close(got, right),
            f"For k = {k} and γ = {gamma:g} the power is {got.sum():.3g}. It should be γ², split "
            "by the shares over the frequencies 2πℓ/k.",
        )
    return "Any phases are correct. They change the waveform and its peak, but not the information."


def ceiling(answer: Any) -> str:
    """`answer` is a W that proves λ_min ≤ ½ on the paper's plant, at unit energy and no prior."""
    W = numbers(answer, (6, 6), "W")
    expect(close(W, W.conj().T, _SLACK), "W must be symmetric.")
    expect(
        np.linalg.eigvalsh(W)[0] >= -_SLACK * np.abs(W).max(),
        "W has a negative eigenvalue, so λ_min(M) ≤ tr(WM) can fail. Use no negative weights.",
    )
    trace = W.trace().real
    expect(close(trace, 1, _SLACK), f"The trace of W is {trace:.3g}: scale it to 1.")
    W = _semidefinite(W).real  # M is real, so the imaginary part of W adds nothing to tr(WM)
    W, F = W / W.trace(), regressor_response(plants.paper(), 20)
    top = np.linalg.eigvalsh(F.conj().transpose(0, 2, 1) @ W @ F).max()
    if top < 0.5005:
        return f"Your W proves λ_min ≤ {top:.3g} for every input."
    found = f"Your W is valid, but proves only λ_min ≤ {top:.3g}."
    expect(
        close(W[4:, 4:].trace(), 1, 1e-4),
        f"{found} Weight on an output makes the bound depend on the plant's gain. Which entries "
        "of x_t have a size that depends only on the input's power?",
    )
    raise Hint(
        f"{found} Your W gives more weight to one input, or to one combination of the inputs. All "
        "the power can then go there. Give both inputs the same weight."
    )


def quiet(answer: Any) -> str:
    """`answer` holds the best S_ℓ for the lab's problem when ℓ = 0, 1 and 2 are forbidden."""
    parts = answer if isinstance(answer, list | tuple) else []
    expect(
        not any(hasattr(S_l, "value") for S_l in parts),
        "These are CVXPY variables. Solve the problem, then give each one's .value.",
    )
    expect(
        all(S_l is not None for S_l in parts),
        "A variable's .value is None until a solve succeeds. Solve, and read the problem's status.",
    )
    expect(len(parts) != 8, "Give all eleven matrices: the first three are np.zeros((2, 2)).")
    S = numbers(answer, (11, 2, 2), "The shares")
    expect(
        close(S, S.conj().transpose(0, 2, 1), _SLACK) and np.linalg.eigvalsh(S).min() > -_SLACK,
        "Each S_ℓ must be Hermitian and positive semidefinite: keep the constraints S >> 0. If you "
        "have, the solver was inaccurate: divide M by the energy, and use solver=cp.CLARABEL.",
    )
    power = np.einsum("lii->l", S).real
    total, banned = power.sum(), power[:3].sum()
    expect(
        total < 1 + _SLACK, f"The traces sum to {total:.3g}, but the power budget allows only 1."
    )
    expect(banned < _SLACK / 5, f"{banned:.1%} of the power is still below π/4, at ℓ = 0, 1 or 2.")
    expect(total > 1 - _SLACK, f"You use only {total:.0%} of the power. Use the rest too.")

    plant, allowed = plants.paper(), np.arange(3, 11)
    prior, energy = 500 * white_gramian(plant, 10), 1000 * 10**2
    problem, F = DesignProblem.of(plant, 20, energy, prior), regressor_response(plant, 20)
    best, free = sdp.solve(problem.restricted(allowed)).value, sdp.solve(problem)

    def reached(S: NDArray[Any]) -> float:
        # Make the spectrum satisfy every constraint exactly, so that rounding gains nothing.
        S = _semidefinite(S[allowed])
        S /= np.einsum("lii->", S).real
        return score(prior + energy * periodic_gramian(F[allowed], S)) / best

    if (share := reached(S)) >= 0.98:
        return (
            f"The restriction leaves {best / free.value:.0%} of the information. Any linear limit "
            "on the "
            "spectrum can be added in this way, and the problem stays convex."
        )
    found = f"These shares are allowed, but reach only {share:.0%} of what is possible."
    expect(
        abs(share - reached(free.factors @ free.factors.conj().transpose(0, 2, 1))) > 0.005,
        f"{found} It is not enough to remove three frequencies from the old optimum: solve again, "
        "with the restriction as a constraint.",
    )
    expect(reached(S.conj()) < 0.98, f"{found} They are transposed: M has F S Fᴴ, in that order.")
    expect(
        np.abs(S.imag).max() > 1e-4,
        f"{found} They are real, so the inputs cannot differ in phase: use hermitian=True.",
    )
    raise Hint(
        f"{found} Maximise τ for the lab's M, with its prior, and check that the status is optimal."
    )


def _semidefinite(matrices: NDArray[Any]) -> NDArray[Any]:
    """The nearest positive semidefinite `matrices`."""
    values, vectors = np.linalg.eigh((matrices + matrices.conj().mT) / 2)
    return np.asarray(vectors * values.clip(0)[..., None, :] @ vectors.conj().mT)

"""The paper, part 4 of 5: the best periodic input, by the semidefinite program (SDP) of Theorem 2.

The goal is the largest smallest eigenvalue of the information after the next episode,

    M = prior + energy · Σ_ℓ Re(F_ℓ S_ℓ F_ℓᴴ).

The prior is Σ x_t x_tᵀ of the data so far, and the sum is the Gramian (10). The energy is the
episode's length T_i times the power to be designed, γ²/2. S_ℓ is the share of that power at
frequency ℓ, so the budget reads Σ tr S_ℓ ≤ 1. It is the paper's 2 Ǔ_ℓ / (γ² k²), doubled where ℓ
has a mirror image. As printed, (11) and (18) halve the power twice: in the objective and in the
budget. Here it is halved once, as in line 7 of Algorithm 1.

Equation (11) chooses a signal's Fourier coefficients a_ℓ, and so has S_ℓ = a_ℓ a_ℓᴴ. It is not
convex. Equation (18) allows every S_ℓ ⪰ 0, and is convex. Theorem 2 leads from (18) back to (11).
(19) to (27) are steps of its proof: (19) is (11) written with the S_ℓ, and (20) is the M above.

`design` is OptInput for everyday use. With solver="cvxpy" it runs `convex_problem`. By default it
reaches the same optimum much sooner, by `solve` from the folder solvers/.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from arxlab import multisine
from arxlab.gramian import periodic_gramian, responses
from arxlab.solvers.conic import failure
from arxlab.solvers.relaxation import SETTINGS
from arxlab.solvers.relaxation import solve as solve
from arxlab.support.guards import ComplexArray, FloatArray


def objective(a: ComplexArray, F: ComplexArray, energy: float, prior: FloatArray) -> float:
    """Equation (11a): λ_min(M) for the coefficients `a`, (bins, n_u). (11b) is Σ ‖a_ℓ‖² ≤ 1."""
    S = np.array([np.outer(a_l, a_l.conj()) for a_l in a])
    M = prior + energy * periodic_gramian(F, S)
    return float(np.linalg.eigvalsh(M)[0])


def convex_problem(
    F: ComplexArray,
    energy: float,
    prior: FloatArray,
    criterion: Callable[[Any], Any] | None = None,
    constraints: Callable[[list[Any], Any], list[Any]] | None = None,
) -> tuple[ComplexArray, FloatArray]:
    """Equation (18): the shares S_ℓ ⪰ 0 that maximise λ_min(M), (bins, n_u, n_u), and the dual W.

    `F` holds the responses F_ℓ, (bins, n_x, n_u). W proves the optimum: no input has a λ_min above
    tr(W prior) + energy · max_ℓ λ_max(F_ℓᴴ W F_ℓ). Beyond the paper, a concave `criterion` of M may
    replace λ_min, and other `constraints` on the list of the S_ℓ and on M may replace (18b).
    """
    import cvxpy as cp  # slow to import, so not at the top of the file

    bins, n_x, n_u = F.shape
    S = [cp.Variable((n_u, n_u), hermitian=n_u > 1) for l in range(bins)]  # one input: S_ℓ is real
    gramian = cp.real(sum(F[l] @ S[l] @ F[l].conj().T for l in range(bins)))  # (10)

    # M is counted in units of the energy, which keeps the numbers small. More information never
    # hurts, so an upper limit on M serves as well as an equation. Its dual is W.
    M = cp.Variable((n_x, n_x), symmetric=True)
    information = M << prior / energy + gramian
    value = criterion(M) if criterion else cp.lambda_min(M)  # (18a)
    power = sum(cp.real(cp.trace(S_l)) for S_l in S)
    budget = constraints(S, M) if constraints else [power <= 1]  # (18b)
    positive = [S_l >> 0 for S_l in S]

    problem = cp.Problem(cp.Maximize(value), [information, *budget, *positive])
    problem.solve(**SETTINGS)
    if problem.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        raise failure(problem.status)
    return np.array([S_l.value for S_l in S], dtype=complex), information.dual_value


def top_eigenvectors(S: ComplexArray) -> ComplexArray:
    """Theorem 2: a_ℓ = √(tr S_ℓ) · the eigenvector of the largest eigenvalue of S_ℓ, (bins, n_u).

    This solves (11) if every S_ℓ has rank one, as it must with one input. Otherwise it can miss the
    optimum, which lab 04 shows and `design` repairs. The factor √(tr S_ℓ) comes from the end of the
    theorem's proof: it keeps each frequency's power.
    """
    eigenvalues, eigenvectors = np.linalg.eigh(S)  # for each ℓ, with the largest last
    power = eigenvalues.clip(0).sum(axis=1, keepdims=True)  # tr S_ℓ
    return np.asarray(np.sqrt(power) * eigenvectors[:, :, -1])


def opt_input(
    A: FloatArray, B_u: FloatArray, k: int, power: float, length: int, prior: FloatArray
) -> FloatArray:
    """Equation (12), OptInput: one period of the best input, (k, n_u), for the system (6).

    The input has the period `k` and the mean `power`, and is to be played for `length` samples.
    """
    S, _ = convex_problem(responses(A, B_u, k), length * power, prior)
    a = np.sqrt(power) * top_eigenvectors(S)
    a = multisine.staggered(a, k)  # not in the paper: phases for a low peak, which keep M the same
    return multisine.synthesise(a, k)  # the inverse Fourier transform

"""The convex problem of Theorem 2, and its certificate.

    maximise t   subject to   prior + Σ_ℓ Re(F_ℓ S_ℓ F_ℓᴴ) ⪰ t I,   S_ℓ ⪰ 0,   Σ_ℓ tr S_ℓ = 1

`solve_with_cvxpy` states that SDP and hands it to Clarabel: read this one. `solve` finds the same
optimum much sooner, and is what `design` calls. It takes `newton` steps that know the problem's
structure, or for a small plant calls Clarabel directly. And since an optimum uses few frequencies,
it works on a few at a time and lets the certificate say which are missing.
"""

import warnings
from dataclasses import dataclass

import numpy as np

from arxlab.solvers import conic, newton, working_set
from arxlab.solvers.problem import DesignProblem
from arxlab.solvers.problem import SolverError as SolverError
from arxlab.support.guards import ComplexArray, FloatArray

TOLERANCE = 1e-4
"""`solve` stops when its value is this close to the bound, relatively."""
SETTINGS = {
    "solver": "CLARABEL",
    "warm_start": False,  # the answer must not depend on what was solved before
    "max_threads": 1,
    **dict.fromkeys(["tol_gap_abs", "tol_gap_rel", "tol_feas"], 1e-7),
}
"""For Clarabel, as CVXPY takes them."""
_ROUNDS = 30
_LARGEST_CONIC = 8  # regressors; from there on, Newton steps are quicker than Clarabel


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The optimum of the convex problem, where S_ℓ may have any rank."""

    factors: ComplexArray
    """V_ℓ of S_ℓ = V_ℓ V_ℓᴴ, (bins, n_u, n_u). Column i is √λ_i v_i, the weakest first."""
    value: float
    certificate: FloatArray
    """One number a frequency. No input's value passes the largest."""
    W: FloatArray
    """The matrix behind the certificate."""


def solve_with_cvxpy(problem: DesignProblem) -> Relaxation:
    """The convex optimum of `problem`, by CVXPY and Clarabel."""
    import cvxpy as cp  # slow to import, and needed only here

    # Each Hermitian S_ℓ is written as n_u² real coordinates, in which M is linear.
    bins, n_x, n_u = problem.F.shape
    E, effects = conic.hermitian_basis(n_u), conic.effects(problem).reshape(-1, n_x * n_x).T
    s = cp.Variable((bins, n_u * n_u))
    M = problem.prior + cp.reshape(effects @ cp.vec(s, order="C"), (n_x, n_x), order="C")

    # S ⪰ 0 just when [[Re S, −Im S], [Im S, Re S]] ⪰ 0.
    real_form = np.block([[E.real, -E.imag], [E.imag, E.real]]).reshape(len(E), -1)
    positive = [cp.reshape(row @ real_form, (2 * n_u, 2 * n_u), order="C") >> 0 for row in s]
    budgets = problem.cost_table.reshape(-1, bins * n_u) @ cp.vec(s[:, :n_u], order="C") <= 1

    # Each criterion is a matrix inequality, whose dual holds the certificate's W.
    R = problem.judged / np.linalg.norm(problem.judged)
    if problem.criterion == "E":
        objective = cp.Variable()
        floor = M >> objective * (R @ R.T)
    elif problem.criterion == "A":
        covariance = cp.Variable((R.shape[1],) * 2, symmetric=True)  # at least Rᵀ M⁻¹ R
        objective, floor = -cp.trace(covariance), cp.bmat([[M, R], [R.T, covariance]]) >> 0
    else:
        below = cp.Variable((n_x, n_x), symmetric=True)
        objective, floor = cp.log_det(below), M >> below

    model = cp.Problem(cp.Maximize(objective), [floor, budgets, *positive])
    with conic.failures(cp.SolverError), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Solution may be inaccurate")  # the certificate will tell
        model.solve(**SETTINGS)
    if model.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        raise conic.failure(model.status)
    V = _factors(problem, np.tensordot(s.value, E, 1))
    W, prices = floor.dual_value[:n_x, :n_x], np.clip(budgets.dual_value, 1e-30, None)
    return Relaxation(V, problem.value(V), problem.certificate(W, prices), W)


def solve(problem: DesignProblem) -> Relaxation:
    """The convex optimum of `problem` over all its frequencies."""
    bins, n_x, n_u = problem.F.shape
    active, best, dual = working_set.first(problem), np.full(bins, np.inf), np.eye(n_x)
    for attempt in range(1, _ROUNDS + 1):
        subset = problem.restricted(active)
        shares, W, prices = _solve_on(subset)
        factors = np.zeros((bins, n_u, n_u), dtype=complex)
        factors[active] = V = _factors(subset, shares)
        value, certificate = subset.value(V), problem.certificate(W, prices)
        if certificate.max() < best.max():
            best, dual = certificate, W
        # Done once the bound is met, or once no frequency left out would do better.
        if max(value / best.max(), certificate[active].max() / certificate.max()) >= 1 - TOLERANCE:
            break
        power = (np.abs(V) ** 2 * subset.cost_table.max(axis=0)[:, :, None]).sum(axis=(1, 2))
        active = working_set.revised(active, power, certificate - value, grow=attempt % 5 == 0)
    if value < 0.995 * best.max():
        warnings.warn(
            f"The solver stopped {1 - value / best.max():.1%} short of its bound. The bound still "
            "holds; lower orders or a prior make the problem easier.",
            RuntimeWarning,
            stacklevel=3,
        )
    return Relaxation(factors, value, best, dual)


def _solve_on(problem: DesignProblem) -> newton.Solution:
    """The optimum on a few frequencies, by whichever solver is the quicker."""
    _, n_x, n_u = problem.F.shape
    if problem.criterion == "E" and problem.costs is None and n_x <= _LARGEST_CONIC and n_u <= 2:
        return conic.solve(problem, SETTINGS)
    try:
        # Theorem 2 drops the weak directions, so what is left in them must be small, most so for E.
        return newton.solve(problem, TOLERANCE / (500 if problem.criterion == "E" else 4))
    except np.linalg.LinAlgError as error:
        raise SolverError(
            f"The solver could not start on the design problem ({error}): give a prior, or lower "
            "the plant's orders."
        ) from None


def _factors(problem: DesignProblem, shares: ComplexArray) -> ComplexArray:
    """√λ_i v_i for each S_ℓ, with the solver's rounding cleaned off and a budget spent exactly."""
    strengths, axes = np.linalg.eigh(shares)
    strengths[problem.real], axes[problem.real] = np.linalg.eigh(shares[problem.real].real)
    V = axes * np.sqrt(strengths.clip(0))[:, None, :]
    return np.asarray(V / np.sqrt(problem.spent(V).max()))

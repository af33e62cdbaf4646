"""The fast route to the optimum of the convex problem (18), for any criterion and budgets.

It takes `newton` steps that know the problem's structure, or for a small plant calls Clarabel
directly. An optimum uses few frequencies. So it works on a few at a time, and lets the certificate
say which are missing.
"""

from __future__ import annotations

import warnings
from dataclasses import dataclass

import numpy as np

from arxlab.solvers import conic, newton, working_set
from arxlab.solvers.problem import DesignProblem, SolverError
from arxlab.support.guards import ComplexArray, FloatArray

TOLERANCE = 1e-4
"""`solve` stops when its value is this close to the bound, relatively."""
SETTINGS = {
    "solver": "CLARABEL",
    "warm_start": False,  # the answer must not depend on what was solved before
    "max_threads": 1,
    "tol_gap_abs": 1e-7,
    "tol_gap_rel": 1e-7,
    "tol_feas": 1e-7,
}
"""For Clarabel, as CVXPY takes them."""
_LARGEST_CONIC = 8  # regressors; from there on, Newton steps are quicker than Clarabel


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The optimum of the convex problem, where S_ℓ may have any rank."""

    factors: ComplexArray
    """V_ℓ of S_ℓ = V_ℓ V_ℓᴴ, (bins, n_u, n_u). Column i is √λ_i v_i, the weakest first."""
    value: float
    certificate: FloatArray
    """One number per frequency. No input's value exceeds the largest."""
    W: FloatArray
    """The matrix behind the certificate."""
    prices: FloatArray | None = None
    """The duals of the budgets."""

    @property
    def shares(self) -> ComplexArray:
        """The S_ℓ, (bins, n_u, n_u)."""
        return self.factors @ self.factors.conj().transpose(0, 2, 1)


def solve(problem: DesignProblem) -> Relaxation:
    """The convex optimum of `problem` over all its frequencies."""
    bins, n_x, n_u = problem.F.shape
    active = working_set.first(problem)
    best, dual = np.full(bins, np.inf), np.eye(n_x)  # the lowest certificate so far, and its W
    for attempt in range(1, working_set.ROUNDS + 1):
        subset = problem.restricted(active)
        shares, W, prices = _solve_on(subset)
        V = factors_of(subset, shares)
        factors = np.zeros((bins, n_u, n_u), dtype=complex)
        factors[active] = V
        value, certificate = subset.value(V), problem.certificate(W, prices)
        if certificate.max() < best.max():
            best, dual = certificate, W
        bound_is_met = value / best.max() >= 1 - TOLERANCE
        none_is_missing = certificate[active].max() / certificate.max() >= 1 - TOLERANCE
        if bound_is_met or none_is_missing:
            break
        active = working_set.revised(active, subset, V, certificate - value, attempt)
    warn_if_short(value, best.max())
    return Relaxation(factors, value, best, dual, prices)


def warn_if_short(value: float, bound: float) -> None:
    """Warn if a solver's `value` is clearly below its `bound`."""
    if value < 0.995 * bound:
        warnings.warn(
            f"The solver stopped {1 - value / bound:.1%} short of its bound. The bound still "
            "holds; lower orders or a prior make the problem easier.",
            RuntimeWarning,
            stacklevel=5,
        )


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


def factors_of(problem: DesignProblem, shares: ComplexArray) -> ComplexArray:
    """√λ_i v_i for each of the `shares` S_ℓ, scaled to spend a budget of `problem` exactly."""
    strengths, axes = np.linalg.eigh(shares)
    strengths[problem.real], axes[problem.real] = np.linalg.eigh(shares[problem.real].real)
    V = axes * np.sqrt(strengths.clip(0))[:, None, :]
    return np.asarray(V / np.sqrt(problem.spent(V).max()))

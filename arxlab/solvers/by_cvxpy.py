"""A `DesignProblem` by `sdp.convex_problem`: each criterion and the budgets as CVXPY takes them."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from arxlab import sdp
from arxlab.solvers import conic
from arxlab.solvers.problem import DesignProblem
from arxlab.solvers.relaxation import Relaxation, factors_of


def solve(problem: DesignProblem, own: Callable[[Any], Any] | None = None) -> Relaxation:
    """The convex optimum of `problem`, or of an `own` function of its M, by CVXPY and Clarabel."""
    import cvxpy as cp  # slow to import, and needed only here

    # The problem has coordinates of its own, in which the plant's identity matrix is R Rᵀ.
    R = problem.judged / np.linalg.norm(problem.judged)
    lambda_min = cp.Variable()  # for criterion E: the largest λ with M ⪰ λ R Rᵀ
    budgets = []

    def criterion(M: Any) -> Any:
        if problem.criterion == "A":
            return -cp.matrix_frac(R, M)  # −tr(Rᵀ M⁻¹ R)
        if problem.criterion == "D":
            return cp.log_det(M)
        return lambda_min

    def constraints(S: list[Any], M: Any) -> list[Any]:
        powers = cp.hstack([cp.real(S_l[j, j]) for S_l in S for j in range(S_l.shape[0])])
        budgets.append(problem.cost_table.reshape(-1, powers.size) @ powers <= 1)
        if problem.criterion == "E" and not own:
            return [*budgets, M >> lambda_min * (R @ R.T)]
        return budgets

    with conic.failures(cp.SolverError), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Solution may be inaccurate")  # the certificate tells
        warnings.filterwarnings("ignore", ".*too many subexpressions")  # advice on speed
        shares, W = sdp.convex_problem(problem.F, 1, problem.prior, own or criterion, constraints)
    V = factors_of(problem, shares)
    prices = np.clip(np.real(budgets[0].dual_value), 1e-30, None)
    return Relaxation(V, problem.value(V), problem.certificate(W, prices), W, prices)

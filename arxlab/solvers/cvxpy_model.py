"""The convex problem in CVXPY for any criterion and budgets, in coordinates free of units.

`sdp.convex_problem` is the paper's case of this model, and the one to read first.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from arxlab.solvers import conic
from arxlab.solvers.problem import DesignProblem
from arxlab.solvers.relaxation import SETTINGS, Relaxation, factors_of


@contextmanager
def guarded() -> Iterator[None]:
    """Turn CVXPY's failures into a `SolverError`, and leave accuracy to the certificate."""
    import cvxpy as cp  # slow to import, and needed only here

    with conic.failures(cp.SolverError), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        warnings.filterwarnings("ignore", ".*too many subexpressions")  # advice on speed
        yield


def solve_with_cvxpy(problem: DesignProblem) -> Relaxation:
    """The convex optimum of `problem`, by CVXPY and Clarabel."""
    import cvxpy as cp  # slow to import, and needed only here

    # Each Hermitian S_ℓ is written as n_u² real coordinates, in which M is linear.
    bins, n_x, n_u = problem.F.shape
    E = conic.hermitian_basis(n_u)
    effects = conic.effects(problem).reshape(-1, n_x * n_x).T
    s = cp.Variable((bins, n_u * n_u))
    M = problem.prior + cp.reshape(effects @ cp.vec(s, order="C"), (n_x, n_x), order="C")

    # S ⪰ 0 if and only if [[Re S, −Im S], [Im S, Re S]] ⪰ 0.
    real_form = np.block([[E.real, -E.imag], [E.imag, E.real]]).reshape(len(E), -1)
    positive = [cp.reshape(row @ real_form, (2 * n_u, 2 * n_u), order="C") >> 0 for row in s]
    budgets = problem.cost_table.reshape(-1, bins * n_u) @ cp.vec(s[:, :n_u], order="C") <= 1

    # Each criterion is a matrix inequality, whose dual holds the certificate's W.
    R = problem.judged / np.linalg.norm(problem.judged)
    if problem.criterion == "E":
        objective = cp.Variable()
        inequality = M >> objective * (R @ R.T)
    elif problem.criterion == "A":
        covariance = cp.Variable((R.shape[1],) * 2, symmetric=True)  # at least Rᵀ M⁻¹ R
        objective = -cp.trace(covariance)
        inequality = cp.bmat([[M, R], [R.T, covariance]]) >> 0
    else:
        below = cp.Variable((n_x, n_x), symmetric=True)
        objective = cp.log_det(below)
        inequality = M >> below

    model = cp.Problem(cp.Maximize(objective), [inequality, budgets, *positive])
    with guarded():
        model.solve(**SETTINGS)
    if model.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        raise conic.failure(model.status)
    V = factors_of(problem, np.tensordot(s.value, E, 1))
    W = inequality.dual_value[:n_x, :n_x]
    prices = np.clip(budgets.dual_value, 1e-30, None)
    return Relaxation(V, problem.value(V), problem.certificate(W, prices), W)

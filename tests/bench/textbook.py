"""The SDP as one would first write it: the benchmark's baseline, and the tests' second opinion."""

import cvxpy as cp
import numpy as np

from arxlab.solvers.relaxation import SETTINGS


def textbook_optimum(plant, k, energy, prior, criterion="E", *, J=None, each=None):
    """One Hermitian variable a frequency on the one-sided grid, built anew for each solve.

    Criterion A may have the weight JᵀJ, and `each` input a share of the power that it cannot pass.
    """
    A, B_u, _ = plant.extended
    n_x, n_u = B_u.shape
    M, shares = prior, []
    for ell in range(k // 2 + 1):
        F = np.linalg.solve(np.exp(2j * np.pi * ell / k) * np.eye(n_x) - A, B_u)
        S = cp.Variable((n_u, n_u), hermitian=True)
        M = M + energy * cp.real(F @ S @ F.conj().T)
        shares.append(S)
    budget = [cp.real(sum(map(cp.trace, shares))) == 1, *(S >> 0 for S in shares)]
    if each is not None:
        budget[:1] = [
            cp.real(sum(map(cp.trace, shares))) <= 1,
            cp.real(cp.diag(sum(shares))) <= each,
        ]
    M = (M + M.T) / 2

    def variance(M):
        return -cp.tr_inv(M) if J is None else -cp.matrix_frac(J.T, M)

    objective = {"E": cp.lambda_min, "A": variance, "D": cp.log_det}[criterion](M)
    value = cp.Problem(cp.Maximize(objective), budget).solve(**SETTINGS)
    return value if criterion == "E" else -n_x / value if criterion == "A" else np.exp(value / n_x)

"""A Gramian of t terms in about log₂ t steps.

SciPy's `solve_discrete_lyapunov` would give the limit t → ∞ too. But it loses accuracy where the
outputs' units differ widely, and it can give a regressor that is never excited a slightly negative
variance, which `design` refuses as a prior. A sum of terms A^s B Bᵀ A^sᵀ does neither.
"""

import numpy as np

from arxlab.support.guards import FloatArray


def gramian_by_doubling(A: FloatArray, B: FloatArray, t: int) -> FloatArray:
    """Γ_t(A, B), from Γ_2s = Γ_s + A^s Γ_s A^sᵀ and the powers of two s that sum to `t`."""
    total = np.zeros_like(A)
    A_s, gramian_s = A, B @ B.T  # for s = 1, then 2, 4, …
    remaining = t
    while remaining:
        if not A_s.any():  # A^s has died out, so later samples add nothing
            return gramian_s
        if remaining % 2:
            total = gramian_s + A_s @ total @ A_s.T
        gramian_s = gramian_s + A_s @ gramian_s @ A_s.T
        A_s = A_s @ A_s
        remaining //= 2
    return total
